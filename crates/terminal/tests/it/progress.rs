//! Progress, with a terminal and without.

use magic_core::Level;
use magic_pipeline::Logger;
use magic_terminal::Progress;
use magic_testing::Capture;

/// Each record's message up to its time, which varies, and its stage.
fn logged(work: impl FnOnce(&Logger)) -> Vec<String> {
    let capture = Capture::new();
    work(
        &Logger::builder()
            .level(Level::Info)
            .transport("capture", capture.clone())
            .build()
            .unwrap(),
    );
    let brief = |record: &magic_core::OwnedRecord| {
        assert_eq!(record.tags(), ["magic.progress"]);
        let stage = record
            .field("visual")
            .and_then(|data| data.as_object()?.get("stage")?.as_str())
            .unwrap();
        format!("{stage}|{}", record.message().text().split([',', ')']).next().unwrap())
    };
    capture.records().iter().map(brief).collect()
}

#[test]
fn without_a_terminal_a_bar_logs_its_start_each_tenth_and_its_end() {
    let lines = logged(|log| {
        let bar = Progress::bar(log, "Up", 1000);
        std::thread::scope(|threads| _ = threads.spawn(|| (0..250).for_each(|_| bar.advance(1))));
        bar.set_label("Down");
        bar.set_position(999);
        bar.advance(1);
        bar.finish();
    });
    let expected = [
        "started|Up: started (0/1000",
        "running|Up: 10% (100/1000",
        "running|Up: 20% (200/1000",
        "running|Down: 99% (999/1000",
        "done|Down: done (1000/1000",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn dropped_progress_says_that_it_stopped_and_no_count_overflows() {
    let lines = logged(|log| {
        Progress::spinner(log, "Wait").advance(3);
        let empty = Progress::bar(log, "None", 0);
        [u64::MAX; 2].into_iter().for_each(|steps| empty.advance(steps));
    });
    let last = format!("stopped|None: stopped ({}/0", u64::MAX);
    assert_eq!(
        lines,
        ["started|Wait: started", "stopped|Wait: stopped (3", "started|None: started (0/0", &last]
    );
}

#[cfg(unix)]
mod on_a_terminal {
    use std::{env, fmt, io::Read, thread};

    use magic_pipeline::{Route, TagFilter};
    use magic_transport_console::{ConsoleFormat, ConsoleTransport, Part};
    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    const COLUMNS: u16 = 70;

    /// Runs the calling test again on a terminal, as far as `main`. Gives all that it wrote, and the rows that
    /// the terminal ends up with.
    fn on_terminal(term: &str, main: impl FnOnce()) -> (String, Vec<String>) {
        if env::var_os("MAGIC_TEST_CHILD").is_some() {
            main();
            std::process::exit(0);
        }
        let size = PtySize { rows: 1000, cols: COLUMNS, ..PtySize::default() };
        let terminal = native_pty_system().openpty(size).unwrap();
        let mut command = CommandBuilder::new(env::current_exe().unwrap());
        command.args([thread::current().name().unwrap(), "--exact", "--nocapture", "--quiet"]);
        command.env_clear();
        [("MAGIC_TEST_CHILD", "1"), ("TERM", term)]
            .into_iter()
            .for_each(|(name, value)| command.env(name, value));
        let mut child = terminal.slave.spawn_command(command).unwrap();
        drop(terminal.slave);
        let mut output = String::new();
        terminal.master.try_clone_reader().unwrap().read_to_string(&mut output).unwrap();
        assert!(child.wait().unwrap().success(), "{output}");

        let mut parser =
            vt100::Parser::new(size.rows.try_into().unwrap(), COLUMNS.try_into().unwrap(), 0);
        parser.process(output.as_bytes());
        let rows = parser.screen().rows(0, COLUMNS).map(|row| row.trim_end().to_owned());
        (output, rows.filter(|row| !row.is_empty() && row != "running 1 test").collect())
    }

    fn logger(console: ConsoleTransport) -> Logger {
        Logger::builder().transport("console", console.hide(Part::Time)).build().unwrap()
    }

    #[test]
    fn lines_of_any_thread_and_console_never_tear_a_bar() {
        let (output, mut rows) = on_terminal("xterm", || {
            let logs = [ConsoleTransport::stderr(), ConsoleTransport::stdout()].map(logger);
            let bar = Progress::bar(&logs[0], "接続 ".repeat(30) + "\n\x1b[2J", 400);
            thread::scope(|threads| {
                for (name, log) in ["a", "b"].into_iter().zip(&logs) {
                    let bar = &bar;
                    threads.spawn(move || {
                        for round in 0..20 {
                            let spinner = Progress::spinner(log, format!("spin {name}{round}"));
                            (0..10).for_each(|line| log.info(format!("line {name}{round}.{line}")));
                            bar.advance(10);
                            spinner.finish();
                        }
                    });
                }
            });
            bar.set_label("all");
            bar.finish();
        });
        assert!(output.contains("/400") && output.contains('─') && !output.contains("\x1b[2J"));
        assert!(rows.pop().unwrap().starts_with("INFO  all: done (400/400, "));
        for name in ["a", "b"] {
            let expected = (0..20).flat_map(|round| {
                let lines = (0..10).map(move |line| format!("INFO  line {name}{round}.{line}"));
                lines.chain([format!("INFO  spin {name}{round}: done")])
            });
            let own = rows
                .iter()
                .filter(|row| row.get(11..12) == Some(name))
                .map(|row| row.split(" (").next().unwrap());
            assert_eq!(Vec::from_iter(own), Vec::from_iter(expected));
        }
        assert_eq!(rows.len(), 2 * 20 * 11, "{rows:#?}");
    }

    #[test]
    fn bar_stays_under_the_lines_while_it_is_live() {
        let (_, rows) = on_terminal("xterm", || {
            let log = logger(ConsoleTransport::stderr());
            let bar = Progress::bar(&log, "Uploading", 8);
            log.info("above");
            std::mem::forget(bar);
        });
        let [line, bar] = &rows[..] else { panic!("{rows:?}") };
        assert!(
            line == "INFO  above"
                && bar.ends_with("────   0% 0/8")
                && bar.contains(" Uploading ──"),
            "{rows:?}"
        );
    }

    #[test]
    fn thread_that_logs_while_it_holds_the_stream_does_not_deadlock_with_a_bar() {
        struct Logs<'a>(&'a Logger);
        impl fmt::Display for Logs<'_> {
            fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
                Progress::spinner(self.0, "inner").finish();
                Ok(())
            }
        }
        let (_, rows) = on_terminal("xterm", || {
            let log = logger(ConsoleTransport::stderr());
            thread::scope(|threads| {
                threads.spawn(|| (0..100).for_each(|_| Progress::bar(&log, "outer", 1).finish()));
                (0..100).for_each(|_| {
                    std::io::Write::write_fmt(
                        &mut std::io::stderr(),
                        format_args!("{}", Logs(&log)),
                    )
                    .unwrap()
                });
            });
        });
        assert_eq!(rows.iter().filter(|row| row.starts_with("INFO  ")).count(), 200);
    }

    #[test]
    fn no_bar_is_drawn_for_a_console_of_json_or_one_that_would_not_show_its_record() {
        let (output, _) = on_terminal("xterm", || {
            Progress::bar(
                &logger(ConsoleTransport::stderr().format(ConsoleFormat::Json)),
                "json",
                1,
            )
            .finish();
            let quiet = logger(ConsoleTransport::stderr());
            quiet.set_level(Level::Warn);
            Progress::bar(&quiet, "quiet", 1).finish();
            let audit = Route::new().tags(TagFilter::new().any(["audit"]));
            let routed = Logger::builder()
                .transport("console", ConsoleTransport::stderr())
                .route("console", audit);
            Progress::bar(&routed.build().unwrap(), "quiet", 1).finish();
        });
        assert!(
            output.contains("json: started") && !output.contains("quiet") && !output.contains('─'),
            "{output}"
        );
    }

    #[test]
    fn diagnostics_do_not_tear_a_bar() {
        let (_, rows) = on_terminal("xterm", || {
            let log = logger(ConsoleTransport::stderr());
            let bar = Progress::bar(&log, "Up", 1);
            log.to(["nowhere"]).info("lost");
            bar.finish();
        });
        assert!(rows[0].starts_with("magiclogger: ") && !rows.concat().contains('─'), "{rows:?}");
    }

    #[test]
    #[allow(unsafe_code, reason = "the standard library cannot fork")]
    fn child_of_a_fork_can_finish_its_copy_of_a_bar() {
        let (output, _) = on_terminal("xterm", || {
            let bar = Progress::bar(&logger(ConsoleTransport::stderr()), "Up", 1);
            let mut status = -1;
            // SAFETY: The child uses only the logger, which is made for that, and leaves by `_exit`.
            unsafe {
                let child = libc::fork();
                if child == 0 {
                    bar.set_label("Child");
                    bar.finish();
                    libc::_exit(0);
                }
                libc::waitpid(child, &mut status, 0);
            }
            assert_eq!(status, 0);
            bar.finish();
        });
        assert!(output.contains("Child: ") && output.contains("Up: "), "{output}");
    }

    #[test]
    fn dumb_terminal_gets_plain_lines() {
        let (output, rows) = on_terminal("dumb", || {
            Progress::bar(&logger(ConsoleTransport::stderr()), "Up", 1).finish()
        });
        assert!(
            !output.contains('\x1b') && rows.len() == 2 && rows[0] == "INFO  Up: started (0/1)",
            "{output:?}"
        );
    }
}
