//! Laying cells out in a bordered grid.
//!
//! comfy-table chooses the widths and wraps the text, but knows nothing of style ranges. So it is given
//! plain text and marker characters for borders, and each piece of its output gets its styles back.

use comfy_table::{
    Cell, CellAlignment, ContentArrangement, ContentLineStyle, LineStyle, TableStyle,
};
use magic_core::{StyledText, Value};

use crate::text::{painted, width};

/// Visible text holds neither of these.
const WALL: char = '\u{1}';
const RULE: char = '\u{2}';
/// Without a terminal, rows wrap here.
const MAX_COLUMNS: u16 = 1000;

/// The lines around a table or a panel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Border {
    /// `╭─╮`
    #[default]
    Rounded,
    /// `┌─┐`
    Square,
    /// `╔═╗`
    Double,
    /// `┏━┓`
    Heavy,
    /// `+-+`
    Ascii,
}

/// Each border's stored name, then its horizontal, its vertical, and the joints of its three rules.
const BORDERS: [(Border, &str, &str); 5] = [
    (Border::Rounded, "rounded", "─│╭┬╮├┼┤╰┴╯"),
    (Border::Square, "square", "─│┌┬┐├┼┤└┴┘"),
    (Border::Double, "double", "═║╔╦╗╠╬╣╚╩╝"),
    (Border::Heavy, "heavy", "━┃┏┳┓┣╋┫┗┻┛"),
    (Border::Ascii, "ascii", "-|+++++++++"),
];

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Top,
    Inner,
    Bottom,
}

impl Border {
    /// The name to store, unless it is the default.
    pub(super) fn stored(self) -> Option<&'static str> {
        (self != Self::default()).then_some(BORDERS[self as usize].1)
    }

    pub(super) fn read(name: Option<&Value<'_>>) -> Self {
        let found = BORDERS.iter().find(|border| name.and_then(Value::as_str) == Some(border.1));
        found.map_or_else(Self::default, |border| border.0)
    }

    fn sign(self, index: usize) -> String {
        BORDERS[self as usize].2.chars().skip(index).take(1).collect()
    }

    /// A horizontal line over columns of these `widths`.
    pub(super) fn rule(self, rule: Rule, widths: &[usize]) -> StyledText {
        let [left, joint, right] = [2, 3, 4].map(|index| self.sign(index + 3 * rule as usize));
        let runs = Vec::from_iter(widths.iter().map(|width| self.sign(0).repeat(*width)));
        painted("visual.border", format!("{left}{}{right}", runs.join(&joint)))
    }
}

pub(super) struct Grid {
    /// Of each column, with its padding.
    pub(super) widths: Vec<usize>,
    /// The lines of each row, with their walls.
    pub(super) rows: Vec<Vec<StyledText>>,
}

impl Grid {
    /// `rows` are of one length, which is that of `right_aligned`, and their text is visible.
    pub(super) fn new(
        rows: &[Vec<StyledText>],
        right_aligned: &[bool],
        border: Border,
        columns: Option<usize>,
    ) -> Self {
        let mut table = comfy_table::Table::new();
        let walls = ContentLineStyle::new(WALL, WALL, WALL);
        table
            .load_style(
                TableStyle::new()
                    .content_lines(walls)
                    .row_separator(LineStyle::new(RULE, RULE, RULE, RULE)),
            )
            .set_content_arrangement(ContentArrangement::Dynamic)
            .set_width(columns.unwrap_or(usize::MAX).min(MAX_COLUMNS.into()) as u16);
        for row in rows {
            table.add_row(row.iter().zip(right_aligned).map(|(text, is_right)| {
                Cell::new(text.text()).set_alignment(if *is_right {
                    CellAlignment::Right
                } else {
                    CellAlignment::Left
                })
            }));
        }
        let lines = Vec::from_iter(table.lines());
        let mut grid = Self { widths: vec![0; right_aligned.len()], rows: Vec::new() };
        let pieces =
            |line: &'_ str| Vec::from_iter(line.trim_matches(WALL).split(WALL).map(String::from));
        for line in lines.iter().filter(|line| !line.starts_with(RULE)) {
            grid.widths
                .iter_mut()
                .zip(pieces(line))
                .for_each(|(most, piece)| *most = width(&piece).max(*most));
        }
        let wall = painted("visual.border", border.sign(1));
        for (cells, lines) in rows.iter().zip(lines.split(|line| line.starts_with(RULE))) {
            let mut done = vec![0; cells.len()];
            let mut draw = |line: &String| {
                let mut drawn = wall.clone();
                for (index, piece) in pieces(line).iter().enumerate().take(cells.len()) {
                    // A wide character overflows a column that was squeezed to less than it needs.
                    let padding = " ".repeat(grid.widths[index] - width(piece));
                    drawn =
                        drawn + restyled(piece, &cells[index], &mut done[index]) + padding + &wall;
                }
                drawn
            };
            let drawn = lines.iter().map(&mut draw).collect();
            grid.rows.push(drawn);
        }
        grid
    }
}

/// Finds `piece`, less its padding, in what is not yet `done` of `cell`, and gives it the styles there.
fn restyled(piece: &str, cell: &StyledText, done: &mut usize) -> StyledText {
    let core = piece.trim_matches(' ');
    let Some(start) = cell.text()[*done..].find(core).map(|offset| *done + offset) else {
        return piece.to_owned().into();
    };
    *done = start + core.len();
    let (before, rest) = piece.split_at(piece.len() - piece.trim_start_matches(' ').len());
    before + cell.slice(start..*done) + &rest[core.len()..]
}
