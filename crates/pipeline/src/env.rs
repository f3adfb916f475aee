//! Settings from environment variables. A bad part is named in a warning, and the rest holds.

use std::env;

use crate::{
    Logger,
    control::reload::report_setup,
    levels::{Directive, Filter},
};

/// A browser has no variables.
pub(crate) const IS_THERE: bool = !cfg!(target_os = "unknown");
const FILTER_VARIABLES: [&str; 3] = ["MAGIC_LOG", "RUST_LOG", "LOG_LEVEL"];
const GROUPS_VARIABLE: &str = "MAGIC_GROUPS";

fn variable(name: &'static str) -> Option<(&'static str, String)> {
    let value = env::var_os(name)?.to_string_lossy().into_owned();
    (!value.trim().is_empty()).then_some((name, value))
}

/// Lays the environment's filter over `filter`.
pub(crate) fn read_filter(filter: &mut Filter, logger: &Logger) {
    let Some((name, value)) = FILTER_VARIABLES.into_iter().find_map(variable) else { return };
    for directive in Directive::all_in(&value) {
        match directive {
            Ok(directive) => {
                if let Directive::Word(word) = directive
                    && !is_this_program(word)
                {
                    let doubt = Directive::doubt_about(word);
                    warn(logger, name, &format!("`{word}` is taken for a crate, since {doubt}"));
                }
                filter.add(directive);
            }
            Err(error) => warn(logger, name, &format!("{error} (that part is ignored)")),
        }
    }
}

/// Applies a list such as `db:debug,auth`: only those groups are active, at the levels given.
pub(crate) fn read_groups(logger: &Logger) {
    let Some((name, value)) = variable(GROUPS_VARIABLE).filter(|_| !logger.groups().is_empty())
    else {
        return;
    };
    let mut active = Vec::new();
    for item in value
        .trim()
        .trim_matches(['"', '\''])
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
    {
        let (group, level) = item
            .rsplit_once([':', '='])
            .map_or((item, None), |(group, level)| (group.trim(), Some(level)));
        if let Err(error) = logger.set_group_enabled(group, true) {
            warn(logger, name, &format!("{error} (that part is ignored)"));
            continue;
        }
        active.push(group);
        match level.map(str::parse) {
            // The group was just found.
            Some(Ok(level)) => _ = logger.set_group_level(group, level),
            Some(Err(error)) => warn(logger, name, &format!("{error} (`{group}` keeps its level)")),
            None => {}
        }
    }
    // A list of nothing but mistakes must not switch every group off.
    _ = logger.set_active_groups(Some(&active[..]).filter(|active| !active.is_empty()));
}

fn is_this_program(word: &str) -> bool {
    let program = env::current_exe().ok();
    let name = program.as_ref().and_then(|path| path.file_stem()?.to_str());
    name.is_some_and(|name| name.replace('-', "_") == word.replace('-', "_"))
}

fn warn(logger: &Logger, variable: &str, problem: &str) {
    report_setup(logger, &format_args!("in {variable}, {problem}"));
}
