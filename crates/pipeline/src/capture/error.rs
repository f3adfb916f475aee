//! Capturing an error and its causes.

use std::{
    any::type_name,
    error::Error,
    fmt::{self, Write},
    io, iter,
};

use bumpalo::collections::{String, Vec};
use magic_core::{ErrorInfo, Field, Object};
use magic_delivery::support::contain;

use super::{Arena, TOO_DEEP};

const UNNAMED: &str = "Error";

/// An error that can be logged: any [`Error`], a `Box<dyn Error>`, an `anyhow::Error` or the like,
/// or a reference to one.
///
/// `Kind` only keeps those apart, and is inferred. An `Arc<dyn Error + Send + Sync>` is of two
/// kinds, so pass it as `&*error`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an error",
    note = "this takes any `std::error::Error`, a `Box<dyn Error>` or an `anyhow::Error`",
    note = "for an error behind another pointer write `&*error`, and log any other value as a field"
)]
pub trait AnyError<Kind> {
    /// Its argument cannot be named outside this crate, which seals the trait.
    #[doc(hidden)]
    fn visit(&self, visitor: Visitor<'_>);
}

/// Takes an error with the name of its type.
pub struct Visitor<'a>(&'a mut dyn FnMut(&dyn Error, Option<&'static str>));

#[derive(Debug)]
pub enum Plain {}
#[derive(Debug)]
pub enum Wrapped {}

#[diagnostic::do_not_recommend]
impl<E: Error + ?Sized> AnyError<Plain> for E {
    fn visit(&self, visitor: Visitor<'_>) {
        visitor.0(&self, Some(type_name::<E>()));
    }
}

#[diagnostic::do_not_recommend]
impl<E: AsRef<dyn Error + Send + Sync> + ?Sized> AnyError<Wrapped> for E {
    fn visit(&self, visitor: Visitor<'_>) {
        visitor.0(self.as_ref(), known_type(self.as_ref()));
    }
}

/// For the boxes that `Wrapped` misses.
#[derive(Debug)]
pub enum Boxed {}

macro_rules! boxes {
    ($($boxed:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl AnyError<Boxed> for $boxed {
            fn visit(&self, visitor: Visitor<'_>) {
                visitor.0(self.as_ref(), known_type(self.as_ref()));
            }
        }
    )+};
}

boxes!(Box<dyn Error>, &Box<dyn Error>, &&Box<dyn Error>);
boxes!(Box<dyn Error + Send>, &Box<dyn Error + Send>, &&Box<dyn Error + Send>);

/// Hides the type of an error, for [`ErrorSource::Live`].
pub fn erase_error<Kind, E: AnyError<Kind> + ?Sized>(error: &E) -> impl Fn(Visitor<'_>) {
    |visitor| error.visit(visitor)
}

/// A call's error before it is formatted.
#[derive(Clone, Copy)]
pub enum ErrorSource<'a> {
    /// The call has none.
    None,
    /// The caller's error.
    Live(&'a dyn Fn(Visitor<'_>)),
    /// One that was captured before.
    Ready(&'a ErrorInfo<'a>),
}

impl<'a> ErrorSource<'a> {
    #[inline]
    pub(crate) fn capture(self, arena: &'a Arena) -> Option<ErrorInfo<'a>> {
        let members = match self {
            Self::None => return None,
            Self::Live(error) => capture_chain(error, arena),
            Self::Ready(error) => error.members().as_borrowed(),
        };
        ErrorInfo::from_members(members).ok()
    }
}

fn capture_chain<'a>(error: &dyn Fn(Visitor<'_>), arena: &'a Arena) -> Object<'a> {
    let mut links = Vec::new_in(&arena.bump);
    let mut walk = |first: &dyn Error, first_type| {
        let causes = iter::successors(first.source(), |&cause| cause.source());
        let causes = causes.map(|cause| (cause as &dyn Error, known_type(cause)));
        for (error, type_name) in iter::once((first, first_type)).chain(causes) {
            if links.len() > arena.max_depth {
                return links.push((UNNAMED, TOO_DEEP));
            }
            let name = type_name.and_then(|name| short_type_name(name, arena));
            let name = name.unwrap_or_else(|| debug_name(error, arena));
            links.push((name, arena.format(format_args!("{error}"))));
        }
    };
    if let Err(panic) = contain(|| error(Visitor(&mut walk))) {
        links.push((UNNAMED, arena.placeholder(panic)));
    }
    links.into_iter().rfold(Object::new(), |cause, (name, message)| {
        let count = if cause.is_empty() { 2 } else { 3 };
        let members =
            [Field::new("name", name), Field::new("message", message), Field::new("cause", cause)];
        Object::borrowed(&mut arena.bump.alloc(members)[..count])
    })
}

/// The `Debug` of an `io::Error` does not name it, and no cause is more common.
fn known_type(error: &(dyn Error + 'static)) -> Option<&'static str> {
    error.is::<io::Error>().then(type_name::<io::Error>)
}

/// `ParseIntError` for its whole path, and `io::Error` where the last word alone says nothing.
fn short_type_name<'a>(mut name: &'a str, arena: &'a Arena) -> Option<&'a str> {
    let wrappers = ["&mut ", "&", "alloc::boxed::Box<", "alloc::sync::Arc<"];
    while let Some(inner) = wrappers.iter().find_map(|wrapper| name.strip_prefix(wrapper)) {
        name = inner;
    }
    let path = name.split(['<', '>', ',']).next().filter(|path| !path.starts_with("dyn "))?;
    let mut words = path.rsplit("::");
    Some(match (words.next()?, words.find(|word| !matches!(*word, "error" | "errors"))) {
        (UNNAMED, Some(module)) => arena.format(format_args!("{module}::Error")),
        (last, _) => last,
    })
}

/// A trait object does not know the name of its type, but a derived `Debug` starts with one.
fn debug_name<'a>(error: &dyn Error, arena: &'a Arena) -> &'a str {
    /// Takes the start of a text, and then stops the formatting.
    struct Start<'a>(String<'a>);

    impl Write for Start<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.push_str(&text[..text.floor_char_boundary(64)]);
            // What comes after the name may be slow to format, as a backtrace is.
            let after_name = self.0.trim_start_matches(char::is_alphanumeric);
            if self.0.len() < 64 && matches!(after_name, "" | " ") {
                Ok(())
            } else {
                Err(fmt::Error)
            }
        }
    }

    let mut start = Start(String::new_in(&arena.bump));
    _ = write!(start, "{error:?}");
    let start = start.0.into_bump_str();
    let (name, rest) =
        start.split_at(start.find(|c: char| !c.is_alphanumeric()).unwrap_or(start.len()));
    let is_derived = rest.is_empty() || rest.starts_with('(') || rest.starts_with(" {");
    if is_derived && name.starts_with(char::is_uppercase) { name } else { UNNAMED }
}
