//! The `view` command.

use std::io;

use magic_core::visible;
use magic_reader::Line;
use magic_transport_console::{Part, Pretty, Stream};

use crate::{
    arguments::{Output, View},
    input::{self, Consumer, TextAsRecords},
    report::Report,
};

pub(crate) fn run(options: &View, report: &mut Report) -> io::Result<()> {
    let depth = Stream::Stdout.color_depth(options.color.into());
    let mut viewer = Viewer {
        options,
        pretty: Pretty::new()
            .color_depth(depth)
            .theme(options.theme.clone().unwrap_or_default())
            .show(Part::Date)
            .show(Part::Service),
        width: Stream::Stdout.width(),
        text_as_records: TextAsRecords::default(),
        hidden_text: 0,
        out: Vec::new(),
    };
    input::read(&options.input, &mut viewer, report)?;
    if viewer.hidden_text > 0 {
        report.note(format_args!("lines of text that the filter left out: {}", viewer.hidden_text));
    }
    Ok(())
}

struct Viewer<'a> {
    options: &'a View,
    pretty: Pretty,
    width: Option<usize>,
    text_as_records: TextAsRecords,
    hidden_text: u64,
    out: Vec<u8>,
}

impl Viewer<'_> {
    /// Text has no level and no style, so it passes no filter.
    fn passes(&self, line: &Line<'_>) -> bool {
        let View { level, style, .. } = self.options;
        let Line::Record(record) = line else { return level.is_none() && style.is_none() };
        level.is_none_or(|level| record.level() >= level)
            && style.as_ref().is_none_or(|style| record.message().has_style(style))
    }
}

impl Consumer for Viewer<'_> {
    fn line(&mut self, line: Line<'_>) -> io::Result<()> {
        match (self.passes(&line), self.options.output, line) {
            (false, _, line) => self.hidden_text += u64::from(matches!(line, Line::Text(_))),
            (_, Output::Json, line) => self.text_as_records.record(line).write_json(&mut self.out),
            (_, Output::Pretty, Line::Record(mut record)) => {
                magic_terminal::recognize(&mut record);
                self.pretty.write(&record, self.width, &mut self.out);
            }
            (_, Output::Pretty, Line::Text(text)) => {
                self.out.extend_from_slice(visible(&text).as_bytes());
                self.out.push(b'\n');
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Stream::Stdout.write(&self.out)?;
        self.out.clear();
        Ok(())
    }
}
