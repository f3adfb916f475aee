//! The presets, and the parsers that read them.

use magic_core::{Hint, Level, Record, Styled, Timestamp, Value, visible};
use magic_format_plain::{Part, PlainFormat};
use magic_testing::{formatted, samples};
use syslog_loose::{ProcId, Protocol, SyslogSeverity, Variant};

use crate::line;

const BODY: &str = r#"[db,slow] Slow query on orders ms=950 user={"id":7,"name":"Ada L"}"#;
const ERROR: &str = "| QueryError: no connection; caused by io::Error: refused (code=111)";

fn all() -> [PlainFormat; 6] {
    use PlainFormat as F;
    [F::simple(), F::detailed(), F::minimal(), F::syslog(), F::apache(), F::logfmt()]
}

#[test]
fn each_preset_has_its_layout_and_the_error_s_chain() {
    let trace = "traceId=000000000000000000000000000000ab spanId=00000000000000cd";
    let expected = [
        format!("2025-12-15T03:34:35.123Z WARN  {BODY} {ERROR}"),
        format!(
            "2025-12-15T03:34:35.123Z WARN  api (prod) store: {BODY} {trace} hostname=web-1 pid=41 id=r-1 \
             styles=[[0,4,\"red.bold\"],[14,20,\"italic\"]] {ERROR}\n    | at run\n    | at main"
        ),
        format!("WARN  Slow query on orders {ERROR}"),
        format!("<12>1 2025-12-15T03:34:35.123Z web-1 api 41 - - {BODY} {ERROR}"),
        format!("[Mon Dec 15 03:34:35.123000 2025] [api:warn] [pid 41] {BODY} {ERROR}"),
        format!(
            r#"time=2025-12-15T03:34:35.123Z level=warn msg="Slow query on orders" service=api environment=prod logger=store tags=db,slow {trace} ms=950 user.id=7 user.name="Ada L" error="{}" styles="[[0,4,\"red.bold\"],[14,20,\"italic\"]]" stack="at run\nat main""#,
            &ERROR[2..],
        ),
    ];
    assert_eq!(all().each_ref().map(line), expected);
}

#[test]
fn nothing_logged_passes_for_a_record_or_drives_a_terminal() {
    let records = samples();
    for format in all() {
        let text = formatted(&format, &records);
        assert_eq!(
            text.split_terminator('\n').filter(|line| !line.starts_with("    |")).count(),
            records.len()
        );
        assert!(text.split('\n').all(|line| visible(line) == line));
    }
}

#[test]
fn each_part_can_be_hidden_and_shown() {
    for (part, sign) in [
        (Part::Date, "2025-12-15"),
        (Part::Time, "03:34:35"),
        (Part::Level, "warn"),
        (Part::Service, "api"),
        (Part::Environment, "prod"),
        (Part::LoggerId, "store"),
        (Part::Tags, "db,slow"),
        (Part::Styles, "italic"),
        (Part::Fields, "ms="),
        (Part::Trace, "spanid"),
        (Part::Metadata, "web-1"),
        (Part::Id, "r-1"),
        (Part::Error, "refused"),
        (Part::Stack, "at main"),
    ] {
        for format in [PlainFormat::minimal(), PlainFormat::detailed(), PlainFormat::logfmt()] {
            let has_sign = |format: PlainFormat| line(&format).to_lowercase().contains(sign);
            assert!(
                has_sign(format.clone().show(part)) && !has_sign(format.hide(part)),
                "{part:?}"
            );
        }
    }
    let mut records = samples();
    records[0].hints_mut().push(Hint::Hidden("user.name".into()));
    assert!(all().iter().all(|format| !formatted(format, &records[..1]).contains("Ada")));
}

#[test]
fn syslog_parser_reads_the_header_and_the_message_of_every_record() {
    let records = samples();
    for (text, record) in formatted(&PlainFormat::syslog(), &records).lines().zip(&records) {
        let read =
            syslog_loose::parse_message_with_year_exact(text, |_| 0, Variant::RFC5424).expect(text);
        assert_eq!(read.protocol, Protocol::RFC5424(1));
        assert_eq!(read.timestamp.unwrap().timestamp_millis(), record.timestamp().as_millis());
        assert_eq!(read.severity == Some(SyslogSeverity::SEV_ERR), record.level() == Level::Error);
        assert!(
            read.structured_data.is_empty()
                && read.msg.contains(visible(record.message().text()).trim()),
            "{text}"
        );
        if record.id() == "r-1" {
            assert_eq!(
                (read.hostname, read.appname, read.procid),
                (Some("web-1"), Some("api"), Some(ProcId::PID(41)))
            );
        }
    }
}

/// The parser undoes only the escape of a quote, and takes an empty value for none.
#[test]
fn logfmt_parser_reads_back_the_level_the_message_and_its_styles() {
    let mut read_back = 0;
    for mut record in samples() {
        let format = PlainFormat::logfmt().hide(Part::Error);
        record.context_mut().remove("list");
        let text = formatted(&format, std::slice::from_ref(&record));
        if text.replace("\\\"", "").contains('\\')
            || text.contains("\\\\")
            || text.contains("=\"\"")
        {
            continue;
        }
        let pairs = logfmt::parse(text.trim_end_matches('\n'));
        let all = |key: &str| {
            Vec::from_iter(
                pairs
                    .iter()
                    .filter(|pair| pair.key == key)
                    .map(|pair| pair.val.as_deref().unwrap()),
            )
        };
        let styles = Value::from_json(all("styles").pop().unwrap_or("[]")).unwrap();
        assert_eq!(
            &Styled::from_wire_styles(all("msg").concat(), styles.as_array().unwrap()),
            record.message()
        );
        assert_eq!(all("level"), [record.level().as_str()]);
        read_back += 1;
    }
    assert!(read_back > 40, "{read_back}");
}

#[test]
fn logfmt_keeps_every_field_under_a_key_that_is_its_own() {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "a\\b\n");
    let context = r#"{"level":1,"a b":2,"a=b":3,"":4,"x":{"y":5},"x.y":6,"id":7,"q\"\n":"\u001b"}"#;
    *record.context_mut() = Value::from_json(context).unwrap().as_object().unwrap().clone();
    let expected = r#"level=info msg="a\\b\n" context.level=1 a_b=2 a_b_=3 _=4 x="{\"y\":5}" x.y=6 id=7 q__="\u001b""#;
    assert_eq!(
        formatted(&PlainFormat::logfmt().hide(Part::Date).hide(Part::Time), &[record]).trim_end(),
        expected
    );
}

#[test]
fn no_line_is_longer_than_the_limit_and_a_cut_leaves_no_quote_open() {
    let records = samples();
    for limit in (0..200).step_by(3) {
        for (format, is_logfmt) in [(PlainFormat::detailed(), false), (PlainFormat::logfmt(), true)]
        {
            for line in
                formatted(&format.max_line_length(limit).cut_mark("..."), &records[..40]).lines()
            {
                assert!(line.chars().count() <= limit, "{line}");
                let quotes = line.replace("\\\\", "").replace("\\\"", "").matches('"').count();
                assert!(!is_logfmt || quotes % 2 == 0 || line.contains("=\\"), "{line}");
            }
        }
    }
    assert_eq!(line(&PlainFormat::minimal().max_line_length(12)), "WARN  Slow …");
    assert!(line(&PlainFormat::logfmt().max_line_length(52)).ends_with(r#" msg="Slow…""#));
}
