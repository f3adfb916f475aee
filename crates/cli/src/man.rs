//! `magiclog man`.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{Args, Command, CommandFactory};
use clap_mangen::{
    Man,
    roff::{Roff, roman},
};

use crate::arguments::Arguments;

#[derive(Args)]
#[command(after_help = "\
To read or install:
  magiclog man | man -l -
  magiclog man --out ~/.local/share/man/man1")]
pub(crate) struct Manual {
    /// Write magiclog.1 and a page for each command into this folder
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
}

pub(crate) fn run(options: &Manual) -> io::Result<()> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    match &options.out {
        None => io::stdout().write_all(whole_page(&program)?.as_bytes()),
        Some(folder) => write_pages(&program, folder).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", folder.display()))
        }),
    }
}

fn write_pages(program: &Command, folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    fs::write(folder.join(man(program).get_filename()), whole_page(program)?)?;
    for command in commands(program) {
        let page = section(command, Man::render_title)?
            + &section(command, Man::render_name_section)?
            + &section(command, Man::render_synopsis_section)?
            + &section(command, Man::render_description_section)?
            + &section(command, Man::render_options_section)?
            + &notes(command, "SH")
            + ".SH \"SEE ALSO\"\n.BR magiclog (1)\n";
        fs::write(folder.join(man(command).get_filename()), page)?;
    }
    Ok(())
}

/// The generator's own page only points to one for each command, which a reader of standard output does not have.
fn whole_page(program: &Command) -> io::Result<String> {
    let mut page = section(program, Man::render_title)?;
    page += &section(program, Man::render_name_section)?;
    page +=
        ".SH SYNOPSIS\n\\fBmagiclog\\fR [\\fICOMMAND\\fR] [\\fIOPTIONS\\fR] [\\fIFILE\\fR...]\n";
    page += &section(program, Man::render_description_section)?;
    page += ".SH COMMANDS\n";
    for command in commands(program) {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        let mut entry = Roff::new();
        entry.control("TP", []).control("B", [command.get_name()]).text([roman(about)]);
        page += &entry.to_roff();
    }
    page += ".PP\n\\fBmagiclog \\-\\-version\\fR prints the version.\n";
    for command in commands(program) {
        page += &format!(".SH \"MAGICLOG {}\"\n", command.get_name().to_uppercase());
        page += &section(command, Man::render_synopsis_section)?.replace(".SH SYNOPSIS\n", "");
        page +=
            &section(command, Man::render_description_section)?.replace(".SH DESCRIPTION", ".PP");
        page += &section(command, Man::render_options_section)?.replace("\n.SH ", "\n.SS ");
        page += &notes(command, "SS");
    }
    Ok(page + &notes(program, "SH"))
}

fn commands(program: &Command) -> impl Iterator<Item = &Command> {
    program.get_subcommands().filter(|command| !command.is_hide_set())
}

fn man(command: &Command) -> Man {
    let title = command.get_display_name().unwrap_or(command.get_name()).to_uppercase();
    // An empty date would vanish from the title line, and the source would take its place.
    let page = Man::new(command.clone()).title(title).date("\"\"");
    page.source(concat!("magiclog ", env!("CARGO_PKG_VERSION"))).manual("User Commands")
}

fn section(
    command: &Command,
    render: fn(&Man, &mut dyn Write) -> io::Result<()>,
) -> io::Result<String> {
    let mut roff = Vec::new();
    render(&man(command), &mut roff)?;
    Ok(String::from_utf8_lossy(&roff).into_owned())
}

/// The text after a command's help. An indented line is an example, which must not be filled.
fn notes(command: &Command, level: &str) -> String {
    let Some(text) = command.get_after_long_help().or(command.get_after_help()) else {
        return String::new();
    };
    let mut roff = Roff::new();
    roff.control(level, ["NOTES"]);
    for line in text.to_string().lines() {
        if line.starts_with(' ') {
            roff.control("nf", []).text([roman(line)]).control("fi", []);
        } else {
            roff.text([roman(line)]);
        }
    }
    roff.render()
}
