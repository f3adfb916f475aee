//! What errors become.

use std::{error::Error, fmt, io, num::ParseIntError, sync::Arc};

use anyhow::Context;
use magic_pipeline::{Logger, error};
use serde_json::{Value, json};

use crate::support::{logger, logger_from};

#[derive(Debug)]
struct QueryError<'a>(&'a str, io::Error);

impl fmt::Display for QueryError<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot read {}", self.0)
    }
}

impl Error for QueryError<'_> {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&self.1)
    }
}

fn failure(table: &str) -> QueryError<'_> {
    QueryError(table, io::Error::other("refused"))
}

#[test]
fn every_kind_of_error_gives_its_chain_in_a_macro_and_in_a_method() {
    let (log, lines) = logger();
    let expected = json!({
        "name": "QueryError", "message": "cannot read orders", "cause": {"name": "io::Error", "message": "refused"},
    });
    macro_rules! check {
        ($($error:expr),+) => {$({
            let error = $error;
            error!(logger: log, error: &error, "m");
            error!(logger: log, error: error);
            log.with_error(&error).error("m");
            let errors = lines.take().into_iter().map(|line| line["error"].clone());
            assert_eq!(Vec::from_iter(errors), vec![expected.clone(); 3], stringify!($error));
        })+};
    }
    let (borrowed, shared) =
        (String::from("orders"), Arc::new(failure("orders")) as Arc<dyn Error + Send + Sync>);
    check!(
        failure(&borrowed),
        Box::new(failure("orders")),
        Box::<dyn Error>::from(failure("orders")),
        Box::new(failure("orders")) as Box<dyn Error + Send>,
        Box::<dyn Error + Send + Sync>::from(failure("orders")),
        &*shared,
        anyhow::Error::new(failure("orders"))
    );
}

#[test]
fn anyhow_s_context_comes_first() {
    let (log, lines) = logger();
    let error = "x".parse::<u8>().context("Bad port").context("cannot start").unwrap_err();
    error!(logger: log, error: error, "m");
    assert_eq!(
        lines.only()["error"],
        json!({"name": "Error", "message": "cannot start", "cause": {"name": "Error", "message": "Bad port",
            "cause": {"name": "ParseIntError", "message": "invalid digit found in string"}}})
    );
}

#[test]
fn circle_of_causes_is_cut() {
    #[derive(Debug)]
    struct Circle;
    impl fmt::Display for Circle {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("again")
        }
    }
    impl Error for Circle {
        fn source(&self) -> Option<&(dyn Error + 'static)> {
            Some(&Circle)
        }
    }
    let (log, lines) = logger();
    error!(logger: log, error: Circle, "m");
    let line = lines.only();
    let chain: Vec<&Value> =
        std::iter::successors(line.get("error"), |error| error.get("cause")).collect();
    assert_eq!((chain.len(), &chain[65]["message"]), (66, &json!("…[cut]")));
}

#[test]
fn system_error_has_its_code_wherever_it_lies() {
    let (log, lines) = logger();
    let error = io::Error::from_raw_os_error(2);
    error!(logger: log, error: &error);
    log.error_only(&QueryError("orders", error));
    let errors = lines.each("/error");
    assert_eq!(
        [&errors[0]["code"], &errors[1]["code"], &errors[1]["cause"]["code"]],
        [&json!(2), &Value::Null, &json!(2)]
    );
}

#[test]
fn serializer_can_downcast_each_error_of_a_chain_however_it_is_passed() {
    let (log, lines, _) = logger_from(Logger::builder().error_serializer(|error, stored| {
        match error.downcast_ref::<ParseIntError>() {
            Some(error) => stored.with_code(format!("{:?}", error.kind())),
            None => stored,
        }
    }));
    let make = || "".parse::<u8>().unwrap_err();
    let (plain, boxed, shared) = (make(), Box::new(make()), Arc::new(make()));
    let (erased, any): (Box<dyn Error>, _) = (Box::new(make()), anyhow::Error::new(make()));
    error!(logger: log, error: plain);
    error!(logger: log, error: &&plain);
    error!(logger: log, error: &boxed);
    error!(logger: log, error: &erased);
    error!(logger: log, error: &*erased);
    error!(logger: log, error: &any);
    log.error_only(&shared);
    log.error_only(&&plain);
    assert_eq!(lines.each("/error/code"), vec![json!("Empty"); 8]);
    log.error_only(&any.context("outer"));
    assert_eq!(lines.each("/error/cause/code"), ["Empty"]);
}

#[test]
fn serializer_cannot_lengthen_the_life_of_what_an_error_borrows() {
    let (log, lines, _) = logger_from(Logger::builder().error_serializer(|error, stored| {
        stored.with_code(
            error.downcast_ref::<QueryError<'static>>().map_or("borrows", |error| error.0),
        )
    }));
    log.error_only(&failure(&String::from("short-lived")));
    log.error_only(&anyhow::Error::new(failure("static")));
    assert_eq!(lines.each("/error/code"), ["borrows", "static"]);
}

#[test]
fn serializer_that_panics_shows_nothing_of_its_error() {
    let (log, lines, _) = logger_from(Logger::builder().error_serializer(|_, _| panic!("a bug")));
    log.error_only(&io::Error::other("secret"));
    assert_eq!(
        lines.only()["error"],
        json!({"name": "Error", "message": "[unformattable: panicked: a bug]"})
    );
}

#[test]
fn backtrace_starts_at_the_caller_or_is_the_wrapper_s_own() {
    struct Report(Box<dyn Error + Send + Sync>);
    impl AsRef<dyn Error + Send + Sync> for Report {
        fn as_ref(&self) -> &(dyn Error + Send + Sync + 'static) {
            &*self.0
        }
    }
    impl fmt::Debug for Report {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("failed\n\nStack backtrace:\n   0: origin")
        }
    }
    let (log, lines, _) = logger_from(Logger::builder().backtraces(true));
    log.scope().run(|| error!(error: &failure("orders")));
    log.error_only(&Report("failed".into()));
    let stacks = lines.each("/error/stack");
    let stack = stacks[0].as_str().unwrap();
    assert!(
        stack.contains("backtrace_starts_at_the_caller") && !stack.contains("submit"),
        "{stack}"
    );
    assert_eq!(stacks[1], "   0: origin");
}
