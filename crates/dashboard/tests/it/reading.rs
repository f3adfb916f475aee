//! `GET /api/logs`, and what the page asks for.

use magic_pipeline::Logger;
use magic_transport_sqlite::SqliteTransport;
use serde_json::{Value, json};

use crate::support::{PATIENCE, START, Served, escaped, record, with};

fn ids(lines: &[Value]) -> Vec<&str> {
    lines.iter().map(|line| line["id"].as_str().unwrap()).collect()
}

#[test]
fn pages_are_newest_first_and_records_of_one_millisecond_keep_their_order() {
    let served = Served::new();
    served.store(
        [("c", 1), ("z", 0), ("a", 1), ("b", 1), ("y", 2)]
            .map(|(id, late)| record(id, START + late)),
    );
    let first = served.get("/api/logs?limit=2");
    assert_eq!(
        (ids(&first.lines()), first.header("content-type")),
        (vec!["y", "b"], Some("application/x-ndjson"))
    );
    served.store([record("late", START + 9)]);
    let second =
        served.get(&format!("/api/logs?limit=2&cursor={}", first.header("next-cursor").unwrap()));
    assert_eq!(ids(&second.lines()), ["a", "c"]);
    let third =
        served.get(&format!("/api/logs?limit=2&cursor={}", second.header("next-cursor").unwrap()));
    assert_eq!((ids(&third.lines()), third.header("next-cursor")), (vec!["z"], None));
    let range = format!("/api/logs?order=oldest&since={}&until={}", START + 1, START + 9);
    assert_eq!(ids(&served.get(&range).lines()), ["c", "a", "b", "y"]);
    assert_eq!(served.get("/api/logs?until=2025-12-15+04:00&tz=%2B01:00").text, "");
}

#[test]
fn a_mistake_is_named_and_one_in_the_query_has_its_place() {
    let served = Served::new();
    let answer = served.get(&format!("/api/logs?q={}", escaped("\"🚀\" level => warn")));
    assert_eq!(
        (answer.status, answer.json()),
        (400, json!({"error": "`=>` is no operator; write `>=`", "start": 11, "end": 13}))
    );
    for parameter in [
        "limit=0",
        "limit=10001",
        "limit=many",
        "cursor=7",
        "since=soon",
        "tz=Mars",
        "order=up",
        "query=x",
        "id=a",
    ] {
        let answer = served.get(&format!("/api/logs?{parameter}"));
        let start = format!("bad parameter {}:", parameter.split('=').next().unwrap());
        assert!(
            answer.status == 400 && answer.json()["error"].as_str().unwrap().starts_with(&start),
            "{answer:?}"
        );
    }
    assert_eq!(served.get(&format!("/api/logs?cursor={}_{}", i64::MAX, i64::MIN)).status, 200);
}

#[test]
fn it_shows_the_database_that_an_application_logs_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.db");
    let log = Logger::builder()
        .transport("db", SqliteTransport::builder(&path).table("events").open().unwrap())
        .build()
        .unwrap();
    log.info("before");
    log.flush(PATIENCE).unwrap();
    let served = Served::on(path.to_str(), |options| options.table("events"));
    let mut tail = served.stream("/api/tail");
    log.info("after");
    assert_eq!(tail.next().unwrap()["message"], "after");
    assert_eq!(served.all("message"), ["before", "after"]);
}

#[test]
fn a_damaged_row_is_shown_as_such_and_hides_no_other() {
    let served = Served::new();
    served.store(["a", "b"].map(|id| record(id, START)));
    rusqlite::Connection::open(served.file())
        .unwrap()
        .execute_batch("UPDATE logs SET context = '{' WHERE id = 'b'")
        .unwrap();
    let messages = served.all("message");
    assert!(
        messages[0] == "a"
            && messages[1].as_str().unwrap().starts_with("This row of the database cannot be read")
    );
}

#[test]
fn the_lines_around_a_record_are_its_services() {
    let served = Served::new();
    served.store((0..300).map(|n| {
        with(
            record(n, START + n / 7),
            json!({"service": if n % 2 == 0 { "or" } else { "odd one" }}),
        )
    }));
    for (id, wanted) in [(150, (50..=250).step_by(2)), (3, (1..=103).step_by(2))] {
        let around = served.get(&format!("/page/around?id={id}")).lines();
        assert_eq!(ids(&around), Vec::from_iter(wanted.map(|n| n.to_string())));
    }
    assert_eq!(served.get("/page/around?id=gone").status, 404);
}

#[test]
fn an_export_has_every_match_across_pages() {
    let served = Served::new();
    served.store((0..5003).map(|n| record(n, START + n / 1000)));
    assert_eq!(served.all("id"), Vec::from_iter((0..5003).map(|n| n.to_string())));
}

#[test]
fn each_filter_that_the_page_offers_finds_its_record() {
    let served = Served::new();
    let context = json!({"a b": {"c.d": "say \"hi\"\n\\d\u{8}", "level": "in"}, "n": 1e21, "ok": true, "007": "007", "not": "NULL", "t": "12ms"});
    let odd = json!({"context": context, "service": "a or b", "tags": ["x y"], "styles": [[0, 1, "#ff8800.bold"]], "level2": "v-1.2"});
    served
        .store([with(record("a", START), odd), with(record("b", START), json!({"level": "warn"}))]);
    let (detail, summary) =
        (served.get("/page/record?id=a").json(), served.get("/page/summary?q=level=info").json());
    let lines = detail["groups"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|group| group["lines"].as_array().unwrap());
    let counts = summary["facets"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|facet| facet["values"].as_array().unwrap());
    let terms = Vec::from_iter(lines.chain(counts).map(|line| line["term"].as_str().unwrap()));
    assert_eq!(terms.len(), 15, "{terms:?}");
    for term in terms {
        assert_eq!(
            ids(&served.get(&format!("/api/logs?q={}", escaped(term))).lines()),
            ["a"],
            "{term}"
        );
    }
}
