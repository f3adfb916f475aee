//! What reaches the console, and what else runs in a browser.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

use super::{Visit, WATCH, built};

/// Each call's method, its pieces as the console would show them with their CSS, and what follows those.
const CALLS: &str = "calls.splice(0).map(([method, format, ...rest]) => {
    if (method === 'table') return [method, format, ...rest];
    const pieces = [];
    for (const [token] of format.matchAll(/%.|[^%]+/gs)) {
        if (token === '%c') pieces.push(['', rest.shift()]);
        else pieces.at(-1)[0] += token === '%%' ? '%' : token.startsWith('%') ? '(a format)' : token;
    }
    return [method, pieces.slice(2), ...rest];
})";

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_example_s_calls_carry_the_css_of_its_styles() {
    let visit = Visit::new();
    visit.load("console/example");
    visit.browser.run("wasm.start(); wasm.search('100%c %s%% <red>', 0); wasm.pay('x');");
    assert_eq!(
        visit.browser.eval("calls[0].slice(0, 2)"),
        json!(["info", "%cINFO%c %c🔎 Searched for %c100%%c %%s%%%% <red>"])
    );
    let [search, nothing, failure] =
        <[Value; 3]>::try_from(visit.browser.eval(CALLS).as_array().unwrap().clone()).unwrap();
    assert_eq!(
        search,
        json!(["info", [["🔎 Searched for ", ""], ["100%c %s%% <red>", "color:#1a9aa8"]], {"hits": 0}])
    );
    assert_eq!((&nothing[0], &nothing[1][0][0]), (&json!("warn"), &json!("[search]")));
    assert_eq!(nothing[1][2], json!(["Nothing", "color:#b8860b;font-weight:bold"]));
    assert_eq!(
        (&failure[0], &failure[1]),
        (&json!("error"), &json!([["Payment failed", "color:#dc4545;font-weight:bold"]]))
    );
    assert_eq!(failure[2]["error"]["message"], "invalid digit found in string");

    assert_eq!(
        visit.browser.run("try { wasm.crash(); } catch (error) { return error.name; }"),
        "RuntimeError"
    );
    let panic = &visit.browser.eval(CALLS)[0];
    assert_eq!(
        (&panic[0], &panic[1].as_array().unwrap().last().unwrap()[0]),
        (&json!("error"), &json!(" the cart is upside down"))
    );
    assert!(
        panic[2]["location"].as_str().unwrap().contains("lib.rs:")
            && panic[2]["stack"].as_str().unwrap().contains("wasm")
    );
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_table_uses_console_table_and_a_link_stays_whole() {
    let visit = Visit::new();
    visit.open_example(&visit.site.url("/logs"));
    visit.browser.click("#cart");
    let calls = visit.browser.eval(CALLS);
    assert_eq!(calls[0][1][0][0], "The cart");
    assert_eq!(
        calls[1],
        json!(["table", [{"item": "Tea", "price": "4 €"}, {"item": "Cup", "price": "9 €"}], ["item", "price"]])
    );
    let pieces = Vec::from_iter(
        calls[2][1].as_array().unwrap().iter().map(|piece| piece[0].as_str().unwrap()),
    );
    assert!(
        pieces.iter().any(|piece| piece.contains("https://example.com/terms%20of%20sale")),
        "{pieces:?}"
    );
    visit.assert_no_exception();
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn init_works_in_a_page_and_in_a_worker() {
    let visit = Visit::new();
    visit.load("probes/probes");
    let work = format!(
        "wasm.log_to_the_console();
        const values = calls[7].at(-1);
        calls[7].splice(-1, 1, Object.entries(values).map(([key, value]) => [key, typeof value, String(value)]));
        const shown = {CALLS};"
    );
    let in_page = visit.browser.run(&format!("{work} return shown;"));
    let script = format!(
        "{WATCH} const wasm = await import('{}/probes/probes.js'); await wasm.default(); {work} postMessage(shown);",
        visit.origin()
    );
    let in_worker = visit.browser.run(&format!(
        "const worker = new Worker(URL.createObjectURL(new Blob([{}], {{ type: 'text/javascript' }})), {{ type: 'module' }});
        return new Promise((done) => Object.assign(worker, {{ onmessage: (event) => done(event.data), onerror: (event) => done(event.message) }}));",
        json!(script)
    ));
    for calls in [in_page, in_worker] {
        let methods = Vec::from_iter(
            calls.as_array().unwrap_or_else(|| panic!("{calls}")).iter().map(|call| &call[0]),
        );
        assert_eq!(methods[..6], ["debug", "debug", "info", "warn", "error", "error"]);
        assert_eq!(calls[6][1], json!([["from the log crate", ""]]));
        assert_eq!(
            calls[7][2],
            json!([["__proto__", "object", "1.5"], ["big", "bigint", u64::MAX.to_string()]])
        );
        let looks = json!([
            ["a", "color:#7d848e;opacity:.65"],
            ["b", "visibility:hidden;color:transparent"],
            ["c", "color:#f4f6f8;background-color:#102030;text-decoration:underline"],
            ["\n\\x1b", ""],
        ]);
        assert_eq!(calls[8][1], looks);
        assert!(calls[9][2]["visual"]["after"].is_object() && methods.len() > 10, "{calls}");
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_text_formats_and_the_plugins_run_and_each_page_has_its_own_chance() {
    let visit = Visit::new();
    let [first, second] = [(); 2].map(|()| {
        visit.load("probes/probes");
        let texts = visit.browser.eval("[...wasm.plugins(), ...wasm.formats()]");
        Vec::from_iter(
            texts.as_array().unwrap().iter().map(|text| text.as_str().unwrap().to_owned()),
        )
    });
    assert!(
        first[0].starts_with("0 [token-") && !first[0].contains("secret") && first[0] != second[0]
    );
    assert!((60..140).contains(&first[1].lines().count()) && first[1] != second[1]);
    assert!(
        first[2].starts_with("0 secret\n1 secret\n2 secret\n") && first[2].contains("197"),
        "{}",
        first[2]
    );
    assert!(
        first[3..].iter().all(|text| text.contains("Hello") && text.contains('7'))
            && first.len() == 10,
        "{first:?}"
    );

    let [record, other] =
        [&first, &second].map(|texts| serde_json::from_str::<Value>(&texts[3]).unwrap());
    assert_eq!(
        record["metadata"],
        json!({"platform": "browser", "userAgent": visit.browser.eval("navigator.userAgent")})
    );
    assert_ne!(record["id"].as_str().unwrap()[14..], other["id"].as_str().unwrap()[14..]);
    let age =
        visit.browser.eval("Date.now()").as_i64().unwrap() - record["timestamp"].as_i64().unwrap();
    assert!((0..600_000).contains(&age), "it has the browser's time");
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_example_with_the_console_is_under_100_kib_gzipped() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(&std::fs::read(built("console/example_bg.wasm")).unwrap()).unwrap();
    let bytes = encoder.finish().unwrap().len();
    assert!(bytes < 100 << 10, "it has {bytes} bytes");
}
