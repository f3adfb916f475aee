//! An error as a serializer sees it.

#![allow(
    unsafe_code,
    reason = "`downcast_ref` wants a `'static` error, and a logged one may borrow"
)]

use std::{any::type_name, error::Error, fmt, marker::PhantomData, mem, ops::Deref, sync::Arc};

/// One error of a chain, as an [error serializer](crate::Builder::error_serializer) is given it.
#[derive(Clone, Copy)]
pub struct ErrorRef<'a>(Kind<'a>);

#[derive(Clone, Copy)]
enum Kind<'a> {
    Static(&'a (dyn Error + 'static)),
    /// A reference to whatever the caller gave, which may itself be a reference or a box.
    Borrowing(&'a (dyn Error + 'a)),
}

impl<'a> ErrorRef<'a> {
    pub(super) fn of_static(error: &'a (dyn Error + 'static)) -> Self {
        Self(Kind::Static(error))
    }

    pub(super) fn of_reference<E: Error + ?Sized>(error: &'a &E) -> Self {
        Self(Kind::Borrowing(error))
    }

    /// The error, if it is a `T`. A `T` that has a lifetime or a `dyn` in its type is found only among
    /// causes and in boxed errors.
    pub fn downcast_ref<T: Error + 'static>(&self) -> Option<&'a T> {
        let error = match self.0 {
            Kind::Static(error) => return error.downcast_ref(),
            Kind::Borrowing(_) if !has_no_lifetime::<T>() => return None,
            // SAFETY: Only the trait object's bound changes, and nothing escapes but a `&'a T`. A
            // downcast compares types without their lifetimes, of which `T` has none to get wrong. The
            // references around it all outlive `'a`, and are not returned.
            Kind::Borrowing(error) => unsafe {
                mem::transmute::<&'a (dyn Error + 'a), &'a (dyn Error + 'static)>(error)
            },
        };
        macro_rules! behind {
            ($($inner:ty => |$value:ident| $found:expr;)+) => {
                None$(
                    .or_else(|| error.downcast_ref::<&$inner>().and_then(|$value: &&$inner| $found))
                    .or_else(|| error.downcast_ref::<&&$inner>().and_then(|outer| { let $value: &&$inner = *outer; $found }))
                    .or_else(|| error.downcast_ref::<&&&$inner>().and_then(|outer| { let $value: &&$inner = **outer; $found }))
                )+
            };
        }
        behind! {
            T => |error| Some::<&'a T>(*error);
            Box<T> => |boxed| Some(&***boxed);
            Arc<T> => |shared| Some(&***shared);
            dyn Error => |any| (*any).downcast_ref();
            (dyn Error + Send + Sync) => |any| (*any).downcast_ref();
        }
    }

    pub(super) fn get(self) -> &'a (dyn Error + 'a) {
        match self.0 {
            Kind::Static(error) => error,
            Kind::Borrowing(error) => error,
        }
    }
}

/// Whether `T` is made of names alone, on a compiler that is seen to spell out lifetimes.
fn has_no_lifetime<T>() -> bool {
    struct Borrows<'a>(PhantomData<&'a ()>);
    let is_plain = |name: &str| {
        !name.contains("dyn ") && name.chars().all(|c| c.is_alphanumeric() || "_:<>, ".contains(c))
    };
    is_plain(type_name::<T>()) && type_name::<Borrows<'static>>().contains('\'')
}

impl<'a> Deref for ErrorRef<'a> {
    type Target = dyn Error + 'a;

    fn deref(&self) -> &Self::Target {
        self.get()
    }
}

impl fmt::Debug for ErrorRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.get(), f)
    }
}
