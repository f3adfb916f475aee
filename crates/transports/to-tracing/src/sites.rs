//! Call sites for `tracing`, made at run time and kept for good.

use std::{
    collections::BTreeMap,
    sync::{OnceLock, PoisonError, RwLock},
};

use magic_core::{CallSite, Level, Object, Record};
use tracing_core::{
    Callsite, Interest, Kind, Metadata, callsite, field::FieldSet, identify_callsite,
};

const MAX_BYTES: usize = 4 << 20;
/// The one field, beside the message, of an event for which no site could be kept.
pub(crate) const SPARE_KEY: &str = "magic.attributes";

/// The level, the line, and then the module, the file and the keys.
type Shape = (Level, u32, Vec<String>);

/// The site of events like `record`, while there is room for one.
pub(crate) fn for_record(
    record: &Record<'_>,
    attributes: &Object<'_>,
) -> Option<&'static Metadata<'static>> {
    static SITES: RwLock<(BTreeMap<Shape, &Metadata<'_>>, usize)> =
        RwLock::new((BTreeMap::new(), 0));
    let site = record.call_site().copied().unwrap_or(CallSite::new("", "", 0));
    let names =
        [site.module(), site.file()].into_iter().chain(attributes.iter().map(|field| field.key()));
    let shape = (record.level(), site.line(), Vec::from_iter(names.map(str::to_owned)));
    if let Some(known) = SITES.read().unwrap_or_else(PoisonError::into_inner).0.get(&shape) {
        return Some(known);
    }
    let size = 256 + shape.2.iter().map(|name| 2 * name.len() + 80).sum::<usize>();
    {
        let bytes = &mut SITES.write().unwrap_or_else(PoisonError::into_inner).1;
        *bytes = Some(*bytes + size).filter(|total| *total <= MAX_BYTES)?;
    }
    // Registering calls the subscribers, so it is done under no lock.
    let made = register(&shape);
    SITES.write().unwrap_or_else(PoisonError::into_inner).0.insert(shape, made);
    Some(made)
}

pub(crate) fn spare(level: Level) -> &'static Metadata<'static> {
    static SPARES: [OnceLock<&Metadata<'_>>; Level::ALL.len()] =
        [const { OnceLock::new() }; Level::ALL.len()];
    SPARES[level as usize]
        .get_or_init(|| register(&(level, 0, ["", "", SPARE_KEY].map(String::from).into())))
}

fn register((level, line, names): &Shape) -> &'static Metadata<'static> {
    let level = match level {
        Level::Trace => tracing_core::Level::TRACE,
        Level::Debug => tracing_core::Level::DEBUG,
        Level::Info => tracing_core::Level::INFO,
        Level::Warn => tracing_core::Level::WARN,
        Level::Error | Level::Fatal => tracing_core::Level::ERROR,
    };
    let mut names = names.iter().map(|name| &*String::leak(name.clone()));
    let [module, file] =
        [names.next(), names.next()].map(|name| name.filter(|name| !name.is_empty()));
    let keys = Vec::leak(["message"].into_iter().chain(names).collect());

    let site: &'static Site = Box::leak(Box::default());
    let (fields, target) =
        (FieldSet::new(keys, identify_callsite!(site)), module.unwrap_or("magiclogger"));
    site.0.get_or_init(|| {
        Metadata::new(
            "event",
            target,
            level,
            file,
            file.map(|_| *line),
            module,
            fields,
            Kind::EVENT,
        )
    });
    callsite::register(site);
    site.metadata()
}

#[derive(Default)]
struct Site(OnceLock<Metadata<'static>>);

impl Callsite for Site {
    /// Each event asks its subscriber.
    fn set_interest(&self, _: Interest) {}

    fn metadata(&self) -> &Metadata<'_> {
        self.0.get().expect("a site has its metadata before anyone sees it")
    }
}
