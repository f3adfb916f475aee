//! Chromium without a window, driven over WebDriver.

use std::{fs, path::PathBuf};

use serde_json::{Value, json};
use ureq::Agent;

use crate::{
    nobody,
    port::Port,
    probe,
    process::{Process, Site},
    programs, wait,
};

/// No name but loopback's resolves, so neither a page nor the browser itself can call out.
const ARGUMENTS: [&str; 8] = [
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--remote-debugging-pipe",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
];

/// A browser with a new profile.
///
/// `MAGIC_TEST_CHROMEDRIVER` names your own `chromedriver`, which finds its browser by itself.
#[derive(Debug)]
pub struct Browser {
    agent: Agent,
    session: String,
    process: Process,
    _port: Port,
}

impl Browser {
    /// Starts one whose page is 1280 by 800 pixels, and light.
    pub fn start() -> Self {
        let (site, port) = (Site::new(&programs::CHROMIUM), Port::reserve());
        let mut command = site.command(&site.program);
        command
            .arg(format!("--port={}", port.number))
            .env("TZ", "UTC")
            .env("TMPDIR", site.path(""));
        // Chromium refuses to start its sandbox as root.
        let unconfined = nobody::is_root().then_some("--no-sandbox");
        let arguments = Vec::from_iter(ARGUMENTS.into_iter().chain(unconfined));
        let mut options = json!({"args": arguments, "prefs": {"download.default_directory": site.path("downloads")}});
        if let Some(libraries) = &site.libraries {
            let usr = libraries.ancestors().nth(2).unwrap();
            options["binary"] = json!(usr.join("lib/chromium/chromium"));
            let folders = [
                libraries.clone(),
                libraries.join("pulseaudio"),
                usr.join("../lib/x86_64-linux-gnu"),
            ];
            command.env("LD_LIBRARY_PATH", std::env::join_paths(folders).unwrap());
            let alias = |name, font| {
                format!(
                    "<alias binding='same'><family>{name}</family><prefer><family>{font}</family></prefer></alias>"
                )
            };
            let aliases = [
                ("system-ui", "Inter"),
                ("sans", "Inter"),
                ("sans-serif", "Inter"),
                ("monospace", "DejaVu Sans Mono"),
            ];
            let aliases = aliases.map(|(name, font)| alias(name, font)).concat();
            let (fonts, cache) = (usr.join("share/fonts"), site.path("fonts"));
            let text = format!(
                "<fontconfig><dir>{}</dir><cachedir>{}</cachedir>{aliases}</fontconfig>",
                fonts.display(),
                cache.display()
            );
            command.env("FONTCONFIG_FILE", site.write("fonts.conf", &text));
        }
        let number = port.number;
        let process = Process::new(site, command, move |_| probe::is_listening(number)).started();
        let agent = Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        let mut browser = Self {
            agent,
            session: format!("http://{}/session", port.address()),
            process,
            _port: port,
        };
        let wanted =
            json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "ALL"}});
        let started = browser.command("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser.resize(1280, 800);
        browser
    }

    /// Sends a WebDriver command of the session, such as `/back`.
    #[track_caller]
    pub fn command(&self, path: &str, body: Value) -> Value {
        let mut response =
            self.agent.post(format!("{}{path}", self.session)).send(body.to_string()).unwrap();
        let text = response.body_mut().with_config().limit(u64::MAX).read_to_string().unwrap();
        let mut answer: Value = serde_json::from_str(&text).unwrap();
        assert!(response.status().is_success(), "{path} {body}: {}", answer["value"]["message"]);
        answer["value"].take()
    }

    /// Calls a method of the DevTools protocol.
    #[track_caller]
    pub fn devtools(&self, method: &str, parameters: Value) -> Value {
        self.command("/goog/cdp/execute", json!({"cmd": method, "params": parameters}))
    }

    /// Goes to a page, and waits until it has loaded.
    #[track_caller]
    pub fn open(&self, url: &str) {
        self.command("/url", json!({"url": url}));
    }

    /// Sets the size of the page.
    pub fn resize(&self, width: u32, height: u32) {
        let size =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.devtools("Emulation.setDeviceMetricsOverride", size);
    }

    /// Has the system prefer a dark page, or a light one.
    pub fn prefer_dark(&self, is_dark: bool) {
        let scheme = json!({"name": "prefers-color-scheme", "value": if is_dark { "dark" } else { "light" }});
        self.devtools("Emulation.setEmulatedMedia", json!({"features": [scheme]}));
    }

    /// The value of an expression, in which `$(selector)` is an element and `$$(selector)` an array of them.
    #[track_caller]
    pub fn eval(&self, expression: &str) -> Value {
        let helpers = "const $ = (it) => document.querySelector(it), $$ = (it) => [...document.querySelectorAll(it)];";
        self.command(
            "/execute/sync",
            json!({"script": format!("{helpers} return ({expression});"), "args": []}),
        )
    }

    /// Runs the body of an async function, and gives what it returns.
    #[track_caller]
    pub fn run(&self, body: &str) -> Value {
        self.eval(&format!("(async () => {{ {body} }})()"))
    }

    /// Goes on in a new tab, and closes the present one.
    pub fn close_page(&self) {
        let tab = self.command("/window/new", json!({"type": "tab"}));
        self.agent.delete(format!("{}/window", self.session)).call().unwrap();
        self.command("/window", json!({"handle": tab["handle"]}));
    }

    /// Waits until an expression has this value.
    #[track_caller]
    pub fn expect(&self, expression: &str, wanted: impl Into<Value>) {
        let wanted = wanted.into();
        if wait::poll(|| (self.eval(expression) == wanted).then_some(())).is_none() {
            assert_eq!(
                self.eval(expression),
                wanted,
                "{expression}; the console has {:?}",
                self.errors()
            );
        }
    }

    /// The middle of an element, once there is one that can be seen.
    #[track_caller]
    pub fn middle(&self, selector: &str) -> (i64, i64) {
        let element = format!("$({})", json!(selector));
        self.expect(&format!("{element}?.checkVisibility() ?? false"), true);
        let middle = "(box => [box.x + box.width / 2, box.y + box.height / 2].map(Math.round))";
        let found = self.eval(&format!("{middle}({element}.getBoundingClientRect())"));
        (found[0].as_i64().unwrap(), found[1].as_i64().unwrap())
    }

    /// Clicks the middle of an element with the mouse.
    #[track_caller]
    pub fn click(&self, selector: &str) {
        let middle = self.middle(selector);
        self.drag(middle, middle);
    }

    /// Presses the mouse's button at one point, and lets go at another.
    #[track_caller]
    pub fn drag(&self, from: (i64, i64), to: (i64, i64)) {
        let go = |(x, y)| json!({"type": "pointerMove", "x": x, "y": y, "duration": 0});
        let [down, up] =
            ["pointerDown", "pointerUp"].map(|kind| json!({"type": kind, "button": 0}));
        let actions =
            json!({"type": "pointer", "id": "mouse", "actions": [go(from), down, go(to), up]});
        self.command("/actions", json!({"actions": [actions]}));
    }

    /// Presses a key for each character. `\n` is Enter, and `\x1b` is Escape.
    #[track_caller]
    pub fn press(&self, keys: &str) {
        let keys = keys.replace('\n', "\u{e007}").replace('\x1b', "\u{e00c}");
        let actions = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        self.command("/actions", json!({"actions": [{"type": "key", "id": "keys", "actions": Value::from_iter(actions)}]}));
    }

    /// The errors in the console since the last call: exceptions, failed requests and broken policies.
    pub fn errors(&self) -> Vec<String> {
        let entries = self.command("/se/log", json!({"type": "browser"}));
        let errors = entries.as_array().unwrap().iter().filter(|entry| entry["level"] == "SEVERE");
        errors.map(|entry| entry["message"].as_str().unwrap().to_owned()).collect()
    }

    /// The page as a PNG, in Base64.
    pub fn screenshot(&self) -> String {
        self.devtools("Page.captureScreenshot", json!({}))["data"].as_str().unwrap().into()
    }

    /// The files that have been downloaded whole.
    pub fn downloads(&self) -> Vec<PathBuf> {
        let files =
            fs::read_dir(self.process.site.path("downloads")).into_iter().flatten().flatten();
        let is_whole = |name: &str| !name.starts_with('.') && !name.ends_with(".crdownload");
        files
            .filter(|file| is_whole(&file.file_name().to_string_lossy()))
            .map(|file| file.path())
            .collect()
    }
}

/// The driver ends the browser.
impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.agent.delete(&self.session).call();
    }
}
