//! Times `magiclog view` and a field filter beside jq, which does the same to the same file.

use std::{
    ffi::OsStr,
    fs::File,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::Command,
    thread,
};

use anyhow::{Context, Result, bail, ensure};

use crate::{
    magiclog,
    probe::{self, Usage},
    records::{self, Kind},
};

pub(crate) const MEGABYTES: usize = 1000;
const MIN_RATIO: f64 = 10.0;
const MIN_CORES: f64 = 1.5;
const MAX_MEBIBYTES: f64 = 100.0;
/// jq takes so much longer that its one run is as steady as the median of these.
const RUNS: usize = 3;

struct Task {
    name: &'static str,
    ours: &'static [&'static str],
    jq: [&'static str; 2],
    /// What has to be the same in a line of each program's output.
    compared: fn(&str) -> &str,
}

// jq is spared `key=value` pairs, which would take it three times as long as the fields as JSON.
const VIEW: Task = Task {
    name: "view",
    ours: &["view"],
    jq: ["-r", r#""\(.timestamp / 1000 | todate) \(.level) \(.service) \(.message) \(.context)""#],
    compared: |_| "",
};
const FILTER: Task = Task {
    name: "field filter",
    ours: &["view", "-q", "context.status = 500", "--output", "json"],
    jq: ["-c", "select(.context.status == 500)"],
    // Both write the id first.
    compared: |line| line.split_once(',').map_or(line, |(id, _)| id),
};
const PINO: Task = Task {
    name: "view, pino's lines",
    jq: [
        "-r",
        r#""\(.time / 1000 | todate) \(.level) \(.name) \(.msg) \({request_id, region, method, path, status, bytes, cached})""#,
    ],
    ..VIEW
};

pub(crate) fn run(megabytes: usize) -> Result<()> {
    ensure!(megabytes >= 10, "give a size of at least 10 megabytes");
    let jq = Command::new("jq").arg("--version").output().context("cannot run jq; install it")?;
    let bench = Bench { magiclog: magiclog()?, folder: tempfile::tempdir()? };
    let (tenth, jq) = (megabytes / 10, String::from_utf8_lossy(&jq.stdout));
    let small = bench.input("small", Kind::Request, tenth)?;
    let large = bench.input("large", Kind::Request, megabytes)?;
    let pino = bench.input("pino", Kind::Pino, tenth)?;

    println!(
        "| Task | MB | Lines out | magiclog, s | {}, s | Ratio | Cores | Peak at {tenth} MB, MiB | Peak at {megabytes} MB, MiB |",
        jq.trim()
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    let has_cores = thread::available_parallelism()?.get() > 1;
    let mut missed = Vec::new();
    for task in [VIEW, FILTER] {
        let small_peak = bench.ours(&task, &small)?.peak_mebibytes;
        let (ours, ratio, row) = bench.compare(&task, &large, megabytes)?;
        println!("{row} {small_peak:.1} | {:.1} |", ours.peak_mebibytes);
        let peak = ours.peak_mebibytes.max(small_peak);
        let targets = [
            (ratio >= MIN_RATIO, format!("is {ratio:.1} times as fast as jq, not {MIN_RATIO}")),
            (
                ours.cores >= MIN_CORES || !has_cores,
                format!("keeps {:.2} cores busy, not {MIN_CORES}", ours.cores),
            ),
            (peak < MAX_MEBIBYTES, format!("takes {peak:.1} MiB, not under {MAX_MEBIBYTES}")),
        ];
        let unmet = targets.into_iter().filter(|(is_met, _)| !is_met);
        missed.extend(unmet.map(|(_, why)| format!("missed: {} {why}", task.name)));
    }
    let (ours, _, row) = bench.compare(&PINO, &pino, tenth)?;
    println!("{row} {:.1} | |", ours.peak_mebibytes);
    ensure!(missed.is_empty(), "{}", missed.join("\n"));
    Ok(())
}

struct Bench {
    magiclog: PathBuf,
    folder: tempfile::TempDir,
}

impl Bench {
    fn input(&self, name: &str, kind: Kind, megabytes: usize) -> Result<PathBuf> {
        let path = self.folder.path().join(name).with_extension("jsonl");
        let file = File::create(&path)?;
        // Synced now, it is not written back to the disk while a program is being timed.
        records::write(kind, megabytes * 1_000_000, &file)
            .and_then(|()| file.sync_all())
            .with_context(|| format!("cannot write {}; TMPDIR moves it", path.display()))?;
        Ok(path)
    }

    /// Our usage, how many times as fast as jq that is, and the start of the table's row.
    fn compare(&self, task: &Task, input: &Path, megabytes: usize) -> Result<(Usage, f64, String)> {
        let (name, ours) = (task.name, self.ours(task, input)?);
        let our_lines = self.lines(task)?;
        let jq = self.time("jq".as_ref(), &task.jq, input)?;
        let (count, jq_lines) = (our_lines.len(), self.lines(task)?);
        ensure!(
            count > 0 && count == jq_lines.len(),
            "{name}: magiclog wrote {count} lines, and jq {}",
            jq_lines.len()
        );
        if let Some((ours, theirs)) = our_lines.iter().zip(&jq_lines).find(|(a, b)| a != b) {
            bail!("{name}: magiclog wrote {ours} where jq wrote {theirs}");
        }
        let ratio = jq.seconds / ours.seconds;
        let row = format!(
            "| {name} | {megabytes} | {count} | {:.2} | {:.1} | {ratio:.1} | {:.2} |",
            ours.seconds, jq.seconds, ours.cores
        );
        Ok((ours, ratio, row))
    }

    /// The run of the median time, with the highest peak of any.
    fn ours(&self, task: &Task, input: &Path) -> Result<Usage> {
        let runs = (0..RUNS).map(|_| self.time(self.magiclog.as_ref(), task.ours, input));
        let mut runs = runs.collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let peak_mebibytes = runs.iter().map(|run| run.peak_mebibytes).fold(0.0, f64::max);
        Ok(Usage { peak_mebibytes, ..runs[RUNS / 2] })
    }

    fn time(&self, program: &OsStr, arguments: &[&str], input: &Path) -> Result<Usage> {
        let mut command = Command::new(program);
        command.args(arguments).arg(input).stdout(File::create(self.output())?);
        // These would colour a file too.
        command.env_remove("FORCE_COLOR").env_remove("CLICOLOR_FORCE");
        Ok(probe::run(&mut command, |_| ())?.0)
    }

    /// The compared part of each line that the last program wrote.
    fn lines(&self, task: &Task) -> Result<Vec<String>> {
        let lines = BufReader::new(File::open(self.output())?).lines();
        lines.map(|line| Ok((task.compared)(&line?).to_owned())).collect()
    }

    fn output(&self) -> PathBuf {
        self.folder.path().join("output")
    }
}
