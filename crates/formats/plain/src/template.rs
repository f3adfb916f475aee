//! Reading a template.

use std::mem;

use crate::{
    PlainError,
    slot::{Members, Slot, Source},
    time::TimeFormat,
};

const NAMES: &str = "timestamp, level, message, markup, id, service, environment, loggerId, styles, tags, \
                     context, metadata, trace, error or stack";
const MAX_WIDTH: usize = 1000;

/// Gives the slots, each with the text before it, and the text after the last.
pub(crate) fn parse(template: &str) -> Result<(Vec<Slot>, String), PlainError> {
    // The format ends each line itself.
    let body = template.strip_suffix('\n').unwrap_or(template);
    let (mut slots, mut text, mut at) = (Vec::new(), String::new(), 0);
    while let Some(brace) = body[at..].find(['{', '}']).map(|offset| at + offset) {
        let fail = |problem: String| PlainError::new("template", template, Some(brace), problem);
        let (sign, rest) = body[brace..].split_at(1);
        text.push_str(&body[at..brace]);
        if rest.starts_with(sign) {
            text.push_str(sign);
            at = brace + 2;
            continue;
        }
        let end = rest.find(['{', '}']).filter(|end| sign == "{" && rest[*end..].starts_with('}'));
        let end = end.ok_or_else(|| {
            fail(format!(
                "this `{sign}` has no partner; add that, or write `{sign}{sign}` for a brace"
            ))
        })?;
        slots.push(Slot { before: mem::take(&mut text), ..hole(&rest[..end]).map_err(fail)? });
        at = brace + end + 2;
    }
    if slots.is_empty() {
        return Err(PlainError::new(
            "template",
            template,
            None,
            "it shows nothing of a record; add a hole, such as {message}",
        ));
    }
    Ok((slots, text + &body[at..]))
}

fn hole(inside: &str) -> Result<Slot, String> {
    let (rest, missing) =
        inside.split_once('|').map_or((inside, None), |(rest, text)| (rest, Some(text)));
    let (name, spec) = rest.split_once(':').map_or((rest, None), |(name, spec)| (name, Some(spec)));
    let source = source(name.trim())?;
    let may_be_nothing = matches!(
        source,
        Source::Message
            | Source::Markup
            | Source::Tags
            | Source::Members(_)
            | Source::Error
            | Source::Stack
    );
    let slot = Slot {
        missing: Some(missing.unwrap_or(if may_be_nothing { "" } else { "-" }).into()),
        ..Slot::new(source)
    };
    match (&slot.source, spec) {
        (_, None) => Ok(slot),
        (Source::Time(_), Some(spec)) => {
            Ok(Slot { source: Source::Time(Some(TimeFormat::parse(spec)?)), ..slot })
        }
        (Source::Level, Some("lower")) => Ok(Slot { source: Source::LowercaseLevel, ..slot }),
        (_, Some(spec)) => match spec.strip_prefix('<').unwrap_or(spec).parse() {
            Ok(width @ ..=MAX_WIDTH) => Ok(Slot { width, ..slot }),
            _ => Err(format!(
                "`{spec}` is no width; write a number up to {MAX_WIDTH}, as in {{{name}:8}}"
            )),
        },
    }
}

fn source(name: &str) -> Result<Source, String> {
    let members = |name| match name {
        "context" => Some(Members::Context),
        "metadata" => Some(Members::Metadata),
        "trace" => Some(Members::Trace),
        "error" => Some(Members::Error),
        _ => None,
    };
    let within = || match name.split_once('.') {
        Some((_, "")) => None,
        Some((object, path)) => Some(Source::Member(members(object)?, path.into())),
        None => members(name).map(Source::Members),
    };
    Ok(match name {
        "timestamp" => Source::Time(None),
        "level" => Source::Level,
        "message" => Source::Message,
        "markup" => Source::Markup,
        "styles" => Source::Styles,
        "id" => Source::Id,
        "service" => Source::Service,
        "environment" => Source::Environment,
        "loggerId" => Source::LoggerId,
        "tags" => Source::Tags,
        "error" => Source::Error,
        "stack" => Source::Stack,
        _ => within().ok_or_else(|| {
            format!(
                "`{{{name}}}` is no part of a record; use {NAMES}, or {{context.KEY}} for a field"
            )
        })?,
    })
}
