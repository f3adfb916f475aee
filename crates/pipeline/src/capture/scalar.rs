//! Recognising the values that need neither a serializer nor a formatter.
//!
//! Types are compared inside generic code, which an optimized build folds away. Choosing a trait at
//! the call site would need no `unsafe`, but it fails on a value whose type is inferred from a later
//! line, as in `let address = text.parse()?; info!("{address}"); serve(address)`.

#![allow(unsafe_code, reason = "`Any` cannot downcast a type that borrows")]

use std::{ptr, rc::Rc, sync::Arc};

use magic_core::Styled;

/// A value that needs neither a serializer nor a formatter.
#[derive(Clone, Copy)]
pub enum Scalar<'a> {
    Text(&'a str),
    Styled(&'a Styled<'a>),
    Signed(i64),
    Unsigned(u64),
    Bool(bool),
}

impl<'a> Scalar<'a> {
    /// `value` refers to the reference by which a macro binds the caller's expression.
    #[inline]
    pub(super) fn of<T>(value: &'a T) -> Option<Self> {
        macro_rules! known {
            ($($($known:ty),+ => |$value:ident| $scalar:expr;)+) => {$($(
                if typeid::of::<T>() == typeid::of::<&$known>() {
                    // SAFETY: `T` is this type but for its lifetimes. Those outlive `'a`, since
                    // `value` exists, and each type listed is covariant in them.
                    let $value: &'a $known = unsafe { *ptr::from_ref(value).cast::<&'a $known>() };
                    return Some($scalar);
                }
            )+)+};
        }
        known! {
            str, &str, &&str, String, &String => |text| Self::Text(text);
            i8, i16, i32, isize => |number| Self::Signed(*number as i64);
            u8, u16, u32, usize => |number| Self::Unsigned(*number as u64);
            i64 => |number| Self::Signed(*number);
            u64 => |number| Self::Unsigned(*number);
            bool => |flag| Self::Bool(*flag);
            Styled<'_>, &Styled<'_>, &&Styled<'_>, Box<Styled<'_>>, Rc<Styled<'_>>, Arc<Styled<'_>>,
                &Box<Styled<'_>>, &Rc<Styled<'_>>, &Arc<Styled<'_>>
                => |styled| Self::Styled(styled);
        }
        None
    }
}
