//! Old records go, by their age and by the size of all.

use std::time::Duration;

use magic_servers::{Postgres, eventually};
use serde_json::json;

use crate::support::{Served, now, record, with};

const HOUR: i64 = 3_600_000;

fn check(db: Option<&str>) {
    let served = Served::on(db, |options| {
        options.retention(Duration::from_secs(24 * 3600)).max_bytes(100_000)
    });
    let start = now();
    served.store([record("old", start - 25 * HOUR), record("kept", start - 23 * HOUR)]);
    eventually(|| (served.all("id") == ["kept"]).then_some(()));

    // Each takes 1,000 bytes, with its name, its level and a row's overhead.
    let large = |n: i64| {
        with(
            record(format!("{n:06}"), start - 3 * HOUR + n * 45_000),
            json!({"message": "x".repeat(840)}),
        )
    };
    served.store((0..200).map(large));
    let left = eventually(|| Some(served.all("id")).filter(|ids| ids.len() <= 100));
    // PostgreSQL also counts the headers of the texts.
    assert!(left.len() >= 99, "{} are left", left.len());
    assert_eq!(left, Vec::from_iter((200 - left.len()..200).map(|n| format!("{n:06}"))));
    assert_eq!(served.get("/page/summary").json()["facets"][0]["values"][0]["count"], left.len());
}

#[test]
fn in_sqlite() {
    check(None);
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn in_postgres() {
    check(Some(&Postgres::start().url()));
}
