//! What to ship: the flags, and under them the keys of `[ship]`.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use magiclogger::{
    Config,
    config_support::{Size, Table, parse_duration},
};
#[cfg(feature = "kafka")]
use magiclogger::{KafkaTransport, config_support::kafka_client, transports::kafka::KafkaBuilder};

#[derive(Args)]
#[command(after_help = "\
Each flag is also a key under [ship] in the configuration. A source on the command line replaces all of those there.
SIGTERM or SIGINT delivers what has been read, and ends it. SIGHUP reloads the levels and reopens files.")]
pub(crate) struct Ship {
    /// The TOML file with the transports and the plugins
    #[arg(long, value_name = "FILE")]
    pub(super) config: PathBuf,

    /// Logs to read; with no source at all, or for `-`, standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Give up once a transport has taken nothing for this long, such as 30s [default: never]
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    timeout: Option<Duration>,

    /// Skip, and report, any line longer than this [default: 16777216]
    #[arg(long, value_name = "BYTES")]
    max_line_bytes: Option<usize>,

    /// Go on reading as the files grow and are rotated, and keep the place in each
    #[arg(short, long, help_heading = "Files")]
    follow: bool,

    /// Where the places are kept; without --follow, ship what is new and end [default: CONFIG.state]
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    state: Option<PathBuf>,

    /// Listen on a Unix socket at this path
    #[arg(long, value_name = "PATH", help_heading = "Socket")]
    socket: Option<PathBuf>,

    /// The socket's permissions, in octal [default: 600]
    #[arg(long, value_name = "MODE", value_parser = mode, help_heading = "Socket")]
    socket_mode: Option<u32>,

    /// Read a topic: kafka://HOST:PORT/TOPIC, or kafkas:// for TLS
    #[arg(long, value_name = "URL", help_heading = "Kafka")]
    kafka: Option<String>,

    /// The consumer group, whose members share the topic
    #[arg(long, value_name = "NAME", help_heading = "Kafka")]
    group: Option<String>,
}

/// A bare number is seconds, as it is to `timeout` and `sleep`.
pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let duration = seconds.or_else(|| parse_duration(text)).filter(|duration| !duration.is_zero());
    duration.ok_or("write a time above zero, such as 500ms, 30s or 5m")
}

fn mode(text: &str) -> Result<u32, &'static str> {
    let mode = u32::from_str_radix(text.trim_start_matches("0o"), 8).ok();
    mode.filter(|mode| *mode <= 0o777).ok_or("write three octal digits, such as 660")
}

pub(super) struct Plan {
    pub(super) files: Vec<PathBuf>,
    pub(super) reads_stdin: bool,
    pub(super) follows: bool,
    /// With one, each file is read from its place.
    pub(super) state: Option<PathBuf>,
    pub(super) socket: Option<PathBuf>,
    #[cfg_attr(not(unix), allow(dead_code, reason = "there is no socket"))]
    pub(super) socket_mode: u32,
    #[cfg(feature = "kafka")]
    pub(super) kafka: Option<Kafka>,
    pub(super) timeout: Option<Duration>,
    pub(super) max_line_bytes: usize,
}

#[cfg(feature = "kafka")]
pub(super) struct Kafka {
    pub(super) url: String,
    pub(super) group: String,
    pub(super) client: KafkaBuilder,
}

impl Plan {
    pub(super) fn new(flags: &Ship, config: &Config) -> Result<Self, String> {
        let keys = &config.section("ship");
        let names_source =
            !flags.files.is_empty() || flags.socket.is_some() || flags.kafka.is_some();
        let (files, follow) = (file_list(keys), keys.get::<bool>("follow"));
        let (state, socket) = (keys.get::<PathBuf>("state"), keys.get::<PathBuf>("socket"));
        let socket_mode =
            keys.item("socket_mode").and_then(|item| item.accept(mode(&item.read::<String>()?)));
        let timeout =
            keys.item("timeout").and_then(|item| item.accept(duration(&item.read::<String>()?)));
        let max_line_bytes = keys.get::<Size>("max_line_bytes");
        let kafka = kafka(flags, keys, names_source);
        keys.finish().map_err(|error| error.to_string())?;
        let kafka = kafka?;

        let (mut files, socket) = if names_source {
            (flags.files.clone(), flags.socket.clone())
        } else {
            (files, socket)
        };
        let names_stdin = files.extract_if(.., |path| path == "-").count() > 0;
        let follows = flags.follow || (!names_source && follow == Some(true));
        let beside_config = follows.then(|| flags.config.with_added_extension("state"));
        let state = state.filter(|_| follows || !names_source).or(beside_config);
        for (is_given, is_idle, remedy) in [
            (
                flags.state.is_some(),
                files.is_empty(),
                "--state keeps the places in files; name files",
            ),
            (
                flags.socket_mode.is_some(),
                socket.is_none(),
                "--socket-mode is for a socket; add --socket",
            ),
            (flags.group.is_some(), kafka.is_none(), "--group is for a topic; add --kafka"),
        ] {
            if is_given && is_idle {
                return Err(format!("{remedy}, or leave it out"));
            }
        }
        Ok(Self {
            reads_stdin: names_stdin || (files.is_empty() && socket.is_none() && kafka.is_none()),
            state: flags.state.clone().or(state).filter(|_| !files.is_empty()),
            files,
            follows,
            socket,
            socket_mode: flags.socket_mode.or(socket_mode).unwrap_or(0o600),
            #[cfg(feature = "kafka")]
            kafka,
            timeout: flags.timeout.or(timeout),
            max_line_bytes: flags
                .max_line_bytes
                .or(max_line_bytes)
                .unwrap_or(magic_reader::MAX_LINE_BYTES),
        })
    }
}

pub(crate) fn file_list(keys: &Table<'_>) -> Vec<PathBuf> {
    let items = keys.item("files").map(|files| files.list()).unwrap_or_default();
    let paths =
        items.iter().filter_map(|item| match (item.read::<String>()?, item.read::<PathBuf>()?) {
            (text, _) if text == "-" => Some(text.into()),
            // It would be waited for, for ever.
            (text, path) if text.contains('*') && !path.exists() => item.refuse(
                "a pattern is not expanded; list the files, or give them on the command line",
            ),
            (_, path) => Some(path),
        });
    paths.collect()
}

#[cfg(feature = "kafka")]
fn kafka(flags: &Ship, keys: &Table<'_>, names_source: bool) -> Result<Option<Kafka>, String> {
    let table = keys.table("kafka");
    let key = |name| table.as_ref()?.get::<String>(name);
    let url = flags.kafka.clone().or(key("url").filter(|_| !names_source));
    let group = flags.group.clone().or(key("group"));
    let client = KafkaTransport::builder(url.clone().unwrap_or_default());
    let client = table.iter().fold(client, |client, table| kafka_client(table, client));
    let Some(url) = url else {
        _ = table.filter(|_| !names_source).and_then(|table| table.required::<String>("url"));
        return Ok(None);
    };
    // With a default, two shippers to different places would each get half of the records.
    let group =
        group.ok_or("name the consumer group, with --group or `group` under [ship.kafka]")?;
    Ok(Some(Kafka { url, group, client }))
}

#[cfg(not(feature = "kafka"))]
fn kafka(flags: &Ship, keys: &Table<'_>, names_source: bool) -> Result<Option<()>, String> {
    if (keys.item("kafka").is_some() && !names_source) || flags.kafka.is_some() {
        return Err(
            "Kafka was not compiled in; run `cargo install magic-cli --features kafka`".into()
        );
    }
    Ok(None)
}
