//! Making a destination of a transport of any shape.

use magic_core::{BatchTransport, ByteTransport, Transport};

use super::{Destination, Shape};
use crate::lane;

/// A [`Transport`], a [`ByteTransport`], a [`BatchTransport`] or a [`Destination`].
///
/// `Kind` only keeps those apart, and is always inferred. Implement one of the three traits
/// rather than this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a transport",
    note = "a transport implements `Transport`, `ByteTransport` or `BatchTransport`",
    note = "if this is the `Result` of opening one, add `?`"
)]
pub trait IntoDestination<Kind>: sealed::Sealed<Kind> {
    /// The transport with its settings.
    fn into_destination(self) -> Destination;
}

macro_rules! kinds {
    ($($kind:ident: $bound:path => $convert:expr;)+) => {
        mod sealed {
            pub trait Sealed<Kind> {}
            $(#[derive(Debug)] pub enum $kind {})+
        }
        $(
            #[diagnostic::do_not_recommend]
            impl<T: $bound> sealed::Sealed<sealed::$kind> for T {}

            #[diagnostic::do_not_recommend]
            impl<T: $bound> IntoDestination<sealed::$kind> for T {
                fn into_destination(self) -> Destination {
                    $convert(self)
                }
            }
        )+
    };
}

kinds! {
    Direct: Transport => |transport| Destination::of(Shape::Direct(Box::new(transport)), lane::start_direct);
    Bytes: ByteTransport => |transport| Destination::of(Shape::Bytes(Box::new(transport), None), lane::start_bytes);
    Batches: BatchTransport => |transport| Destination::of(Shape::Batch(Box::new(transport)), lane::start_batches);
    Configured: Into<Destination> => Into::into;
}
