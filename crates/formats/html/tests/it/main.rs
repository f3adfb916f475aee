//! The tests of magic-format-html.

use std::collections::BTreeSet;

use magic_core::{
    Appearance, Color, DefaultTheme, Field, Level, Object, Record, Styled, StyledText, Timestamp,
    Value, visible,
};
use magic_format_html::{HtmlFormat, spans};
use magic_testing::{formatted, samples};
use scraper::{ElementRef, Html, Node, Selector};

fn select<'a>(within: ElementRef<'a>, selector: &str) -> Vec<ElementRef<'a>> {
    within.select(&Selector::parse(selector).unwrap()).collect()
}

fn text(element: ElementRef<'_>) -> String {
    let piece = |node: &Node| match node {
        Node::Element(element) if element.name() == "br" => "\n".to_owned(),
        _ => node.as_text().map(|text| text.to_string()).unwrap_or_default(),
    };
    element.descendants().map(|node| piece(node.value())).collect()
}

#[test]
fn independent_parser_reads_each_message_back_with_its_styles_and_the_error_s_chain() {
    let records = samples();
    let page = Html::parse_document(&formatted(&HtmlFormat::report("Log"), &records));
    let elements = select(page.root_element(), "body > .record");
    assert_eq!(elements.len(), records.len());
    for (element, record) in elements.into_iter().zip(&records) {
        let [message] = select(element, ".message")[..] else { panic!("{record:?}") };
        let styles = Value::from_json(message.attr("data-styles").unwrap_or("[]")).unwrap();
        assert_eq!(
            Styled::from_wire_styles(text(message), styles.as_array().unwrap()),
            record.message().visible(&['\n'])
        );
        assert_eq!(element.attr("data-level"), Some(record.level().as_str()));
        let names = record
            .error()
            .into_iter()
            .flat_map(|error| error.chain())
            .map(|link| visible(link.name()).into_owned());
        assert!(select(element, ".error .name").into_iter().map(text).eq(names));
        assert_eq!(
            select(element, ".body > .field").len(),
            record.context().count() + record.extra().count()
        );
    }
}

#[test]
fn no_message_key_or_style_name_becomes_markup_script_or_css() {
    let title = "</title><script>alert(1)</script>";
    let page = Html::parse_document(&formatted(&HtmlFormat::report(title), &samples()));
    let root = page.root_element();
    assert_eq!(select(root, "script, style").len(), 2);
    assert!(select(root, "title, h1").into_iter().map(text).eq([title, title]));

    let (mut names, mut values) = (BTreeSet::new(), BTreeSet::new());
    for element in select(root, ".record, .record *") {
        names.extend(
            [element.value().name()]
                .into_iter()
                .chain(element.value().attrs().map(|(name, _)| name)),
        );
        for declaration in element.attr("style").into_iter().flat_map(|style| style.split(';')) {
            let (_, value) = declaration.split_once(':').unwrap();
            let is_color = value
                .strip_prefix('#')
                .is_some_and(|hex| hex.len() == 6 && u32::from_str_radix(hex, 16).is_ok());
            values.extend(
                (!is_color).then_some(value).into_iter().flat_map(|value| value.split(' ')),
            );
        }
    }
    assert_eq!(
        Vec::from_iter(names),
        ["br", "class", "data-level", "data-styles", "details", "div", "span", "style", "summary"]
    );
    assert_eq!(
        Vec::from_iter(values),
        ["Canvas", "CanvasText", "bold", "italic", "line-through", "underline"]
    );
}

#[test]
fn only_a_web_or_mail_url_becomes_a_link_and_it_cannot_break_out() {
    let urls = [
        "https://example.com/\"onclick=\"alert(1)'><b>",
        "javascript:alert(1)",
        " https://example.com",
        "java\tscript:x",
    ];
    let records = urls.map(|url| {
        let mut record = Record::new("r", Timestamp::default(), Level::Info, "docs");
        record.add_tag("magic.link");
        record.context_mut().insert("visual", Object::from(vec![Field::new("url", url)]));
        record
    });
    let page = Html::parse_fragment(&formatted(&HtmlFormat::fragment(), &records));
    let [link] = select(page.root_element(), "a, b, [onclick]")[..] else {
        panic!("{}", page.html())
    };
    assert_eq!((link.attr("href"), link.attr("onclick")), (Some(urls[0]), None));
}

#[test]
fn looks_come_from_the_theme() {
    let brand = Appearance::new().with_foreground(Color::Rgb(1, 2, 3));
    let theme = move |name: &str| match name {
        "brand" => Some(brand),
        "log.page" => Some(Appearance::new().with_background(Color::Rgb(0, 0, 9))),
        _ => None,
    };
    let message = StyledText::parse("<brand.underline>a <reverse>b</></> <nameless>c</>");
    let expected = concat!(
        r#"<span style="color:#010203;text-decoration:underline">a </span>"#,
        r#"<span style="color:Canvas;background-color:#010203;text-decoration:underline">b</span> c"#,
    );
    assert_eq!(spans(&message, &theme), expected);
    assert!(spans(&StyledText::parse("<white.bgBlue>a</>"), &theme).contains("color:#f4f6f8;"));
    assert!(!spans(&message, &DefaultTheme).contains("#010203"));
    let report = formatted(&HtmlFormat::report("Log").theme(theme), &[]);
    assert!(
        report.contains(r#"content="dark""#)
            && report.contains(r#"<body style="background-color:#000009">"#)
    );
}

#[test]
fn report_loads_nothing_and_has_its_controls() {
    let report = formatted(&HtmlFormat::report("Log"), &samples()[..1]);
    let page = Html::parse_document(&report);
    assert_eq!(page.errors, Vec::<&str>::new());
    assert!(select(page.root_element(), "[src], [href]").is_empty() && !report.contains("url("));
    assert_eq!(select(page.root_element(), "input#search, select#level, output#count").len(), 3);
    let levels = select(page.root_element(), "option")
        .into_iter()
        .map(|option| option.attr("value").unwrap());
    assert!(levels.eq(Level::ALL.map(Level::as_str)));
}
