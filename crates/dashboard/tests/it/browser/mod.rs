//! The page, in Chromium.

mod looks;
mod shop;
mod using;

use magic_servers::Browser;

use crate::support::Served;

const MESSAGES: &str = "$$('.row .text').map((text) => text.textContent)";

/// A browser whose page has loaded and is live.
fn visit(served: &Served, path: &str) -> Browser {
    let browser = Browser::start();
    browser.open(&served.url(path));
    settle(&browser);
    browser
}

/// Waits until nothing more is being loaded.
#[track_caller]
fn settle(browser: &Browser) {
    browser.expect("document.body.matches('.searching, .counting')", false);
}

fn search(browser: &Browser, query: &str) {
    browser.click("#query");
    browser.eval("$('#query').select()");
    browser.press(&format!("{query}\n"));
    settle(browser);
}

#[track_caller]
fn assert_no_errors(browser: &Browser) {
    assert_eq!(browser.errors(), [""; 0]);
}
