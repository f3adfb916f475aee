//! A running dashboard, and a client of it.

use std::{
    io::{BufRead, BufReader},
    path::PathBuf,
    time::{Duration, SystemTime},
};

use magic_core::Timestamp;
use magic_dashboard::{Dashboard, DashboardBuilder};
use serde_json::{Value, json};
use tempfile::TempDir;
use ureq::{Agent, AsSendBody, Body, http};

/// Only a failing test waits it out.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);
pub(crate) const START: i64 = 1_765_767_600_000;

pub(crate) struct Served {
    pub(crate) dashboard: Dashboard,
    agent: Agent,
    folder: TempDir,
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) headers: http::HeaderMap,
    pub(crate) text: String,
}

impl Answer {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    #[track_caller]
    pub(crate) fn lines(&self) -> Vec<Value> {
        assert_eq!(self.status, 200, "{}", self.text);
        self.text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Served {
    /// On a new SQLite file.
    pub(crate) fn new() -> Self {
        Self::with(|options| options)
    }

    pub(crate) fn with(set: impl FnOnce(DashboardBuilder) -> DashboardBuilder) -> Self {
        Self::on(None, set)
    }

    pub(crate) fn on(
        db: Option<&str>,
        set: impl FnOnce(DashboardBuilder) -> DashboardBuilder,
    ) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let db = db.map_or(folder.path().join("logs.db").display().to_string(), str::to_owned);
        let dashboard =
            set(Dashboard::builder(db).listen("0").diagnostics(|_, _| {})).start().unwrap();
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(PATIENCE));
        Self { dashboard, agent: config.build().into(), folder }
    }

    pub(crate) fn file(&self) -> PathBuf {
        self.folder.path().join("logs.db")
    }

    pub(crate) fn url(&self, path: &str) -> String {
        self.dashboard.url() + path.trim_start_matches('/')
    }

    fn begin(
        &self,
        request: &str,
        headers: &[(&str, &str)],
        body: impl AsSendBody,
    ) -> http::Response<Body> {
        let (method, path) = request.split_once(' ').unwrap();
        let request = http::Request::builder().method(method).uri(self.url(path));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        self.agent.run(request.body(body).unwrap()).unwrap()
    }

    /// `request` is a method and a path.
    pub(crate) fn ask(
        &self,
        request: &str,
        headers: &[(&str, &str)],
        body: impl AsSendBody,
    ) -> Answer {
        let (head, mut body) = self.begin(request, headers, body).into_parts();
        let text =
            String::from_utf8_lossy(&body.with_config().limit(u64::MAX).read_to_vec().unwrap())
                .into_owned();
        Answer { status: head.status.as_u16(), headers: head.headers, text }
    }

    pub(crate) fn get(&self, path: &str) -> Answer {
        self.ask(&format!("GET {path}"), &[], ())
    }

    pub(crate) fn post(&self, body: impl AsSendBody) -> Answer {
        self.ask("POST /api/logs", &[], body)
    }

    #[track_caller]
    pub(crate) fn store(&self, records: impl IntoIterator<Item = Value>) {
        let answer =
            self.post(String::from_iter(records.into_iter().map(|record| format!("{record}\n"))));
        assert_eq!(answer.status, 200, "{}", answer.text);
    }

    /// One member of every record, the oldest first.
    #[track_caller]
    pub(crate) fn all(&self, member: &str) -> Vec<Value> {
        let records = self.get("/page/export?order=oldest").lines();
        records.into_iter().map(|mut record| record[member].take()).collect()
    }

    /// The lines of a response that has no end.
    pub(crate) fn stream(&self, path: &str) -> impl Iterator<Item = Value> + use<> {
        let response = self.begin(&format!("GET {path}"), &[], ());
        assert_eq!(response.status(), 200);
        let lines = BufReader::new(response.into_body().into_reader()).lines().map(Result::unwrap);
        lines.filter(|line| !line.is_empty()).map(|line| serde_json::from_str(&line).unwrap())
    }
}

pub(crate) fn record(id: impl ToString, millis: i64) -> Value {
    json!({"id": id.to_string(), "timestamp": millis, "schemaVersion": "v1", "level": "info", "message": id.to_string()})
}

pub(crate) fn with(mut record: Value, members: Value) -> Value {
    record.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    record
}

pub(crate) fn now() -> i64 {
    Timestamp::from(SystemTime::now()).as_millis()
}

/// For a parameter of a URL.
pub(crate) fn escaped(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// A connection of the test's own.
pub(crate) struct Psql(tokio::runtime::Runtime, tokio_postgres::Client);

impl Psql {
    pub(crate) fn new(url: &str) -> Self {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let (client, connection) =
            runtime.block_on(tokio_postgres::connect(url, tokio_postgres::NoTls)).unwrap();
        runtime.spawn(connection);
        Self(runtime, client)
    }

    #[track_caller]
    pub(crate) fn run(&self, statements: &str) {
        self.0.block_on(self.1.batch_execute(statements)).unwrap();
    }
}
