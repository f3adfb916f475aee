//! `magiclog completions` and `magiclog man`.

use std::{fs, process::Command};

use crate::program::{run, stdout};

/// The commands, as the help lists them.
fn commands() -> Vec<String> {
    let help = stdout("--help", "");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names = Vec::from_iter(names.filter(|name| *name != "help").map(String::from));
    assert!(names.contains(&"validate".to_owned()));
    names
}

#[test]
fn each_shell_gets_every_command() {
    let commands = commands();
    for shell in ["bash", "elvish", "fish", "PowerShell", "zsh"] {
        let script = stdout(&format!("completions {shell}"), "");
        assert!(commands.iter().all(|name| script.contains(name)) && script.contains("id-window"));
    }
    let ran = run("completions tcsh", "");
    assert!(ran.code == Some(2) && ran.stderr.contains("bash, elvish, fish, powershell, zsh"));
}

#[test]
#[cfg(unix)]
fn bash_completes_commands_flags_and_values() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("script"), stdout("completions bash", "")).unwrap();
    let driver = r#"
        bash -n script && source ./script || exit
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        function=$(complete -p magiclog | sed 's/.*-F \([^ ]*\).*/\1/')
        "$function" magiclog "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}"
        printf %s "${COMPREPLY[*]}""#;
    for (typed, completed) in
        [("val", "validate"), ("validate --str", "--strict"), ("convert --to ma", "markdown")]
    {
        let mut bash = Command::new("bash");
        bash.args(["-c", driver, "bash", "magiclog"]).args(typed.split(' ')).current_dir(&folder);
        assert_eq!(String::from_utf8(bash.output().unwrap().stdout).unwrap(), completed);
    }
}

#[test]
fn one_page_has_every_flag_of_every_command() {
    let page = stdout("man", "").replace("\\-", "-");
    assert_eq!(page.matches("\n.TH MAGICLOG 1 ").count(), 1);
    for name in commands() {
        let heading = format!(".SH \"MAGICLOG {}\"", name.to_uppercase());
        let section = page.split_once(&heading).unwrap().1.split("\n.SH ").next().unwrap();
        let help = stdout(&format!("{name} -h"), "");
        let listed = help.lines().filter(|line| line.trim_start().starts_with('-'));
        for flag in listed.filter_map(|line| line.split(' ').find(|word| word.starts_with("--"))) {
            assert!(section.contains(&format!("\\fB{flag}\\fR")), "{name} {flag}");
        }
    }
    assert!(page.contains("Exit status"));
}

#[test]
fn a_folder_gets_a_page_for_each_command() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = crate::program::magiclog("man --out man/man1");
    assert!(command.current_dir(&folder).status().unwrap().success());
    let read = |name: &str| fs::read_to_string(folder.path().join("man/man1").join(name)).unwrap();
    assert_eq!(read("magiclog.1"), stdout("man", ""));
    for name in commands() {
        assert!(read(&format!("magiclog-{name}.1")).contains(".SH SYNOPSIS"));
    }

    let ran = run("man --out faulty.log", "");
    assert!(ran.code == Some(1) && ran.stderr.contains("faulty.log"), "{}", ran.stderr);
}
