//! Matching a template's holes with fields, arguments and variables, and generating the message.

use std::ops::Range;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Error, Expr, Ident, Member, Result, ext::IdentExt, spanned::Spanned};

use crate::{
    call::{Field, Format, Key, Sigil},
    hole::{Count, Hole, Reference},
    template::{Mistake, Part, Syntax, Template},
};

/// The caller's expressions. Each is evaluated once, in order, and lent to the generated code.
#[derive(Default)]
pub(crate) struct Bindings {
    names: Vec<Ident>,
    values: Vec<TokenStream>,
}

impl Bindings {
    /// Returns the name of a reference to `value`. A type error about it points at `value`.
    pub(crate) fn bind(&mut self, value: &impl ToTokens) -> Ident {
        let span = Span::mixed_site().located_at(value.span());
        self.names.push(format_ident!("value{}", self.names.len(), span = span));
        self.values.push(value.to_token_stream());
        self.names[self.names.len() - 1].clone()
    }

    /// A `match` keeps the expressions' temporaries alive for all of `body`.
    pub(crate) fn around(&self, body: TokenStream) -> TokenStream {
        let Self { names, values } = self;
        quote!(match (#(&(#values),)*) { (#(#names,)*) => { #body } })
    }
}

/// Generates a `MessageSource`. `fields` are the call's, each with its binding.
pub(crate) fn expand(
    krate: &TokenTree,
    format: &Format,
    syntax: Syntax,
    fields: &[(&Field, Ident)],
    bindings: &mut Bindings,
) -> Result<TokenStream> {
    let arguments =
        format.arguments.iter().map(|argument| (bindings.bind(&argument.value), false)).collect();
    let mut scope = Scope { format, fields, bindings, arguments, next: 0 };
    let template = Template::parse(&format.template.value(), syntax)
        .map_err(|mistake| scope.error(mistake))?;

    let (draft, mut steps) = (Ident::new("_draft", Span::mixed_site()), Vec::new());
    for part in &template.parts {
        steps.push(match part {
            Part::Text(text) => quote!(#draft.text(#text)),
            Part::Open(index) => quote!(#draft.open(#index)),
            Part::Close(index) => quote!(#draft.close(#index)),
            Part::Hole(hole, place) => {
                let (name, filling) = scope.fill(krate, hole, place)?;
                quote!(#draft.fill(#name, #filling))
            }
        });
    }
    if let Some(unused) = scope.arguments.iter().position(|(_, used)| !used) {
        let message = "the template has no hole for this argument; fields go before the template";
        return Err(Error::new_spanned(&format.arguments[unused].value, message));
    }
    let styles = &template.styles;
    Ok(quote! {
        #krate::__private::MessageSource::Template {
            styles: &const { [#(#krate::__private::Literal::new(#styles)),*] },
            write: &|#draft: &mut #krate::__private::Draft<'_, '_>| { #(#steps;)* },
        }
    })
}

struct Scope<'a> {
    format: &'a Format,
    fields: &'a [(&'a Field, Ident)],
    bindings: &'a mut Bindings,
    /// Each argument's binding, and whether a hole uses it.
    arguments: Vec<(Ident, bool)>,
    next: usize,
}

/// What a hole refers to.
struct Found {
    binding: Ident,
    /// Empty if the value has none.
    name: String,
    field: Option<(usize, Sigil)>,
}

impl Scope<'_> {
    /// The name of a hole's value, and the expression of its `Filling`.
    fn fill(
        &mut self,
        krate: &TokenTree,
        hole: &Hole,
        place: &Range<usize>,
    ) -> Result<(String, TokenStream)> {
        let (mut spec, mut counts) = (format!("{{0:{}", hole.flags), Vec::new());
        // `.*` takes its argument before the value does.
        for (prefix, count) in [("", &hole.width), (".", &hole.precision)] {
            match count {
                Some(Count::Literal(number)) => spec += &format!("{prefix}{number}"),
                Some(Count::Of(reference)) => {
                    counts.push(self.find(reference, place)?.binding);
                    spec += &format!("{prefix}{}$", counts.len());
                }
                None => {}
            }
        }
        let Found { binding, name, field } = self.find(&hole.value, place)?;
        let span = binding.span();
        let plain = match field {
            Some((index, Sigil::Serialize)) => {
                quote_spanned!(span=> (&#krate::__private::Probe(&#binding)).field_filling(#index))
            }
            Some((index, _)) => quote!(#krate::__private::Filling::Field(#index)),
            None => quote_spanned!(span=> #krate::__private::Filling::of(&#binding)),
        };
        if !hole.has_spec() {
            return Ok((name, plain));
        }
        let is_debug = hole.kind.is_empty() && matches!(field, Some((_, Sigil::Debug)));
        let spec = spec + if is_debug { "?" } else { &hole.kind } + "}";
        let formatted =
            quote_spanned!(span=> &::core::format_args!(#spec, *#binding #(, *#counts)*));
        let filling = if hole.kind.is_empty() {
            let align = hole.flags.chars().rfind(|flag| matches!(flag, '<' | '^' | '>'));
            let halves_before = "<^>".find(align.unwrap_or('<')).unwrap_or(0);
            let precision = match (&hole.precision, counts.last()) {
                (Some(Count::Literal(number)), _) => usize::from(*number).to_token_stream(),
                (Some(Count::Of(_)), Some(count)) => quote!(*#count),
                _ => quote!(usize::MAX),
            };
            quote!(#plain.padded(#formatted, #halves_before, #precision))
        } else {
            quote!(#krate::__private::Filling::Display(#formatted))
        };
        Ok((name, filling))
    }

    fn find(&mut self, reference: &Reference, place: &Range<usize>) -> Result<Found> {
        let arguments = &self.format.arguments;
        let index = match reference {
            Reference::Next => {
                self.next += 1;
                self.next - 1
            }
            Reference::Index(index) => *index,
            Reference::Name(name) => {
                match arguments.iter().position(|a| a.name.as_ref() == Some(name)) {
                    Some(index) => index,
                    None => return self.find_field_or_variable(name, place),
                }
            }
        };
        let Some((binding, used)) = self.arguments.get_mut(index) else {
            let message = format!(
                "this hole needs argument {}, but the call has {}",
                index + 1,
                arguments.len()
            );
            return Err(self.error(Mistake(message, place.clone())));
        };
        *used = true;
        let name = arguments[index].name.clone().or_else(|| name_of(&arguments[index].value));
        Ok(Found { binding: binding.clone(), name: name.unwrap_or_default(), field: None })
    }

    fn find_field_or_variable(&mut self, name: &str, place: &Range<usize>) -> Result<Found> {
        if let Some(index) = self
            .fields
            .iter()
            .rposition(|(field, _)| matches!(&field.key, Key::Text(key) if key == name))
        {
            let (field, binding) = &self.fields[index];
            let field = Some((index, field.sigil));
            return Ok(Found { binding: binding.clone(), name: name.to_owned(), field });
        }
        let spelling = if name == "self" { name.to_owned() } else { format!("r#{name}") };
        let Ok(mut variable) = syn::parse::Parser::parse_str(Ident::parse_any, &spelling) else {
            let message =
                format!("the call has no field `{name}`, and no variable can have that name");
            return Err(self.error(Mistake(message, place.clone())));
        };
        // The literal's span finds the variable where the template was written.
        variable.set_span(self.format.template.span());
        Ok(Found { binding: self.bindings.bind(&variable), name: name.to_owned(), field: None })
    }

    fn error(&self, mistake: Mistake) -> Error {
        Error::new(self.format.template.span(), mistake.explain(&self.format.template.value()))
    }
}

/// The last name in `password` or `&user.password`, by which a plugin can know a secret.
fn name_of(value: &Expr) -> Option<String> {
    match value {
        Expr::Path(path) => Some(path.path.segments.last()?.ident.unraw().to_string()),
        Expr::Field(field) => match &field.member {
            Member::Named(name) => Some(name.unraw().to_string()),
            Member::Unnamed(_) => name_of(&field.base),
        },
        Expr::Reference(reference) => name_of(&reference.expr),
        Expr::Group(group) => name_of(&group.expr),
        _ => None,
    }
}
