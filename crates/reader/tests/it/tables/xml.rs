//! XML as it is written, as tools save it, and as a crash leaves it.

use magic_core::OwnedRecord;
use magic_format_xml::XmlFormat;
use magic_testing::formatted;

use super::{Outcome, hard_records, read, read_slowly, reader, simple};

const START: &str = r#"<log timestamp="2025-12-15T03:34:35Z" level="info">"#;

fn document(records: &[OwnedRecord]) -> String {
    formatted(&XmlFormat::document(), records)
}

fn elements(records: &[OwnedRecord]) -> String {
    formatted(&XmlFormat::elements(), records)
}

#[test]
fn every_record_comes_back_exactly_from_both_presets() {
    let records = hard_records();
    read(document(&records)).is(&records);
    read(elements(&records)).is(&records);
    read_slowly(&document(&records[..9])).is(&records[..9]);
}

#[test]
fn documents_may_be_unclosed_empty_joined_or_on_one_line() {
    let records = simple(["a", "b", "c"]);
    let unclosed = document(&records[..1]).replace("</logs>\n", "");
    read(&unclosed).is(&records[..1]);
    let one_line = document(&records[1..2]).replace('\n', "");
    read([unclosed, "\u{feff}".into(), one_line, document(&[]), elements(&records[2..])].concat())
        .is(&records);
}

#[test]
fn what_another_tool_has_indented_and_spelled_its_own_way_is_the_same() {
    let saved = "<?xml version='1.0'?>\r\n<!-- <log> -->\r\n<logs xmlns='urn:x'>\r\n  <log\r\n level='warn' \
        timestamp='2025-12-15T03:34:35.123Z' id='1765769675123-0000000000007'>\r\n    <!-- </log> -->\r\n    \
        <message><![CDATA[a</log>]]>\r\n&#98;></message>\r\n    <styles>\r\n      \
        <style name='red' start='0' end='1'></style>\r\n    </styles>\r\n    <context/>\r\n  </log>\r\n</logs>";
    read(saved).is(&simple(["a</log>\nb>"]));
    assert_eq!(read(START.replace('>', "/>\n").repeat(2)).messages(), ["", ""]);
}

#[test]
fn element_cut_at_any_place_is_named_and_costs_no_other() {
    let records = simple(["a", "b & c", "d"]);
    let [first, torn, last] = [0, 1, 2].map(|index| elements(&records[index..=index]));
    for length in 1..torn.len() - 1 {
        let outcome = read(format!("{first}{}\n{last}", &torn[..length]));
        assert_eq!(
            (outcome.messages(), outcome.errors.len() + outcome.texts.len()),
            (vec!["a", "d"], 1)
        );
    }
    read(format!("{first}{}", &torn[..torn.len() - 9]))
        .has_one_error("line 2")
        .has_one_error("cut short");
}

#[test]
fn damaged_element_is_named_with_its_cause() {
    for (content, cause) in [
        ("<message>&nbsp;</message>", "&nbsp;"),
        ("<message>a</tag>", "not well-formed"),
        (r#"<context><field name="n" type="number">x</field></context>"#, "not of its `type`"),
        (
            &format!("<context>{}", r#"<field name="n" type="object">"#.repeat(50_000)),
            "more than 256 deep",
        ),
    ] {
        let outcome = read(format!("<logs>\n{START}{content}</log>\n{}", elements(&simple(["a"]))));
        assert_eq!(outcome.has_one_error("line 2").has_one_error(cause).messages(), ["a"]);
    }
}

#[test]
fn element_over_the_limit_is_skipped_wherever_its_size_lies() {
    let (long, last) = ("x\n".repeat(100_000), elements(&simple(["a"])));
    for element in [
        format!("{START}<message>{long}</message></log>"),
        format!("{START}<message><![CDATA[{long}]]></message></log>"),
        format!("<log id=\"{long}\"></log>"),
        format!("{START}{}", "<tag>".repeat(1000)),
    ] {
        let outcome = Outcome::of(reader(format!("<logs>\n{element}\n{last}")).max_line_bytes(500));
        assert_eq!(outcome.has_one_error("line 2 is over the limit").messages(), ["a"]);
        assert_eq!(outcome.texts, [""; 0]);
    }
}

#[test]
fn entities_of_a_dtd_are_refused() {
    let text = format!(
        "<!DOCTYPE logs [<!ENTITY a \"b\">]>\n<logs>{START}<message>&a;</message></log></logs>"
    );
    let outcome = read(text);
    assert_eq!(outcome.has_one_error("take the DOCTYPE out").records, []);
}

#[test]
fn text_between_elements_and_xml_of_another_kind_are_text() {
    let outcome = read(format!("starting\n{}killed\n", document(&simple(["a"]))));
    assert_eq!(
        (outcome.messages(), &outcome.texts),
        (vec!["a"], &vec!["starting".into(), "killed".into()])
    );
    assert_eq!(read("<?xml version=\"1.0\"?>\n<log>\n<record/>\n</log>\n").texts.len(), 4);
}
