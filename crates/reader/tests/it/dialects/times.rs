//! Times in any common spelling.

use serde_json::{Value as Json, json};

use super::{MILLIS, notes, one, written};

const SECOND: i64 = MILLIS - 123;
const HOUR: i64 = 3_600_000;

/// The time as another logger's line gives it, which a MAGIC line has to agree with.
fn time_and_notes(time: impl Into<Json>) -> (i64, String) {
    let time = time.into();
    let lines = [
        json!({"level": "info", "msg": "m", "time": time}),
        json!({"level": "info", "message": "m", "timestamp": time, "schemaVersion": "v1"}),
    ];
    let [foreign, magic] = lines
        .map(|line| line.to_string())
        .map(|line| (one(&line)["timestamp"].as_i64().unwrap(), notes(&line)));
    assert_eq!(foreign, magic, "{time}");
    foreign
}

#[test]
fn epoch_times_in_every_unit_are_one_instant() {
    assert_eq!(time_and_notes(1_765_769_675), (SECOND, "".into()));
    for digits in [
        "1765769675.123",
        "1765769675123",
        "1765769675123.9",
        "1765769675123456",
        "1765769675123456789",
    ] {
        assert_eq!(time_and_notes(digits), (MILLIS, "".into()));
        assert_eq!(
            time_and_notes(serde_json::from_str::<Json>(digits).unwrap()),
            (MILLIS, "".into())
        );
        assert_eq!(one(&format!("ts={digits} level=info"))["timestamp"], MILLIS);
    }
}

#[test]
fn spellings_with_a_zone_need_no_note() {
    for text in [
        "2025-12-15T03:34:35.123456789Z",
        "2025-12-15t03:34:35.123z",
        "2025-12-15 05:04:35,123+0130",
        "2025-12-14T22:34:35.123-05",
        "2025-12-15 04:34:35.123456 +0100 CET m=+0.000012",
        "2025-12-15 06:34:35.123 +0300 +03",
        "2025-12-15T04:34:35.123+01:00[Europe/Paris]",
        "2025-12-15T03:34:35.123Z[UTC]",
        "2025-12-14 19:34:35.123 PST",
        "2025/12/15 12:34:35.123 JST",
        "2025-12-15 09:04:35.123 UTC+5:30",
        "20251215T033435.123Z",
        "15.12.2025 04:34:35,123 MEZ",
        "12/15/2025 3:34:35.123 AM +00:00",
    ] {
        assert_eq!(time_and_notes(text), (MILLIS, "".into()), "{text}");
    }
    for text in [
        "Mon, 15 Dec 2025 03:34:35 GMT",
        "Sun, 14 Dec 2025 22:34:35 -0500",
        "Monday, 15-Dec-25 03:34:35 UTC",
        "[15/Dec/2025:04:34:35 +0100]",
        "Mon Dec 15 04:34:35 CET 2025",
        "Sun Dec 14 22:34:35 -0500 2025",
        "Mon Dec 15 2025 04:34:35 GMT+0100 (Central European Standard Time)",
        "December 14th, 2025 at 10:34:35\u{202f}PM EST",
        "20251215T043435+0100",
    ] {
        assert_eq!(time_and_notes(text), (SECOND, "".into()), "{text}");
    }
}

#[test]
fn a_zone_s_name_gives_its_offset_on_that_day() {
    assert_eq!(time_and_notes("2025-12-15 04:34:35 Europe/Paris"), (SECOND, "".into()));
    let (_, notes) = time_and_notes("2025-10-26 02:30:00 Europe/Paris");
    assert!(
        notes.contains("clocks change") && notes.contains("2025-10-26T00:30:00.000Z"),
        "{notes}"
    );
}

#[test]
fn what_is_ambiguous_gets_a_note_with_the_cause_and_the_assumption() {
    let no_zone = "has no zone, so UTC was assumed";
    for (text, time, note) in [
        ("2025-12-15 03:34:35,123", MILLIS, no_zone),
        ("2025/12/15 03:34:35", SECOND, no_zone),
        ("Mon Dec 15 03:34:35 2025", SECOND, no_zone),
        ("Mon Dec 15 03:34:35.123000 2025", MILLIS, no_zone),
        ("20251215033435", SECOND, no_zone),
        ("15/12/2025 03:34:35", SECOND, no_zone),
        ("12/15/2025, 12:34:35 AM", SECOND - 3 * HOUR, no_zone),
        (
            "12/11/2025 03:34:35Z",
            SECOND - 96 * HOUR,
            "or the month first, so the month was assumed",
        ),
        ("11-12-2025 03:34:35Z", SECOND - 96 * HOUR, "or the month first, so the day was assumed"),
        ("2025-12-15 09:04:35 IST", SECOND, "several zones share, so India's +05:30 was assumed"),
        ("2025-12-15 03:34:35 XYZT", SECOND, "unknown zone, so UTC was assumed"),
        ("2025-12-15 03:34:35 Mars/Gale", SECOND, "unknown zone, so UTC was assumed"),
    ] {
        let (found, notes) = time_and_notes(text);
        assert_eq!(found, time, "{text}");
        assert!(
            notes.contains(text) && notes.contains(note) && notes.lines().count() == 1,
            "{notes}"
        );
    }
}

#[test]
fn a_time_without_a_year_lies_in_the_last_twelve_months_and_stays_as_a_field() {
    let (time, notes) = time_and_notes("Dec  5 03:34:35");
    let age = jiff::Timestamp::now().as_millisecond() - time;
    assert!((-24 * HOUR..366 * 24 * HOUR).contains(&age));
    assert!(notes.contains("has no year") && notes.contains("-12-05T03:34:35.000Z"), "{notes}");
    assert_eq!(
        one(r#"{"msg":"m","time":"Dec  5 03:34:35"}"#)["context"]["time"],
        "Dec  5 03:34:35"
    );
}

#[test]
fn a_record_without_a_usable_time_takes_that_of_the_one_before() {
    for odd in
        [json!("2025-02-30T00:00:00Z"), json!("03:34:35"), json!(0.25), json!(1e300), json!([])]
    {
        let log = format!(
            "{}\n{}",
            json!({"msg": "a", "time": MILLIS}),
            json!({"msg": "b", "time": odd})
        );
        let record = &written(&log)[1];
        assert_eq!((&record["timestamp"], &record["context"]["time"]), (&json!(MILLIS), &odd));
        assert!(notes(&log).contains("is not a known spelling"), "{odd}");
    }
}

#[test]
fn wrapped_times_and_one_with_a_space_in_logfmt_are_read() {
    for line in [
        r#"{"level":50.0,"time":"/Date(1765769675123+0100)/","msg":"m"}"#,
        r#"{"t":{"$date":"2025-12-15T04:34:35.123+01:00"},"s":"E","ctx":"conn1","msg":"m"}"#,
        "time=2025-12-15 03:34:35,123 level=error msg=m",
    ] {
        let record = one(line);
        assert!(record["timestamp"] == MILLIS && record["level"] == "error", "{record}");
    }
}
