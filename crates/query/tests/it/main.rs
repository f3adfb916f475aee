//! The tests of the query language.

mod errors;
mod matching;
mod properties;
mod times;

use magic_core::{Record, Timestamp};
use magic_query::{Query, QueryError, Zone};

/// 2025-12-15T03:34:35.123Z.
fn now() -> Timestamp {
    Timestamp::from_millis(1_765_769_675_123)
}

fn parse(text: &str) -> Result<Query, QueryError> {
    Query::parse_at(text, now(), &Zone::utc())
}

fn record() -> Record<'static> {
    let line = r#"{"id":"r-1","timestamp":1765769675123,"schemaVersion":"v1","level":"warn",
        "message":"Query timed out: CAFÉ (a+b) don't","styles":[[0,5,"red.bold"],[6,9,"bg.blue"]],
        "loggerId":"app.db","service":"api","tags":["db.query.slow","audit"],
        "context":{"user":{"id":42,"name":"Ada","roles":["admin",["dev"]],"boss":null},"ms":12.50,
            "snowflake":9007199254740993123,"wide":340282366920938463463374607431768211455,
            "status":"503","zip":"007","ok":false,"none":[],"empty":"","id":7,"level":"gold",
            "http.method":"GET","service.name":"shop","user agent":"curl","path":"C:\\new","in":1,
            "items":[{"sku":"a","n":1},{"sku":"b","n":5}],"url":"/a?b=1&c"},
        "error":{"name":"Timeout","message":"slow","cause":{"name":"Io","message":"reset","code":104}},
        "metadata":{"hostname":"web-1","pid":41},"trace":{"traceId":"0af7"},"region":{"name":"eu"}}"#;
    Record::from_json(line).unwrap()
}
