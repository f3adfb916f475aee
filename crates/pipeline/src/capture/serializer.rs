//! Serializes any value into the arena, in the shape that `serde_json` gives it.

use std::{borrow::Cow, error::Error, fmt};

use bumpalo::collections::Vec;
use magic_core::{Array, Field, Object, Value};
use serde::ser::{self, Serialize};

use super::{Arena, TOO_DEEP};

/// An `Option` or a newtype adds no nesting, but a chain of them must end too.
const MAX_WRAPPERS: usize = 256;
/// Growing leaves the old items behind in the arena, but a stated length is not trusted beyond this.
const MAX_RESERVED_ITEMS: usize = 4096;
/// The names under which `serde_json` passes JSON text through a serializer.
const JSON_TEXT: [&str; 2] = ["$serde_json::private::RawValue", "$serde_json::private::Number"];

type Result<T> = std::result::Result<T, Failure>;

#[derive(Clone, Copy)]
pub(super) struct ValueSerializer<'a> {
    arena: &'a Arena,
    depth: usize,
    wrappers: usize,
}

impl<'a> ValueSerializer<'a> {
    #[inline]
    pub(super) fn new(arena: &'a Arena) -> Self {
        Self { arena, depth: 0, wrappers: 0 }
    }

    fn unwrap(self, value: &(impl Serialize + ?Sized)) -> Result<Value<'a>> {
        if self.wrappers == MAX_WRAPPERS {
            return Ok(TOO_DEEP.into());
        }
        value.serialize(Self { wrappers: self.wrappers + 1, ..self })
    }

    /// Starts a list or a map, which lies in an object under `variant` if there is one.
    fn open<T>(self, variant: Option<&'static str>) -> Result<Compound<'a, T>> {
        let inner = Self { depth: self.depth + 1 + usize::from(variant.is_some()), ..self };
        Ok(Compound { inner, variant, items: Vec::new_in(&self.arena.bump), key: "".into() })
    }

    /// `Value::from` would put the digits of an integer beyond 64 bits on the heap.
    fn wide_integer(self, value: impl fmt::Display) -> Result<Value<'a>> {
        Value::from_json(self.arena.format(format_args!("{value}"))).map_err(ser::Error::custom)
    }
}

macro_rules! scalars {
    ($($method:ident: $source:ty),+) => {$(
        #[inline]
        fn $method(self, value: $source) -> Result<Value<'a>> {
            Ok(value.into())
        }
    )+};
}

impl<'a> ser::Serializer for ValueSerializer<'a> {
    type Ok = Value<'a>;
    type Error = Failure;
    type SerializeSeq = Compound<'a, Value<'a>>;
    type SerializeTuple = Compound<'a, Value<'a>>;
    type SerializeTupleStruct = Compound<'a, Value<'a>>;
    type SerializeTupleVariant = Compound<'a, Value<'a>>;
    type SerializeMap = Compound<'a, Field<'a>>;
    type SerializeStruct = Compound<'a, Field<'a>>;
    type SerializeStructVariant = Compound<'a, Field<'a>>;

    scalars! {
        serialize_bool: bool, serialize_f32: f32, serialize_f64: f64,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64
    }

    fn serialize_i128(self, value: i128) -> Result<Value<'a>> {
        self.wide_integer(value)
    }

    fn serialize_u128(self, value: u128) -> Result<Value<'a>> {
        self.wide_integer(value)
    }

    fn serialize_char(self, value: char) -> Result<Value<'a>> {
        self.collect_str(&value)
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Result<Value<'a>> {
        Ok((&*self.arena.bump.alloc_str(value)).into())
    }

    fn collect_str<T: fmt::Display + ?Sized>(self, value: &T) -> Result<Value<'a>> {
        Ok(self.arena.format(format_args!("{value}")).into())
    }

    fn serialize_bytes(self, value: &[u8]) -> Result<Value<'a>> {
        self.collect_seq(value)
    }

    fn serialize_none(self) -> Result<Value<'a>> {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value<'a>> {
        self.unwrap(value)
    }

    fn serialize_unit(self) -> Result<Value<'a>> {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Value<'a>> {
        Ok(Value::Null)
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Result<Value<'a>> {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<Value<'a>> {
        self.unwrap(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Value<'a>> {
        let mut object = self.open::<Field<'a>>(None)?;
        object.add(variant.into(), value)?;
        object.finish()
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self::SerializeSeq> {
        let mut list = self.open(None)?;
        list.items.reserve_exact(length.unwrap_or(0).min(MAX_RESERVED_ITEMS));
        Ok(list)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self::SerializeTuple> {
        self.open(None)
    }

    fn serialize_tuple_struct(
        self,
        _: &'static str,
        _: usize,
    ) -> Result<Self::SerializeTupleStruct> {
        self.open(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeTupleVariant> {
        self.open(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap> {
        self.open(None)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self::SerializeStruct> {
        self.open(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant> {
        self.open(Some(variant))
    }
}

/// A list or a map in the making.
pub(super) struct Compound<'a, T> {
    inner: ValueSerializer<'a>,
    variant: Option<&'static str>,
    items: Vec<'a, T>,
    /// The key that waits for its value.
    key: Cow<'a, str>,
}

impl<'a, T> Compound<'a, T> {
    /// The items of one that is too deep are never visited, which ends a cycle too.
    fn is_too_deep(&self) -> bool {
        self.inner.depth > self.inner.arena.max_depth
    }

    fn close(self, wrap: impl FnOnce(&'a mut [T]) -> Value<'a>) -> Result<Value<'a>> {
        if self.is_too_deep() {
            return Ok(TOO_DEEP.into());
        }
        let value = wrap(self.items.into_bump_slice_mut());
        Ok(match self.variant {
            Some(name) => {
                Object::borrowed(self.inner.arena.bump.alloc([Field::new(name, value)])).into()
            }
            None => value,
        })
    }
}

impl<'a> Compound<'a, Value<'a>> {
    fn add(&mut self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        if !self.is_too_deep() {
            self.items.push(value.serialize(self.inner)?);
        }
        Ok(())
    }

    fn finish(self) -> Result<Value<'a>> {
        self.close(|items| Array::borrowed(items).into())
    }
}

impl<'a> Compound<'a, Field<'a>> {
    fn add(&mut self, key: Cow<'a, str>, value: &(impl Serialize + ?Sized)) -> Result<()> {
        if !self.is_too_deep() {
            self.items.push(Field::new(key, value.serialize(self.inner)?));
        }
        Ok(())
    }

    fn finish(self) -> Result<Value<'a>> {
        if let [only] = &self.items[..]
            && let Some(text) = only.value().as_str().filter(|_| JSON_TEXT.contains(&only.key()))
        {
            let outer = ValueSerializer { depth: self.inner.depth - 1, ..self.inner };
            return outer.unwrap(&Value::from_json(text).map_err(ser::Error::custom)?);
        }
        self.close(|fields| Object::borrowed(fields).into())
    }
}

macro_rules! compounds {
    ($($name:ident::$method:ident($($key:ident)?) of $item:ident;)+) => {$(
        impl<'a> ser::$name for Compound<'a, $item<'a>> {
            type Ok = Value<'a>;
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Result<()> {
                self.add($($key.into(),)? value)
            }

            fn end(self) -> Result<Value<'a>> {
                self.finish()
            }
        }
    )+};
}

compounds! {
    SerializeSeq::serialize_element() of Value;
    SerializeTuple::serialize_element() of Value;
    SerializeTupleStruct::serialize_field() of Value;
    SerializeTupleVariant::serialize_field() of Value;
    SerializeStruct::serialize_field(key) of Field;
    SerializeStructVariant::serialize_field(key) of Field;
}

impl<'a> ser::SerializeMap for Compound<'a, Field<'a>> {
    type Ok = Value<'a>;
    type Error = Failure;

    /// A key that is not a string becomes its JSON text.
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        if !self.is_too_deep() {
            self.key = match key.serialize(self.inner)? {
                Value::String(text) => text,
                Value::Number(number) => self.inner.arena.format(format_args!("{number}")).into(),
                other => self.inner.arena.format(format_args!("{other}")).into(),
            };
        }
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.add(self.key.clone(), value)
    }

    fn end(self) -> Result<Value<'a>> {
        self.finish()
    }
}

/// What a `Serialize` implementation gave as its reason for failing.
#[derive(Debug)]
pub(crate) struct Failure(Box<str>);

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for Failure {}

impl ser::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(message.to_string().into())
    }
}
