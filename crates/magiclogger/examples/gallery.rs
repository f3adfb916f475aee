//! Every visual, in the theme that is named, and a line in each built-in theme.
//!
//! ```sh
//! cargo run --example gallery --features terminal -- ocean
//! ```

use std::{env, error::Error, io, thread, time::Duration};

use magiclogger::{
    ConsoleFormat, ConsoleTransport, Level, Logger, Value, debug, error, info, styled, success,
    terminal::{Diff, Header, Link, LiveTheme, Panel, Progress, Separator, Table, Theme},
    warn,
};

fn main() -> Result<(), Box<dyn Error>> {
    let chosen = Theme::named(&env::args().nth(1).unwrap_or("default".into()))?;
    let theme = LiveTheme::new(chosen.extend().tag("*.slow", "warning").build()?);
    let console = ConsoleTransport::stdout().format(ConsoleFormat::Pretty).theme(theme.clone());
    let log = Logger::builder().level(Level::Debug).transport("console", console).build()?;

    records(&log);
    visuals(&log)?;

    log.show(Header::new("Themes"));
    let usual = theme.get();
    for name in Theme::names() {
        theme.set(Theme::named(name)?);
        info!(logger: log, tags: ["theme"], n = 8, "<highlight>{name:9}</> <success>ok</> <warning>slow</> <error>down</> <code>ls</> <link>docs</>");
    }
    theme.set(usual);

    log.show(Separator::new());
    let (spinner, upload) = (
        Progress::spinner(&log, "Waiting for health checks"),
        Progress::bar(&log, "Uploading layers", 40),
    );
    for layer in 1..=40 {
        thread::sleep(Duration::from_millis(50));
        upload.advance(1);
        if layer == 12 {
            info!(logger: log, layer, "Lines never tear a live bar");
        }
    }
    upload.finish();
    spinner.finish();
    Ok(())
}

fn records(log: &Logger) {
    log.show(Header::new("Deploying api 2.4.0"));
    info!(logger: log, port = 3000, "<success.bold>Server started</> on port <code>{port}</>");
    debug!(logger: log, tags: ["cache"], keys = 1284, "Cache warmed");
    warn!(logger: log, tags: ["db.slow"], ms = 950, table = "orders", "Query took {ms} ms");
    let refused = io::Error::from(io::ErrorKind::ConnectionRefused);
    error!(logger: log, error: &refused, attempt = 3, "<error.critical>Replica is down</>");
    success!(logger: log, "Failed over to <highlight>db-2</>");
    log.show(Link::new("Runbook", "https://example.com/runbook"));
}

fn visuals(log: &Logger) -> Result<(), Box<dyn Error>> {
    log.show(
        Table::new(["service", "region", "state"])
            .row([styled!("api"), styled!("Zürich"), styled!("<success>healthy</>")])
            .row([styled!("search"), styled!("東京"), styled!("<warning>degraded</>")])
            .row([styled!("billing"), styled!("서울"), styled!("<error>down</>")])
            .title("Services"),
    );
    let before = Value::from_json(r#"{"image":"api:2.3.1","pool":{"min":2,"max":10}}"#)?;
    let after = Value::from_json(r#"{"image":"api:2.4.0","pool":{"min":2,"max":32}}"#)?;
    log.show(Diff::new("Configuration", before, after));
    log.show(Panel::new(styled!("Rolled out to <highlight>12 of 12</> hosts")).title("Release"));
    Ok(())
}
