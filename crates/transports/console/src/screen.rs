//! The terminal behind a console, as a progress bar sees it.

use magic_core::{BoxError, ColorDepth, Theme, visual::Screen};

use crate::{Pretty, Stream};

pub(crate) struct Terminal {
    pub(crate) stream: Stream,
    pub(crate) pretty: Pretty,
}

impl Screen for Terminal {
    fn theme(&self) -> &dyn Theme {
        &*self.pretty.theme
    }

    fn color_depth(&self) -> ColorDepth {
        self.pretty.depth
    }

    fn size(&self) -> Option<(usize, usize)> {
        self.stream.size()
    }

    fn write(&self, bytes: &[u8]) -> Result<(), BoxError> {
        Ok(self.stream.write_unlocked(bytes)?)
    }
}
