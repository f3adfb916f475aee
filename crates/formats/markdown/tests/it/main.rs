//! The tests of magic-format-markdown.

use magic_core::{
    DefaultTheme, Effect, Field, Level, Object, OwnedRecord, Record, StyledText, Timestamp,
};
use magic_format_markdown::MarkdownFormat;
use magic_testing::{formatted, samples};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

const EFFECTS: [Effect; 4] =
    [Effect::Bold, Effect::Italic, Effect::Underline, Effect::Strikethrough];

/// Each character with which of those it has.
type Item = Vec<(char, [bool; 4])>;

/// Each record's own item, and the links. Any markup that the format does not make itself fails the test.
fn read(records: &[OwnedRecord]) -> (Vec<Item>, Vec<String>) {
    let text = formatted(&MarkdownFormat::new(), records);
    let options = Options::all() - Options::ENABLE_SMART_PUNCTUATION;
    let (mut items, mut links, mut depth, mut effects) =
        (Vec::<Vec<_>>::new(), Vec::new(), 0, [false; 4]);
    for event in Parser::new_ext(&text, options) {
        let mut shown = String::new();
        match event {
            Event::Start(Tag::List(None)) => depth += 1,
            Event::End(TagEnd::List(_)) => depth -= 1,
            Event::Start(Tag::Item) if depth == 1 => items.push(Vec::new()),
            Event::Start(Tag::Item) | Event::End(TagEnd::Item | TagEnd::Link) => {}
            Event::Start(Tag::Strong) | Event::End(TagEnd::Strong) => effects[0] ^= true,
            Event::Start(Tag::Emphasis) | Event::End(TagEnd::Emphasis) => effects[1] ^= true,
            Event::Start(Tag::Link { dest_url, .. }) => links.push(dest_url.to_string()),
            Event::Code(text) => shown = text.to_string(),
            Event::Text(text) => {
                assert!(
                    !["://", "www.", "@"].iter().any(|sign| text.contains(sign)),
                    "{text} could become a link"
                );
                shown = text.to_string();
            }
            Event::InlineHtml(tag) if &*tag == "<br>" => shown.push('\n'),
            Event::InlineHtml(tag) => {
                let ours = ["strong", "em", "ins", "del"]
                    .iter()
                    .position(|name| *name == tag.trim_matches(['<', '/', '>']));
                effects[ours.expect(&tag)] ^= true;
            }
            other => panic!("{other:?} after {:?}", items.last()),
        }
        if depth == 1 && !shown.is_empty() {
            items.last_mut().unwrap().extend(shown.chars().map(|character| (character, effects)));
        }
    }
    (items, links)
}

fn link_to(url: &str) -> OwnedRecord {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "a](b) [c");
    record.add_tag("magic.link");
    record.context_mut().insert("visual", Object::from(vec![Field::new("url", url.to_owned())]));
    record
}

#[test]
fn record_is_an_item_with_its_error_s_chain_inside() {
    let expected = "\
- `2025-12-15T03:34:35.123Z` **WARN** `api` `[db]` `[slow]` **Slow** query on *orders* `ms=950` \
`user={\"id\":7,\"name\":\"Ada L\"}` `trace=000000000000000000000000000000ab`
  - `QueryError:` no connection
    - `at run`
    - `at main`
  - `io::Error:` refused `code=111`
";
    assert_eq!(formatted(&MarkdownFormat::new(), &samples()[..1]), expected);
}

#[test]
fn independent_parser_finds_each_message_as_text_with_its_effects_and_no_other_markup() {
    let records = samples();
    let (items, links) = read(&records);
    assert_eq!((items.len(), links), (records.len(), Vec::new()));
    for (item, record) in items.iter().zip(&records) {
        let message = record.message().visible(&['\n']);
        let expected = Vec::from_iter(message.segments(&DefaultTheme).flat_map(|segment| {
            segment.text().chars().map(move |character| {
                (character, EFFECTS.map(|effect| segment.appearance().has(effect)))
            })
        }));
        assert!(
            expected.is_empty() || item.windows(expected.len()).any(|part| part == expected),
            "{message:?}"
        );
    }
}

#[test]
fn effects_survive_beside_punctuation_spaces_and_each_other() {
    let message =
        StyledText::parse("a<bold>b</><italic>c</><bold.italic>d</>e<bold> (f) </>g<italic>h</>i");
    let (items, _) = read(&[Record::new("r", Timestamp::default(), Level::Info, message)]);
    let with = |index: usize| {
        String::from_iter(items[0].iter().filter(|(_, effects)| effects[index]).map(|(c, _)| c))
    };
    assert_eq!([with(0), with(1)], ["INFObd (f) ", "cdh"]);
}

#[test]
fn only_a_web_or_mail_url_becomes_a_link_and_it_cannot_break_out() {
    let urls = [
        "https://example.com/a_(b)?c=<d>&amp;e",
        "mailto:a@example.com",
        "javascript:alert(1)",
        "data:text/html,x",
        "https://a b",
    ];
    let (_, links) = read(&urls.map(link_to));
    assert_eq!(links, ["https://example.com/a_%28b%29?c=%3Cd%3E&amp;e", "mailto:a@example.com"]);
}
