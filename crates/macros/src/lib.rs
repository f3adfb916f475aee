//! Parses the templates of MagicLogger's macros at compile time.
//!
//! Use `info!`, `styled!` and the rest from `magiclogger` or `magic-pipeline`. They call these with
//! `$crate` first, so the generated code finds the pipeline under whatever name it was imported.

mod call;
mod expand;
mod hole;
mod message;
mod template;

use proc_macro::TokenStream;
use syn::parse_macro_input;

/// Takes `$crate`, then a level's name, `Success`, `Any`, `Try` or `Critical`, then a logging macro's
/// arguments.
#[doc(hidden)]
#[proc_macro]
pub fn log(input: TokenStream) -> TokenStream {
    let call = parse_macro_input!(input as call::LogCall);
    expand::log(&call).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Takes `$crate`, then the arguments of `styled!`.
#[doc(hidden)]
#[proc_macro]
pub fn styled(input: TokenStream) -> TokenStream {
    let call = parse_macro_input!(input as call::StyledCall);
    expand::styled(&call).unwrap_or_else(syn::Error::into_compile_error).into()
}
