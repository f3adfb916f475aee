//! Refusing a source that a transport writes to, which would never run dry.

use std::path::Path;

use magic_core::network::percent_decoded;
use magiclogger::config_support::Output;
use same_file::Handle;

use self::identity::{of_path, of_stream};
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
        Output::Path(path) => of_path(path),
        Output::Stdout => of_stream(Handle::stdout()),
        Output::Stderr => of_stream(Handle::stderr()),
    }?;
    if plan.reads_stdin && of_stream(Handle::stdin()).as_ref() == Some(&written) {
        return Some("standard input".into());
    }
    let file = plan.files.iter().find(|path| of_path(path).as_ref() == Some(&written))?;
    Some(file.display().to_string())
}

/// A terminal is both read and written, and that makes no circle, so only files have an identity.
#[cfg(unix)]
mod identity {
    use std::{fs::Metadata, io, os::unix::fs::MetadataExt, path::Path};

    /// It must not open the file: closing it again would release the locks that SQLite has on it.
    pub(super) fn of_path(path: &Path) -> Option<(u64, u64)> {
        of(path.metadata().ok()?)
    }

    pub(super) fn of_stream(stream: io::Result<same_file::Handle>) -> Option<(u64, u64)> {
        of(stream.ok()?.as_file().metadata().ok()?)
    }

    fn of(found: Metadata) -> Option<(u64, u64)> {
        found.is_file().then(|| (found.dev(), found.ino()))
    }
}

#[cfg(not(unix))]
mod identity {
    use std::{io, path::Path};

    use same_file::Handle;

    pub(super) fn of_path(path: &Path) -> Option<Handle> {
        path.is_file().then(|| Handle::from_path(path).ok())?
    }

    pub(super) fn of_stream(stream: io::Result<Handle>) -> Option<Handle> {
        stream.ok().filter(|stream| stream.as_file().metadata().is_ok_and(|found| found.is_file()))
    }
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
