//! Groups, `to:` and routes.

use std::sync::{Arc, Mutex};

use magic_pipeline::{
    Builder, Destination, Group, Level, Logger, Route, Submission, TagFilter, info, try_log,
};

use crate::support::{Capture, logger_from};

/// A logger with the transports `a`, `b` and `c`.
struct Three(Logger, [Capture; 3]);

impl Three {
    fn new(builder: Builder) -> Self {
        let captures: [Capture; 3] = Default::default();
        let named = ["a", "b", "c"].into_iter().zip(captures.clone());
        Self(
            named
                .fold(builder.read_env(false), |builder, (name, capture)| {
                    builder.transport(name, capture)
                })
                .build()
                .unwrap(),
            captures,
        )
    }

    /// The name of a transport for each record that `call` sends it.
    fn reached(&self, call: impl FnOnce(&Logger)) -> String {
        call(&self.0);
        ["a", "b", "c"]
            .iter()
            .zip(&self.1)
            .map(|(name, capture)| name.repeat(capture.take().len()))
            .collect()
    }

    fn by_groups(&self, level: Level, groups: &[&str]) -> String {
        self.reached(|log| _ = try_log!(logger: log, level, group: groups, "m"))
    }
}

fn grouped() -> Three {
    Three::new(
        Logger::builder()
            .group("db", Group::to(["a"]).level(Level::Error))
            .group("auth", Group::to(["a", "b"])),
    )
}

#[test]
fn record_goes_once_wherever_any_of_its_groups_sends_it() {
    let three = grouped();
    assert_eq!(three.by_groups(Level::Warn, &["db"]), "");
    assert_eq!(three.by_groups(Level::Error, &["db", "unknown"]), "a");
    assert_eq!(three.by_groups(Level::Error, &["db", "auth"]), "ab");
    assert_eq!(
        three.reached(|log| log.with_group("db").entry().with_group("auth").info("m")),
        "ab"
    );
    assert_eq!(
        [three.by_groups(Level::Info, &[]), three.by_groups(Level::Info, &["unknown"])],
        ["abc"; 2]
    );
}

#[test]
fn groups_change_at_run_time() {
    let three = grouped();
    let (log, all) = (&three.0, || {
        [&["db"][..], &["auth"], &[]].map(|groups| three.by_groups(Level::Info, groups))
    });
    log.set_group_level("db", Level::Info).unwrap();
    log.set_ungrouped(Group::to(["c"])).unwrap();
    assert_eq!(all(), ["a", "ab", "c"]);
    log.set_active_groups(Some(&["db"])).unwrap();
    assert_eq!(all(), ["a", "", "c"]);
    log.set_active_groups(None).unwrap();
    log.set_group_enabled("db", false).unwrap();
    log.set_ungrouped(Group::nowhere()).unwrap();
    assert_eq!(all(), ["", "ab", ""]);
    log.remove_group("auth").unwrap();
    log.set_group("db", Group::everywhere()).unwrap();
    assert_eq!(
        (all(), log.groups()),
        (["abc", "", ""].map(String::from), vec![("db".into(), Group::everywhere())])
    );
}

#[test]
fn to_overrides_the_groups_but_not_a_transport_s_own_route() {
    let three = grouped();
    three.0.set_transport_level("b", Level::Warn).unwrap();
    assert_eq!(three.reached(|log| info!(logger: log, group: "auth", to: ["b", "c"], "m")), "c");
    assert_eq!(three.reached(|log| log.to(["b"]).warn("m")), "b");
    assert_eq!(
        three.reached(|log| assert_eq!(
            try_log!(logger: log, Level::Info, to: [], "m"),
            Submission::Filtered
        )),
        ""
    );
}

#[test]
fn route_goes_by_level_tags_and_any_predicate() {
    let tags = TagFilter::new().any(["api"]).none(["*.internal"]);
    let builder = Logger::builder()
        .route("a", Route::new().tags(tags))
        .route("b", Route::new().when(|record| record.field("vip").is_some()));
    let three = Three::new(builder.nest_fields("data").route("c", Route::new().level(Level::Warn)));
    assert_eq!(three.reached(|log| log.with_tag("api.v1").info("m")), "a");
    assert_eq!(
        three.reached(|log| log.with_tag("api.internal").with_field("vip", true).warn("m")),
        "bc"
    );
    three.0.set_transport_enabled("c", false).unwrap();
    three.0.set_transport_level("b", Level::Error).unwrap();
    assert_eq!(three.reached(|log| log.with_field("vip", true).warn("m")), "");
    assert_eq!(three.reached(|log| log.error("m")), "");
    three.0.set_transport_enabled("c", true).unwrap();
    assert_eq!(three.reached(|log| log.with_field("vip", true).error("m")), "bc");
}

#[test]
fn lazy_value_is_not_worked_out_for_a_record_that_goes_nowhere() {
    let calls = Mutex::new(0);
    let count = || *calls.lock().unwrap() += 1;
    let three = grouped();
    assert_eq!(three.reached(|log| info!(logger: log, group: "db", n = || count())), "");
    assert_eq!(three.reached(|log| log.entry().with_lazy_field("n", count).debug("m")), "");
    assert_eq!(*calls.lock().unwrap(), 0);
    assert_eq!(three.reached(|log| info!(logger: log, n = || count(), "{n}")), "abc");
    assert_eq!(*calls.lock().unwrap(), 1);
}

#[test]
fn unknown_name_in_a_route_is_an_error_that_names_it() {
    let one = || Logger::builder().transport("file", Capture::default());
    for builder in [
        one().route("fiel", Route::new()),
        one().group("db", Group::to(["file", "fiel"])),
        one().ungrouped(Group::to(["fiel"])),
    ] {
        assert_eq!(
            builder.build().unwrap_err().to_string(),
            "there is no transport named `fiel`; the logger has `file`"
        );
    }
    let log = &grouped().0;
    for error in [
        log.set_transport_level("x", Level::Info),
        log.set_transport_enabled("x", true),
        log.set_group("db", Group::to(["x"])),
        log.remove_transport("x").map(drop),
        log.replace_transport("x", Capture::default()).map(drop),
        log.without_transport("x").map(drop),
    ] {
        assert_eq!(
            error.unwrap_err().to_string(),
            "there is no transport named `x`; the logger has `a`, `b`, `c`"
        );
    }
    assert_eq!(
        log.set_active_groups(Some(&["bd"])).unwrap_err().to_string(),
        "there is no group named `bd`; the logger has `auth`, `db`"
    );
    assert_eq!(
        log.remove_plugin("x").unwrap_err().to_string(),
        "there is no plugin named `x`; the logger has none"
    );
    assert!(
        log.remove_transport("b")
            .unwrap_err()
            .to_string()
            .starts_with("group `auth` routes to transport `b`")
    );
}

#[test]
fn unknown_name_in_to_gives_the_handler_the_record() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&heard);
    let three = Three::new(Logger::builder().diagnostics(move |diagnostic| {
        list.lock().unwrap().extend(
            diagnostic.records().map(|record| format!("{diagnostic}: {}", record.message())),
        );
    }));
    assert_eq!(three.reached(|log| info!(logger: log, to: "x", "mine")), "");
    assert_eq!(
        *heard.lock().unwrap(),
        [
            "a record cannot be sent: there is no transport named `x`; the logger has `a`, `b`, `c`: mine"
        ]
    );
}

#[test]
fn predicate_that_panics_costs_only_its_own_transport_the_record() {
    let picky = Capture::default();
    let route = Route::new().when(|_| panic!("a bug"));
    let (log, lines, diagnostics) = logger_from(
        Logger::builder().transport("picky", Destination::new(picky.clone()).route(route)),
    );
    log.info("m");
    assert_eq!((picky.messages().len(), lines.messages().len()), (0, 1));
    assert!(
        diagnostics.take_text()[0].starts_with("the route of transport `picky` panicked: a bug")
    );
    assert_eq!(log.transport("picky").unwrap().ledger().dropped(), 1);
}

#[test]
fn transport_that_a_child_s_group_routes_to_cannot_be_removed_by_its_owner() {
    let three = grouped();
    let child = three.0.with_transport("own", Capture::default()).unwrap();
    child.set_group("mine", Group::to(["own", "c"])).unwrap();
    for error in [child.remove_transport("own"), three.0.remove_transport("c")] {
        assert!(error.unwrap_err().to_string().starts_with("group `mine` routes to"));
    }
    assert!(child.remove_transport("a").is_ok());
}
