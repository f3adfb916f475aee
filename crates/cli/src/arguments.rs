//! The command line.

use std::{
    env,
    path::{Path, PathBuf},
    str::FromStr,
};

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, error::ErrorKind};
use magic_core::{OptionError, Part};
use magic_plugin_audit::Checkpoint;
use magic_terminal::{Theme, ThemeError};
use magic_transport_console::ColorChoice;

use crate::{filters::Filters, input::Input, view::View};

/// Reads, queries, converts, ships and serves logs: MAGIC's, with their styles restored, and other loggers'.
#[derive(Parser)]
#[command(
    name = "magiclog",
    version,
    args_conflicts_with_subcommands = true,
    args_override_self = true
)]
#[command(after_help = "Exit status: 0 done, 1 the data or a delivery fell short, 2 wrong usage.")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) view: View,
}

impl Arguments {
    /// Those of this process. It ends with a message if they are wrong.
    pub(crate) fn given() -> Self {
        // A script's values need not be UTF-8, as a file's name shows, and its record must still be written.
        if env::args_os().nth(1).is_some_and(|command| command == "emit") {
            return Self::parse_from(env::args_os().map(|it| it.to_string_lossy().into_owned()));
        }
        let arguments = Self::parse();
        let first = arguments.view.input.files.first().filter(|path| !path.exists());
        let word = first.and_then(|path| path.to_str()).filter(|word| word.len() >= 3);
        if let Some(word) = word {
            Self::refuse_command(word);
        }
        arguments
    }

    /// Ends the process if `word`, which names no file, is the start of a command.
    fn refuse_command(word: &str) {
        let mut program = Self::command();
        let command = program.get_subcommands().find(|it| it.get_name().starts_with(word));
        let Some(command) = command.map(clap::Command::get_name) else { return };
        let message =
            format!("there is no file `{word}`; for the command, start with `magiclog {command}`");
        program.error(ErrorKind::InvalidSubcommand, message).exit();
    }
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Show records (the default command)
    View(View),
    /// Write records in another format
    Convert(Box<Convert>),
    /// Count records, and give rates and percentiles, by any field or by time
    Stats(crate::stats::Stats),
    /// Check that a producer's logs follow the MAGIC specification
    Validate(crate::validate::Validate),
    /// Write one styled record, from a shell script
    Emit(crate::emit::Emit),
    /// Send files, standard input, a socket or a Kafka topic to the transports of a configuration
    Ship(crate::ship::Ship),
    /// Show logs in a browser: those of files, of a database, and those that programs send
    Serve(crate::serve::Serve),
    /// Check an audit chain, and name the first altered, removed or reordered record
    Verify(Verify),
    /// Write the script that completes magiclog's commands and flags in a shell
    Completions(crate::completions::Completions),
    /// Write the manual page
    Man(crate::man::Manual),
}

#[derive(Args)]
pub(crate) struct Convert {
    #[command(flatten)]
    pub(crate) input: Input,

    #[command(flatten)]
    pub(crate) filters: Filters,

    /// The format to write
    #[arg(long, value_name = "FORMAT")]
    pub(crate) to: Format,

    /// The file to write, in place of standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,

    /// json: compact, pretty, flat, minimal, extended; plain: simple, detailed, minimal, syslog, apache,
    /// logfmt; xml: document, elements; html: report, fragment. The first is the default
    #[arg(long, value_name = "NAME")]
    pub(crate) preset: Option<String>,

    /// Keep only these dotted paths, such as level,message,context.user, and those of the minimal preset
    #[arg(long, value_name = "PATHS", value_delimiter = ',', help_heading = "JSON")]
    pub(crate) include: Vec<String>,

    /// Leave out these dotted paths
    #[arg(long, value_name = "PATHS", value_delimiter = ',', help_heading = "JSON")]
    pub(crate) exclude: Vec<String>,

    /// Move a path to the top level under a new key, such as message=msg
    #[arg(long, value_name = "PATH=KEY", value_parser = renaming, help_heading = "JSON")]
    pub(crate) rename: Vec<(String, String)>,

    /// Put the fields beside the record's members
    #[arg(long, help_heading = "JSON")]
    pub(crate) context_at_top_level: bool,

    /// Give dotted keys to this many levels of nested objects
    #[arg(long, value_name = "DEPTH", help_heading = "JSON")]
    pub(crate) flatten: Option<usize>,

    /// Add these parts: date, time, level, service, environment, logger-id, tags, styles, fields, trace,
    /// metadata, id, error, stack
    #[arg(long, value_name = "PARTS", value_delimiter = ',', value_parser = part, help_heading = "Plain")]
    pub(crate) show: Vec<Part>,

    /// Leave out these parts
    #[arg(long, value_name = "PARTS", value_delimiter = ',', value_parser = part, help_heading = "Plain")]
    pub(crate) hide: Vec<Part>,

    /// Cut each line to this many characters
    #[arg(long, value_name = "LENGTH", help_heading = "Plain")]
    pub(crate) max_line_length: Option<usize>,

    /// A line with holes, such as '[{timestamp}] {level} {message} {context.user}'
    #[arg(long, conflicts_with = "preset", help_heading = "Plain")]
    pub(crate) template: Option<String>,

    /// For json and plain: iso, unix or unix_ms; for plain, also a strftime pattern
    #[arg(long, value_name = "FORMAT", help_heading = "Plain")]
    pub(crate) time_format: Option<String>,

    /// UTC (the default), local, an offset such as +05:30, or a name such as Europe/Paris
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = "Plain")]
    pub(crate) time_zone: Option<String>,

    /// Leave out the row of column names
    #[arg(long, help_heading = "CSV")]
    pub(crate) no_header: bool,

    /// Separate cells with semicolons, for Excel where the decimal sign is a comma
    #[arg(long, help_heading = "CSV")]
    pub(crate) semicolons: bool,

    /// A built-in theme, or a TOML or JSON file
    #[arg(long, value_name = "NAME", value_parser = theme, help_heading = "HTML and Markdown")]
    pub(crate) theme: Option<Theme>,

    /// The title of a report, in place of the names of the files
    #[arg(long, help_heading = "HTML and Markdown")]
    pub(crate) title: Option<String>,
}

#[derive(Args)]
pub(crate) struct Verify {
    /// The files of one chain, in any order, compressed or not; `-` is standard input
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,

    /// The public key, in hexadecimal or as a file; give it again for each key that the chain has had
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    // It is parsed later, since clap would print a value that it refuses, and that may be the private key.
    pub(crate) key: Vec<String>,

    /// A copy of the chain's head file, which shows whether the end was cut off
    #[arg(long, value_name = "FILE", value_parser = text_or_file::<Checkpoint>)]
    pub(crate) checkpoint: Vec<Checkpoint>,

    /// Let the chain start after its first record, as it does once old files are removed
    #[arg(long)]
    pub(crate) partial: bool,
}

pub(crate) fn text_or_file<T: FromStr<Err = OptionError>>(given: &str) -> Result<T, String> {
    given.parse().or_else(|_| {
        let text = crate::input::read_small(Path::new(given))
            .map_err(|error| format!("cannot read that file: {error}"))?;
        text.parse().map_err(|error: OptionError| error.to_string())
    })
}

fn renaming(text: &str) -> Result<(String, String), &'static str> {
    let (path, key) = text.split_once('=').ok_or("write a path, = and a key, as in message=msg")?;
    Ok((path.trim().into(), key.trim().into()))
}

fn part(name: &str) -> Result<Part, String> {
    let found = Part::NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
    let names = || Vec::from_iter(Part::NAMES.iter().map(|(name, _)| *name)).join(", ");
    found.map(|(_, part)| *part).ok_or_else(|| format!("use one of {}", names()))
}

/// A word that is no built-in theme is still taken for one, unless there is such a file.
pub(crate) fn theme(name: &str) -> Result<Theme, ThemeError> {
    let is_file = name.contains(['.', '/', '\\']) || Path::new(name).is_file();
    Theme::named(name).or_else(|error| if is_file { Theme::from_file(name) } else { Err(error) })
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Json,
    Plain,
    Csv,
    Xml,
    Yaml,
    Html,
    Markdown,
    Parquet,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Color {
    Auto,
    Always,
    Never,
}

impl From<Color> for ColorChoice {
    fn from(color: Color) -> Self {
        match color {
            Color::Auto => Self::Auto,
            Color::Always => Self::Always,
            Color::Never => Self::Never,
        }
    }
}
