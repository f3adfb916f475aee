//! Logging visuals, such as tables.

use std::sync::Arc;

use magic_core::{
    Level, Record, Timestamp, Value,
    visual::{Figure, Presenter, Screen, Visual},
};
use serde::Serialize;

use crate::{Entry, Logger, Route};

impl Logger {
    /// Logs a visual, such as a table or a diff, at the `info` level. A console draws it, and any
    /// other transport gets its data.
    #[track_caller]
    #[doc(alias("table", "header", "separator", "diff", "link"))]
    pub fn show(&self, visual: impl Visual) {
        self.entry().show(Level::Info, visual);
    }
}

impl Entry<'_> {
    /// Logs [a visual](Logger::show) at `level`.
    #[track_caller]
    pub fn show(mut self, level: Level, visual: impl Visual) {
        if self.logger.is_enabled(level) {
            let Figure { message, data, drawer, .. } = visual.into_figure(self.logger);
            self.parts.add_visual(drawer, data);
            self.log(level, message);
        }
    }
}

impl Presenter for Logger {
    fn capture(&self, value: &impl Serialize) -> Value<'static> {
        self.capture_value(value)
    }

    fn present(&self, level: Level, figure: Figure) {
        self.entry().show(level, figure);
    }

    fn screen(&self, level: Level, tag: &'static str) -> Option<Arc<dyn Screen>> {
        let config = self.branch().config();
        let (written, _) = config.levels.in_module("");
        let mut outline = Record::new("", Timestamp::default(), level, "");
        *outline.tags_mut() = self.0.traits.tags.iter().cloned().chain([tag.into()]).collect();
        let takes = |route: &Route| route.takes_outline(&outline);
        let open = config.ways.iter().filter(|way| way.route.as_ref().is_none_or(takes));
        open.filter(|_| written.has(level)).find_map(|way| way.item.value.screen())
    }
}
