//! Refusing a source that a transport writes to, which would never run dry.

use std::path::Path;

use magic_core::network::percent_decoded;
use magiclogger::config_support::Output;
use same_file::Handle;

use super::plan::Plan;

/// Call it once the transports have made their files, and the socket is there.
pub(super) fn refuse(plan: &Plan, transports: &[(String, Vec<Output>)]) -> Result<(), String> {
    for (transport, outputs) in transports {
        if let Some(source) = outputs.iter().find_map(|output| source_at(plan, output)) {
            return Err(format!(
                "cannot ship {source} into itself: transport `{transport}` writes there; change one of the two"
            ));
        }
    }
    Ok(())
}

fn source_at(plan: &Plan, output: &Output) -> Option<String> {
    let written = match output {
        Output::Url(url) => return source_at_url(plan, url),
        Output::Path(path) => open(path),
        Output::Stdout => Handle::stdout().ok(),
        Output::Stderr => Handle::stderr().ok(),
    };
    // A terminal is both read and written, and that makes no circle.
    let written =
        written.filter(|handle| handle.as_file().metadata().is_ok_and(|m| m.is_file()))?;
    if plan.reads_stdin && Handle::stdin().is_ok_and(|stdin| stdin == written) {
        return Some("standard input".into());
    }
    let file = plan.files.iter().find(|path| open(path).is_some_and(|read| read == written))?;
    Some(file.display().to_string())
}

/// Opening a named pipe would wait for its writer.
fn open(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

fn source_at_url(plan: &Plan, url: &str) -> Option<String> {
    #[cfg(feature = "kafka")]
    if plan.kafka.as_ref().is_some_and(|kafka| is_same_topic(&kafka.url, url)) {
        return Some("the topic".into());
    }
    let (socket, path) = (plan.socket.as_ref()?, percent_decoded(url.strip_prefix("unix://")?));
    let is_same = socket.canonicalize().ok()? == Path::new(&path).canonicalize().ok()?;
    is_same.then(|| socket.display().to_string())
}

#[cfg(feature = "kafka")]
fn is_same_topic(one: &str, other: &str) -> bool {
    fn places(url: &str) -> Vec<(&str, &str)> {
        let rest = url.strip_prefix("kafka://").or(url.strip_prefix("kafkas://"));
        let Some((brokers, topic)) = rest.and_then(|rest| rest.split_once('/')) else {
            return Vec::new();
        };
        brokers.split(',').map(|broker| (broker.trim_end_matches(":9092"), topic)).collect()
    }
    places(one).iter().any(|place| places(other).contains(place))
}
