//! The `view` command.

mod merge;
mod pager;
mod screen;

use std::{
    io::{self, IsTerminal},
    path::Path,
};

use clap::{Args, ValueEnum};
use magic_core::{Record, visible};
use magic_terminal::Theme;
use magic_transport_console::{Part, Pretty, Stream};
use screen::{Page, Screen};

use crate::{
    arguments::{Color, theme},
    filters::Filters,
    input::Input,
    report::Report,
    scan::{Fold, scan},
};

#[derive(Args)]
pub(crate) struct View {
    #[command(flatten)]
    pub(crate) input: Input,

    /// Go on showing what is added to the files, across rotations
    #[arg(short, short_alias = 'F', long, help_heading = "Input")]
    follow: bool,

    /// Show the files one after another, not merged by time
    #[arg(long, conflicts_with = "follow", help_heading = "Input")]
    no_merge: bool,

    #[command(flatten)]
    filters: Filters,

    /// Only the last records that pass; with --follow, those and all later ones
    #[arg(short = 'n', long, value_name = "COUNT", help_heading = "Filters")]
    tail: Option<usize>,

    /// When to use colour; auto follows the terminal, NO_COLOR and CLICOLOR_FORCE
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    color: Color,

    /// Lines for people, or canonical JSON lines
    #[arg(long, value_name = "FORM", default_value = "pretty", help_heading = "Output")]
    output: Output,

    /// default, ocean, forest, sunset, minimal, cyberpunk, dark or neon, or a TOML or JSON file
    #[arg(long, value_name = "NAME", value_parser = theme, help_heading = "Output")]
    theme: Option<Theme>,

    /// Write straight to the terminal, not through MAGICLOG_PAGER, PAGER or less
    #[arg(short = 'P', long, help_heading = "Output")]
    no_pager: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Output {
    Pretty,
    Json,
}

impl View {
    /// Whether the files are followed. A pipe is read as it is written anyway.
    pub(crate) fn follows(&self) -> Result<bool, &'static str> {
        let can_follow = |path: &&Path| *path != "-" && (path.is_file() || !path.exists());
        let paths = self.input.paths();
        match paths.iter().filter(|path| self.follow && can_follow(path)).count() {
            0 => Ok(false),
            count if count == paths.len() => Ok(true),
            _ => Err("--follow takes files only, not a folder, a pipe or `-` beside them"),
        }
    }

    /// A pager would hold back the first screen of a live input.
    fn wants_pager(&self) -> bool {
        let is_stored = |path: &Path| {
            let standard_input = || same_file::Handle::stdin()?.as_file().metadata();
            if path == "-" { standard_input() } else { path.metadata() }
                .is_ok_and(|file| file.is_file())
        };
        !self.no_pager
            && !self.follow
            && io::stdout().is_terminal()
            && self.input.paths().into_iter().all(is_stored)
    }
}

pub(crate) fn run(options: &View, follows: bool, report: &mut Report) -> io::Result<()> {
    let printer = Printer {
        output: options.output,
        pretty: Pretty::new()
            .color_depth(Stream::Stdout.color_depth(options.color.into()))
            .theme(options.theme.clone().unwrap_or_default())
            .show(Part::Date)
            .show(Part::Service),
        width: Stream::Stdout.width(),
    };
    let pager = options.wants_pager().then(|| pager::Pager::start(report)).flatten();
    let (mut screen, filter) = (Screen::new(pager, options.tail), options.filters.query());
    let shown = if follows || options.input.files.len() > 1 && !options.no_merge {
        merge::run(&options.input, follows, &filter, &printer, &mut screen, report)
    } else {
        scan(&options.input, &filter, &printer, report, |page| screen.show(page))
    };
    let shown = shown.and_then(|()| screen.catch_up());
    screen.close(report);
    shown
}

struct Printer {
    output: Output,
    pretty: Pretty,
    width: Option<usize>,
}

impl Fold for Printer {
    type Part = Page;

    fn needs_ids(&self) -> bool {
        self.output == Output::Json
    }

    fn new_part(&self) -> Page {
        Page::default()
    }

    fn add(&self, page: &mut Page, mut record: Record<'_>, is_text: bool) {
        page.add(|out| match self.output {
            Output::Json => record.write_json(out),
            Output::Pretty if is_text => {
                out.extend_from_slice(visible(record.message().text()).as_bytes());
                out.push(b'\n');
            }
            Output::Pretty => {
                magic_terminal::recognize(&mut record);
                self.pretty.write(&record, self.width, out);
            }
        });
    }
}
