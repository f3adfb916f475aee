//! The keys that a transport of any type has: its route and the settings of its delivery.

use std::{path::PathBuf, time::Duration};

use magic_core::{Level, TagFilter};

use super::{
    read::{Kind, Size, Table},
    reload::TransportLevel,
    selection::When,
    transports::{self, KINDS},
};
use crate::{Destination, Overflow};

choices! {
    Overflow {
        "block" Block,
        "drop-newest" DropNewest,
        "drop-oldest" DropOldest,
        "drop-lowest-level" DropLowestLevel,
        "drop-random" DropRandom,
    }
}

/// `spools` are those of the transports before it.
pub(super) fn read(
    name: &str,
    table: &Table<'_>,
    spools: &mut Vec<PathBuf>,
) -> (Destination, TransportLevel) {
    let destination = Kind::read_table(KINDS, table, Some(name));
    let (destination, level) = routed(table, destination.unwrap_or_else(transports::stand_in));
    table.only_in_code(&["reshape"]);

    let says_how_to_wait = table.item("overflow").or(table.item("stall_timeout")).is_some();
    let blocks = table.ships() && !says_how_to_wait;
    let destination = if blocks { destination.overflow(Overflow::Block) } else { destination };
    let mut destination = options!(table, destination;
        max_queue_bytes: Size,
        max_queue_records: usize,
        overflow: Overflow,
        stall_timeout: Duration,
        wait_for_delivery: Duration,
        driver_module | driver_modules: [String],
        max_batch_records: usize,
        max_batch_bytes: Size,
        max_batch_age: Duration,
        send_timeout: Duration,
        backoff(first: Duration, longest: Duration),
        max_attempts: u32,
        circuit_breaker(failures: u32, pause: Duration),
        dead_letter: PathBuf,
        spool: PathBuf,
        max_spool_bytes: Size<u64>,
    );
    if let Some(fallback) = table.item("fallback").and_then(|item| Kind::read_value(KINDS, &item)) {
        destination = destination.fallback(fallback);
    }
    match table.get::<PathBuf>("spool") {
        Some(spool) if spools.contains(&spool) => {
            table.refuse::<()>("spool", "another transport has this folder; give each its own");
        }
        spool => spools.extend(spool),
    }
    table.accept(destination.check());
    (destination, level)
}

/// The route starts from the transport's own, so that tags do not take away Slack's default level.
fn routed(table: &Table<'_>, mut destination: Destination) -> (Destination, TransportLevel) {
    let own = destination.take_route().unwrap_or_default();
    let rule = &table.table_or_empty("route");
    let (outer, inner) = (table.get::<Level>("level"), rule.get::<Level>("level"));
    if outer.and(inner).is_some() {
        rule.refuse::<()>("level", "the transport has a `level` too; keep one of the two");
    }
    let level = TransportLevel { given: outer.or(inner), default: own.lowest_level() };
    let route = options!(rule, own; tags: TagFilter, when: [When],);
    let route = level.given.into_iter().fold(route, crate::Route::level);
    // A logger in which no transport has a route takes a faster path.
    let has_route = level.given.is_some() || table.item("route").is_some();
    (if has_route { destination.route(route) } else { destination }, level)
}
