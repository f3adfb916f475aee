//! `magiclog completions`.

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::arguments::Arguments;

#[derive(Args)]
#[command(after_help = "\
To install:
  magiclog completions bash > ~/.local/share/bash-completion/completions/magiclog
  magiclog completions zsh > \"${fpath[1]}/_magiclog\"
  magiclog completions fish > ~/.config/fish/completions/magiclog.fish
  magiclog completions powershell >> $PROFILE")]
pub(crate) struct Completions {
    /// The shell to write a script for
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(crate) fn run(options: &Completions) -> io::Result<()> {
    // The generator panics if its output fails.
    let mut script = Vec::new();
    clap_complete::generate(options.shell, &mut Arguments::command(), "magiclog", &mut script);
    io::stdout().write_all(&script)
}
