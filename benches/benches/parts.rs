//! Benchmarks of the parts: `cargo xtask bench parts`.

#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use magiclogger::{
    Level, Logger, NullTransport, Record, StyledText, TraceContext,
    console::Pretty,
    info,
    schema::{ColorDepth, DefaultTheme, Timestamp},
    styled,
};

const MARKUP: &str = "<green.bold>Request completed</> for <cyan>ada.lovelace</> in 42 ms";

fn styles(criterion: &mut Criterion) {
    let text = StyledText::parse(MARKUP);
    let render = || text.to_ansi(ColorDepth::TrueColor, &DefaultTheme);
    let ansi = render();
    let mut group = criterion.benchmark_group("styles");
    group.bench_function("read markup", |b| b.iter(|| StyledText::parse(black_box(MARKUP))));
    group.bench_function("write markup", |b| b.iter(|| black_box(&text).to_markup()));
    group.bench_function("read ANSI", |b| b.iter(|| StyledText::from_ansi(black_box(&ansi))));
    group.bench_function("write ANSI", |b| b.iter(render));
    group.bench_function("styled!", |b| {
        b.iter(|| styled!("<green.bold>Done</> in <cyan>{}</>", black_box(42)))
    });
}

fn records(criterion: &mut Criterion) {
    let time = Timestamp::from_millis(1_765_769_675_123);
    let mut record =
        Record::new("1765769675123-0k3j9x2m4p7qa", time, Level::Info, StyledText::parse(MARKUP));
    record.set_service("api");
    record.context_mut().insert("path", "/api/orders");
    record.context_mut().insert("status", 200);
    let (line, pretty) = (record.to_json(), Pretty::new().color_depth(ColorDepth::Ansi16));
    let mut group = criterion.benchmark_group("records");
    group.bench_function("read JSON", |b| b.iter(|| Record::from_json(black_box(&line))));
    let mut writing = |name: &str, write: &dyn Fn(&mut Vec<u8>)| {
        let mut out = Vec::new();
        group.bench_function(name, |b| b.iter(|| write(black_box(clear(&mut out)))));
    };
    writing("write JSON", &|out| record.write_json(out));
    writing("write pretty", &|out| pretty.write(&record, None, out));
}

fn clear(buffer: &mut Vec<u8>) -> &mut Vec<u8> {
    buffer.clear();
    buffer
}

fn calls(criterion: &mut Criterion) {
    let log = Logger::builder()
        .transport("null", NullTransport::new())
        .build()
        .expect("the set-up is valid");
    let (user, ms) = black_box(("ada.lovelace", 42));
    let mut group = criterion.benchmark_group("calls");
    group.bench_function("plain", |b| b.iter(|| info!(logger: log, ms, "Done for {user}")));
    group.bench_function("styled", |b| {
        b.iter(|| info!(logger: log, ms, "<green>Done</> for <cyan>{user}</>"))
    });
    group.bench_function("in a scope", |b| {
        log.scope()
            .with_context("user", user)
            .with_trace(TraceContext::root())
            .run(|| b.iter(|| info!(ms, "Done")))
    });
    group.bench_function("by method", |b| b.iter(|| log.with_field("ms", ms).info("Done")));
    group.bench_function("child logger", |b| b.iter(|| log.with_context("user", user)));
}

criterion_group!(parts, styles, records, calls);
criterion_main!(parts);
