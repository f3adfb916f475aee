//! One record as HTML.

use magic_core::{Appearance, ErrorInfo, Field, Record, Theme, Value, css, quoted};

use crate::span::{escaped, spans, spans_over};

pub(crate) fn html(record: &Record<'_>, theme: &dyn Theme) -> String {
    let page = Page {
        theme,
        looks: ["log.key", "log.value"].map(|name| Appearance::resolve(name, theme)),
    };
    let (level, time) = (record.level(), record.timestamp().to_string());
    let mut body =
        Vec::from_iter(record.service().map(|name| page.named("service", "log.service", name)));
    body.extend(
        record
            .tags()
            .iter()
            .map(|tag| span("tag", Appearance::of_tag(tag, theme), &format!("[{tag}]"))),
    );
    body.push(page.message(record));
    body.extend(record.shown_context().map(|field| page.field(&field)));
    body.extend(record.extra().map(|field| page.field(field)));
    body.extend(
        record.error().into_iter().flat_map(ErrorInfo::chain).map(|link| page.error(&link)),
    );

    let names = [
        ("id", Some(record.id())),
        ("loggerId", record.logger_id()),
        ("environment", record.environment()),
    ];
    let names =
        names.into_iter().filter_map(|(key, name)| Some(page.field(&Field::new(key, name?))));
    let rest =
        record.trace().into_iter().flat_map(|trace| trace.members()).chain(record.metadata());
    let more = Vec::from_iter(names.chain(rest.map(|field| page.field(field)))).join(" ");
    format!(
        "<div class=\"record\" data-level=\"{level}\">{} {} <div class=\"body\">{}</div> \
         <details><summary></summary> {more}</details></div>\n",
        page.named("time", "log.time", &time),
        span("level", Appearance::of_level(level, theme), level.label()),
        body.join(" "),
    )
}

struct Page<'t> {
    theme: &'t dyn Theme,
    /// Of a field's key and its value.
    looks: [Appearance; 2],
}

impl Page<'_> {
    fn named(&self, class: &str, style: &str, text: &str) -> String {
        span(class, Appearance::resolve(style, self.theme), text)
    }

    fn message(&self, record: &Record<'_>) -> String {
        let message = record.message().visible(&['\n']);
        let html = spans_over(record.tags_appearance(self.theme), &message, self.theme);
        let styles = match message.to_wire_styles() {
            styles if styles.is_empty() => String::new(),
            styles => format!(r#" data-styles="{}""#, escaped(&Value::from(styles).to_string())),
        };
        match record.link().map(escaped) {
            Some(url) => {
                format!(r#"<a class="message"{styles} href="{url}" rel="noreferrer">{html}</a>"#)
            }
            None => format!(r#"<span class="message"{styles}>{html}</span>"#),
        }
    }

    fn field(&self, field: &Field<'_>) -> String {
        let [key, value] = self.looks;
        let (key, value) = (
            span("key", key, &quoted(field.key())),
            span("value", value, &field.value().to_word()),
        );
        format!(r#"<span class="field">{key}={value}</span>"#)
    }

    fn error(&self, link: &ErrorInfo<'_>) -> String {
        let name = self.named("name", "log.error", link.name());
        let details =
            String::from_iter(link.details().map(|member| format!(" {}", self.field(member))));
        let stack = link.stack().map(|stack| {
            format!(r#"<div class="stack">{}</div>"#, spans(&stack.into(), self.theme))
        });
        let message = spans(&link.message().into(), self.theme);
        format!(
            r#"<div class="error">{name}: {message}{details}{}</div>"#,
            stack.unwrap_or_default()
        )
    }
}

fn span(class: &str, look: Appearance, text: &str) -> String {
    match css(look) {
        style if style.is_empty() => format!(r#"<span class="{class}">{}</span>"#, escaped(text)),
        style => format!(r#"<span class="{class}" style="{style}">{}</span>"#, escaped(text)),
    }
}
