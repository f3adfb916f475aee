//! The `view` command.

use std::io;

use magic_core::{Level, Record, Timestamp, visible};
use magic_reader::Line;
use magic_transport_console::{Part, Pretty, Stream};

use crate::{
    arguments::{Output, View},
    input::{self, Consumer},
    report::Report,
};

pub(crate) fn run(options: &View, report: &mut Report) -> io::Result<()> {
    let depth = Stream::Stdout.color_depth(options.color.into());
    let mut viewer = Viewer {
        options,
        pretty: Pretty::new().color_depth(depth).show(Part::Date).show(Part::Service),
        width: Stream::Stdout.width(),
        latest: Timestamp::default(),
        lines: 0,
        hidden_text: 0,
        out: Vec::new(),
    };
    input::read(&options.files, options.max_line_bytes, &mut viewer, report)?;
    if viewer.hidden_text > 0 {
        report.note(format_args!("lines of text that the filter left out: {}", viewer.hidden_text));
    }
    Ok(())
}

struct Viewer<'a> {
    options: &'a View,
    pretty: Pretty,
    width: Option<usize>,
    /// The time of the last record read.
    latest: Timestamp,
    lines: u64,
    hidden_text: u64,
    out: Vec<u8>,
}

impl Viewer<'_> {
    fn record(&mut self, record: &Record<'_>) {
        let View { level, style, output, .. } = self.options;
        self.latest = record.timestamp();
        if level.is_none_or(|level| record.level() >= level)
            && style.as_ref().is_none_or(|style| record.message().has_style(style))
        {
            match output {
                Output::Pretty => self.pretty.write(record, self.width, &mut self.out),
                Output::Json => record.write_json(&mut self.out),
            }
        }
    }

    /// Text has no level and no style, so it passes no filter.
    fn text(&mut self, text: &str) {
        match self.options {
            View { level: Some(_), .. } | View { style: Some(_), .. } => self.hidden_text += 1,
            View { output: Output::Pretty, .. } => {
                self.out.extend_from_slice(visible(text).as_bytes());
                self.out.push(b'\n');
            }
            // As a record, it keeps the output readable by whatever wants JSON.
            View { output: Output::Json, .. } => {
                let mut record = Record::new("", self.latest, Level::Info, text);
                record.add_tag("magic.text");
                record.derive_id(self.lines);
                record.write_json(&mut self.out);
            }
        }
    }
}

impl Consumer for Viewer<'_> {
    fn line(&mut self, line: Line<'_>) {
        self.lines += 1;
        match line {
            Line::Record(record) => self.record(&record),
            Line::Text(text) => self.text(&text),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Stream::Stdout.write(&self.out)?;
        self.out.clear();
        Ok(())
    }
}
