//! The logger as WebAssembly, in Chromium, with `magiclog serve` behind it.

mod console;
mod sending;
mod storage;

use std::{
    fs,
    path::{Path, PathBuf},
};

use magic_servers::{Browser, HttpServer, Reply};
use serde_json::json;

/// Notes each call of the console, and each exception that nothing caught.
const WATCH: &str = "
    Object.assign(globalThis, { calls: [], exceptions: [] });
    for (const method of ['debug', 'info', 'warn', 'error', 'table']) {
        const real = console[method];
        console[method] = (...given) => (calls.push([method, ...given]), real(...given));
    }
    addEventListener('error', (event) => exceptions.push(event.message));
    addEventListener('unhandledrejection', (event) => exceptions.push(String(event.reason)));
";

/// What `cargo xtask web` has built.
fn built(path: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("web");
    assert!(folder.is_dir(), "run `cargo xtask test browser`, which builds {}", folder.display());
    folder.join(path)
}

/// A browser, and a site with all that was built.
struct Visit {
    browser: Browser,
    site: HttpServer,
}

impl Visit {
    fn new() -> Self {
        let (site, folder) = (HttpServer::start(), built(""));
        site.answer(move |request| {
            let path = request.path.split('?').next().unwrap().trim_start_matches('/');
            let media_type = match path.rsplit('.').next() {
                Some("js") => "text/javascript",
                Some("wasm") => "application/wasm",
                _ => "text/html",
            };
            let body = fs::read(folder.join(path)).unwrap_or("<!doctype html>".into());
            Reply::ok().header("content-type", media_type).body(body)
        });
        let visit = Self { browser: Browser::start(), site };
        visit.watch();
        visit
    }

    /// For each page of the present tab.
    fn watch(&self) {
        self.browser.devtools("Page.addScriptToEvaluateOnNewDocument", json!({"source": WATCH}));
    }

    fn origin(&self) -> String {
        self.site.url("")
    }

    /// Opens the example's page, and waits until it has started.
    fn open_example(&self, server: &str) {
        self.browser.open(&self.site.url(&format!("/index.html?server={server}")));
        self.browser.expect("$('#server').textContent", server);
    }

    /// Opens a blank page, whose `wasm` is this module.
    fn load(&self, module: &str) {
        self.browser.open(&self.site.url("/blank"));
        self.browser
            .run(&format!("globalThis.wasm = await import('/{module}.js'); await wasm.default();"));
    }

    /// Opens a blank page, whose `probe` is a logger made by `Probe::new` of `xtask/probes`.
    fn probe(&self, variant: &str, url: &str, max_bytes: usize) {
        self.load("probes/probes");
        self.browser
            .run(&format!("globalThis.probe = new wasm.Probe('{variant}', '{url}', {max_bytes});"));
    }

    #[track_caller]
    fn assert_no_exception(&self) {
        assert_eq!(self.browser.eval("exceptions"), json!([]));
    }
}
