//! What the page makes of any record, and how it looks. With `MAGIC_SCREENSHOTS` set to a folder, a picture
//! of each state is saved there.

use std::{env, fs, path::Path};

use base64::{Engine, engine::general_purpose::STANDARD};
use magic_servers::Browser;
use serde_json::json;

use super::{MESSAGES, assert_no_errors, search, settle, shop, visit};
use crate::support::{START, Served, escaped, record, with};

/// Each text that can be seen and has a contrast under 4.5 to 1, by the colours that the browser has computed.
const FAINT_TEXTS: &str = r"(() => {
    const parts = (color) => color.match(/[\d.]+/g).map(Number);
    const linear = (part) => (part / 255 <= 0.04045 ? part / 255 / 12.92 : ((part / 255 + 0.055) / 1.055) ** 2.4);
    const light = (color) => [0.2126, 0.7152, 0.0722].reduce((sum, weight, place) => sum + weight * linear(parts(color)[place]), 0.05);
    const paper = (it) => (parts(getComputedStyle(it).backgroundColor)[3] === 0 ? paper(it.parentElement) : getComputedStyle(it).backgroundColor);
    const hasText = (it) => [...it.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());
    const texts = $$('body *').filter((it) => hasText(it) && it.checkVisibility() && !it.closest('#mirror'));
    const ratio = (it) => light(getComputedStyle(it).color) / light(paper(it));
    return texts.length < 5 ? ['no text'] : texts.filter((it) => Math.max(ratio(it), 1 / ratio(it)) < 4.5).map((it) => it.textContent);
})()";
const TOO_WIDE: &str = "$$('html, #bar, main, #detail, dialog[open]').filter((it) => it.scrollWidth > it.clientWidth).map((it) => it.id || it.tagName)";

#[track_caller]
fn inspect(browser: &Browser, name: &str) {
    for (scheme, is_dark) in [("light", false), ("dark", true)] {
        browser.prefer_dark(is_dark);
        if let Some(folder) = env::var_os("MAGIC_SCREENSHOTS") {
            fs::write(
                Path::new(&folder).join(format!("{name}-{scheme}.png")),
                STANDARD.decode(browser.screenshot()).unwrap(),
            )
            .unwrap();
        }
        assert_eq!(
            browser.eval(&format!("[{FAINT_TEXTS}, {TOO_WIDE}]")),
            json!([[], []]),
            "{name}, {scheme}"
        );
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn every_state_can_be_read_in_light_and_dark_on_a_desk_and_on_a_phone() {
    let (empty, served) = (Served::new(), Served::new());
    let locked = Served::with(|options| options.read_token("sesame"));
    shop::fill(&served);
    let browser = Browser::start();
    for (device, width, height) in [("desk", 1360, 800), ("phone", 360, 740)] {
        browser.resize(width, height);
        let show = |name: &str, selector: &str| {
            browser.middle(selector);
            inspect(&browser, &format!("{device}-{name}"));
        };
        browser.open(&empty.url(""));
        show("empty", ".recipe");
        browser.open(&locked.url(""));
        show("token", "#login");
        browser.open(&served.url(""));
        settle(&browser);
        show("list", ".row");
        browser.click(if device == "phone" { "#show-counts" } else { "#show-help" });
        show("over", if device == "phone" { "#counts" } else { "#help" });
        browser.open(&served.url("?open=failure"));
        settle(&browser);
        show("detail", ".cause");
        browser.press("t");
        show("trace", ".offset");
        browser.open(&served.url("?around=failure"));
        show("around", ".centre");
        browser.open(&served.url("?q=level>=warn&since=1h"));
        settle(&browser);
        browser.drag(
            browser.middle(".bar:nth-last-child(25)"),
            browser.middle(".bar:nth-last-child(5)"),
        );
        settle(&browser);
        show("zoom", "#zoom-out");
        search(&browser, "timeout and level => warn");
        show("mistake", "#mistake");
        search(&browser, "unicorns");
        show("nothing", "#no-match");
    }
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn any_colour_on_any_other_can_be_read() {
    let served = Served::new();
    let names = [
        "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white", "gray", "#808080",
        "#ffff00", "#000080",
    ];
    let pairs =
        names.iter().flat_map(|ink| names.iter().map(move |fill| format!("{ink}.bg.{fill}")));
    let ramp = (0..4096).step_by(13).map(|code| format!("#{code:03x}"));
    let styles = Vec::from_iter(names.map(String::from).into_iter().chain(pairs).chain(ramp));
    served.store(["", ".dim", ".reverse"].map(|effect| {
        let ranges =
            Vec::from_iter(styles.iter().enumerate().map(|(place, style)| {
                json!([2 * place, 2 * place + 1, format!("{style}{effect}")])
            }));
        with(
            record(format!("r{effect}"), START),
            json!({"message": "x ".repeat(styles.len()), "styles": ranges}),
        )
    }));
    let browser = visit(&served, "?open=r.dim");
    browser.expect("$$('.row span[style]').length", 3 * styles.len());
    inspect(&browser, "colours");
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn nothing_in_a_record_or_a_url_becomes_part_of_the_page() {
    let attack = r#""'></span></script><img src=x onerror="window.owned=1"><b class="owned">"#;
    let style = "red;background:url(/owned)}.owned{";
    let error =
        json!({"name": attack, "message": attack, "stack": attack, "code": attack, attack: attack});
    let everywhere = json!({
        "id": attack, "message": format!("{attack}\u{202e}\u{1b}[2J"), "styles": [[0, 9, attack], [9, 20, style], [20, 22, "owned"]],
        "service": attack, "tags": [attack], "context": {attack: {attack: attack}}, "error": error, "trace": {"traceId": attack},
        "metadata": {attack: attack}, attack: attack,
    });
    let link = |id, url| {
        with(
            record(id, START),
            json!({"tags": ["magic.link"], "context": {"visual": {"url": url}}}),
        )
    };
    let quoting = "https://example.com/\"onmouseover=\"window.owned=1";
    let served = Served::new();
    served.store([
        link("a", "javascript:window.owned=1"),
        link("b", " data:text/html,x"),
        link("c", quoting),
        with(record("", START), everywhere),
    ]);

    let browser = Browser::start();
    let harm = "[window.owned ?? 0, $$('.owned, [onerror], [onmouseover], #panes :is(img, script), [style*=url]').length]";
    let quoted = escaped(attack);
    for (path, shown) in [
        (format!("?open={quoted}"), ".cause"),
        (format!("?trace={quoted}"), ".offset"),
        (format!("?around={quoted}"), ".centre"),
        (format!("?q={quoted}"), "#mistake"),
        (format!("?since={quoted}"), "#trouble"),
        (String::new(), "[data-term^=style]"),
    ] {
        browser.open(&served.url(&path));
        browser.middle(shown);
        assert_eq!(browser.eval(harm), json!([0, 0]), "{path}");
    }
    browser.expect(
        MESSAGES,
        json!([
            format!(r"{attack}\u{{202e}}\x1b[2J"),
            "c",
            "b ( data:text/html,x)",
            "a (javascript:window.owned=1)"
        ]),
    );
    assert_eq!(
        browser.eval("$$('.row a').map((it) => [it.getAttribute('href'), it.rel])"),
        json!([[quoting, "noopener noreferrer"]])
    );
    browser.errors();
    browser.click("[data-term^=service]");
    browser.expect("$$('.row').length", 1);
    assert_no_errors(&browser);

    // Even a mistake in the page's own code could not turn text into markup.
    let forced = "(() => { try { $('#list').innerHTML = '<b></b>'; } catch (error) { return error.name; } })()";
    assert_eq!(browser.eval(forced), "TypeError");
}
