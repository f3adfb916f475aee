//! CSV as it is written, as people save it, and as a crash leaves it.

use magic_core::{ErrorInfo, Level, OwnedRecord};
use magic_format_csv::CsvFormat;
use magic_testing::formatted;

use super::{Outcome, hard_records, read, read_slowly, reader, simple};

fn written(records: &[OwnedRecord]) -> String {
    formatted(&CsvFormat::new(), records)
}

/// The file as another program saves it, after `edit` has seen each row.
fn saved(text: &str, writer: &::csv::WriterBuilder, edit: impl Fn(&mut Vec<String>)) -> String {
    let mut out = writer.from_writer(Vec::new());
    for row in ::csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).records()
    {
        let mut cells = Vec::from_iter(row.unwrap().iter().map(String::from));
        edit(&mut cells);
        out.write_record(cells).unwrap();
    }
    String::from_utf8(out.into_inner().unwrap()).unwrap()
}

fn edited(records: &[OwnedRecord], edit: impl Fn(&mut Vec<String>)) -> Outcome {
    read(saved(&written(records), ::csv::WriterBuilder::new().flexible(true), edit))
}

#[test]
fn every_record_comes_back_exactly_with_either_separator_and_with_no_header() {
    let records = hard_records();
    for format in [CsvFormat::new(), CsvFormat::new().with_semicolons(true).with_header(false)] {
        let outcome = read(formatted(&format, &records));
        outcome.is(&records);
        assert_eq!(outcome.notes, "");
    }
}

#[test]
fn other_separators_quotes_line_ends_and_orders_of_columns_make_no_difference() {
    let records = &hard_records()[..120];
    let (text, mut writer) = (written(records), ::csv::WriterBuilder::new());
    let tabs = saved(&text, writer.delimiter(b'\t'), |cells| cells.reverse());
    let quoted =
        saved(&text, writer.delimiter(b';').quote_style(::csv::QuoteStyle::Always), |_| ());
    let unix = text.replace("\r\n", "\n");
    let shouted =
        text.replacen("timestamp,level,message,loggerId", "TIMESTAMP,Level,Message,Logger ID", 1);
    for text in [
        tabs,
        format!("sep=;\r\n{quoted}"),
        unix.replace('\n', "\r\n"),
        unix.replace('\n', "\r"),
        shouted,
    ] {
        read(text).is(records);
    }
}

#[test]
fn input_may_come_a_byte_at_a_time_even_with_no_header_and_a_first_row_of_two_lines() {
    let records = simple(["one\ntwo", "\"three\""]);
    read_slowly(&formatted(&CsvFormat::new().with_header(false), &records)).is(&records);
}

#[test]
fn joined_files_may_each_have_their_own_header() {
    let records = simple(["a", "b", "c"]);
    let second =
        saved(&written(&records[1..2]), ::csv::WriterBuilder::new().delimiter(b';'), |cells| {
            cells.reverse()
        });
    read(format!("{}\u{feff}{second},,,\n\n{}", written(&records[..1]), written(&records[2..])))
        .is(&records);
}

#[test]
fn title_and_remark_are_text() {
    let outcome = read(format!("Export of Monday,,,\n\n{}1 row,,,\n", written(&simple(["a"]))));
    assert_eq!((outcome.messages(), outcome.errors.len()), (vec!["a"], 0));
    assert_eq!(outcome.texts, ["Export of Monday", "1 row"]);
}

#[test]
fn windows_1252_is_read_and_noted() {
    let outcome = read(b"timestamp;level;message\r\n2025-12-15T03:34:35Z;info;Z\xfcrich\r\n");
    assert_eq!(outcome.messages(), ["Zürich"]);
    assert!(outcome.notes.starts_with("line 2") && outcome.notes.contains("Windows-1252"));
}

#[test]
fn added_column_is_a_field_and_missing_ones_are_made_up_for() {
    let records = simple(["a"]);
    let outcome = edited(&records, |cells| {
        cells.push(if cells[0] == "timestamp" { "Checked by" } else { "Ada" }.into());
        cells.drain(..2);
    });
    let record = &outcome.records[0];
    assert_eq!((record.timestamp(), record.level()), (records[0].timestamp(), Level::Info));
    assert_eq!(record.field("Checked by"), Some(&"Ada".into()));
    assert!(outcome.notes.contains("no `level` column"));
}

#[test]
fn empty_cells_at_the_end_of_a_row_may_be_left_out() {
    let records = simple(["a"]);
    edited(&records, |cells| _ = cells.pop_if(|last| last.is_empty())).is(&records);
}

#[test]
fn id_of_another_program_s_table_is_a_field() {
    let outcome = read("id, timestamp, level, message\n1, 1765769675, WARN, \"a, b\"\n");
    let record = &outcome.records[0];
    assert_eq!((record.field("id"), record.message().text()), (Some(&"1".into()), "a, b"));
    assert!(record.id().starts_with("1765769675000-"));
}

#[test]
fn edited_cell_wins_over_its_copy_in_the_metadata() {
    let mut records = simple(["secret\x1b"]);
    *records[0].error_mut() = Some(ErrorInfo::new("Denied", "secret").with_code(13));
    let outcome = edited(&records, |cells| {
        cells
            .iter_mut()
            .filter(|cell| cell.starts_with("secret"))
            .for_each(|cell| *cell = "***".into());
    });
    let line = outcome.records[0].to_json();
    assert!(!line.contains("secret") && line.contains(r#""message":"***","code":13"#), "{line}");
}

#[test]
fn time_that_a_spreadsheet_mangled_is_taken_from_the_id_or_else_refused() {
    let mut records = simple(["a"]);
    let with_time = |records: &[OwnedRecord], time: &str| {
        edited(records, |cells| cells[0] = cells[0].replace("2025-12-15T03:34:35.123Z", time))
    };
    let times = ["12/11/2025 3:34", "46006,14902", "1.76577E+12", "34:35.1", "########"];
    for time in times.into_iter().chain(["2025-12-15 03:34"]) {
        let outcome = with_time(&records, time);
        outcome.is(&records);
        assert!(outcome.notes.contains("spreadsheet") && outcome.notes.contains(time), "{time}");
    }
    records[0].set_id("r-1");
    for time in times {
        with_time(&records, time).has_one_error("line 2").has_one_error("with that column as text");
    }
}

#[test]
fn ids_that_a_spreadsheet_shortened_are_replaced_so_that_they_differ() {
    let outcome = edited(&simple(["a", "b"]), |cells| {
        cells[9] = if cells[9] == "id" { "id" } else { "1.23457E+18" }.into();
    });
    assert_ne!(outcome.records[0].id(), outcome.records[1].id());
    assert!(outcome.notes.contains("shortened its id to 1.23457E+18"));
}

#[test]
fn row_cut_at_any_place_costs_no_other_row_and_is_never_passed_over_in_silence() {
    let records = simple(["first", "second, and\nlast \"line\"", "third", "fourth"]);
    let bare = |records| formatted(&CsvFormat::new().with_header(false), records);
    let (torn, rest) = (bare(&records[1..2]), bare(&records[2..]));
    for length in 1..torn.len() - 2 {
        let outcome = read(format!("{}{}\n{rest}", written(&records[..1]), &torn[..length]));
        assert!(
            outcome.records.starts_with(&records[..1]) && outcome.records.ends_with(&records[2..]),
            "{length}"
        );
        let is_named = outcome.errors.len() + outcome.texts.len() > 0;
        assert!(is_named || outcome.messages()[1] == records[1].message().text(), "{length}");
    }
}

#[test]
fn damaged_row_is_named_by_its_line() {
    let text = written(&simple(["a\nb", "c", "d"]));
    read(text.replace(",c,", ",c,c,c,"))
        .has_one_error("line 4")
        .has_one_error("16 cells for 14 columns");
    read(text.replace(",c,,,,,", ",c,,,,,{")).has_one_error("`context` cell is invalid JSON");
    let outcome = read(text.replace(",c,", ",\"c,"));
    assert_eq!(outcome.has_one_error("line 4").has_one_error("quote").messages(), ["a\nb", "d"]);
}

#[test]
fn lines_of_a_message_never_pass_for_rows_even_over_the_limit() {
    let forged = "2025-12-15T03:34:35.123Z,error,forged,,,,,,,r-9,,,,\n".repeat(20);
    let records = simple([&format!("x\n{forged}"), "after"]);
    read(written(&records)).is(&records);
    let outcome = Outcome::of(reader(written(&records)).max_line_bytes(300));
    assert_eq!(outcome.has_one_error("line 2 is over the limit").messages(), ["after"]);
}

#[test]
fn quote_that_is_never_closed_ends_at_the_limit() {
    let text = format!("timestamp,level,message\n0,info,\"{}", "no end\n".repeat(50_000));
    Outcome::of(reader(text).max_line_bytes(1000))
        .has_one_error("lines 2 to 50001")
        .has_one_error("quote");
}

#[test]
fn text_with_separators_is_no_table() {
    let outcome = read("2025-12-15T03:34:35.123Z,info,started\nlevel,message\n");
    assert_eq!((outcome.records.len() + outcome.texts.len(), outcome.errors.len()), (2, 0));
}
