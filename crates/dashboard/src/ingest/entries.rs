//! The records in a body of JSON: lines, a list, a list under `logs` or `entries`, or one object.

use std::{
    fmt,
    hash::{BuildHasher, RandomState},
};

use magic_core::protocol::hosted::fnv;
use magic_reader::Decoder;
use serde::{
    Deserialize, Deserializer as _,
    de::{self, IgnoredAny, SeqAccess, Visitor},
};
use serde_json::{Deserializer, value::RawValue};

use super::Collector;
use crate::{now, routes::Problem};

#[derive(Deserialize)]
struct Wrapper<'a> {
    #[serde(borrow, alias = "entries")]
    logs: Option<&'a RawValue>,
    /// With one, the object is a record that happens to have such a field.
    #[serde(alias = "msg")]
    message: Option<IgnoredAny>,
}

/// The ids that are made for records without one are the same in each request with the same `key`.
pub(crate) fn collect_json(
    body: &[u8],
    key: Option<&[u8]>,
    collector: &mut Collector<'_>,
) -> Result<(), Problem> {
    let seed = key
        .map_or_else(|| RandomState::new().hash_one(now()), |key| fnv(key.iter().copied()) as u64);
    let mut decoder = Decoder::new(seed, now());
    let mut take = |number, entry: &[u8]| match decoder.decode(entry) {
        Ok(record) => collector.add(number, &record),
        Err(why) => {
            collector.reject(number, why);
            Ok(())
        }
    };
    let text = String::from_utf8_lossy(body);
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    let whole = text.trim_ascii();
    if let Some(items) = whole.strip_prefix('[') {
        match serde_json::from_str::<IgnoredAny>(whole) {
            Ok(_) => return each_item(whole, take),
            // Otherwise it is a bad first line.
            Err(error)
                if items.trim_ascii_start().starts_with('{')
                    && !whole.lines().skip(1).any(is_object) =>
            {
                return Err(Problem::bad_request(format!(
                    "the list is no JSON, so none of it is stored: {error}"
                )));
            }
            Err(_) => {}
        }
    } else if whole.starts_with('{') {
        match serde_json::from_str(whole) {
            Ok(Wrapper { logs: Some(list), message: None }) if list.get().starts_with('[') => {
                return each_item(list.get(), take);
            }
            _ if serde_json::from_str::<IgnoredAny>(whole).is_ok() => {
                return take(1, whole.as_bytes());
            }
            _ => {}
        }
    }
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim_ascii().is_empty());
    lines.try_for_each(|(number, line)| take(number, line.as_bytes()))
}

/// Whether it is a line of JSON lines, and not of a list.
fn is_object(line: &str) -> bool {
    line.starts_with('{') && line.ends_with('}')
}

/// `list` is known to be a JSON array.
fn each_item(
    list: &str,
    take: impl FnMut(u64, &[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    struct Items<'p, F>(F, &'p mut Option<Problem>);

    impl<'de, F: FnMut(u64, &[u8]) -> Result<(), Problem>> Visitor<'de> for Items<'_, F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
            for number in 1.. {
                let Some(item) = items.next_element::<&RawValue>()? else { break };
                *self.1 = self.0(number, item.get().as_bytes()).err();
                if self.1.is_some() {
                    return Err(de::Error::custom("stopped"));
                }
            }
            Ok(())
        }
    }

    let mut problem = None;
    let read = Deserializer::from_str(list).deserialize_seq(Items(take, &mut problem));
    read.map_err(|error| problem.unwrap_or_else(|| Problem::bad_request(error)))
}
