//! The right name that is nearest to a wrong one.

/// What other loggers call some of ours.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("api_key", &["token", "key", "license_key", "licence_key", "secret"]),
    ("bearer_auth", &["token", "api_key"]),
    ("basic_auth", &["user", "username", "password", "auth"]),
    ("dsn", &["api_key"]),
    ("environment", &["env"]),
    ("level", &["log_level", "min_level", "severity", "threshold"]),
    ("max_attempts", &["retry", "retries", "max_retries"]),
    ("max_batch_age", &["flush_interval"]),
    ("max_batch_records", &["batch_size"]),
    ("path", &["file", "filename", "file_name"]),
    ("postgres", &["pg"]),
    ("rotate_every", &["rotation", "rotate"]),
    ("route", &["tags", "when"]),
    ("transports", &["sinks", "outputs", "appenders", "handlers"]),
    ("type", &["kind"]),
    ("url", &["uri", "endpoint", "host", "address", "webhook_url", "connection_string"]),
];

fn letters(name: &str) -> String {
    name.trim().replace(['-', '_', ' ', '/'], "").to_lowercase()
}

pub(super) fn is_same(one: &str, other: &str) -> bool {
    letters(one) == letters(other)
}

/// What to write in place of `wrong`: one of `names` if it is close, or else any of them.
pub(super) fn advice(wrong: &str, names: &[&str]) -> String {
    let wrong = letters(&String::from_iter(wrong.chars().take(64)));
    let likeness = |name: &str| {
        let synonyms = SYNONYMS.iter().filter(|(ours, _)| *ours == name).flat_map(|pair| pair.1);
        let name = letters(name);
        let spelling = strsim::normalized_damerau_levenshtein(&wrong, &name);
        let is_part =
            wrong.len().min(name.len()) >= 3 && (name.contains(&wrong) || wrong.contains(&name));
        if synonyms.into_iter().any(|synonym| letters(synonym) == wrong) {
            0.9
        } else if is_part {
            0.5 + spelling / 2.0
        } else {
            spelling
        }
    };
    let scores = names.iter().rev().map(|name| (likeness(name), name));
    match scores.max_by(|one, other| one.0.total_cmp(&other.0)) {
        Some((score, name)) if score >= 0.6 => format!("did you mean `{name}`?"),
        Some(_) => format!("use one of {}", names.join(", ")),
        None => "leave it out".into(),
    }
}
