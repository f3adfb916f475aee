//! A Unix socket as a source.

use std::{
    fs::{self, Permissions},
    io::{self, ErrorKind, Read},
    net::Shutdown,
    os::unix::{
        fs::{FileTypeExt, MetadataExt, PermissionsExt},
        net::{UnixListener, UnixStream},
    },
    path::{Path, PathBuf},
    sync::{Arc, Weak},
    thread,
    time::Duration,
};

use magic_core::Value;
use magic_reader::Reader;

use super::feed::{Feed, ON_ARRIVAL, Subject, fresh_seed, hand_out};

/// A client that has its batches confirmed connects for each, so this is short.
const ACCEPT_INTERVAL: Duration = Duration::from_millis(10);
/// Each has a thread. Further clients wait to be accepted.
const MAX_CLIENTS: usize = 1000;

/// A socket that is listened on. Its file is removed when it is dropped.
pub(super) struct Socket {
    listener: UnixListener,
    path: PathBuf,
    inode: u64,
}

impl Socket {
    pub(super) fn listen(path: &Path, mode: u32) -> Result<Self, String> {
        let bind = || {
            remove_if_stale(path)?;
            let listener = UnixListener::bind(path)?;
            let socket = Self { listener, path: path.into(), inode: fs::metadata(path)?.ino() };
            fs::set_permissions(path, Permissions::from_mode(mode))?;
            socket.listener.set_nonblocking(true)?;
            Ok(socket)
        };
        bind().map_err(|error: io::Error| format!("cannot listen on {}: {error}", path.display()))
    }

    pub(super) fn ship(self, feed: &Arc<Feed>) {
        let (mut clients, mut accepted) = (Vec::<Weak<UnixStream>>::new(), 0);
        loop {
            let is_last_round = feed.is_stopping();
            if is_last_round {
                self.remove();
            }
            clients.retain(|client| client.strong_count() > 0);
            while (is_last_round || clients.len() < MAX_CLIENTS)
                && let Some(stream) = self.accept(feed)
            {
                accepted += 1;
                clients.push(Arc::downgrade(&stream));
                let name = format!("{}, connection {accepted}", self.path.display());
                feed.spawn(move |feed| serve(feed, stream, accepted, name));
            }
            if is_last_round {
                break;
            }
            thread::sleep(ACCEPT_INTERVAL);
        }
        // What a client has written can still be read, and its next write fails.
        for client in clients.iter().filter_map(Weak::upgrade) {
            _ = client.shutdown(Shutdown::Read);
        }
    }

    fn accept(&self, feed: &Feed) -> Option<Arc<UnixStream>> {
        let accepted = self.listener.accept();
        match accepted.and_then(|(stream, _)| stream.set_nonblocking(false).map(|()| stream)) {
            Ok(stream) => return Some(Arc::new(stream)),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) => feed.voice.recurring(
                "accept",
                format_args!("a client of {} has to wait: {error}", self.path.display()),
            ),
        }
        None
    }

    fn remove(&self) {
        // By now the path may be another process's.
        if fs::metadata(&self.path).is_ok_and(|found| found.ino() == self.inode) {
            _ = fs::remove_file(&self.path);
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.remove();
    }
}

/// Removes the socket of a process that was killed.
fn remove_if_stale(path: &Path) -> io::Result<()> {
    let Ok(found) = fs::symlink_metadata(path) else { return Ok(()) };
    if !found.file_type().is_socket() {
        return Err(io::Error::other("something else is there; remove it, or name another path"));
    }
    match UnixStream::connect(path) {
        Ok(_) => Err(io::Error::other("another process listens there")),
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(error) => Err(error),
    }
}

fn serve(feed: &Arc<Feed>, stream: Arc<UnixStream>, number: u64, name: String) {
    let lines = WholeLines {
        feed: Arc::clone(feed),
        stream: Arc::clone(&stream),
        name: name.clone(),
        bytes: Vec::new(),
        start: 0,
        whole: 0,
    };
    feed.pass_all(name, Reader::new(lines).seed(fresh_seed()).start_time(ON_ARRIVAL), || true);
    // To the client, the close confirms all that it has sent.
    feed.when_safe(Subject::Connection(number), move || {
        drop(stream);
        Ok(())
    });
    feed.hurry();
}

/// A connection without the record that was cut short at its end, which its client sends again.
struct WholeLines {
    feed: Arc<Feed>,
    stream: Arc<UnixStream>,
    name: String,
    bytes: Vec<u8>,
    /// The part of `bytes` that is yet to be handed out, and may be.
    start: usize,
    whole: usize,
}

impl Read for WholeLines {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.start == self.whole && !into.is_empty() {
            self.bytes.drain(..self.whole);
            (self.start, self.whole) = (0, 0);
            let count = match (&*self.stream).read(into) {
                Err(error) if error.kind() == ErrorKind::ConnectionReset => 0,
                read => read?,
            };
            if count == 0 && is_cut_short(&self.bytes) {
                self.bytes.clear();
                let message =
                    format_args!("{}: left out a last record that was cut short", self.name);
                self.feed.voice.recurring("cut short", message);
            }
            self.bytes.extend(&into[..count]);
            let unfinished = into[..count].iter().rev().position(|byte| *byte == b'\n');
            self.whole = match unfinished {
                Some(unfinished) => self.bytes.len() - unfinished,
                None if count == 0 && self.bytes.is_empty() => break,
                // The reader refuses a line that is too long.
                None if count == 0 || self.bytes.len() > self.feed.max_line_bytes => {
                    self.bytes.len()
                }
                None => 0,
            };
        }
        hand_out(&self.bytes[..self.whole], &mut self.start, into)
    }
}

fn is_cut_short(last_line: &[u8]) -> bool {
    let starts_object = last_line == b"{" || last_line.starts_with(b"{\"");
    starts_object && Value::from_json(&String::from_utf8_lossy(last_line)).is_err()
}
