//! The top of a file: the logger's own options, its groups, and the tables of the rest.

use std::time::Duration;

use magic_core::{Level, Value};
use magic_pipeline::support::check_builder;

use super::{
    ConfigError, delivery,
    file::{Content, Document},
    plugins,
    read::{Item, Pass, Size, Table},
    reload::Levels,
    selection::LevelOrOff,
    theme,
};
use crate::{Builder, Group, Logger, SetupError};

pub(super) fn read(document: &Document, pass: Pass) -> Result<(Builder, Levels), ConfigError> {
    let top = &Table::root(document, pass);
    let mut levels = Levels::default();
    let builder = with_levels(top, with_options(top), &mut levels);
    check(top, &builder);
    theme::check(top);
    let builder = with_transports(top, builder, &mut levels);
    let builder = enabled_tables(top, "plugins")
        .fold(builder, |builder, (name, table)| plugins::add(builder, name, &table));
    let builder = with_groups(top, builder, &mut levels);
    // These are magiclog's, which checks the one that it uses.
    _ = [top.item("ship"), top.item("serve")];
    top.finish().map(|()| (builder, levels))
}

fn with_options(top: &Table<'_>) -> Builder {
    top.only_in_code(&["clock", "diagnostics", "error_serializer", "trace_source"]);
    let context = top.item("context").iter().flat_map(Item::entries).collect::<Vec<_>>();
    let builder = context.into_iter().fold(Logger::builder(), |builder, (key, value)| {
        builder.context(key.to_owned(), value.read::<Value<'static>>())
    });
    let builder = if top.ships() { builder.max_record_bytes(16 << 20) } else { builder };
    options!(top, builder;
        service: String,
        environment: String,
        id: String,
        tag | tags: [String],
        nest_context: String,
        nest_fields: String,
        flatten: bool,
        call_sites: bool,
        backtraces: bool,
        max_record_bytes: Size,
        max_held_bytes: Size,
        max_depth: usize,
        flush_timeout: Duration,
        exit_on_fatal: i32,
    )
}

fn with_levels(top: &Table<'_>, mut builder: Builder, levels: &mut Levels) -> Builder {
    levels.level = top.get::<LevelOrOff>("level");
    levels.filter = top.get::<String>("filter").filter(|filter| !filter.trim().is_empty());
    levels.reads_env = top.get::<bool>("read_env");
    let Levels { level, filter, reads_env, .. } = levels.with_defaults(top.ships());
    // As a level of the builder's, and not a part of its filter, it gives way to one set in code.
    let filter = match level {
        Some(Some(level)) => {
            builder = builder.level(level);
            filter
        }
        Some(None) => Some(levels.whole_filter()),
        None => filter,
    };
    reads_env.into_iter().fold(filter.into_iter().fold(builder, Builder::filter), Builder::read_env)
}

fn check(top: &Table<'_>, builder: &Builder) -> Option<()> {
    match check_builder(builder) {
        Ok(()) => Some(()),
        Err(SetupError::OutOfRange { option, value, allowed, .. }) => top.refuse(
            option,
            format_args!("it is {value}; choose from {} to {}", allowed.start(), allowed.end()),
        ),
        Err(error) => top.refuse("filter", error),
    }
}

fn with_transports(top: &Table<'_>, mut builder: Builder, levels: &mut Levels) -> Builder {
    let mut spools = Vec::new();
    for (name, table) in enabled_tables(top, "transports") {
        let (destination, level) = delivery::read(name, &table, &mut spools);
        levels.transports.push((name.to_owned(), level));
        builder = builder.transport(name, destination);
    }
    match top.item("transports").filter(|all| !all.entries().is_empty()) {
        // The console that a builder falls back on is not what switching all of them off asks for.
        Some(all) if levels.transports.is_empty() => {
            all.refuse::<()>("every one is switched off; switch one on, or write level = \"off\"");
            builder
        }
        #[cfg(feature = "console")]
        None if top.item("theme").is_some() => {
            let console = theme::apply(top, crate::ConsoleTransport::stderr(), |console, theme| {
                console.theme(theme)
            });
            builder.transport("console", console)
        }
        _ => builder,
    }
}

/// The tables under `key`, in the file's order. Nothing more is read of one that is switched off.
pub(super) fn enabled_tables<'a>(
    top: &Table<'a>,
    key: &'static str,
) -> impl Iterator<Item = (&'a str, Table<'a>)> {
    let named = format!("give each a table with a name of your choice, as in [{key}.NAME]");
    let entries = match top.item(key) {
        Some(all) if all.is_table() => all.entries(),
        Some(all) => all.refuse(&named).unwrap_or_default(),
        None => Vec::new(),
    };
    entries.into_iter().filter_map(move |(name, item)| {
        let table = if item.is_table() { item.table() } else { item.refuse(&named) }?;
        if table.get::<bool>("enabled") == Some(false) {
            table.skip_rest();
            return None;
        }
        Some((name, table))
    })
}

fn with_groups(top: &Table<'_>, mut builder: Builder, levels: &mut Levels) -> Builder {
    let all = top.item("transports").iter().flat_map(Item::entries).collect::<Vec<_>>();
    let mut names = Vec::from_iter(all.iter().map(|(name, _)| *name));
    names.extend(names.is_empty().then_some("console"));
    let is_on = |name: &&str| all.is_empty() || levels.transports.iter().any(|(on, _)| on == name);
    let transport = |item: &Item<'_>| match item.content() {
        Content::Text(name) if names.contains(&&**name) => names.iter().find(|n| *n == name),
        _ => names.get(item.position_among(&names)?),
    };

    let named = top.item("groups").into_iter().flat_map(|groups| groups.entries());
    let rules = named.map(|(name, rule)| (Some(name), rule));
    for (name, rule) in rules.chain(top.item("ungrouped").map(|rule| (None, rule))) {
        let Some(rule) = &rule.table() else { continue };
        let group = rule.item("to").map_or_else(Group::everywhere, |to| {
            Group::to(to.list().iter().filter_map(transport).copied().filter(is_on))
        });
        let group = options!(rule, group; level: Level, enabled: bool,);
        levels.groups.push((name.map(str::to_owned), rule.get::<Level>("level")));
        builder = match name {
            Some(name) => builder.group(name, group),
            None => builder.ungrouped(group),
        };
    }
    builder
}
