//! Records in local storage.

use magic_servers::eventually;
use serde_json::json;

use super::Visit;
use crate::program::stdout;

const COUNTS: &str = "[...probe.counts()]";

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn records_outlive_the_page_and_can_be_read_downloaded_and_cleared() {
    let visit = Visit::new();
    for button in ["#search", "#pay"] {
        visit.open_example(&visit.site.url("/logs"));
        visit.browser.click(button);
    }
    visit.browser.run("localStorage.setItem('magic-logs:v1:shop:mine', 'the application\\'s');");
    visit.browser.click("#stored");
    visit.browser.expect(
        "$('#result').textContent",
        "🔎 Searched for 100% wool\nNothing was found\nPayment failed",
    );
    visit.browser.click("#download");
    let file = std::fs::read_to_string(eventually(|| visit.browser.downloads().pop())).unwrap();
    assert!(
        stdout("-q style=red --output json", &file).contains("Payment failed")
            && file.lines().count() == 3
    );
    visit.browser.click("#clear");
    visit.browser.expect("Object.keys(localStorage)", json!(["magic-logs:v1:shop:mine"]));
    visit.assert_no_exception();
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn the_oldest_records_make_way_and_two_writers_lose_none_of_each_others() {
    let visit = Visit::new();
    visit.probe("stores", "/", 20_000);
    let most = visit.browser.run(
        "let most = 0;
        for (let n = 0; n < 500; n++) {
            probe.log(`${n}`);
            most = Math.max(most, Object.values(localStorage).join('').length);
        }
        return most;",
    );
    assert!((17_000..=20_000).contains(&most.as_u64().unwrap()), "{most}");
    let evicted = visit.browser.eval(COUNTS)[3].as_u64().unwrap();
    assert_eq!(
        visit.browser.eval("probe.stored()"),
        json!(Vec::from_iter((evicted..500).map(|n| n.to_string())))
    );
    assert_eq!(
        visit.browser.run(&format!("probe.log('x'.repeat(20000)); return {COUNTS};")),
        json!([500, 1, 0, evicted])
    );

    let stored = visit.browser.run(
        "localStorage.clear();
        const writers = [probe, new wasm.Probe('stores', '/', 20000)];
        for (let n = 0; n < 20; n++) writers[n % 2].log(`${n}`);
        const key = Object.keys(localStorage)[0];
        localStorage.setItem(key, localStorage.getItem(key) + 'damaged');
        return probe.stored().length;",
    );
    assert_eq!(stored, 20 + 2, "with the record of the loss, and the damaged line");
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn storage_that_is_full_or_forbidden_costs_counted_records_and_no_exception() {
    let visit = Visit::new();
    visit.probe("stores", "/", 20_000);
    visit.browser.run(
        "for (let size = 1 << 22, n = 0; size > 0; n++) try { localStorage.setItem(`${n}`, 'x'.repeat(size)); } catch { size >>= 1; }
        ['a', 'b'].forEach((message) => probe.log(message));",
    );
    assert_eq!(
        visit.browser.run("return probe.flush(0);"),
        "transport `out` lost 2 records (local storage is full)"
    );
    assert_eq!(
        visit.browser.run("localStorage.removeItem('0'); probe.log('c'); return probe.stored();"),
        json!(["c", "Lost 2 records"])
    );
    visit.assert_no_exception();

    // A sandbox has no origin, and so no storage.
    let script = "onmessage = async ({ data: [code, bytes] }) => {
        const wasm = await import('data:text/javascript,' + encodeURIComponent(code));
        await wasm.default({ module_or_path: bytes });
        const probe = new wasm.Probe('stores', 'http://127.0.0.1:1/', 20000);
        probe.log('a');
        parent.postMessage([await probe.flush(0), ...probe.counts()], '*');
    }";
    let result = visit.browser.run(&format!(
        "const files = await Promise.all([(await fetch('/probes/probes.js')).text(), (await fetch('/probes/probes_bg.wasm')).arrayBuffer()]);
        const frame = Object.assign(document.createElement('iframe'), {{ sandbox: 'allow-scripts', srcdoc: {} }});
        frame.onload = () => frame.contentWindow.postMessage(files, '*');
        document.body.append(frame);
        return new Promise((done) => (onmessage = (event) => done(event.data)));",
        json!(format!("<script>{script}</script>"))
    ));
    assert_eq!(
        result,
        json!([
            "transport `out` lost 1 record (the browser forbids local storage here)",
            0,
            1,
            0,
            0
        ])
    );
}
