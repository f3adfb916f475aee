//! Keeping bars drawn under a console's lines, through indicatif.

use std::{
    fmt, io, mem, process,
    sync::{Arc, Mutex, OnceLock},
};

use indicatif::{
    MultiProgress, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle, TermLike,
};
use magic_core::{
    Overlay, Styled,
    visual::{Screen, set_shared_overlay},
};

use super::{
    State,
    line::{FRAME_TIME, Line},
    lock,
};

/// All live bars of the process, and how many they are. They share one area, on the screen of the first.
static AREA: Mutex<Option<(Area, usize)>> = Mutex::new(None);

/// The process that drew the first bar.
static OWNER: OnceLock<u32> = OnceLock::new();

/// The child of a fork lacks the threads that draw, and any lock that they held is never free.
fn is_forked() -> bool {
    *OWNER.get_or_init(process::id) != process::id()
}

#[derive(Clone)]
struct Area(MultiProgress);

impl Overlay for Area {
    fn suspend(&self, write: &mut dyn FnMut()) {
        if is_forked() { write() } else { self.0.suspend(write) }
    }

    fn clear(&self) {
        if !is_forked() {
            _ = self.0.clear();
        }
    }
}

pub(super) struct LiveBar {
    bar: ProgressBar,
    line: Arc<Mutex<Line>>,
    screen: Arc<dyn Screen>,
}

impl LiveBar {
    pub(super) fn start(
        screen: Arc<dyn Screen>,
        state: &Arc<State>,
        label: &Styled<'_>,
    ) -> Option<Self> {
        (!is_forked()).then_some(())?;
        let line = Arc::new(Mutex::new(Line::new(label, &*screen)));
        let draw = {
            let (line, state, screen) = (Arc::clone(&line), Arc::clone(state), Arc::clone(&screen));
            move |_: &ProgressState, out: &mut dyn fmt::Write| {
                // The last column stays free, since terminals differ on when a full line wraps.
                let columns = size(&*screen).0.saturating_sub(1).into();
                _ = out.write_str(&lock(&line).draw(
                    state.counts(),
                    state.start.elapsed(),
                    columns,
                ));
            }
        };
        let style = ProgressStyle::with_template("{line}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::hidden().with_style(style.with_key("line", draw));

        let mut area = lock(&AREA);
        let (area, count) = area.get_or_insert_with(|| {
            let terminal = Terminal { screen: Arc::clone(&screen), pending: Mutex::default() };
            let area = Area(MultiProgress::with_draw_target(ProgressDrawTarget::term_like(
                Box::new(terminal),
            )));
            set_shared_overlay(Some(Arc::new(area.clone())));
            (area, 0)
        });
        *count += 1;
        let bar = area.0.add(bar);
        bar.enable_steady_tick(FRAME_TIME);
        bar.force_draw();
        Some(Self { bar, line, screen })
    }

    pub(super) fn set_label(&self, label: &Styled<'_>) {
        if !is_forked() {
            let line = Line::new(label, &*self.screen);
            *lock(&self.line) = line;
        }
    }

    pub(super) fn end(self) {
        if is_forked() {
            return mem::forget(self);
        }
        self.bar.disable_steady_tick();
        let mut slot = lock(&AREA);
        let Some((area, count)) = &mut *slot else { return };
        self.bar.finish_and_clear();
        area.0.remove(&self.bar);
        *count -= 1;
        if *count == 0 {
            set_shared_overlay(None);
            *slot = None;
        }
    }
}

fn size(screen: &dyn Screen) -> (u16, u16) {
    let (columns, rows) = screen.size().unwrap_or((80, 24));
    [columns, rows].map(|count| count.try_into().unwrap_or(u16::MAX)).into()
}

/// A screen as indicatif drives it. Each frame goes out in one write, so it does not flicker.
struct Terminal {
    screen: Arc<dyn Screen>,
    pending: Mutex<String>,
}

impl Terminal {
    fn move_cursor(&self, count: usize, direction: char) -> io::Result<()> {
        if count == 0 { Ok(()) } else { self.write_str(&format!("\x1b[{count}{direction}")) }
    }
}

impl TermLike for Terminal {
    fn width(&self) -> u16 {
        size(&*self.screen).0
    }

    fn height(&self) -> u16 {
        size(&*self.screen).1
    }

    fn move_cursor_up(&self, count: usize) -> io::Result<()> {
        self.move_cursor(count, 'A')
    }

    fn move_cursor_down(&self, count: usize) -> io::Result<()> {
        self.move_cursor(count, 'B')
    }

    fn move_cursor_right(&self, count: usize) -> io::Result<()> {
        self.move_cursor(count, 'C')
    }

    fn move_cursor_left(&self, count: usize) -> io::Result<()> {
        self.move_cursor(count, 'D')
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.write_str(text).and(self.write_str("\n"))
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        lock(&self.pending).push_str(text);
        Ok(())
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str("\r\x1b[2K")
    }

    fn flush(&self) -> io::Result<()> {
        let frame = std::mem::take(&mut *lock(&self.pending));
        self.screen.write(frame.as_bytes()).map_err(io::Error::other)
    }
}

impl fmt::Debug for Terminal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Terminal").finish_non_exhaustive()
    }
}
