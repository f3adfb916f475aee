//! Capturing an error and its causes.

use std::{
    any::type_name,
    error::Error,
    fmt::{self, Debug, Write},
    io, iter,
};

use bumpalo::collections::{String, Vec};
use magic_core::{BoxError, ErrorInfo, Field, Object};
use magic_delivery::support::contain;

use super::{Arena, ErrorRef, TOO_DEEP, backtrace::stack_of};
use crate::used;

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

/// How a logger stores errors.
#[derive(Default)]
pub(crate) struct ErrorPolicy {
    pub(crate) has_backtraces: bool,
    pub(crate) serializer: Option<Box<Serializer>>,
}

type Serializer = dyn Fn(ErrorRef<'_>, ErrorInfo<'static>) -> ErrorInfo<'static> + Send + Sync;

/// Takes an error.
pub struct Visitor<'a>(&'a mut dyn FnMut(Link<'_>));

/// One error of a chain.
#[derive(Clone, Copy)]
struct Link<'a> {
    error: ErrorRef<'a>,
    type_name: Option<&'static str>,
    /// What it came in, which may know its backtrace.
    wrapper: Option<&'a dyn Debug>,
}

impl<'a> Link<'a> {
    /// The `Debug` of an `io::Error` does not name it, and no cause is more common.
    fn of_static(error: &'a (dyn Error + 'static), wrapper: Option<&'a dyn Debug>) -> Self {
        let type_name = error.is::<io::Error>().then(type_name::<io::Error>);
        Self { error: ErrorRef::of_static(error), type_name, wrapper }
    }
}

impl Visitor<'_> {
    pub(crate) fn take_static(
        &mut self,
        error: &(dyn Error + 'static),
        wrapper: Option<&dyn Debug>,
    ) {
        self.0(Link::of_static(error, wrapper));
    }
}

#[derive(Debug)]
pub enum Plain {}
#[derive(Debug)]
pub enum Wrapped {}

#[diagnostic::do_not_recommend]
impl<E: Error + ?Sized> AnyError<Plain> for E {
    fn visit(&self, visitor: Visitor<'_>) {
        visitor.0(Link {
            error: ErrorRef::of_reference(&self),
            type_name: Some(type_name::<E>()),
            wrapper: None,
        });
    }
}

#[diagnostic::do_not_recommend]
impl<E: AsRef<dyn Error + Send + Sync> + Debug + ?Sized> AnyError<Wrapped> for E {
    fn visit(&self, mut visitor: Visitor<'_>) {
        visitor.take_static(self.as_ref(), Some(&self));
    }
}

/// For the boxes that `Wrapped` misses.
#[derive(Debug)]
pub enum Boxed {}

macro_rules! boxes {
    ($($boxed:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl AnyError<Boxed> for $boxed {
            fn visit(&self, mut visitor: Visitor<'_>) {
                visitor.take_static(self.as_ref(), None);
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
    #[inline(always)]
    pub(crate) fn capture(self, arena: &'a Arena, policy: &ErrorPolicy) -> Option<ErrorInfo<'a>> {
        let members = match self {
            Self::None => return None,
            Self::Live(error) => capture_chain(error, arena, policy),
            Self::Ready(error) => error.members().as_borrowed(),
        };
        ErrorInfo::from_members(members).ok()
    }
}

fn capture_chain<'a>(
    error: &dyn Fn(Visitor<'_>),
    arena: &'a Arena,
    policy: &ErrorPolicy,
) -> Object<'a> {
    let mut links = Vec::new_in(&arena.bump);
    let mut walk = |first: Link<'_>| {
        let causes = iter::successors(first.error.get().source(), |&cause| cause.source());
        for link in iter::once(first).chain(causes.map(|cause| Link::of_static(cause, None))) {
            if links.len() > arena.max_depth {
                return links.push(unnamed(TOO_DEEP, arena));
            }
            let mut members = describe(link, links.is_empty() && policy.has_backtraces, arena);
            if let Some(serializer) =
                policy.serializer.as_ref().filter(|_| used::ERROR_OPTIONS.is_used())
            {
                let stored = reserialize(link.error, &mut members, serializer, arena);
                members = stored.unwrap_or_else(|panic| unnamed(arena.placeholder(panic), arena));
            }
            links.push(members);
        }
    };
    if let Err(panic) = contain(|| error(Visitor(&mut walk))) {
        links.push(unnamed(arena.placeholder(panic), arena));
    }
    links.into_iter().rfold(Object::new(), |cause, mut members| {
        members.extend((!cause.is_empty()).then(|| Field::new("cause", cause)));
        Object::borrowed(members.into_bump_slice_mut())
    })
}

type Members<'a> = Vec<'a, Field<'a>>;

fn unnamed<'a>(message: &'a str, arena: &'a Arena) -> Members<'a> {
    Vec::from_iter_in([Field::new("name", UNNAMED), Field::new("message", message)], &arena.bump)
}

fn describe<'a>(link: Link<'_>, wants_stack: bool, arena: &'a Arena) -> Members<'a> {
    let error = link.error.get();
    let name = link.type_name.and_then(|name| short_type_name(name, arena));
    let mut members = unnamed(arena.format(format_args!("{error}")), arena);
    members[0] = Field::new("name", name.unwrap_or_else(|| debug_name(error, arena)));
    if wants_stack && used::ERROR_OPTIONS.is_used() {
        members.push(Field::new("stack", &*arena.bump.alloc_str(&stack_of(link.wrapper))));
    }
    let code = link.error.downcast_ref().and_then(io::Error::raw_os_error);
    members.extend(code.map(|code| Field::new("code", code)));
    members
}

/// What `serializer` makes of an error, copied into the arena.
fn reserialize<'a>(
    error: ErrorRef<'_>,
    members: &mut [Field<'_>],
    serializer: &Serializer,
    arena: &'a Arena,
) -> Result<Members<'a>, BoxError> {
    let checked = |members| {
        ErrorInfo::from_members(members).map_err(|_| "the error serializer left no valid error")
    };
    let usual = checked(Object::borrowed(members).into_owned())?;
    let stored = checked(contain(|| serializer(error, usual))?.members().clone())?;
    let copy = |member: &Field<'_>| {
        Field::new(&*arena.bump.alloc_str(member.key()), arena.serialize(member.value()))
    };
    Ok(Vec::from_iter_in(stored.members().iter().map(copy), &arena.bump))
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
