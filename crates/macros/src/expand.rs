//! The code that a macro call becomes.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident, Result};

use crate::{
    call::{LogCall, Sigil, StyledCall},
    message::{self, Bindings},
    template::Syntax,
};

/// An expression of type `Submission`. A disabled call evaluates only its logger and its level.
pub(crate) fn log(call: &LogCall) -> Result<TokenStream> {
    let LogCall { krate, level, .. } = call;
    let private = quote!(#krate::__private);
    let mut bindings = Bindings::default();

    let mut tags = Vec::from_iter(call.is_success.then(|| quote!(#private::Tags::One("success"))));
    let mut add_tags = |kind: &str, value: &Expr| {
        let binding = bindings.bind(value);
        let kind = Ident::new(kind, binding.span());
        tags.push(quote_spanned!(binding.span()=> #private::Tags::#kind(#binding)));
    };
    match &call.tags {
        // Taken one by one, the tags in brackets may be of different types, or none.
        Some(Expr::Array(array)) => array.elems.iter().for_each(|tag| add_tags("one", tag)),
        Some(list) => add_tags("list", list),
        None => {}
    }
    let error = match call.error.as_ref().map(|error| bindings.bind(error)) {
        Some(error) => {
            quote_spanned!(error.span()=> #private::ErrorSource::Live(&#private::erase_error(#error)))
        }
        None => quote!(#private::ErrorSource::None),
    };
    let bound =
        Vec::from_iter(call.fields.iter().map(|field| (field, bindings.bind(&field.value))));
    let fields = bound.iter().map(|(field, binding)| {
        let (key, span) = (&field.key, binding.span());
        let key = quote!(&const { #private::Literal::new(#key) });
        match field.sigil {
            Sigil::Serialize => {
                quote_spanned!(span=> (#key, #private::Source::value(&#binding)))
            }
            Sigil::Display => quote_spanned!(span=> (#key, #private::Source::display(&#binding))),
            Sigil::Debug => quote_spanned!(span=> (#key, #private::Source::debug(&#binding))),
        }
    });
    let message = message::expand(krate, &call.format, Syntax::Tags, &bound, &mut bindings)?;

    let [logger, at_level] = ["logger", "level"].map(|name| Ident::new(name, Span::mixed_site()));
    let submit = bindings.around(quote! {
        use #private::probes::*;
        #private::submit(#logger, &#private::Call {
            site: &const { #private::CallSite::new(::core::module_path!(), ::core::file!(), ::core::line!()) },
            level: #at_level,
            tags: &[#(#tags),*],
            error: #error,
            fields: #private::Fields::Live(&[#(#fields),*]),
            message: #message,
        })
    });
    let chosen = match &call.logger {
        // The `match` keeps the type that `given` takes from being pressed on the caller's expression.
        Some(chosen) => quote!(#private::given(match &(#chosen) { #logger => #logger })),
        None => quote!(#private::global()),
    };
    Ok(quote! {
        match (#chosen, #level) {
            (::core::option::Option::Some(#logger), #at_level) => {
                if #logger.is_enabled(#at_level) { #submit } else { #private::Submission::Filtered }
            }
            (::core::option::Option::None, _) => #private::Submission::Closed,
        }
    })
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
