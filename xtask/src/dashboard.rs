//! Times `magiclog serve` beside the SQLite transport, and beside a scan of the same records in a file.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, Command, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use ureq::Agent;

use crate::{magiclog, probe, records};

const MILLION: usize = 1_000_000;
/// As the HTTP transport sends them.
const BATCH: usize = 1000;
/// Only the oldest record has it, so all the others have to be looked at.
const RARE: &str = "zeppelin";
const MAX_MEBIBYTES: f64 = 200.0;

pub(crate) fn run(millions: usize) -> Result<()> {
    ensure!(millions >= 2, "give at least 2 million");
    let (program, folder) = (magiclog()?, tempfile::tempdir()?);
    let command = |arguments: &str| {
        let mut command = Command::new(&program);
        command
            .args(arguments.split(' '))
            .current_dir(&folder)
            .stdin(Stdio::null())
            .stdout(Stdio::null());
        command
    };
    let mut lines = records::requests();
    let mut batch = || String::from_iter(lines.by_ref().take(BATCH));
    let mut first = Vec::from_iter((0..MILLION / BATCH).map(|_| batch()));
    first[0] = first[0].replacen("completed", &format!("{RARE}!"), 1);
    write_synced(&folder.path().join("records.jsonl"), &first)?;

    fs::write(folder.path().join("ship.toml"), "[transports.sqlite]\npath = 'shipped.db'\n")?;
    let shipping =
        probe::run(&mut command("ship --config ship.toml records.jsonl"), |_| ())?.0.seconds;
    fs::remove_file(folder.path().join("shipped.db"))?;
    let server = Server::start(command("serve --listen 0"))?;
    let ingest = median(1, || first.iter().try_for_each(|batch| server.post(batch)))?;
    drop(first);
    let scan = median(5, || {
        probe::run(&mut command(&format!("view -q {RARE} records.jsonl")), |_| ()).map(drop)
    })?;
    let (page, histogram) = server.first_view(MILLION)?;
    let rare =
        median(5, || server.get(&format!("page/rows?q={RARE}"), |text| text.lines().count() == 1))?;
    (MILLION / BATCH..millions * MILLION / BATCH).try_for_each(|_| server.post(&batch()))?;
    let (later_page, later_histogram) = server.first_view(millions * MILLION)?;
    let peak = probe::peak_kibibytes(server.child.id())
        .context("memory is measured on Linux only")?
        / 1024.0;

    println!(
        "| Task | Takes, ms | Beside | Takes, ms | Times as fast | Target |\n|---|---|---|---|---|---|"
    );
    let mut missed = Vec::new();
    for (task, ours, peer, theirs, target) in [
        ("ingest 1 million".into(), ingest, "the SQLite transport", shipping, Some(0.5)),
        ("the first page".into(), page, "the scan", scan, Some(20.0)),
        ("its histogram and counts".into(), histogram, "the scan", scan, Some(20.0)),
        ("a rare word".into(), rare, "the scan", scan, Some(1.0)),
        (
            format!("the first page of {millions} million"),
            later_page,
            "that of 1 million",
            page,
            Some(0.5),
        ),
        ("its histogram and counts".into(), later_histogram, "those of 1 million", histogram, None),
    ] {
        let (ratio, wanted) =
            (theirs / ours, target.map(|target: f64| target.to_string()).unwrap_or_default());
        println!(
            "| {task} | {:.1} | {peer} | {:.1} | {ratio:.2} | {wanted} |",
            1000.0 * ours,
            1000.0 * theirs
        );
        missed.extend(target.filter(|target| ratio < *target).map(|_| format!("missed: {task}")));
    }
    println!("\nThe server's peak memory was {peak:.0} MiB.");
    missed.extend((peak >= MAX_MEBIBYTES).then(|| format!("missed: under {MAX_MEBIBYTES} MiB")));
    ensure!(missed.is_empty(), "{}", missed.join("\n"));
    Ok(())
}

/// Synced now, it is not written back to the disk while a program is being timed.
fn write_synced(path: &Path, batches: &[String]) -> Result<()> {
    let mut file = File::create(path)?;
    batches.iter().try_for_each(|batch| file.write_all(batch.as_bytes()))?;
    Ok(file.sync_all()?)
}

/// In seconds.
fn median(runs: usize, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let time = |_| {
        let start = Instant::now();
        work().map(|()| start.elapsed().as_secs_f64())
    };
    let mut times = (0..runs).map(time).collect::<Result<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[runs / 2])
}

struct Server {
    child: Child,
    url: String,
    agent: Agent,
}

impl Server {
    fn start(mut command: Command) -> Result<Self> {
        let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let mut server = Self {
            child,
            url: String::new(),
            agent: Agent::config_builder().proxy(None).build().into(),
        };
        let stdout = server.child.stdout.take().context("no output")?;
        server.url =
            BufReader::new(stdout).lines().next().context("`magiclog serve` did not start")??;
        Ok(server)
    }

    fn post(&self, batch: &str) -> Result<()> {
        let answer = self
            .agent
            .post(format!("{}api/logs", self.url))
            .send(batch)?
            .body_mut()
            .read_to_string()?;
        ensure!(answer.contains(&format!("\"accepted\":{BATCH},")), "a batch got {answer}");
        Ok(())
    }

    fn get(&self, path: &str, is_right: impl Fn(&str) -> bool) -> Result<()> {
        let text =
            self.agent.get(format!("{}{path}", self.url)).call()?.body_mut().read_to_string()?;
        ensure!(is_right(&text), "{path} gave a wrong answer: {text:.300}");
        Ok(())
    }

    /// The seconds that the page's two requests take.
    fn first_view(&self, records: usize) -> Result<(f64, f64)> {
        let page = median(21, || self.get("page/rows", |text| text.lines().count() == 100))?;
        Ok((
            page,
            median(21, || {
                self.get("page/summary", |text| text.contains(&format!("\"count\":{records},")))
            })?,
        ))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
