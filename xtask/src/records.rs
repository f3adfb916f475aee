//! The lines that the benchmarks of `magiclog` read. Each kind is the same at every run.

use std::io::{self, BufWriter, Write};

use fastrand::Rng;

const FIRST_MILLIS: u64 = 1_765_769_675_123;

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// Every record has an id, a message and a key of its own, so that no table of values seen stays small.
    Unique,
    /// The record that the loggers' benchmark writes, with varied values.
    Request,
    /// The same requests as pino writes them.
    Pino,
}

/// Writes whole lines until there are `bytes` of them.
pub(crate) fn write(kind: Kind, bytes: usize, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let (mut written, mut n, mut random) = (0, 0, Rng::with_seed(1));
    while written < bytes {
        let line = match kind {
            Kind::Unique => unique(n),
            Kind::Request => Request::new(n, &mut random).magic(),
            Kind::Pino => Request::new(n, &mut random).pino(),
        };
        writeln!(out, "{line}")?;
        (written, n) = (written + line.len() + 1, n + 1);
    }
    out.flush()
}

/// The lines of [`Kind::Request`], without end.
pub(crate) fn requests() -> impl Iterator<Item = String> {
    let mut random = Rng::with_seed(1);
    (0..).map(move |n| Request::new(n, &mut random).magic() + "\n")
}

fn unique(n: u64) -> String {
    let (time, user) = (FIRST_MILLIS + n, n.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let error = r#","error":{"name":"QueryError","message":"no connection","cause":{"name":"io::Error","message":"refused"}}"#;
    format!(
        r#"{{"id":"{time}-{n:013}","timestamp":{time},"schemaVersion":"v1","level":"info","message":"Request completed for {user:016x}","styles":[[0,17,"green.bold"],[22,38,"cyan"]],"service":"api","tags":["http"],"context":{{"status":200,"path":"/orders/{n}","user":{{"id":{user},"key{n}":true}}}},"metadata":{{"hostname":"web-1","pid":41}}{}}}"#,
        if n.is_multiple_of(20) { error } else { "" },
    )
}

struct Request {
    n: u64,
    time: u64,
    /// Its name, and pino's number for it.
    level: (&'static str, u8),
    user: &'static str,
    ms: u32,
    host: u8,
    /// The members of the context, without their braces.
    fields: String,
}

impl Request {
    fn new(n: u64, random: &mut Rng) -> Self {
        let (status, level) = match random.u8(..100) {
            ..2 => (500, ("error", 50)),
            2..10 => (404, ("warn", 40)),
            10..20 => (201, ("info", 30)),
            _ => (200, ("info", 30)),
        };
        let mut pick = |words: &[&'static str]| words[random.usize(..words.len())];
        let user = pick(&["alice", "bob", "carol", "dmitri", "eve", "francesca", "gus", "zoë"]);
        let region = pick(&["eu-west-1", "us-east-2", "ap-south-1"]);
        let method = pick(&["GET", "GET", "POST", "DELETE"]);
        let path = pick(&["orders", "users", "cart", "invoices"]);
        let fields = format!(
            r#""request_id":"r-{n}","region":"{region}","method":"{method}","path":"/{path}/{}","status":{status},"bytes":{},"cached":{}"#,
            random.u32(..10_000),
            random.u32(..100_000),
            random.bool(),
        );
        let time = FIRST_MILLIS + 10 * n + random.u64(..10);
        Self { n, time, level, user, ms: random.u32(1..2000), host: random.u8(1..9), fields }
    }

    fn magic(&self) -> String {
        let Self { n, time, level: (level, _), user, ms, host, fields } = self;
        let user_end = 22 + user.encode_utf16().count();
        format!(
            r#"{{"id":"{time}-{n:013}","timestamp":{time},"schemaVersion":"v1","level":"{level}","message":"Request completed for {user} in {ms} ms","styles":[[0,17,"green.bold"],[22,{user_end},"cyan"]],"service":"api","environment":"production","context":{{{fields}}},"metadata":{{"hostname":"web-{host}","pid":41,"platform":"linux"}}}}"#
        )
    }

    fn pino(&self) -> String {
        let Self { time, level: (_, level), user, ms, host, fields, .. } = self;
        format!(
            r#"{{"level":{level},"time":{time},"pid":41,"hostname":"web-{host}","name":"api",{fields},"msg":"Request completed for {user} in {ms} ms"}}"#
        )
    }
}
