//! The code that a macro call becomes.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident, Result, spanned::Spanned};

use crate::{
    call::{Field, Kind, LogCall, Sigil, StyledCall},
    message::{self, Bindings},
    template::Syntax,
};

/// An expression of type `Submission`, or for a critical call a `Result`. A disabled call evaluates only
/// its logger and its level.
pub(crate) fn log(call: &LogCall) -> Result<TokenStream> {
    let LogCall { krate, level, kind, options, .. } = call;
    let private = quote!(#krate::__private);
    let mut bindings = Bindings::default();

    let mut tags =
        Vec::from_iter((*kind == Kind::Success).then(|| quote!(#private::Tags::One("success"))));
    tags.extend(bind_names(options.tags.as_ref(), &private, &mut bindings));
    let groups = bind_names(options.group.as_ref(), &private, &mut bindings);
    let to = bind_names(options.to.as_ref(), &private, &mut bindings);
    let hidden =
        Vec::from_iter(call.fields.iter().filter(|field| field.is_hidden).map(|field| &field.key));
    let [some, none] = [quote!(::core::option::Option::Some), quote!(::core::option::Option::None)];
    let to = if options.to.is_some() { quote!(#some(&[#(#to),*])) } else { none.clone() };
    let rare = if options.to.is_some() || !groups.is_empty() || !hidden.is_empty() {
        quote!(#some(&#private::Options {
            to: #to,
            groups: &[#(#groups),*],
            hidden: &[#(#private::Tags::One(#hidden)),*],
            ..::core::default::Default::default()
        }))
    } else {
        none.clone()
    };
    let error = match options.error.as_ref().map(|error| bindings.bind(error)) {
        Some(error) => {
            quote_spanned!(error.span()=> #private::ErrorSource::Live(&#private::erase_error(#error)))
        }
        None => quote!(#private::ErrorSource::None),
    };
    let bound = Vec::from_iter(
        call.fields.iter().map(|field| (field, bind_field(field, &private, &mut bindings))),
    );
    let fields = Vec::from_iter(bound.iter().map(|(field, binding)| {
        let (key, span) = (&field.key, binding.span());
        let key = quote!(&const { #private::Literal::new(#key) });
        match field.sigil {
            Sigil::Serialize => {
                quote_spanned!(span=> (#key, #private::Source::value(&#binding)))
            }
            Sigil::Display => quote_spanned!(span=> (#key, #private::Source::display(&#binding))),
            Sigil::Debug => quote_spanned!(span=> (#key, #private::Source::debug(&#binding))),
        }
    }));
    let message = message::expand(krate, &call.format, Syntax::Tags, &bound, &mut bindings)?;

    let [site, logger, at_level] =
        ["site", "logger", "level"].map(|name| Ident::new(name, Span::mixed_site()));
    let submit = |function: TokenStream, logger: TokenStream| {
        bindings.around(quote! {
            use #private::probes::*;
            #private::#function(#logger, &#private::Call {
                site: &#site.place,
                level: #at_level,
                tags: &[#(#tags),*],
                error: #error,
                fields: #private::Fields::Live(&[#(#fields),*]),
                message: #message,
                options: #rare,
            })
        })
    };
    let filtered = quote!(#private::Submission::Filtered);
    let body = match (kind, &options.logger) {
        (Kind::Critical, Some(_)) => submit(quote!(submit_critical), quote!(#some(#logger))),
        (Kind::Critical, None) => {
            submit(quote!(submit_critical), quote!(#private::current().as_deref()))
        }
        (_, Some(_)) => {
            let submit = submit(quote!(submit), quote!(#logger));
            quote!(if #site.is_wanted_by(#logger, #at_level) { #submit } else { #filtered })
        }
        (_, None) => {
            let submit = submit(quote!(submit), quote!(&#logger));
            let refusal = if *kind == Kind::Try { quote!(#private::refusal()) } else { filtered };
            quote!(match #site.willing_logger(#at_level) { #some(#logger) => #submit, #none => #refusal })
        }
    };
    let (chosen, pattern) = match &options.logger {
        // The `match` keeps the type that `given` takes from being pressed on the caller's expression.
        Some(chosen) => {
            (quote!(#private::given(match &(#chosen) { #logger => #logger }),), quote!(#logger,))
        }
        None => Default::default(),
    };
    let module = options
        .target
        .as_ref()
        .map_or_else(|| quote!(::core::module_path!()), |target| quote!(#target));
    let place = quote! {{
        static __MAGIC_SITE: #private::Site = #private::Site::new(#module, ::core::file!(), ::core::line!());
        &__MAGIC_SITE
    }};
    Ok(quote!(match (#chosen #level, #place) { (#pattern #at_level, #site) => #body }))
}

/// The `Tags` of an option that takes names.
fn bind_names(
    names: Option<&Expr>,
    private: &TokenStream,
    bindings: &mut Bindings,
) -> Vec<TokenStream> {
    let mut bind = |kind: &str, value: &Expr| {
        let binding = bindings.bind(value);
        let kind = Ident::new(kind, binding.span());
        quote_spanned!(binding.span()=> #private::Tags::#kind(#binding))
    };
    match names {
        // Taken one by one, the names in brackets may be of different types, or none.
        Some(Expr::Array(array)) => array.elems.iter().map(|name| bind("one", name)).collect(),
        Some(list) => vec![bind("list", list)],
        None => Vec::new(),
    }
}

/// A closure without parameters is a lazy value.
fn bind_field(field: &Field, private: &TokenStream, bindings: &mut Bindings) -> Ident {
    match &field.value {
        Expr::Closure(closure) if closure.inputs.is_empty() && field.sigil == Sigil::Serialize => {
            // Clippy would have the caller write `f` for `|| f()`, which is no lazy value.
            let allow =
                quote!(#[allow(clippy::redundant_closure, reason = "it marks a lazy value")]);
            bindings.bind(&quote_spanned!(closure.span()=> #private::Lazy(#allow #closure)))
        }
        value => bindings.bind(value),
    }
}

/// An expression of type `StyledText`.
pub(crate) fn styled(StyledCall { krate, format }: &StyledCall) -> Result<TokenStream> {
    let mut bindings = Bindings::default();
    let message = message::expand(krate, format, Syntax::TagsAndSpans, &[], &mut bindings)?;
    let text = Ident::new("text", Span::mixed_site());
    // The statement ends the life of the message's temporaries, which are not `Send`.
    Ok(bindings.around(quote! {
        let #text = #message.to_styled_text();
        #text
    }))
}
