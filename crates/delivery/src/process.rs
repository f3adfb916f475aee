//! Hooks on the process's exit and on `fork`, and the system's clock.

#![allow(
    unsafe_code,
    reason = "the standard library offers neither hook, and reads the clock slowly"
)]

use std::{
    fs::{File, TryLockError},
    sync::{
        Mutex, MutexGuard, Once, Weak,
        atomic::{AtomicU32, Ordering},
    },
};

use magic_core::Timestamp;

use crate::sync::lock;

static FORKS: AtomicU32 = AtomicU32::new(0);
static EXCLUSIVE: Mutex<()> = Mutex::new(());
static EXIT_HOOKS: Mutex<Vec<Weak<dyn ExitHook>>> = Mutex::new(Vec::new());

/// Work to do when `main` returns or `process::exit` is called. Thread-locals may be gone by then.
pub trait ExitHook: Send + Sync {
    /// Does the work.
    fn on_exit(&self);
}

/// Runs `hook` at exit, if it still lives.
pub fn at_exit(hook: Weak<dyn ExitHook>) {
    let _exclusive = exclusive();
    let mut hooks = lock(&EXIT_HOOKS);
    hooks.retain(|hook| hook.strong_count() > 0);
    hooks.push(hook);
}

/// The one lock for changing how loggers are set up. A fork waits for it, so the child finds it free,
/// and any lock that is only taken under it. Its holder must not wait, or run or drop a user's code.
pub fn exclusive() -> MutexGuard<'static, ()> {
    watch();
    lock(&EXCLUSIVE)
}

/// A file that is locked for this process alone. A forked child, which would share the lock and could keep it
/// past its parent's end, loses the descriptor. So the child must neither use nor drop this.
pub(crate) struct FileLock(File);

impl FileLock {
    pub(crate) fn take(file: File) -> Result<Self, TryLockError> {
        let _exclusive = exclusive();
        file.try_lock()?;
        #[cfg(unix)]
        lock(&unix::LOCKED_FILES).push(std::os::fd::AsRawFd::as_raw_fd(&file));
        Ok(Self(file))
    }

    pub(crate) fn file(&self) -> &File {
        &self.0
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        let _exclusive = exclusive();
        // A program that is being started has a copy of the descriptor for a moment.
        _ = self.0.unlock();
        #[cfg(unix)]
        lock(&unix::LOCKED_FILES)
            .retain(|locked| *locked != std::os::fd::AsRawFd::as_raw_fd(&self.0));
    }
}

/// A number that is higher in a forked child than in its parent, once a logger has been made.
#[inline]
pub fn generation() -> u32 {
    FORKS.load(Ordering::Relaxed)
}

/// `SystemTime` gives the same, but its arithmetic costs about as much as reading the clock.
#[inline(always)]
pub(crate) fn system_time() -> Timestamp {
    #[cfg(all(unix, target_pointer_width = "64"))]
    {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: `time` is there to be written.
        if unsafe { libc::clock_gettime(libc::CLOCK_REALTIME, &raw mut time) } == 0 {
            return Timestamp::from_millis(
                time.tv_sec.saturating_mul(1000).saturating_add(time.tv_nsec / 1_000_000),
            );
        }
    }
    cfg_select! {
        target_os = "unknown" => Timestamp::from_millis(js_sys::Date::now() as i64),
        _ => std::time::SystemTime::now().into(),
    }
}

pub(crate) fn watch() {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| {
        #[cfg(unix)]
        // SAFETY: The handlers do not unwind. The child's only writes atomics, closes descriptors and frees
        // a lock that its own thread holds.
        unsafe {
            libc::pthread_atfork(
                Some(unix::before_fork),
                Some(unix::after_fork),
                Some(unix::in_child),
            );
        }
        #[cfg(any(unix, windows))]
        // SAFETY: The handler takes no arguments, lives as long as the program and does not unwind.
        unsafe {
            libc::atexit(run_exit_hooks);
        }
    });
}

#[cfg(any(unix, windows))]
pub(crate) extern "C" fn run_exit_hooks() {
    // They stay listed, so that a `main` which returns during a signal's flush waits for that too.
    let hooks = {
        let _exclusive = exclusive();
        lock(&EXIT_HOOKS).clone()
    };
    // Newest first, since a logger can only forward to an older one.
    for hook in hooks.into_iter().rev() {
        _ = crate::sync::contain(|| hook.upgrade().map(|hook| hook.on_exit()));
    }
}

#[cfg(unix)]
pub(crate) use unix::{is_ignored, signals_are_fatal};

#[cfg(unix)]
mod unix {
    use std::{
        cell::Cell,
        ffi::c_int,
        mem::{self, ManuallyDrop},
        ptr,
        sync::{
            Arc, Mutex, MutexGuard, OnceLock,
            atomic::{AtomicBool, Ordering},
        },
    };

    use super::{EXCLUSIVE, FORKS, lock};

    /// It is only taken under the exclusive lock.
    pub(super) static LOCKED_FILES: Mutex<Vec<c_int>> = Mutex::new(Vec::new());
    static SIGNALS_ARE_FATAL: OnceLock<Arc<AtomicBool>> = OnceLock::new();

    thread_local! {
        /// It has no destructor, so it outlives the thread's other locals.
        static HELD: Cell<Option<ManuallyDrop<MutexGuard<'static, ()>>>> = const { Cell::new(None) };
    }

    /// Once set, a watched signal ends the process at once.
    pub(crate) fn signals_are_fatal() -> &'static Arc<AtomicBool> {
        SIGNALS_ARE_FATAL.get_or_init(Arc::default)
    }

    pub(crate) fn is_ignored(signal: c_int) -> bool {
        // SAFETY: Zeros are a valid `sigaction`, and with no new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &raw mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    }

    pub(super) extern "C" fn before_fork() {
        HELD.set(Some(ManuallyDrop::new(lock(&EXCLUSIVE))));
    }

    pub(super) extern "C" fn after_fork() {
        drop(HELD.take().map(ManuallyDrop::into_inner));
    }

    pub(super) extern "C" fn in_child() {
        FORKS.fetch_add(1, Ordering::Relaxed);
        for descriptor in lock(&LOCKED_FILES).drain(..) {
            // SAFETY: Its owner belongs to threads that the child lacks, and is never used or dropped here.
            unsafe { libc::close(descriptor) };
        }
        // The child has the signal handlers, but not the thread that acts on them.
        if let Some(flag) = SIGNALS_ARE_FATAL.get() {
            flag.store(true, Ordering::SeqCst);
        }
        after_fork();
    }
}
