use magic_query::{Query, Zone, parse_time};

use crate::{now, parse, record};

/// New York's rules, which need no database of zones.
fn new_york() -> Zone {
    "EST5EDT,M3.2.0,M11.1.0".parse().unwrap()
}

#[test]
fn every_spelling_gives_its_instant() {
    // There it is 22:34 on the 14th.
    for (texts, instant) in [
        ("now|NOW|1765769675123|1765769675.123|1765769675123456789", "2025-12-15T03:34:35.123Z"),
        ("-15m|15m|15 minutes ago|now-15m|now - 15m|-900s|−15m", "2025-12-15T03:19:35.123Z"),
        ("-1h30m|1.5h ago|1 hour 30 minutes ago", "2025-12-15T02:04:35.123Z"),
        ("+1d|now+24h", "2025-12-16T03:34:35.123Z"),
        ("today|2025-12-14|2025/12/14|0:00|1765688400", "2025-12-14T05:00:00.000Z"),
        ("Yesterday 9:30|2025-12-13 09:30|2025-12-13T09:30:00", "2025-12-13T14:30:00.000Z"),
        ("2025-7-1 12:00|2025-07-01t16:00z|2025-07-01 16:00 UTC", "2025-07-01T16:00:00.000Z"),
        ("2025-07-01T18:00:00+02:00|2025-07-01 12:00:00,0 -0400", "2025-07-01T16:00:00.000Z"),
        ("2025-03-09 02:30", "2025-03-09T07:30:00.000Z"),
        ("2025-11-02 01:30", "2025-11-02T05:30:00.000Z"),
    ] {
        for text in texts.split('|') {
            let time = parse_time(text, now(), &new_york()).unwrap();
            assert_eq!(time.to_string(), instant, "{text}");
            let query = Query::parse_at(&format!("time >= {text} and 500"), now(), &new_york());
            assert_eq!(query.unwrap(), Query::since(time).and(parse("500").unwrap()), "{text}");
            // A number after a time is never taken for a part of it.
            let unjoined = format!("time >= {text} 500");
            let error = Query::parse_at(&unjoined, now(), &new_york()).unwrap_err();
            assert_eq!(&unjoined[error.range()], "500", "{text}");
        }
    }
}

#[test]
fn a_day_is_equal_to_all_its_hours() {
    let long_day = Query::parse_at("time = 2025-11-02", now(), &new_york()).unwrap();
    let bounds = r#"time >= "2025-11-02T04:00:00.000Z" and time < "2025-11-03T05:00:00.000Z""#;
    assert_eq!(long_day.to_string(), bounds);
    let text = "time = today and time <= today and time > today and time != yesterday and \
                timestamp in (yesterday, 2025-12-15) and not time < today";
    assert!(parse(text).unwrap().matches(&record()));
}

#[test]
fn what_is_unclear_is_refused() {
    for (text, cause) in [
        ("12/01/2025", "ambiguous"),
        ("2025-02-30", "no such day"),
        ("15", "add a unit"),
        ("20251215", "add a unit"),
        ("1e30", "out of range"),
        ("-9000y", "out of range"),
        ("25:00", "no time"),
        ("soon", "no time"),
        ("", "no time"),
    ] {
        let error = parse_time(text, now(), &Zone::utc()).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    assert!("Mars/Olympus".parse::<Zone>().is_err());
}
