//! A macro call allocates nothing.

#![allow(unsafe_code, reason = "an allocator is unsafe to implement")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    collections::BTreeMap,
    io,
};

use magic_core::Plugin;
use magic_pipeline::{Level, Logger, StyledText, TraceContext, info};
use magic_transport_file::FileTransport;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct PerThread;

#[global_allocator]
static ALLOCATOR: PerThread = PerThread;

// SAFETY: Both calls go to the system's allocator unchanged.
unsafe impl GlobalAlloc for PerThread {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: The caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: The caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

struct Idle;

impl Plugin for Idle {}

#[test]
fn call_with_every_kind_of_value_and_a_plugin_and_a_scope_allocates_nothing() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let builder = Logger::builder()
        .plugin("idle", Idle)
        .transport("file", FileTransport::open(file.path()).unwrap());
    let log = builder.build().unwrap().with_context("n", 0).with_context("region", "eu");
    let log = log
        .with_tag("api")
        .with_prefix("[api]")
        .with_group("db")
        .with_lazy_context("lazy", || 1)
        .with_level(Level::Info);
    let scope = log.scope().with_context("user", "ada").with_trace(TraceContext::root().child());
    let (map, name) = (BTreeMap::from([(1, vec![1.5])]), StyledText::parse("<red>é\n</>"));
    let error = anyhow::Error::new(io::Error::other("refused")).context("cannot connect");
    let allocations_of = |calls: u32| {
        let before = ALLOCATIONS.get();
        for n in 0..calls {
            scope.run(|| info!(tags: ["db"], to: "file", hidden: { h = 1 }, error: &error, n, map, ?map, wide = i128::MIN, %name, "<bold>{n:>4} {}</>", name));
        }
        ALLOCATIONS.get() - before
    };
    assert!(allocations_of(10) > 0, "the first calls size the thread's buffers");
    assert_eq!(allocations_of(1000), 0);
}

/// Its record is forgotten rather than dropped, so anything that it allocated would leak.
#[test]
fn plain_call_allocates_nothing() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let builder = Logger::builder()
        .level(Level::Info)
        .transport("file", FileTransport::open(file.path()).unwrap());
    let (log, error) = (builder.build().unwrap().with_context("n", 0), io::Error::other("refused"));
    let name = StyledText::parse("<red>é</>");
    let call = |n: u32| info!(logger: log, error: &error, n, list = [n], "<bold>{n}</> {name}");
    (0..10).for_each(call);
    let before = ALLOCATIONS.get();
    (0..1000).for_each(call);
    assert_eq!(ALLOCATIONS.get(), before);
}
