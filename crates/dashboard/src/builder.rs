//! The options of a dashboard.

use std::{fmt, sync::Arc, time::Duration};

use magic_core::{OptionError, sql::Retention};
use magic_terminal::Theme;

use crate::{Alert, Dashboard, Metric, StartError, routes::host_name};

/// Takes the topic of a fault, and what to say of it.
pub(crate) type Diagnostics = Arc<dyn Fn(&str, &str) + Send + Sync>;

/// Sets up a [`Dashboard`].
///
/// | Option | Default |
/// |---|---|
/// | [`listen`](Self::listen) | `127.0.0.1:7300` |
/// | [`table`](Self::table) | `logs` |
/// | [`read_token`](Self::read_token), [`ingest_token`](Self::ingest_token) | none |
/// | [`host`](Self::host) | `localhost`, the machine's name, and any IP address |
/// | [`origin`](Self::origin) | none |
/// | [`max_body_bytes`](Self::max_body_bytes) | 8 MiB |
/// | [`retention`](Self::retention), [`max_bytes`](Self::max_bytes) | every record is kept |
/// | [`theme`](Self::theme) | the default theme |
#[must_use = "call `start` to get the dashboard"]
pub struct DashboardBuilder {
    pub(crate) db: String,
    pub(crate) table: String,
    pub(crate) listen: String,
    pub(crate) read_token: Option<String>,
    pub(crate) ingest_token: Option<String>,
    pub(crate) hosts: Vec<String>,
    pub(crate) origins: Vec<String>,
    pub(crate) max_body_bytes: usize,
    pub(crate) retention: Option<Duration>,
    pub(crate) max_bytes: Option<u64>,
    pub(crate) theme: Theme,
    pub(crate) alerts: Vec<Alert>,
    pub(crate) metrics: Vec<Metric>,
    pub(crate) diagnostics: Diagnostics,
}

impl DashboardBuilder {
    pub(crate) fn new(db: String) -> Self {
        Self {
            db,
            table: "logs".into(),
            listen: "127.0.0.1:7300".into(),
            read_token: None,
            ingest_token: None,
            hosts: Vec::new(),
            origins: Vec::new(),
            max_body_bytes: 8 << 20,
            retention: None,
            max_bytes: None,
            theme: Theme::default(),
            alerts: Vec::new(),
            metrics: Vec::new(),
            diagnostics: Arc::new(|_, message| {
                use std::io::Write;
                _ = writeln!(
                    std::io::stderr(),
                    "magic-dashboard: {}",
                    magic_core::visible(message)
                );
            }),
        }
    }

    /// Where to listen: `HOST:PORT`, or a port of loopback. Port 0 is any that is free.
    pub fn listen(self, address: impl Into<String>) -> Self {
        Self { listen: address.into(), ..self }
    }

    /// The table of the records, as the SQLite and PostgreSQL transports take it.
    pub fn table(self, name: impl Into<String>) -> Self {
        Self { table: name.into(), ..self }
    }

    /// What the page, the reading routes and `/metrics` ask for. Without it, they are open on loopback
    /// and closed on any other address.
    pub fn read_token(self, token: impl Into<String>) -> Self {
        Self { read_token: Some(token.into()), ..self }
    }

    /// What the routes that take records ask for. Without it, they are open on loopback and closed on any
    /// other address.
    pub fn ingest_token(self, token: impl Into<String>) -> Self {
        Self { ingest_token: Some(token.into()), ..self }
    }

    /// Adds a name under which it may be reached, such as `logs.example.com`, or `*` for any.
    pub fn host(mut self, name: impl Into<String>) -> Self {
        self.hosts.push(name.into());
        self
    }

    /// Lets the pages of an origin such as `https://shop.example.com` send records. They cannot read any.
    pub fn origin(mut self, origin: impl Into<String>) -> Self {
        self.origins.push(origin.into());
        self
    }

    /// The most that a request may hold, before and after it is unpacked: 1 KiB to 256 MiB.
    pub fn max_body_bytes(self, bytes: usize) -> Self {
        Self { max_body_bytes: bytes, ..self }
    }

    /// Deletes the table's records, whoever wrote them, once their time is more than `age` ago.
    pub fn retention(self, age: Duration) -> Self {
        Self { retention: Some(age), ..self }
    }

    /// Deletes the table's oldest records, whoever wrote them, while all of them take more than this.
    pub fn max_bytes(self, bytes: u64) -> Self {
        Self { max_bytes: Some(bytes), ..self }
    }

    /// What gives tags and named styles their looks.
    pub fn theme(self, theme: Theme) -> Self {
        Self { theme, ..self }
    }

    #[doc(hidden)]
    pub fn alert(mut self, alert: Alert) -> Self {
        self.alerts.push(alert);
        self
    }

    #[doc(hidden)]
    pub fn metric(mut self, metric: Metric) -> Self {
        self.metrics.push(metric);
        self
    }

    /// Takes what would go to standard error: a topic, and a message that may come again and again.
    #[doc(hidden)]
    pub fn diagnostics(self, tell: impl Fn(&str, &str) + Send + Sync + 'static) -> Self {
        Self { diagnostics: Arc::new(tell), ..self }
    }

    /// Opens the database, makes what is missing of it, and starts to answer on threads of its own.
    ///
    /// # Errors
    ///
    /// Fails, with a remedy, if an option is bad, the address is taken or needs a token, or the database
    /// cannot be read.
    pub fn start(self) -> Result<Dashboard, StartError> {
        self.check().map_err(StartError::new)?;
        Dashboard::start(self)
    }

    /// Checks the options, and opens nothing.
    ///
    /// # Errors
    ///
    /// Names one that cannot be used.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), OptionError> {
        let is_db =
            crate::is_postgres(&self.db) || !(self.db.is_empty() || self.db.contains("://"));
        OptionError::unless(is_db, "db", "give the path of an SQLite file, or a postgres:// URL")?;
        for (option, token) in
            [("read_token", &self.read_token), ("ingest_token", &self.ingest_token)]
        {
            let is_token = |token: &String| {
                !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic())
            };
            let problem = "write ASCII without spaces, such as `openssl rand -hex 24` prints";
            OptionError::unless(token.iter().all(is_token), option, problem)?;
        }
        let is_shared = self.read_token.is_some() && self.read_token == self.ingest_token;
        let problem =
            "it is also the read token, so whoever can send could read; give each its own";
        OptionError::unless(!is_shared, "ingest_token", problem)?;
        for host in &self.hosts {
            let is_name = host == "*" || host_name(host) == Some(host);
            let problem = format_args!(
                "{host:?} is no name; write one such as logs.example.com, without a port"
            );
            OptionError::unless(is_name, "host", problem)?;
        }
        for origin in &self.origins {
            let rest = origin.strip_prefix("https://").or(origin.strip_prefix("http://"));
            let problem = format_args!(
                "{origin:?} is no origin; write one such as https://shop.example.com, without a path"
            );
            OptionError::unless(rest.and_then(host_name).is_some(), "origin", problem)?;
        }
        let is_size = ((1 << 10)..=(256 << 20)).contains(&self.max_body_bytes);
        OptionError::unless(
            is_size,
            "max_body_bytes",
            "it is out of range; give 1 KiB to 256 MiB",
        )?;
        let keeps_some = self.max_bytes.is_none_or(|bytes| bytes >= 64 << 10);
        OptionError::unless(
            keeps_some,
            "max_bytes",
            "it would keep next to nothing; give at least 64 KiB",
        )?;
        self.retention.map(Retention::new).transpose().map(drop)
    }
}

/// Shows neither the database's URL nor a token.
impl fmt::Debug for DashboardBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DashboardBuilder")
            .field("listen", &self.listen)
            .field("table", &self.table)
            .finish_non_exhaustive()
    }
}
