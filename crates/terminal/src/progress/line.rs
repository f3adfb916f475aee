//! The line that a live bar or spinner shows.

use std::time::Duration;

use magic_core::{Appearance, ColorDepth, Styled, visual::Screen};

use super::share;
use crate::text::{one_line, start_within, width};

const FRAMES: [&str; 10] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠧", "⠇", "⠏"];
pub(super) const FRAME_TIME: Duration = Duration::from_millis(80);
const BAR_COLUMNS: [usize; 2] = [10, 40];

/// A line whose looks are already resolved. It is drawn under the lock that each log line needs, where
/// a user's theme, which could log or panic, must not be called.
pub(super) struct Line {
    label: Vec<(String, Appearance)>,
    looks: [Appearance; 3],
    depth: ColorDepth,
}

impl Line {
    pub(super) fn new(label: &Styled<'_>, screen: &dyn Screen) -> Self {
        let (label, theme) = (one_line(label), screen.theme());
        Self {
            label: label
                .segments(theme)
                .map(|piece| (piece.text().to_owned(), piece.appearance()))
                .collect(),
            looks: ["visual.progress", "visual.track", "muted"]
                .map(|name| Appearance::resolve(name, theme)),
            depth: screen.color_depth(),
        }
    }

    pub(super) fn draw(
        &self,
        (position, total): (u64, Option<u64>),
        time: Duration,
        columns: usize,
    ) -> String {
        let ([active, track, muted], plain) = (self.looks, Appearance::new());
        let frame = FRAMES[(time.as_millis() / FRAME_TIME.as_millis()) as usize % FRAMES.len()];
        let figures = match total {
            Some(total) => {
                let steps_left = total.saturating_sub(position) as f64;
                let left =
                    Duration::try_from_secs_f64(time.as_secs_f64() * steps_left / position as f64);
                let left =
                    left.map_or_else(|_| String::new(), |left| format!(", {} left", elapsed(left)));
                format!(" {:>3}% {position}/{total}{left}", share(position, total, 100))
            }
            None if position > 0 => format!(" {position}, {}", elapsed(time)),
            None => format!(" {}", elapsed(time)),
        };
        // The figures change in width, and the bar must not change with them.
        let kept =
            total.map_or(figures.len(), |total| 22 + 2 * total.to_string().len() + BAR_COLUMNS[0]);
        let room = columns.saturating_sub(2 + kept).max(columns / 3);
        let mut pieces = vec![(format!("{frame} "), active)];
        let label_width = fit(self.label.iter().cloned(), room, &mut pieces);
        if let Some(total) = total {
            let length = (BAR_COLUMNS[0] + room - label_width).min(BAR_COLUMNS[1]);
            let filled = share(position, total, length as u64) as usize;
            pieces.extend([
                (" ".into(), plain),
                ("━".repeat(filled), active),
                ("─".repeat(length - filled), track),
            ]);
        }
        pieces.push((figures, muted));
        let (mut fitted, mut out) = (Vec::new(), Vec::new());
        fit(pieces, columns, &mut fitted);
        fitted.iter().for_each(|(text, look)| look.write_ansi(text, self.depth, &mut out));
        String::from_utf8_lossy(&out).into_owned()
    }
}

/// Appends as much of `pieces` as fits in `columns`, and returns its width.
fn fit(
    pieces: impl IntoIterator<Item = (String, Appearance)>,
    columns: usize,
    out: &mut Vec<(String, Appearance)>,
) -> usize {
    let mut used = 0;
    for (text, look) in pieces {
        let start = start_within(&text, columns.saturating_sub(used));
        used += width(start);
        out.push((start.to_owned(), look));
        if start.len() < text.len() {
            break;
        }
    }
    used.min(columns)
}

/// `0.4 s`, `12 s`, `3 min` or `2.5 h`.
pub(super) fn elapsed(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..9.95 => format!("{seconds:.1} s"),
        seconds @ ..120.0 => format!("{seconds:.0} s"),
        seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}
