//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use magic_core::{Level, Style};
use magic_transport_console::ColorChoice;

/// Shows MAGIC logs with their styles restored.
#[derive(Parser)]
#[command(
    name = "magiclog",
    version,
    args_conflicts_with_subcommands = true,
    args_override_self = true
)]
#[command(
    after_help = "Exit status: 0 done, 1 some input could not be read or written, 2 wrong usage."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) view: View,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Show records (the default command)
    View(View),
}

#[derive(Args)]
pub(crate) struct View {
    /// Logs to read, in order; with none, or for `-`, standard input
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,

    /// Only records at this level or above: trace, debug, info, warn, error or fatal
    #[arg(short, long, help_heading = "Filters")]
    pub(crate) level: Option<Level>,

    /// Only records with this style somewhere in the message, such as red or red.bold
    #[arg(long, help_heading = "Filters")]
    pub(crate) style: Option<Style>,

    /// When to use colour; auto follows the terminal, NO_COLOR and CLICOLOR_FORCE
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub(crate) color: Color,

    /// Lines for people, or canonical JSON lines
    #[arg(long, value_name = "FORM", default_value = "pretty", help_heading = "Output")]
    pub(crate) output: Output,

    /// Skip, and report, any line longer than this
    #[arg(long, value_name = "BYTES", default_value_t = magic_reader::MAX_LINE_BYTES, help_heading = "Input")]
    pub(crate) max_line_bytes: usize,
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

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Output {
    Pretty,
    Json,
}
