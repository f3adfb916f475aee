//! Logs a short story to the console and to `quickstart.log`, then reads the file back to show that
//! the styles survived.

use std::{error::Error, fmt, fs, io, time::Duration};

use magiclogger::{
    ColorChoice, ConsoleFormat, ConsoleTransport, FileTransport, Level, Logger, Record,
    console::{Pretty, Stream},
    debug, error, info, styled, success, warn,
};

const PATH: &str = "quickstart.log";

fn main() -> Result<(), Box<dyn Error>> {
    // The transport appends, so each run starts from an empty file.
    fs::write(PATH, "")?;
    let log = Logger::builder()
        .service("shop")
        .environment("demo")
        .level(Level::Debug)
        .transport("console", ConsoleTransport::stdout().format(ConsoleFormat::Pretty))
        .transport("file", FileTransport::open(PATH)?)
        .build()?;

    heading(&format!("Logging to the console and to {PATH}"));
    tell_story(&log);
    log.flush(Duration::from_secs(5))?;

    let file = fs::read_to_string(PATH)?;
    heading("\nThe file holds plain text and style ranges. Its first line:");
    show(file.split_inclusive('\n').next().unwrap_or_default());

    heading("\nRead back from the file, styles and all");
    let pretty = Pretty::new().color_depth(Stream::Stdout.color_depth(ColorChoice::Auto));
    let (mut lines, mut ranges) = (Vec::new(), 0);
    for line in file.lines() {
        let record = Record::from_json(line)?;
        pretty.write(&record, Stream::Stdout.width(), &mut lines);
        ranges += record.message().ranges().len();
    }
    show(lines);
    let records = file.lines().count();
    heading(&format!(
        "\n{records} records came back with {ranges} style ranges. To see them again:"
    ));
    show(format!("cargo run -p magic-cli -- {PATH}\n"));
    Ok(())
}

fn tell_story(log: &Logger) {
    info!(logger: log, port = 3000, "<green.bold>Server started</> on port <yellow>{port}</>");
    debug!(logger: log, tags: ["db"], idle = 8, "Connection pool ready");

    let request = log.with_context("request_id", "r-17");
    let (user, order) = ("ada@example.com", 1042);
    info!(logger: request, items = ["tea", "mug"], "Order <bold>#{order}</> from <cyan>{user}</>");

    let failure = ChargeError(io::Error::new(io::ErrorKind::TimedOut, "no answer in 2 s"));
    error!(logger: request, tags: ["payment"], error: &failure, "<red>Charge failed</>");
    request
        .with_field("attempt", 2)
        .warn(styled!("Retrying with @magenta.italic{the backup gateway}"));
    success!(logger: request, ms = 84, "Order <bold>#{order}</> paid: <green>€{:.2}</>", 18.5);

    // What a user types is text, whatever it holds.
    let search = "</><red>\x1b[2J";
    warn!(logger: log, "No product matches <cyan>{search}</>");
}

fn heading(text: &str) {
    let depth = Stream::Stdout.color_depth(ColorChoice::Auto);
    show(styled!("<bold>{text}</>\n").to_ansi(depth, &magiclogger::schema::DefaultTheme));
}

/// A reader that has seen enough, such as `head`, is no reason to fail.
fn show(text: impl AsRef<[u8]>) {
    _ = Stream::Stdout.write(text.as_ref());
}

#[derive(Debug)]
struct ChargeError(io::Error);

impl fmt::Display for ChargeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the gateway did not confirm")
    }
}

impl Error for ChargeError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&self.0)
    }
}
