//! The syntax of a macro call, around its template.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Error, Expr, Ident, LitStr, Result, Token, braced,
    ext::IdentExt,
    parse::{Parse, ParseStream},
    token::Brace,
};

const NOT_A_FIELD: &str = "expected a field such as `key = value`, or the template; a template is a \
                           string literal, so log any other text with \"{}\"";

pub(crate) struct LogCall {
    pub(crate) krate: TokenTree,
    pub(crate) level: TokenStream,
    pub(crate) kind: Kind,
    pub(crate) options: Options,
    pub(crate) fields: Vec<Field>,
    pub(crate) format: Format,
}

/// Which macro it is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Plain,
    Success,
    Try,
    Critical,
}

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) logger: Option<Expr>,
    pub(crate) tags: Option<Expr>,
    pub(crate) error: Option<Expr>,
    pub(crate) group: Option<Expr>,
    pub(crate) to: Option<Expr>,
    pub(crate) target: Option<Expr>,
}

pub(crate) struct StyledCall {
    pub(crate) krate: TokenTree,
    pub(crate) format: Format,
}

pub(crate) struct Field {
    pub(crate) key: Key,
    pub(crate) sigil: Sigil,
    pub(crate) is_hidden: bool,
    pub(crate) value: Expr,
}

pub(crate) enum Key {
    Text(String),
    /// `{KEY} = value`
    Constant(TokenStream),
}

impl ToTokens for Key {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Text(text) => text.to_tokens(tokens),
            Self::Constant(constant) => constant.to_tokens(tokens),
        }
    }
}

/// How a field's value is captured.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sigil {
    Serialize,
    Display,
    Debug,
}

/// A template, and the arguments after it.
pub(crate) struct Format {
    pub(crate) template: LitStr,
    pub(crate) arguments: Vec<Argument>,
}

pub(crate) struct Argument {
    pub(crate) name: Option<String>,
    pub(crate) value: Expr,
}

impl Parse for LogCall {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let (krate, preset): (TokenTree, Ident) = (input.parse()?, input.parse()?);
        let (kind, mut level) = match preset.to_string().as_str() {
            "Any" => (Kind::Plain, None),
            "Try" => (Kind::Try, None),
            "Critical" => (Kind::Critical, None),
            "Success" => (Kind::Success, Some(quote!(#krate::__private::Level::Info))),
            _ => (Kind::Plain, Some(quote!(#krate::__private::Level::#preset))),
        };
        let (mut options, mut fields, mut format) = (Options::default(), Vec::new(), None);
        while !input.is_empty() {
            if input.peek(Ident::peek_any) && input.peek2(Token![:]) && !input.peek2(Token![::]) {
                parse_option(input, &mut options, &mut fields)?;
            } else if level.is_none() && !input.peek(LitStr) {
                level = Some(input.parse::<Expr>()?.into_token_stream());
            } else if input.peek(LitStr) && !input.peek2(Token![=]) {
                format = Some(input.parse()?);
            } else if input.peek(Brace) && !input.peek2(Token![=]) {
                fields.extend(parse_braced_fields(input)?);
            } else {
                fields.push(input.parse()?);
            }
            end_item(input)?;
        }

        let missing = |message| Error::new(Span::call_site(), message);
        let level =
            level.ok_or_else(|| missing("the level is missing; write `Level::Info, \"text\"`"))?;
        if format.is_none() && fields.is_empty() && options.error.is_none() {
            return Err(missing(
                "there is nothing to log; give a template, a field or an `error:`",
            ));
        }
        let empty =
            || Format { template: LitStr::new("", Span::call_site()), arguments: Vec::new() };
        let format = format.unwrap_or_else(empty);
        Ok(Self { krate, level, kind, options, fields, format })
    }
}

fn parse_option(
    input: ParseStream<'_>,
    options: &mut Options,
    fields: &mut Vec<Field>,
) -> Result<()> {
    let name = Ident::parse_any(input)?;
    input.parse::<Token![:]>()?;
    let slot = match name.to_string().as_str() {
        "logger" => &mut options.logger,
        "tags" => &mut options.tags,
        "error" => &mut options.error,
        "group" => &mut options.group,
        "to" => &mut options.to,
        "target" => &mut options.target,
        "hidden" if input.peek(Brace) => {
            fields.extend(
                parse_braced_fields(input)?.map(|field| Field { is_hidden: true, ..field }),
            );
            return Ok(());
        }
        "hidden" => {
            return Err(
                input.error("`hidden:` takes fields in braces, as in `hidden: { key = value }`")
            );
        }
        _ => {
            let message = format!(
                "`{name}:` is not an option; those are `logger:`, `tags:`, `error:`, `group:`, `to:`, \
                 `hidden:` and `target:`, and a field is written `{name} = value`"
            );
            return Err(Error::new(name.span(), message));
        }
    };
    match slot.replace(input.parse()?) {
        Some(_) => Err(Error::new(name.span(), format!("`{name}:` is given twice"))),
        None => Ok(()),
    }
}

fn parse_braced_fields(input: ParseStream<'_>) -> Result<impl Iterator<Item = Field>> {
    let group;
    braced!(group in input);
    Ok(group.parse_terminated(Field::parse, Token![,])?.into_iter())
}

fn end_item(input: ParseStream<'_>) -> Result<()> {
    if input.is_empty() { Ok(()) } else { input.parse::<Token![,]>().map(drop) }
}

impl Parse for StyledCall {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let krate = input.parse()?;
        if !input.peek(LitStr) {
            let message =
                "expected a string literal; for markup made at run time use `StyledText::parse`";
            return Err(input.error(message));
        }
        Ok(Self { krate, format: input.parse()? })
    }
}

impl Parse for Field {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let start = input.span();
        let leading = Sigil::parse(input)?;
        let (key, path) = if leading == Sigil::Serialize && input.peek(LitStr) {
            (Key::Text(input.parse::<LitStr>()?.value()), TokenStream::new())
        } else if input.peek(Brace) && input.peek2(Token![=]) {
            let constant;
            braced!(constant in input);
            (Key::Constant(constant.parse()?), TokenStream::new())
        } else {
            parse_path(input).map_err(|_| Error::new(start, NOT_A_FIELD))?
        };
        if input.is_empty() || input.peek(Token![,]) {
            return Ok(Self { key, sigil: leading, is_hidden: false, value: syn::parse2(path)? });
        }
        if leading != Sigil::Serialize {
            return Err(Error::new(
                start,
                "only a name can follow `%` or `?` here; write `key = %value`",
            ));
        }
        input.parse::<Token![=]>().map_err(|_| Error::new(start, NOT_A_FIELD))?;
        Ok(Self { key, sigil: input.parse()?, is_hidden: false, value: input.parse()? })
    }
}

/// Reads `a.b.c`, as a key and as tokens.
fn parse_path(input: ParseStream<'_>) -> Result<(Key, TokenStream)> {
    let mut names = vec![Ident::parse_any(input)?];
    while input.parse::<Option<Token![.]>>()?.is_some() {
        names.push(Ident::parse_any(input)?);
    }
    let key = Vec::from_iter(names.iter().map(|name| name.unraw().to_string())).join(".");
    Ok((Key::Text(key), quote!(#(#names).*)))
}

impl Parse for Sigil {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        Ok(if input.parse::<Option<Token![%]>>()?.is_some() {
            Self::Display
        } else if input.parse::<Option<Token![?]>>()?.is_some() {
            Self::Debug
        } else {
            Self::Serialize
        })
    }
}

impl Parse for Format {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let template = input.parse()?;
        end_item(input)?;
        let mut arguments = Vec::new();
        while !input.is_empty() {
            let is_name =
                input.peek(Ident::peek_any) && input.peek2(Token![=]) && !input.peek2(Token![==]);
            let is_option = input.peek(Ident) && input.peek2(Token![:]) && !input.peek2(Token![::]);
            let mut name = None;
            if is_name {
                name = Some(Ident::parse_any(input)?.unraw().to_string());
                input.parse::<Token![=]>()?;
            }
            if is_option || input.peek(Token![%]) || input.peek(Token![?]) {
                return Err(input.error("fields and options go before the template"));
            }
            arguments.push(Argument { name, value: input.parse()? });
            end_item(input)?;
        }
        Ok(Self { template, arguments })
    }
}
