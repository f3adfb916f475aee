//! What to serve: the flags, and under them the variables and the keys of `[serve]`.

use std::{
    env,
    fs::File,
    io::{self, IsTerminal, Read},
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use magic_dashboard::{Alert, Dashboard, DashboardBuilder, is_postgres};
use magic_reader::{SQLITE_START, is_rotation};
use magic_terminal::Theme;
use magiclogger::{
    Config,
    config_support::{Size, Table},
};

use super::rules;
use crate::{
    arguments::theme,
    ship::{feed::lasting_seed, file_list},
};

const DEFAULT_DB: &str = "magiclog.db";
const READ_TOKEN: &str = "MAGICLOG_READ_TOKEN";
const INGEST_TOKEN: &str = "MAGICLOG_INGEST_TOKEN";

#[derive(Args)]
#[command(after_help = "\
The address of the page goes to standard output. Programs send records to /api/logs, /v1/logs or /ws there.
On any address but loopback it needs MAGICLOG_READ_TOKEN, MAGICLOG_INGEST_TOKEN or both.
Each flag is also a key under [serve] in the configuration, beside retention, alerts and metrics.")]
pub(crate) struct Serve {
    /// Logs to follow; `-` is standard input, which is also read if it is a pipe and no file is named
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// An SQLite file, or the URL of a PostgreSQL database [default: magiclog.db]
    #[arg(long, value_name = "PATH_OR_URL")]
    db: Option<String>,

    /// The table of the records [default: logs]
    #[arg(long, value_name = "NAME")]
    table: Option<String>,

    /// HOST:PORT, or a port of loopback; port 0 is any that is free [default: 127.0.0.1:7300]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,

    /// Also answer to this name, such as logs.example.com
    #[arg(long = "host", value_name = "NAME")]
    hosts: Vec<String>,

    /// Take records from the pages of this origin, such as `https://shop.example.com`
    #[arg(long = "origin", value_name = "ORIGIN")]
    origins: Vec<String>,

    /// A built-in theme, or a file with one
    #[arg(long, value_name = "NAME_OR_FILE", value_parser = theme)]
    theme: Option<Theme>,

    /// Where the places in the files are kept [default: DB.state]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,

    /// The TOML file with `[serve]`, and the transports that alerts go to
    #[arg(long, value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
}

pub(super) struct Plan {
    pub(super) dashboard: DashboardBuilder,
    /// Each with the name of its transport.
    pub(super) alerts: Vec<(Alert, String)>,
    pub(super) followed: Vec<PathBuf>,
    /// Pipes, and the older rotations of a file that is followed.
    pub(super) read_once: Vec<PathBuf>,
    pub(super) reads_stdin: bool,
    pub(super) state: PathBuf,
}

impl Plan {
    pub(super) fn new(flags: &Serve, config: &Config) -> Result<Self, String> {
        let keys = &config.section("serve");
        let mut files =
            Some(file_list(keys)).filter(|_| flags.files.is_empty()).unwrap_or(flags.files.clone());
        let names_stdin = files.extract_if(.., |path| path == "-").count() > 0;
        let mut db = flags.db.clone().or(place(keys, "db", is_postgres));
        // An application's database is shown as it is, and not copied.
        if let Some(first) = files.iter().position(|path| db.is_none() && is_sqlite(path)) {
            db = Some(files.remove(first).to_string_lossy().into_owned());
        }
        let db = db.unwrap_or(DEFAULT_DB.into());
        let table = flags.table.clone().or(keys.get::<String>("table"));
        let state = flags
            .state
            .clone()
            .or(keys.get::<PathBuf>("state"))
            .unwrap_or_else(|| state_of(&db, table.as_deref()));

        let dashboard = with_keys(
            table.into_iter().fold(Dashboard::builder(&db), DashboardBuilder::table),
            keys,
        );
        if flags.db.is_none() {
            keys.accept(dashboard.check());
        }
        let dashboard = rules::metrics(keys).into_iter().fold(dashboard, DashboardBuilder::metric);
        let alerts = rules::alerts(keys, config);
        keys.finish().map_err(|error| error.to_string())?;

        let own =
            ["", "-wal", "-shm"].map(|end| Path::new(&format!("{db}{end}")).canonicalize().ok());
        for path in &files {
            if path.is_dir() {
                return Err(format!("{} is a folder; name the files in it", path.display()));
            } else if path.canonicalize().is_ok_and(|path| own.contains(&Some(path))) {
                return Err(format!(
                    "{} is the database itself; name it only with --db",
                    path.display()
                ));
            }
        }
        let (read_once, followed) = files.iter().cloned().partition(|path| {
            path.metadata().is_ok_and(|found| !found.is_file())
                || files.iter().any(|live| is_rotation(path, live))
        });
        let reads_stdin = names_stdin || (files.is_empty() && !io::stdin().is_terminal());
        Ok(Self {
            dashboard: with_flags(dashboard, flags),
            alerts,
            followed,
            read_once,
            reads_stdin,
            state,
        })
    }
}

fn with_keys(mut dashboard: DashboardBuilder, keys: &Table<'_>) -> DashboardBuilder {
    let texts = |key| keys.get::<Vec<String>>(key).into_iter().flatten();
    dashboard = texts("hosts").fold(dashboard, DashboardBuilder::host);
    dashboard = texts("origins").fold(dashboard, DashboardBuilder::origin);
    let listen = keys.get::<magiclogger::config_support::Scalar>("listen");
    dashboard = listen.into_iter().fold(dashboard, DashboardBuilder::listen);
    dashboard =
        keys.get::<String>("read_token").into_iter().fold(dashboard, DashboardBuilder::read_token);
    dashboard = keys
        .get::<String>("ingest_token")
        .into_iter()
        .fold(dashboard, DashboardBuilder::ingest_token);
    dashboard = keys
        .get::<Size>("max_body_bytes")
        .into_iter()
        .fold(dashboard, DashboardBuilder::max_body_bytes);
    dashboard =
        keys.get::<Size<u64>>("max_bytes").into_iter().fold(dashboard, DashboardBuilder::max_bytes);
    dashboard =
        keys.get::<Duration>("retention").into_iter().fold(dashboard, DashboardBuilder::retention);
    let named = place(keys, "theme", |name| !name.contains(['.', '/', '\\']));
    let chosen =
        named.and_then(|name| theme(&name).map_or_else(|error| keys.refuse("theme", error), Some));
    chosen.into_iter().fold(dashboard, DashboardBuilder::theme)
}

/// The tokens are no flags, since any user of the machine can see those.
fn with_flags(mut dashboard: DashboardBuilder, flags: &Serve) -> DashboardBuilder {
    let token = |name| {
        env::var_os(name)
            .filter(|token| !token.is_empty())
            .map(|token| token.to_string_lossy().into_owned())
    };
    dashboard = token(READ_TOKEN).into_iter().fold(dashboard, DashboardBuilder::read_token);
    dashboard = token(INGEST_TOKEN).into_iter().fold(dashboard, DashboardBuilder::ingest_token);
    dashboard = flags.listen.iter().fold(dashboard, DashboardBuilder::listen);
    dashboard = flags.hosts.iter().fold(dashboard, DashboardBuilder::host);
    dashboard = flags.origins.iter().fold(dashboard, DashboardBuilder::origin);
    flags.theme.iter().cloned().fold(dashboard, DashboardBuilder::theme)
}

/// A remedy of the dashboard's, as it is taken on the command line.
pub(super) fn in_words_of_flags(message: &str) -> String {
    let tokens = format!("{READ_TOKEN}, {INGEST_TOKEN} or both");
    message.replace("`read_token`, `ingest_token` or both", &tokens).replace("`listen`", "--listen")
}

/// The text under `key` if it `is_no_path`, and otherwise that path from the file's folder.
fn place(keys: &Table<'_>, key: &'static str, is_no_path: impl Fn(&str) -> bool) -> Option<String> {
    let item = keys.item(key)?;
    let text = item.read::<String>()?;
    if is_no_path(&text) || text.contains("://") {
        return Some(text);
    }
    Some(item.read::<PathBuf>()?.to_string_lossy().into_owned())
}

/// Each table has its own, since a place says what that table already holds.
fn state_of(db: &str, table: Option<&str>) -> PathBuf {
    let table =
        table.filter(|table| *table != "logs").map(|table| format!(".{table}")).unwrap_or_default();
    if !is_postgres(db) {
        return format!("{db}{table}.state").into();
    }
    // Neither a new password nor a parameter makes it another database.
    let place = db.split('?').next().and_then(|url| url.rsplit('@').next()).unwrap_or(db);
    format!("magiclog-{:08x}{table}.state", lasting_seed(place) as u32).into()
}

fn is_sqlite(path: &Path) -> bool {
    let mut start = [0; SQLITE_START.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == SQLITE_START
}
