//! Packing and removing rotated files.
//!
//! It goes by what is in the folder, not by what this process did, so it also finishes the work of one that
//! was killed.

use std::{
    fs,
    io::ErrorKind,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use magic_core::{BoxError, Job};

use crate::{
    pack::{Packing, Unpacked},
    rotated::{Names, Rotated},
};

/// How often files are looked at for their age, between rotations.
const AGE_CHECK_INTERVAL: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Retention {
    pub(crate) files: Option<usize>,
    pub(crate) age: Option<Duration>,
    pub(crate) total_bytes: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Housekeeping {
    pub(crate) names: Names,
    retention: Retention,
    packing: Option<Packing>,
    /// Nothing, while a round is owed.
    last_round: Option<Instant>,
    /// A job is handed over and has not started, so it will see whatever happens now.
    is_queued: Arc<AtomicBool>,
}

impl Housekeeping {
    pub(crate) fn new(live: &Path, retention: Retention, packing: Option<Packing>) -> Self {
        let names = Names::new(live, packing.as_ref().map(Packing::extension));
        Self { names, retention, packing, last_round: None, is_queued: Arc::default() }
    }

    pub(crate) fn has_work(&self) -> bool {
        self.retention != Retention::default() || self.packing.is_some()
    }

    pub(crate) fn ask_for_round(&mut self) {
        self.last_round = None;
    }

    pub(crate) fn take_job(&mut self) -> Option<Job> {
        let is_stale =
            |last: Instant| self.retention.age.is_some() && last.elapsed() >= AGE_CHECK_INTERVAL;
        (self.has_work() && self.last_round.is_none_or(is_stale)).then_some(())?;
        self.last_round = Some(Instant::now());
        let this = self.clone();
        (!self.is_queued.swap(true, Ordering::SeqCst)).then(|| -> Job {
            Box::new(move || {
                this.is_queued.store(false, Ordering::SeqCst);
                this.run()
            })
        })
    }

    /// Goes on after a failure, and returns the first.
    fn run(&self) -> Result<(), BoxError> {
        let listed =
            self.names.list().map_err(|error| format!("cannot list the rotated files: {error}"))?;
        let (mut failures, mut kept, mut unfinished) = (Vec::new(), Vec::new(), Vec::new());
        // What is too many or too old goes first, since that makes room and spares work.
        for file in listed.into_values().rev() {
            let is_spare = self.retention.files.is_some_and(|most| kept.len() >= most);
            if is_spare || self.is_expired(&file) {
                failures.extend(remove(&file));
            } else {
                unfinished.extend(file.unfinished.iter().cloned());
                let is_whole = file.whole_forms().count() > 0;
                kept.extend(is_whole.then_some(file));
            }
        }
        let mut is_busy = false;
        for file in kept.iter_mut().rev() {
            let Some((packing, plain)) = self.packing.as_ref().zip(file.plain.as_deref()) else {
                continue;
            };
            match packing.pack(plain) {
                Ok(packed) => *file = Rotated { packed: vec![packed], ..Rotated::default() },
                Err(Unpacked::Busy) => is_busy = true,
                Err(Unpacked::Failed(error)) => {
                    failures.push(format!("cannot pack {}, which stays: {error}", plain.display()));
                    // At its plain size it would push out itself and every older file.
                    *file = Rotated::default();
                }
            }
        }
        // One whose plain file is gone is nobody's work any more.
        unfinished.retain(|path| !path.with_extension("").with_extension("").exists());
        failures.extend(remove(&Rotated { unfinished, ..Rotated::default() }));
        // A file that another process is packing would count for too much. That process does this step.
        if let Some(most) = self.retention.total_bytes.filter(|_| !is_busy) {
            let mut total = 0;
            for file in &kept {
                total += file
                    .whole_forms()
                    .filter_map(|path| fs::metadata(path).ok())
                    .map(|form| form.len())
                    .sum::<u64>();
                failures.extend((total > most).then(|| remove(file)).flatten());
            }
        }
        failures.into_iter().next().map_or(Ok(()), |first| Err(first.into()))
    }

    fn is_expired(&self, file: &Rotated) -> bool {
        let Some(most) = self.retention.age else { return false };
        let age = |path| fs::metadata(path).ok()?.modified().ok()?.elapsed().ok();
        file.whole_forms().filter_map(age).min().is_some_and(|age| age > most)
    }
}

/// Gives the reason if it fails.
fn remove(file: &Rotated) -> Option<String> {
    file.unfinished.iter().chain(file.whole_forms()).find_map(|path| {
        let error =
            fs::remove_file(path).err().filter(|error| error.kind() != ErrorKind::NotFound)?;
        Some(format!("cannot remove {}: {error}", path.display()))
    })
}
