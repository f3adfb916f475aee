//! The live tail.

use magic_servers::Postgres;
use serde_json::{Value, json};

use crate::support::{Psql, START, Served, now, record, with};

fn next_ids(tail: &mut impl Iterator<Item = Value>, count: usize) -> Vec<String> {
    tail.take(count).map(|record| record["id"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn it_gives_each_new_match_once_in_the_order_of_arrival_however_late_it_is_read() {
    let served = Served::new();
    served.store([with(record("before", START), json!({"level": "warn"}))]);
    let mut tail = served.stream("/api/tail?q=level>=warn".replace('>', "%3E").as_str());
    let records = || {
        (0..5000).map(|n| {
            with(record(n, START - n), json!({"level": if n % 2 == 0 { "warn" } else { "info" }}))
        })
    };
    served.store(records());
    served.store(records().chain([with(record("last", START), json!({"level": "fatal"}))]));
    let wanted = (0..5000).step_by(2).map(|n| n.to_string()).chain(["last".into()]);
    assert_eq!(next_ids(&mut tail, 2501), Vec::from_iter(wanted));
    drop(served);
    assert_eq!(tail.next(), None, "it ends when the server stops");
}

#[test]
fn a_page_is_told_when_it_could_not_show_all() {
    let served = Served::new();
    let mut tail = served.stream("/page/tail");
    served.store((0..3000).map(|n| record(n, START)));
    assert_eq!(tail.next(), Some(json!({"behind": true})));
    served.store([record("next", START)]);
    assert_eq!(next_ids(&mut tail, 1), ["next"]);
}

#[test]
fn it_keeps_its_place_when_sqlite_gives_row_numbers_away_again() {
    let served = Served::new();
    let (mut tail, other) =
        (served.stream("/api/tail"), rusqlite::Connection::open(served.file()).unwrap());
    served.store(["a", "b", "c"].map(|id| record(id, START)));
    assert_eq!(next_ids(&mut tail, 3), ["a", "b", "c"]);
    for (change, id) in [
        ("DELETE FROM logs WHERE id IN ('b', 'c')", "reused"),
        ("UPDATE logs SET rowid = rowid + 100", "renumbered"),
        ("DELETE FROM logs", "emptied"),
    ] {
        let insert = format!(
            "INSERT INTO logs (id, timestamp, level, message) VALUES ('{id}', {}, 'info', '')",
            now()
        );
        other.execute_batch(&format!("BEGIN IMMEDIATE; {change}; {insert}; COMMIT")).unwrap();
        assert_eq!(next_ids(&mut tail, 1), [id]);
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn two_servers_on_one_postgres_show_each_others_records() {
    let postgres = Postgres::start();
    let servers = [(); 2].map(|()| Served::on(Some(&postgres.url()), |options| options));
    let mut tails = servers.each_ref().map(|served| served.stream("/api/tail"));
    for (served, id) in servers.iter().zip(["first", "second"]) {
        served.store([record(id, START), record("both", START + 1)]);
    }
    for (served, tail) in servers.iter().zip(&mut tails) {
        assert_eq!(served.all("id"), ["first", "second", "both"]);
        assert_eq!(next_ids(tail, 3), ["first", "both", "second"]);
        assert_eq!(served.get("/page/summary").json()["facets"][0]["values"][0]["count"], 3);
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_transaction_that_commits_after_a_later_one_is_not_missed() {
    let postgres = Postgres::start();
    let served = Served::on(Some(&postgres.url()), |options| options);
    let slow = ["slow", "slower"].map(|id| {
        let connection = Psql::new(&postgres.url());
        connection.run(&format!("BEGIN; INSERT INTO logs (id, timestamp, level, message) VALUES ('{id}', now(), 'info', '')"));
        connection
    });
    let mut earlier = served.stream("/api/tail");
    served.store([record("quick", START)]);
    assert_eq!(next_ids(&mut earlier, 1), ["quick"]);
    let mut later = served.stream("/api/tail");
    for (connection, id) in slow.iter().zip(["slow", "slower"]).rev() {
        connection.run("COMMIT");
        assert_eq!([next_ids(&mut earlier, 1), next_ids(&mut later, 1)], [[id], [id]]);
    }
    served.store([record("last", START)]);
    assert_eq!([next_ids(&mut earlier, 1), next_ids(&mut later, 1)], [["last"], ["last"]]);
}
