//! Batches by `fetch`.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use magic_servers::{HttpServer, Reply, Request, closed_port, eventually};
use serde_json::{Value, json};

use super::Visit;
use crate::{serve::Server, ship::support::Site};

/// An endpoint that any origin may send to.
fn endpoint(mut answer: impl FnMut(&[String]) -> Reply + Send + 'static) -> HttpServer {
    let server = HttpServer::start();
    server.answer(move |request| {
        let reply = if request.method == "OPTIONS" {
            Reply::status(204)
        } else {
            answer(&messages(request))
        };
        reply
            .header("access-control-allow-origin", "*")
            .header("access-control-allow-headers", "authorization, content-type")
    });
    server
}

fn messages(request: &Request) -> Vec<String> {
    let records: Vec<Value> = serde_json::from_slice(&request.body).unwrap_or_default();
    records.iter().map(|record| record["message"].as_str().unwrap().to_owned()).collect()
}

fn sent(server: &HttpServer) -> Vec<String> {
    server.requests().iter().flat_map(messages).collect()
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_example_s_records_reach_magiclog_with_their_styles_the_last_after_the_page_is_closed() {
    let (visit, folder) = (Visit::new(), Site::new(""));
    let server = Server::start(&folder, &format!("--origin {}", visit.origin()));
    visit.open_example(&server.url("api/logs"));
    visit.browser.click("#search");
    visit.browser.click("#flush");
    visit.browser.expect("$('#result').textContent", "The server has every record.");
    let first: Value = serde_json::from_str(&server.get("api/logs?order=oldest&limit=1")).unwrap();
    assert_eq!(
        (&first["message"], &first["styles"]),
        (&json!("🔎 Searched for 100% wool"), &json!([[16, 25, "cyan"]]))
    );
    assert_eq!(
        (&first["service"], &first["metadata"]["userAgent"]),
        (&json!("shop"), &visit.browser.eval("navigator.userAgent"))
    );
    visit.assert_no_exception();

    // Without timers, only the closing can send it.
    visit.browser.run(
        "globalThis.setTimeout = () => 0; (await import('/everywhere/example.js')).pay('12');",
    );
    assert_eq!(server.all("message").len(), 2);
    visit.browser.close_page();
    server.wait_for(&["🔎 Searched for 100% wool", "Nothing was found", "Paid 12 €"]);
    assert!(server.get("api/logs?limit=1").contains(r#""styles":[[0,4,"green.bold"]]"#));
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn magiclog_takes_nothing_from_an_origin_that_it_was_not_told_of() {
    let (visit, folder) = (Visit::new(), Site::new(""));
    let server = Server::start(&folder, "--origin https://shop.example.com");
    visit.probe("gives up", &server.url("api/logs"), 100_000);
    let error = visit.browser.run("probe.log('a'); return probe.flush(20000);");
    assert!(
        error.as_str().unwrap().contains("lost 1 record")
            && error.as_str().unwrap().contains("this page's origin"),
        "{error}"
    );
    assert_eq!(server.get("api/logs"), "");
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn batches_are_retried_split_and_kept_within_their_size() {
    let mut failures = 3;
    let server = endpoint(move |batch| {
        failures -= 1;
        Reply::status(if failures >= 0 {
            503
        } else if batch.iter().any(|it| it == "bad") {
            422
        } else {
            200
        })
    });
    let visit = Visit::new();
    visit.probe("patient", &server.url("/logs"), 100_000);
    let at_once = visit.browser.run("for (let n = 0; n < 400; n++) probe.log(n === 7 ? 'bad' : `${n}`); return probe.flush_at_once();");
    assert_eq!(at_once, "transport `out` still holds 400 records");
    let error = visit.browser.run("return probe.flush(25000);");
    assert!(
        error.as_str().unwrap().starts_with("transport `out` lost 1 record")
            && error.as_str().unwrap().contains("422"),
        "{error}"
    );
    assert_eq!(visit.browser.eval("[...probe.counts()]"), json!([399, 1, 0, 0]));
    let posts =
        Vec::from_iter(server.requests().into_iter().filter(|request| request.method == "POST"));
    assert!(
        posts.iter().all(|post| post.body.len() <= 32 << 10
            && post.header("authorization") == Some("Bearer sesame"))
    );
    assert!(sent(&server).contains(&"Lost 1 record".to_owned()));

    assert_eq!(visit.browser.run("probe.log('last'); return probe.close(25000);"), "ok");
    assert_eq!(
        visit.browser.run("probe.log('late'); return [...probe.counts()];"),
        json!([400, 2, 0, 0])
    );
    visit.assert_no_exception();
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_server_that_is_down_or_hangs_costs_counted_records_and_no_exception() {
    let (visit, hanging) = (Visit::new(), endpoint(|_| Reply::hang()));
    let down = format!("http://127.0.0.1:{}/logs", closed_port());
    for (variant, url, patience, counts, told) in [
        ("gives up", &down, 20_000, [0, 8, 0, 0], "lost 8 records"),
        ("gives up", &hanging.url("/logs"), 20_000, [0, 8, 0, 0], "no answer within 500ms"),
        ("small queue", &down, 300, [0, 3, 5, 0], "still holds 5 records"),
        ("falls back", &down, 20_000, [8, 0, 0, 0], "ok"),
    ] {
        visit.probe(variant, url, 100_000);
        let result = visit.browser.run(&format!(
            "for (let n = 0; n < 8; n++) probe.log(`${{n}}`); return probe.flush({patience});"
        ));
        assert!(result.as_str().unwrap().contains(told), "{variant}: {result}");
        assert_eq!(visit.browser.eval("[...probe.counts()]"), json!(counts), "{variant}");
        assert!(
            visit.browser.eval(
                "calls.some(([method, text]) => method === 'warn' && text.includes('magiclogger:'))"
            ) == true
        );
        visit.browser.run("probe.remove();");
        visit.assert_no_exception();
    }
    assert_eq!(visit.browser.eval("probe.stored().length"), 8);
    for (arguments, told) in [
        ("'spools', '/logs'", "a browser has no files"),
        ("'', 'ftp://a/b'", "bad `url`"),
        ("'', 'http://a:b@c/'", "bad `url`"),
    ] {
        let error = visit.browser.run(&format!(
            "try {{ new wasm.Probe({arguments}, 0); }} catch (error) {{ return error.message; }}"
        ));
        assert!(error.as_str().unwrap().contains(told), "{error}");
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_last_send_waits_neither_for_an_answer_nor_for_a_retry() {
    let visit = Visit::new();
    for first_answer in [
        Reply::hang(),
        Reply::status(429)
            .header("retry-after", "3000")
            .header("access-control-expose-headers", "*"),
    ] {
        let is_waiting = first_answer.code() == 429;
        let mut first_answer = Some(first_answer);
        let server = endpoint(move |_| first_answer.take().unwrap_or(Reply::ok()));
        visit.probe("patient", &server.url("/logs"), 100_000);
        visit
            .browser
            .run("probe.log('first'); addEventListener('pagehide', () => probe.log('goodbye'));");
        eventually(|| (sent(&server) == ["first"]).then_some(()));
        if is_waiting {
            visit.browser.expect("probe.flush_at_once().includes('429')", true);
        }
        visit.browser.run("probe.log('second');");
        visit.browser.close_page();
        let wanted = if is_waiting {
            &["first", "first", "goodbye", "second"][..]
        } else {
            &["first", "goodbye", "second"]
        };
        let mut sent = eventually(|| Some(sent(&server)).filter(|sent| sent.len() >= wanted.len()));
        sent.sort();
        assert_eq!(sent, wanted);
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_hidden_page_sends_at_once_and_a_panic_is_sent_with_what_came_before() {
    let has_panic = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&has_panic);
    let server = endpoint(move |batch| {
        seen.fetch_or(batch == ["before", "Panicked: on purpose"], Ordering::SeqCst);
        Reply::ok()
    });
    let visit = Visit::new();
    visit.probe("slow", &server.url("/logs"), 100_000);
    visit.browser.run(
        "probe.install(); probe.log('hidden');
        Object.defineProperty(document, 'visibilityState', { value: 'hidden', configurable: true });
        document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
        delete document.visibilityState;",
    );
    visit.browser.expect("[...probe.counts()]", json!([1, 0, 0, 0]));
    assert_eq!(sent(&server), ["hidden"]);
    visit.browser.run("probe.log('before'); try { probe.crash(); } catch {}");
    eventually(|| has_panic.load(Ordering::SeqCst).then_some(()));
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_plugin_gets_its_ticks() {
    let (visit, server) = (Visit::new(), endpoint(|_| Reply::ok()));
    visit.probe("collapses", &server.url("/logs"), 100_000);
    visit.browser.run("for (let n = 0; n < 50; n++) probe.log('again');");
    eventually(|| {
        server
            .requests()
            .iter()
            .any(|it| String::from_utf8_lossy(&it.body).contains("magic.repeated"))
            .then_some(())
    });
    visit.assert_no_exception();
}
