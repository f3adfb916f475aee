//! Two hours of a shop's logs, with an outage of its payments towards the end.

use fastrand::Rng;
use magic_core::{Level, Record, StyledText, Timestamp};
use magic_pipeline::Logger;
use magic_terminal::Table;
use serde_json::{Value, json};

use crate::support::{PATIENCE, Served, now, with};

const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";

fn line(time: i64, level: Level, service: &str, markup: &str, members: Value) -> Value {
    let mut record =
        Record::new("", Timestamp::from_millis(time), level, StyledText::parse(markup));
    record.set_service(service);
    record.set_environment("production");
    record.metadata_mut().insert("hostname", format!("{service}-2"));
    record.derive_id(0);
    with(serde_json::from_str(&record.to_json()).unwrap(), members)
}

fn ordinary(time: i64, is_outage: bool, random: &mut Rng) -> Value {
    let (ms, order) = (random.u32(4..180), random.u32(48_000..49_000));
    let path = ["/orders", "/cart", "/products/281", "/search"][random.usize(..4)];
    let (level, service, markup, tag, context) = match random.u8(..100) {
        ..22 if is_outage => (
            Level::Error,
            "payments",
            format!("<red.bold>Charge failed</> for order <cyan>#{order}</>"),
            "billing",
            json!({"order": order, "attempt": 3}),
        ),
        22..36 if is_outage => (
            Level::Warn,
            "payments",
            "<yellow>Retrying</> the gateway in <bold>2 s</>".into(),
            "billing",
            json!({"order": order}),
        ),
        ..3 => (
            Level::Warn,
            "api",
            format!("<yellow>Slow query</> took <bold>{} ms</>", 900 + ms),
            "db.query",
            json!({"table": "orders", "rows": 7 * ms}),
        ),
        3..14 => (
            Level::Info,
            "payments",
            format!("💳 <green.bold>Charged</> <bold>€{ms}.90</> for order <cyan>#{order}</>"),
            "billing",
            json!({"method": "card"}),
        ),
        14..22 => (
            Level::Info,
            "worker",
            format!("📦 Order <cyan>#{order}</> <green>shipped</>"),
            "jobs",
            json!({"carrier": "post", "parcels": 1}),
        ),
        22..40 => (
            Level::Debug,
            "api",
            format!("<dim>Cache hit for {path}</>"),
            "cache",
            json!({"ttl": 60}),
        ),
        _ => (
            Level::Info,
            "api",
            format!("<magenta>GET</> {path} <green>200</> in {ms} ms"),
            "http",
            json!({"user": random.u32(1..900), "bytes": 37 * ms}),
        ),
    };
    line(time, level, service, &markup, json!({"tags": [tag], "context": context}))
}

pub(super) fn fill(served: &Served) {
    let (end, mut random, mut records) = (now() - 4000, Rng::with_seed(4), Vec::new());
    let mut time = end - 118 * 60_000;
    while time < end + 2500 {
        let minutes_ago = (end - time) / 60_000;
        let is_outage = (9..21).contains(&minutes_ago);
        records.push(ordinary(time, is_outage, &mut random));
        time += random.i64(1..if is_outage { 1000 } else { 1500 + 9 * minutes_ago });
    }
    let traced = |tag: &str, members: Value| {
        with(
            json!({"tags": [tag], "trace": {"traceId": TRACE, "spanId": "00f067aa0ba902b7"}}),
            members,
        )
    };
    let cause = json!({"name": "io::Error", "message": "connection reset by peer", "code": 104});
    let error = json!({"name": "GatewayError", "message": "the gateway did not answer", "stack": "at payments::charge (src/charge.rs:88)\nat payments::handle (src/main.rs:41)", "cause": cause});
    let context = json!({"order": 48213, "amount": 129.9, "customer": {"id": 42, "plan": "plus"}, "attempt": 3});
    records.extend([
        line(
            end - 5200,
            Level::Info,
            "api",
            "<magenta>POST</> /checkout",
            traced("http", json!({"context": {"user": 42}})),
        ),
        line(
            end - 5188,
            Level::Debug,
            "api",
            "<dim>Reserved 2 items</>",
            traced("db.query", json!({})),
        ),
        line(
            end - 3100,
            Level::Warn,
            "payments",
            "<yellow>Retrying</> the gateway in <bold>2 s</>",
            traced("billing", json!({"context": {"attempt": 2}})),
        ),
        line(
            end,
            Level::Error,
            "payments",
            "🔥 <red.bold>Charge failed</> for order <cyan>#48213</>",
            traced("billing", json!({"id": "failure", "error": error, "context": context})),
        ),
        line(
            end + 3,
            Level::Error,
            "api",
            "<magenta>POST</> /checkout <white.bg.red> 502 </> in 5203 ms",
            traced("http", json!({"context": {"user": 42}})),
        ),
    ]);
    served.store(records);

    let clock = magic_testing::ManualClock::at(Timestamp::from_millis(end - 7000));
    let log = Logger::builder()
        .service("worker")
        .clock(clock)
        .transport("page", served.dashboard.transport())
        .build()
        .unwrap();
    let [healthy, degraded] = ["<green>healthy</>", "<yellow>degraded</>"].map(StyledText::parse);
    log.show(
        Table::new(["service", "state"])
            .row(["api".into(), healthy])
            .row(["payments".into(), degraded]),
    );
    log.close(PATIENCE).unwrap();
}
