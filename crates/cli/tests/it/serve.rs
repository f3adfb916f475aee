//! `magiclog serve`, as a process. The dashboard's own tests have its routes and its page.

use std::{
    collections::HashSet,
    fs,
    io::{BufRead, BufReader, Write},
    process::{Command, Stdio},
    sync::mpsc,
    thread,
};

use magic_servers::{HttpServer, Reply, eventually};
use serde_json::{Value, json};
use ureq::Agent;

use crate::{
    program::gzip,
    ship::support::{Running, Site, TO_FILE},
};

pub(crate) struct Server {
    running: Running,
    client: Client,
}

#[derive(Clone)]
struct Client(Agent, String);

impl Server {
    pub(crate) fn start(site: &Site, arguments: &str) -> Self {
        Self::start_with(site, &format!("--listen 0 {arguments}"), |command| {
            command.stdin(Stdio::null())
        })
    }

    fn start_with(
        site: &Site,
        arguments: &str,
        set: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Self {
        let (mut running, mut url) =
            (site.spawn(&format!("serve {arguments}"), set), String::new());
        BufReader::new(running.child.stdout.take().unwrap()).read_line(&mut url).unwrap();
        assert!(url.starts_with("http://127.0.0.1:"), "{}", running.messages());
        Self {
            running,
            client: Client(Agent::config_builder().proxy(None).build().into(), url.trim().into()),
        }
    }

    pub(crate) fn url(&self, path: &str) -> String {
        format!("{}{path}", self.client.1)
    }

    pub(crate) fn get(&self, path: &str) -> String {
        let Client(agent, url) = &self.client;
        agent
            .get(format!("{url}{path}"))
            .call()
            .unwrap()
            .body_mut()
            .with_config()
            .limit(u64::MAX)
            .read_to_string()
            .unwrap()
    }

    /// One member of every record, the oldest first.
    pub(crate) fn all(&self, member: &str) -> Vec<String> {
        let text = self.get("page/export?order=oldest");
        text.lines()
            .map(|line| {
                serde_json::from_str::<Value>(line).unwrap()[member].as_str().unwrap().to_owned()
            })
            .collect()
    }

    #[track_caller]
    pub(crate) fn wait_for(&self, messages: &[&str]) {
        assert_eq!(
            eventually(|| Some(self.all("message")).filter(|all| all.len() >= messages.len())),
            messages
        );
    }

    #[track_caller]
    fn stop(self) {
        self.running.signal("TERM");
        let (code, messages) = self.running.end();
        assert_eq!(code, 0, "{messages}");
    }
}

impl Client {
    fn post(&self, records: impl IntoIterator<Item = Value>) -> bool {
        self.0
            .post(format!("{}api/logs", self.1))
            .send(Value::from_iter(records).to_string())
            .is_ok()
    }
}

#[track_caller]
fn refusal(site: &Site, arguments: &str) -> String {
    let (code, messages) =
        site.spawn(&format!("serve {arguments}"), |command| command.stdin(Stdio::null())).end();
    assert_eq!(code, 2, "{messages}");
    messages
}

#[test]
fn files_are_followed_through_rotations_and_restarts_and_each_line_is_stored_once() {
    let site = Site::new("");
    site.write(
        "app.log",
        "{\"level\":30,\"time\":1765767600000,\"msg\":\"pino\"}\npanic:\n  at b\n  at a\n  at a\n",
    );
    fs::write(site.path("app.log.2.gz"), gzip("time=2025-01-01T00:00:00Z level=info msg=older\n"))
        .unwrap();
    let mut wanted = vec!["older", "pino", "panic:", "  at b", "  at a", "  at a"];
    let server = Server::start(&site, "app.log app.log.2.gz");
    server.wait_for(&wanted);
    site.append("app.log", "appended\n");
    wanted.push("appended");
    server.wait_for(&wanted);
    server.stop();

    site.append("app.log", "while down\n");
    fs::rename(site.path("app.log"), site.path("app.log.1")).unwrap();
    site.write("app.log", "rotated\n");
    let server = Server::start(&site, "app.log app.log.2.gz");
    wanted.extend(["while down", "rotated"]);
    server.wait_for(&wanted);
    server.stop();

    fs::remove_file(site.path("magiclog.db")).unwrap();
    Server::start(&site, "app.log").wait_for(&["rotated"]);
}

#[test]
fn a_pipe_is_read_and_the_page_outlasts_it() {
    let site = Site::new("");
    let mut server = Server::start_with(&site, "--listen 0 --db data/my.db", |command| {
        command.stdin(Stdio::piped())
    });
    server.running.child.stdin.take().unwrap().write_all(b"\x1b[31mred\x1b[0m line\n").unwrap();
    eventually(|| server.get("api/logs").contains("line").then_some(()));
    assert!(server.client.post([json!({"message": "sent"})]));
    server.stop();

    let server = Server::start(&site, "data/my.db");
    assert_eq!(server.all("message").len(), 2);
    assert!(!site.path("magiclog.db").exists(), "a database among the files is shown, not copied");
}

#[test]
fn kill_9_during_ingest_loses_nothing_that_was_acknowledged() {
    let (site, mut acknowledged) = (Site::new(""), HashSet::new());
    for round in 0..3 {
        let server = Server::start(&site, "");
        let (sender, receipts) = mpsc::channel();
        for writer in 0..3 {
            let (client, sender) = (server.client.clone(), sender.clone());
            thread::spawn(move || {
                let batches = (0..).map(|batch| {
                    Vec::from_iter((0..50).map(|n| format!("{round}-{writer}-{batch}-{n}")))
                });
                let record = |id| json!({"id": id, "timestamp": 1765767600000u64, "schemaVersion": "v1", "level": "info", "message": "m"});
                let stored = batches.take_while(|ids| client.post(ids.iter().cloned().map(record)));
                stored.for_each(|ids| sender.send(ids).unwrap());
            });
        }
        acknowledged.extend(receipts.iter().take(20 + 7 * round).flatten());
        drop((server, sender));
        acknowledged.extend(receipts.iter().flatten());
    }
    let server = Server::start(&site, "");
    let stored = HashSet::from_iter(server.all("id"));
    assert!(acknowledged.len() >= 4000 && acknowledged.is_subset(&stored));
    let summary: Value =
        serde_json::from_str(&server.get("page/summary?since=2025-01-01")).unwrap();
    assert_eq!(summary["facets"][0]["values"][0]["count"], stored.len());
}

#[test]
fn an_alert_sends_one_record_when_it_fires_and_one_when_it_clears() {
    let slack = HttpServer::start();
    slack.answer(|_| Reply::ok().body("ok"));
    let site = Site::new(&format!(
        "level = 'error'\n{TO_FILE}[transports.slack]\nurl = '{}'\n\
         [serve.alerts.timeouts]\nquery = 'timeout'\ncount = 3\nwindow = '4s'\nto = 'slack'\n\
         [serve.alerts.fatal]\nquery = 'level = fatal'\nwindow = '1h'\nlevel = 'warn'\nto = 'out'\n",
        slack.url("/hook")
    ));
    let server = Server::start(&site, "--config ship.toml");
    assert!(server.client.post((0..5).map(|n| json!({"message": format!("timeout {n}")}))));
    let posts = eventually(|| Some(slack.requests()).filter(|posts| posts.len() >= 2));
    let [fired, cleared] = [0, 1].map(|place| String::from_utf8(posts[place].gunzipped()).unwrap());
    assert!(
        fired.contains("firing")
            && fired.contains("3 matches within 4s")
            && cleared.contains("cleared"),
        "{fired}\n{cleared}"
    );
    assert!(server.get("metrics").contains("magiclog_alert_firing{alert=\"timeouts\"} 0\n"));
    server.stop();
    assert_eq!((slack.requests().len(), site.read("out.log")), (2, String::new()));

    // What was stored while no rule was watching counts too.
    let server = Server::start(&site, "");
    assert!(server.client.post([json!({"level": "fatal", "message": "Out of memory"})]));
    server.stop();
    let _server = Server::start(&site, "--config ship.toml");
    let alert = &site.wait_for_records(1)[0];
    assert_eq!(
        alert["message"],
        "Alert fatal is firing: a match within 1h, the latest “Out of memory”"
    );
    assert_eq!((&alert["level"], &alert["context"]["state"]), (&json!("warn"), &json!("firing")));
}

#[test]
fn metrics_have_counts_and_percentiles_of_queries() {
    let site = Site::new(
        "[serve.metrics.errors]\nquery = 'level >= error'\nby = ['service', 'http.path']\n\
         [serve.metrics.request_ms]\nquery = 'tag = http'\nfield = 'ms'\npercentiles = [50, 99.9]\n",
    );
    let server = Server::start(&site, "--config ship.toml");
    let error = json!({"timestamp": 0, "schemaVersion": "v1", "level": "error", "message": "", "service": "a\"b\n", "context": {"magic.sample_rate": 0.25}});
    let request = |ms| json!({"timestamp": 0, "schemaVersion": "v1", "level": "info", "message": "", "tags": ["http"], "context": {"ms": ms}});
    assert!(server.client.post((1..=1000).map(request).chain([error])));
    let text = server.get("metrics");
    let value = |name: &str| {
        text.lines()
            .find_map(|line| line.strip_prefix(name)?.trim().parse::<f64>().ok())
            .expect(&text)
    };
    assert_eq!(value(r#"errors_total{service="a\"b\n",http_path=""}"#), 4.0);
    assert_eq!(
        [
            value("request_ms_count"),
            value("request_ms_sum"),
            value("magiclog_records_accepted_total")
        ],
        [1000.0, 500_500.0, 1001.0]
    );
    for (quantile, wanted) in [("0.5", 500.0), ("0.999", 999.0)] {
        assert!(
            (value(&format!("request_ms{{quantile=\"{quantile}\"}}")) / wanted - 1.0).abs()
                <= 0.011,
            "{text}"
        );
    }
    assert!(
        text.contains("# TYPE errors_total counter\n")
            && text.contains("# TYPE request_ms summary\n")
    );
}

#[test]
fn another_address_needs_a_token_from_the_environment_or_the_file() {
    let site = Site::new(
        "[serve]\nlisten = '0.0.0.0:0'\ndb = 'kept/logs.db'\nretention = '30d'\nmax_bytes = '1 GiB'\ntheme = 'ocean'\n",
    );
    assert!(
        refusal(&site, "--config ship.toml")
            .contains("set MAGICLOG_READ_TOKEN, MAGICLOG_INGEST_TOKEN or both")
    );
    let server = Server::start_with(&site, "--config ship.toml", |command| {
        command.stdin(Stdio::null()).env("MAGICLOG_READ_TOKEN", "sesame")
    });
    let Client(agent, url) = &server.client;
    assert!(matches!(
        agent.get(format!("{url}api/logs")).call(),
        Err(ureq::Error::StatusCode(401))
    ));
    assert!(
        agent.get(format!("{url}api/logs")).header("authorization", "Bearer sesame").call().is_ok()
    );
    assert!(site.path("kept/logs.db").exists() && !server.running.messages().contains("sesame"));
}

#[test]
fn the_example_of_the_manual_starts() {
    let example = include_str!("../../../../docs/dashboard.md").split("```toml\n").nth(1).unwrap();
    let site = Site::new(
        &example
            .split("```")
            .next()
            .unwrap()
            .replace("https://hooks.example.com", "http://127.0.0.1:1"),
    );
    let server = Server::start(&site, "--config ship.toml");
    assert!(server.get("metrics").contains("request_ms_count 0"));
    server.stop();
}

#[test]
fn a_mistake_is_named_with_its_line_before_anything_is_made() {
    let site = Site::new("");
    for (keys, wanted) in [
        ("retension = '1d'", "serve.retension: there is no such key; did you mean `retention`?"),
        ("max_bytes = 10", "at least 64 KiB"),
        ("hosts = ['http://a']", "is no name"),
        ("db = 'mysql://u:hunter2@h/d'", "or a postgres:// URL"),
        ("alerts.a = { query = 'x', to = 'slack' }", "add [transports.slack]"),
        ("alerts.a = { query = 'level => warn', to = 'out' }", "write `>=`"),
        ("alerts.a = { query = 'time > -5m', to = 'out' }", "use `window`"),
        ("alerts.a = { query = 'x', to = 'out', count = 0 }", "give 1 to"),
        ("metrics.a-b = {}", "write letters, digits and _"),
        ("metrics.a = { percentiles = [50] }", "name that with `field`"),
        ("metrics.a = { field = 'ms', percentiles = [0.5] }", "from 1 to 100"),
        ("metrics = { a = {}, a_total = {} }", "another metric has `a_total`"),
    ] {
        site.write("ship.toml", &format!("[serve]\n{keys}\n{TO_FILE}"));
        let message = refusal(&site, "--config ship.toml");
        assert!(
            message.contains(wanted)
                && message.contains("ship.toml, line 2:")
                && !message.contains("hunter2"),
            "{message}"
        );
    }
    assert!(refusal(&site, ".").contains("is a folder"));
    assert!(refusal(&site, "ship.toml --db ship.toml").contains("is the database itself"));
    assert!(!site.path("magiclog.db").exists() && !site.path("out.log").exists());
}
