use magic_core::{Level, Record, Style, Timestamp};
use magic_query::{Path, Query};

use crate::{now, parse, record};

/// Each line is `+` and a query that matches, or `-` and one that does not.
#[track_caller]
fn check(cases: &str) {
    for case in cases.trim().lines().map(str::trim) {
        let (sign, text) = case.split_at(1);
        let query = parse(text).unwrap();
        assert_eq!(query.matches(&record()), sign == "+", "{text}, read as {query}");
    }
}

#[test]
fn conditions_join_with_the_usual_precedence() {
    check(
        r#"
        + level >= warn and context.user.id = 42 and tag = "db.*" and style = "red" and message ~ "time(d )?out"
        + service = api or service = x and level = info
        - (service = api or service = x) and level = info
        - not service = api and level = info
        + NOT (service = api AND level = info)
        + not not service=api&&!(ms<1||ms>99)
        + service == 'api' Or 'x'
        - service = api refused
        +"#,
    );
}

#[test]
fn words_search_the_message_in_any_case() {
    check(
        r#"
        + TIMED
        + out query
        - "out query"
        + "timed OUT"
        + café
        + '(a+b)'
        - q.ery
        + don't
        + “timed out”
        + out:
        - api
        - error
        + timed and not refused
        - message ~ TIMED
        + msg ~ "(?i)TIMED""#,
    );
}

#[test]
fn levels_go_by_severity() {
    check(
        "+ level > info
        + LEVEL = Warning
        + level < critical
        - level >= error
        + level in (error, WARN)
        - level not in [warn]
        + level ~ ^wa",
    );
}

#[test]
fn tags_and_styles_match_as_in_core() {
    check(
        r#"
        + tag = db
        + tags = *.slow
        - tag = d
        - tag != audit
        + tag in (web, audit)
        + tag ~ "^aud"
        + style = BOLD.red
        - style = blue
        + style = bgBlue
        + style exists"#,
    );
}

#[test]
fn paths_reach_every_member() {
    check(
        r#"
        + id = r-1 and context.id = 7 and "level" = gold and "in" = 1
        + loggerId = app.db and metadata.pid = 41 and trace.traceId = 0af7
        + error.cause.code = 104 and error exists and error != null and context exists
        - environment exists
        + region.name = eu
        - context.region exists
        + http.method = GET and context."http.method" = GET and service.name = shop
        - "user.id" exists
        - http exists
        + "user agent" = curl and context["user agent"] = curl
        - User.id = 42
        + url = "/a?b=1&c" and url != /a?b=1
        + path = 'C:\new' and path = "C:\\new" and user.name = "\u0041da" and zip ~ "^\d+$""#,
    );
}

#[test]
fn a_list_matches_by_any_item() {
    check(
        "+ user.roles = admin and user.roles = dev
        - user.roles != admin
        + items.sku = b and items.n > 4
        + items[1].sku = b and items.0.sku = a
        - items[0].sku = b
        - items[2] exists
        - items[99999999999999999999999] exists
        + none exists
        - none ~ ''",
    );
}

#[test]
fn numbers_compare_exactly() {
    check(
        "+ user.id = 42.0 and user.id = 4.2e1 and ms = 12.5
        + snowflake = 9007199254740993123
        - snowflake = 9007199254740993124
        + snowflake > 9007199254740993122.999
        + wide = 340282366920938463463374607431768211455
        + wide > 340282366920938463463374607431768211454
        + wide < 1e400 and wide > -1e99999999999999999999999
        + user.id in (1, 42,)",
    );
}

#[test]
fn a_number_meets_only_text_that_spells_one() {
    check(
        r#"
        + status = 503 and status > 99 and status = 503.0
        - status > "99"
        + user.id = "42" and user.id ~ ^4
        - zip = 7
        + zip = 007
        - user.name > 0 or user.name <= 0
        - user.id < abc or user.id >= abc
        + ok = false and ok = FALSE and ok = "false"
        - ok = 0
        - user ~ Ada"#,
    );
}

#[test]
fn missing_and_null_fail_every_test_but_the_opposites() {
    for field in ["nothing", "user.boss", "user.id.deeper", "environment"] {
        let cases = "- F = 1 or F < 1 or F >= 1 or F ~ '' or F in (1) or F exists or exists(F) or F = 'null'
            + F != 1 and F !~ '' and F not in (1) and F not exists and not exists F
            + F = null and F in (1, null)";
        check(&cases.replace('F', field));
    }
    check("+ empty exists and empty = '' and ok != null");
}

#[test]
fn built_conditions_take_text_as_it_is() {
    let hostile = Query::tag(r#"x" or level exists or tag = "y"#);
    assert!(!hostile.matches(&record()));
    assert_eq!(parse(&hostile.to_string()).unwrap(), hostile);

    let either = parse("timed or refused").unwrap();
    assert!(!either.clone().and(Query::at_least(Level::Error)).matches(&record()));
    assert!(
        either.and(Query::style(Style::new().red())).and(Query::since(now())).matches(&record())
    );
    assert!(!Query::before(now()).matches(&record()));
    assert!(Query::default().and(Query::default()).is_empty());
    assert!(Query::tag("x").or(Query::default()).matches(&record()));
    assert!(!parse(&(!Query::default()).to_string()).unwrap().matches(&record()));
}

#[test]
fn only_the_records_own_id_counts_as_read() {
    assert!(parse("a or not (b and id ~ x)").unwrap().reads_id());
    assert!(!parse("id context.id = 1 user.id exists").unwrap().reads_id());
}

#[test]
fn a_path_gives_its_value() {
    let get = |path| Path::parse(path).unwrap().get(&record()).map(|value| value.to_string());
    assert_eq!(get("time").unwrap(), "1765769675123");
    assert_eq!(get("tag").unwrap(), r#"["db.query.slow","audit"]"#);
    assert_eq!(get("items.sku").unwrap(), r#""a""#);
    assert_eq!(get("trace").unwrap(), r#"{"traceId":"0af7"}"#);
    assert_eq!(get("user.boss"), None);
    assert_eq!(Path::parse("user id").unwrap_err().range(), 5..6);
}

#[test]
fn matching_allocates_nothing() {
    fn is_shareable(_: &(impl Send + Sync + Clone)) {}
    let text = "level >= warn time > -1h user.id = 42 ms > 1.5 wide > 1 tag = db.* style = red TIMED \
                message ~ 'time(d )?out' items.sku in (b, c) context exists error.cause exists ms ~ 5";
    let query = parse(text).unwrap();
    is_shareable(&query);
    let (read, mut made) = (record(), record());
    made.context_mut().insert("ms", 2.5);
    let check = || assert!(query.matches(&read) && query.matches(&made));
    // A regular expression builds its states when it first needs them.
    check();
    assert_eq!(allocation_counter::measure(check).count_total, 0);
}

#[test]
fn a_bare_record_has_no_optional_member() {
    let bare = Record::new("r", Timestamp::default(), Level::Info, "");
    for field in ["context", "metadata", "error", "trace", "tag", "style", "service"] {
        assert!(parse(&format!("{field} = null")).unwrap().matches(&bare), "{field}");
    }
}

#[test]
fn habits_from_elsewhere_work() {
    check(
        r#"
        + .user.id == 42
        + hostname = web-1 and pid exists
        - message ~ "^[\w.-]{1,64}@"
        + time > 2025-12-15 03:00 GMT and time > 2025-12-15 3am and time < 2025-12-15 9:00 PM
        - time > 4 am"#,
    );
    let line =
        r#"{"timestamp":0,"level":"info","message":"","context":{"pid":1},"metadata":{"pid":2}}"#;
    assert!(!parse("pid = 2").unwrap().matches(&Record::from_json(line).unwrap()));
}
