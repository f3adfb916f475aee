//! A terminal's screen as SVG.

use vt100::{Cell, Color, Screen};

const CELL_WIDTH: f32 = 8.4;
const CELL_HEIGHT: f32 = 16.0;
const PADDING: f32 = 16.0;
const PAPER: &str = "#16181d";
const INK: &str = "#dde1e8";

pub(crate) fn picture(screen: &Screen) -> String {
    let columns = screen.size().1.get();
    let used = (1..).zip(screen.rows(0, columns)).filter(|(_, row)| !row.trim().is_empty());
    let rows = used.last().map_or(0, |(count, _)| count);
    let width = f32::from(columns) * CELL_WIDTH + 2.0 * PADDING;
    let height = f32::from(rows) * CELL_HEIGHT + 2.0 * PADDING;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" fill=\"{INK}\" font-size=\"14\" \
         font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\">\n\
         <rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"{PAPER}\"/>\n"
    );
    for row in 0..rows {
        let cells = Vec::from_iter(
            (0..columns).filter_map(|column| Some((column, screen.cell(row, column)?))),
        );
        // Each word is pinned to its columns, so the picture lines up in any font.
        let is_narrow_ink = |cell: &Cell| !cell.is_wide() && !cell.contents().trim().is_empty();
        for run in cells
            .chunk_by(|(_, a), (_, b)| is_narrow_ink(a) && is_narrow_ink(b) && looks(a) == looks(b))
        {
            svg.push_str(&word(row, run));
        }
        svg.push('\n');
    }
    svg + "</svg>\n"
}

fn word(row: u16, run: &[(u16, &Cell)]) -> String {
    let (column, cell) = run[0];
    let (x, y) = (PADDING + f32::from(column) * CELL_WIDTH, PADDING + f32::from(row) * CELL_HEIGHT);
    let width = (run.len() + usize::from(cell.is_wide())) as f32 * CELL_WIDTH;
    let (attributes, behind) = looks(cell);
    let mut svg = behind.map_or_else(String::new, |fill| {
        format!(
            r#"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="{CELL_HEIGHT}" fill="{fill}"/>"#
        )
    });
    let text = String::from_iter(run.iter().map(|(_, cell)| cell.contents()));
    if !text.trim().is_empty() {
        let (text, baseline) = (text.replace('&', "&amp;").replace('<', "&lt;"), y + 12.0);
        svg += &format!(
            r#"<text x="{x:.1}" y="{baseline}" textLength="{width:.1}"{attributes}>{text}</text>"#
        );
    }
    svg
}

/// The attributes of a cell's text, and the colour behind it.
fn looks(cell: &Cell) -> (String, Option<String>) {
    let (mut ink, mut behind) = (hex(cell.fgcolor()), hex(cell.bgcolor()));
    if cell.inverse() {
        (ink, behind) = (behind.or(Some(PAPER.into())), ink.or(Some(INK.into())));
    }
    let effects = [
        (cell.bold(), r#" font-weight="bold""#),
        (cell.italic(), r#" font-style="italic""#),
        (cell.underline(), r#" text-decoration="underline""#),
        (cell.dim(), r#" opacity=".6""#),
    ];
    let mut attributes = ink.map_or_else(String::new, |ink| format!(r#" fill="{ink}""#));
    attributes
        .extend(effects.into_iter().filter_map(|(is_on, attribute)| is_on.then_some(attribute)));
    (attributes, behind)
}

fn hex(color: Color) -> Option<String> {
    let (red, green, blue) = match color {
        Color::Default => return None,
        Color::Idx(index) => magic_core::Color::Palette(index).to_rgb(),
        Color::Rgb(red, green, blue) => (red, green, blue),
    };
    Some(format!("#{red:02x}{green:02x}{blue:02x}"))
}
