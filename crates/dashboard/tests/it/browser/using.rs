//! What a user does with the page.

use magic_pipeline::{Logger, info};
use magic_servers::{Browser, eventually};
use magic_transport_http::HttpTransport;
use serde_json::json;

use super::{MESSAGES, assert_no_errors, search, settle, visit};
use crate::support::{PATIENCE, START, Served, now, record, with};

const TOTAL: &str = "$('#total strong')?.textContent";

/// A record each minute for 100 minutes. Every tenth is an error of the service `db`, and three share a trace.
fn hundred() -> Served {
    let served = Served::new();
    served.store((0..100).map(|n| {
        let error = json!({"name": "QueryError", "message": "no rows", "cause": {"name": "IoError", "message": "reset"}});
        let members = match n {
            40 => json!({"level": "error", "service": "db", "error": error, "context": {"user": {"id": u64::MAX}}, "trace": {"traceId": "t1"}}),
            38 | 43 => json!({"service": "api", "trace": {"traceId": "t1"}}),
            _ if n % 10 == 0 => json!({"level": "error", "service": "db"}),
            _ => json!({"service": "api"}),
        };
        with(record(format!("m{n}"), START + n * 60_000), members)
    }));
    served
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_record_from_a_rust_program_appears_live_in_its_colours() {
    let served = Served::new();
    let browser = visit(&served, "");
    browser.expect("$('#welcome').checkVisibility() && $('#welcome').textContent.includes(location.origin + '/api/logs')", true);
    let log = Logger::builder()
        .transport("http", HttpTransport::to(served.url("api/logs")).unwrap())
        .build()
        .unwrap();
    info!(logger: log, port = 3000, "👩‍🚀🚀 <green.bold>Server started</> on 𝒫ort <#005fd7>{port}</> é <red>now</>");
    log.flush(PATIENCE).unwrap();

    let looks = "$$('.row .text span').map((span) => [span.textContent, getComputedStyle(span).color, getComputedStyle(span).fontWeight])";
    let wanted = |[plain, green, blue, red]: [&str; 4]| {
        let pieces = [
            ("👩‍🚀🚀 ", plain),
            ("Server started", green),
            (" on 𝒫ort ", plain),
            ("3000", blue),
            (" é ", plain),
            ("now", red),
        ];
        json!(pieces.map(|(text, color)| {
            [text, &format!("rgb({color})"), if color == green { "700" } else { "400" }]
                .map(str::to_owned)
        }))
    };
    browser.expect(looks, wanted(["27, 32, 41", "20, 118, 58", "0, 95, 215", "196, 38, 46"]));
    browser.expect(TOTAL, "1 record");
    browser.click("#scheme");
    // This blue is too dark for a dark page.
    browser
        .expect(looks, wanted(["221, 226, 234", "86, 211, 100", "81, 146, 227", "255, 123, 114"]));
    assert_eq!(browser.eval("performance.getEntriesByType('resource').filter((it) => !it.name.startsWith(location.origin))"), json!([]));
    assert_no_errors(&browser);
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn search_counts_zoom_and_detail_lead_to_a_url_that_shows_the_same() {
    let served = hundred();
    let browser = visit(&served, "");
    browser.expect(TOTAL, "100 records");
    search(&browser, "m4 or m5");
    browser.expect(TOTAL, "22 records");
    browser.click("[data-term='service = db']");
    browser.expect(MESSAGES, json!(["m50", "m40"]));
    browser.expect("$('#query').value", "(m4 or m5) and service = db");
    settle(&browser);

    browser.drag(browser.middle(".bar:nth-child(46)"), browser.middle(".bar:nth-child(31)"));
    browser.expect(MESSAGES, json!(["m40"]));
    browser.expect(
        "['since', 'until'].map((key) => new URL(location).searchParams.get(key))",
        json!(["2025-12-15T03:30:00.000Z", "2025-12-15T03:46:00.000Z"]),
    );
    browser.click(".row");
    let detail = "$$('#detail :is(.cause, .because)').concat($('#detail .pair dd') ?? []).map((it) => it.textContent)";
    let wanted = json!(["QueryError no rows", "caused by", "IoError reset", u64::MAX.to_string()]);
    browser.expect(detail, wanted.clone());
    assert_no_errors(&browser);

    let colleague = Browser::start();
    colleague.open(browser.eval("location.href").as_str().unwrap());
    colleague.expect(MESSAGES, json!(["m40"]));
    colleague.expect(detail, wanted);
    colleague.expect(
        &format!("[$('#query').value, {TOTAL}]"),
        json!(["(m4 or m5) and service = db", "1 record"]),
    );

    browser.command("/back", json!({}));
    browser.command("/back", json!({}));
    browser.expect(MESSAGES, json!(["m50", "m40"]));
    browser.click("#export");
    let file = eventually(|| browser.downloads().pop());
    assert_eq!(
        std::fs::read_to_string(file).unwrap(),
        served.get("/api/logs?q=id+in+(m40,m50)&order=oldest").text
    );
    settle(&browser);
    browser.click("[data-term='service = db']");
    browser.expect("$('#query').value", "(m4 or m5)");
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_keyboard_reaches_a_record_its_trace_and_its_neighbours() {
    let served = hundred();
    let browser = visit(&served, "");
    browser.press("/m40 level => warn\n");
    browser.expect(
        "[$('#mirror mark')?.textContent, $('#mistake').textContent]",
        json!(["=>", "=> is no operator; write >="]),
    );
    browser.press("\x1b/m4\n");
    browser.expect("[$$('.row').length, $('#mistake').hidden]", json!([11, true]));
    browser.press("\x1bjjjjjjjjjjjk\n");
    browser.expect("$('#detail .text')?.textContent", "m40");
    browser.press("t");
    browser.expect(MESSAGES, json!(["m38", "m40", "m43"]));
    browser
        .expect("$$('.offset').map((it) => it.textContent)", json!(["+0 ms", "+2 min", "+5 min"]));
    browser.press("a");
    browser.expect(MESSAGES, json!(Vec::from_iter((0..10).map(|n| format!("m{}", 10 * n)))));
    browser.expect("$('.centre .text').textContent", "m40");
    browser.press("\x1b\x1b");
    browser.expect("[location.search, $$('.row').length]", json!(["?q=m4", 11]));
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_tail_waits_while_the_user_reads_and_loses_nothing() {
    let served = hundred();
    served.store((0..50).map(|n| record(format!("old{n}"), START - 1)));
    let browser = visit(&served, "");
    let state = "[$('#live').textContent, $('.row .text').textContent, $('#waiting').hidden || $('#waiting').textContent]";
    browser.eval("$('#scroller').scrollTop = 1e6");
    browser.expect("$$('.row').length", 150);
    served.store([record("new1", now()), record("new2", now())]);
    browser.expect(state, json!(["Paused", "m99", "↑ 2 new records"]));
    browser.click("#waiting");
    browser.expect(state, json!(["Live", "new2", true]));

    browser.press("l");
    served.store((0..2000).map(|n| record(format!("flood{n}"), now())));
    browser.expect(state, json!(["Paused", "new2", "↑ Show the newest"]));
    browser.press("l");
    browser.expect(state, json!(["Live", "flood1999", true]));
    browser.expect(TOTAL, "2,152 records");
    assert_no_errors(&browser);
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_page_asks_for_the_token_and_outlives_a_restart_of_the_server() {
    let folder = tempfile::tempdir().unwrap();
    let (db, port) = (folder.path().join("logs.db"), magic_servers::closed_port().to_string());
    let start = || Served::on(db.to_str(), |options| options.listen(&port).read_token("sesame"));
    let served = start();
    served.store([record("first", START)]);
    let browser = Browser::start();
    browser.open(&served.url(""));
    browser.expect("$('#login').open", true);
    browser.press("guess\n");
    browser.expect("$('#login .wrong').checkVisibility()", true);
    browser.press("sesame\n");
    browser.expect(MESSAGES, json!(["first"]));
    browser.command("/refresh", json!({}));
    browser.expect(MESSAGES, json!(["first"]));

    drop(served);
    browser.expect("$('#live').textContent", "Offline");
    let served = start();
    served.store([record("second", START)]);
    browser.expect(MESSAGES, json!(["second", "first"]));
    browser.expect("$('#live').textContent", "Live");
}
