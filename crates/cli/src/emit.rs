//! The `emit` command.

use std::{
    error::Error,
    path::PathBuf,
    thread,
    time::{Duration, Instant, SystemTime},
};

use clap::Args;
use magic_core::{Level, Record, StyledText, Value};
use magiclogger::{Config, ConsoleTransport, DiagnosticKind, Logger};

use crate::{report::Report, ship::duration};

#[derive(Args)]
#[command(after_help = "\
Put text that you do not control into a value, never into MESSAGE:
  magiclog emit -l warn 'Skipped <yellow>{file}</>' file=\"$name\" bytes=512")]
pub(crate) struct Emit {
    /// The message, with style tags such as <red.bold>…</>, and {KEY} where a value is to stand
    message: String,

    /// Fields. A JSON number, true or false keeps its type, and any other value is text
    #[arg(value_name = "KEY=VALUE", value_parser = field)]
    fields: Vec<(String, Value<'static>)>,

    /// trace, debug, info, warn, error or fatal
    #[arg(short, long, default_value = "info")]
    level: Level,

    /// A tag for the record; may be repeated
    #[arg(long = "tag", value_name = "TAG")]
    tags: Vec<String>,

    /// The record's service, in place of the configuration's
    #[arg(long, value_name = "NAME")]
    service: Option<String>,

    /// A field whose value is text, whatever it looks like
    #[arg(long, num_args = 2, value_names = ["KEY", "TEXT"], allow_hyphen_values = true)]
    arg: Vec<String>,

    /// A field whose value is JSON, such as a list or an object
    #[arg(long, num_args = 2, value_names = ["KEY", "JSON"], allow_hyphen_values = true)]
    argjson: Vec<String>,

    /// Take MESSAGE as it stands, with no style tags and no {KEY}
    #[arg(long)]
    no_markup: bool,

    /// Send the record through this file's plugins to its transports, not to standard output
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// How long to wait for the record's delivery
    #[arg(long, value_name = "DURATION", default_value = "5s", value_parser = duration)]
    timeout: Duration,
}

fn field(pair: &str) -> Result<(String, Value<'static>), &'static str> {
    let (key, text) = pair
        .split_once('=')
        .filter(|(key, _)| !key.is_empty())
        .ok_or("write KEY=VALUE; a message of several words needs quotes")?;
    let value = match Value::from_json(text) {
        Ok(value @ (Value::Bool(_) | Value::Number(_))) if text.trim() == text => value,
        _ => text.into(),
    };
    Ok((key.to_owned(), value.into_owned()))
}

/// Fails for wrong usage.
pub(crate) fn run(options: &Emit, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let (record, started) = (options.record()?, Instant::now());
    let config = options.config.as_ref().map(Config::from_file).transpose()?;
    let logger = loop {
        match logger(config.as_ref()) {
            // Scripts overlap, and a spool has one user at a time.
            Err(error)
                if error.to_string().contains("is using it")
                    && started.elapsed() < options.timeout =>
            {
                thread::sleep(Duration::from_millis(20));
            }
            logger => break logger?,
        }
    };
    _ = if options.no_markup { logger.raw(&record) } else { logger.raw_template(&record) };
    if let Err(error) = logger.close(options.timeout) {
        report.shortfall(error);
    }
    Ok(())
}

fn logger(config: Option<&Config>) -> Result<Logger, Box<dyn Error>> {
    let builder = match config {
        Some(config) => config.for_shipping().builder()?,
        None => {
            let builder = Logger::builder().level(Level::Trace).read_env(false);
            builder.transport("stdout", ConsoleTransport::stdout())
        }
    };
    // The close tells of a loss, and of a transport that is down.
    let builder = builder.diagnostics(|fault| {
        if matches!(
            fault.kind(),
            DiagnosticKind::Plugin | DiagnosticKind::Route | DiagnosticKind::Setup
        ) {
            Report::default().note(fault);
        }
    });
    Ok(builder.build()?)
}

impl Emit {
    fn record(&self) -> Result<Record<'_>, String> {
        let message =
            if self.no_markup { (*self.message).into() } else { StyledText::parse(&self.message) };
        let mut record = Record::new("", SystemTime::now().into(), self.level, message);
        self.tags.iter().for_each(|tag| record.add_tag(&**tag));
        self.service.iter().for_each(|service| record.set_service(&**service));
        let context = record.context_mut();
        self.fields.iter().for_each(|(key, value)| context.insert(&**key, value.as_borrowed()));
        self.arg.as_chunks().0.iter().for_each(|[key, text]| context.insert(&**key, &**text));
        for [key, json] in self.argjson.as_chunks().0 {
            let value = Value::from_json(json).map_err(|error| {
                format!("the value of --argjson {key} is not JSON ({error}); for text, use --arg")
            })?;
            context.insert(&**key, value);
        }
        Ok(record)
    }
}
