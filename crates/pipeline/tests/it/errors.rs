//! What errors become.

use std::{error::Error, fmt, io, sync::Arc};

use anyhow::Context;
use magic_pipeline::error;
use serde_json::{Value, json};

use crate::support::logger;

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
