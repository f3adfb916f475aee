//! Standard input as a source.

use std::{
    io::{self, Read},
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use magic_reader::Reader;

use super::feed::{Feed, ON_ARRIVAL, REST, fresh_seed, hand_out};

/// How long it is still read after a stop. The program that writes to it has often had the same signal, and
/// has last words to say.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub(crate) fn ship(feed: &Arc<Feed>) {
    let input = Stoppable {
        feed: Arc::clone(feed),
        chunks: pump(),
        chunk: Vec::new(),
        start: 0,
        stopped: None,
    };
    feed.pass_all(
        "standard input",
        Reader::new(input).seed(fresh_seed()).start_time(ON_ARRIVAL),
        || true,
    );
}

/// A read of standard input cannot be called off, so a thread of its own waits for it.
fn pump() -> Receiver<io::Result<Vec<u8>>> {
    let (sender, chunks) = mpsc::sync_channel(0);
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        loop {
            let chunk = match io::stdin().read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read.map(|count| buffer[..count].to_vec()),
            };
            if sender.send(chunk).is_err() {
                return;
            }
        }
    });
    chunks
}

/// Standard input, which ends soon after a stop.
struct Stoppable {
    feed: Arc<Feed>,
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Vec<u8>,
    start: usize,
    stopped: Option<Instant>,
}

impl Read for Stoppable {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.start == self.chunk.len() {
            self.stopped = self.stopped.or(self.feed.is_stopping().then(Instant::now));
            let is_over = self.stopped.is_some_and(|since| since.elapsed() >= LAST_WORDS);
            match self.chunks.recv_timeout(REST) {
                Ok(_) if is_over => return Err(io::Error::other("stopped while more was coming")),
                Ok(chunk) => (self.chunk, self.start) = (chunk?, 0),
                Err(RecvTimeoutError::Timeout) if !is_over => {}
                Err(_) => return Ok(0),
            }
        }
        hand_out(&self.chunk, &mut self.start, into)
    }
}
