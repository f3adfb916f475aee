//! An appearance as colours that can be read on a light page and on a dark one.
//!
//! A colour is left as it is wherever it has a contrast of 4.5 to 1, and is otherwise moved towards black or
//! white until it has. What goes to the page is made of numbers and constants alone.

use magic_core::{Appearance, Color, Effect};
use serde::Serialize;

type Rgb = [u8; 3];

const MIN_CONTRAST: f64 = 4.5;
const BLACK: Rgb = [0; 3];
const WHITE: Rgb = [255; 3];

struct Scheme {
    /// As `--text` in the style sheet.
    text: u32,
    /// The background of a row that leaves the least contrast, `--chosen`.
    paper: u32,
    /// The terminal's 16 colours.
    palette: [u32; 16],
}

#[rustfmt::skip]
const LIGHT: Scheme = Scheme {
    text: 0x1b2029,
    paper: 0xe9effc,
    palette: [
        0x1b2029, 0xc4262e, 0x14763a, 0x8a6100, 0x1d5fd1, 0xa0339f, 0x0b7285, 0x4a5260,
        0x5f6876, 0xc9252d, 0x137a33, 0x8f6200, 0x2563d9, 0xa832b5, 0x087588, 0x1b2029,
    ],
};
#[rustfmt::skip]
const DARK: Scheme = Scheme {
    text: 0xdde2ea,
    paper: 0x1c2740,
    palette: [
        0x8d96a5, 0xff7b72, 0x56d364, 0xe3b341, 0x79b8ff, 0xd2a8ff, 0x56d4dd, 0xdde2ea,
        0x98a1b0, 0xffa198, 0x7ee787, 0xf2cc60, 0xa5d0ff, 0xe2c5ff, 0x8ce8ef, 0xffffff,
    ],
};
/// As backgrounds, in either scheme.
#[rustfmt::skip]
const FILLS: [u32; 16] = [
    0x000000, 0xc4262e, 0x14763a, 0xe3b341, 0x1d5fd1, 0xa0339f, 0x0b7285, 0xdde2ea,
    0x5f6876, 0xff7b72, 0x56d364, 0xf2cc60, 0x79b8ff, 0xd2a8ff, 0x56d4dd, 0xffffff,
];

#[derive(Serialize)]
pub(super) struct Look {
    #[serde(skip_serializing_if = "Option::is_none")]
    color: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    background: Option<String>,
    /// Classes of the style sheet.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    effects: Vec<&'static str>,
}

impl Look {
    pub(super) fn of(appearance: Appearance) -> Self {
        let [light, dark] = [LIGHT, DARK].map(|scheme| scheme.colors(appearance));
        let both = |light: Option<Rgb>, dark: Option<Rgb>| {
            Some(format!("light-dark({}, {})", hex(light?), hex(dark?)))
        };
        let classes = [
            (Effect::Bold, "bold"),
            (Effect::Italic, "italic"),
            (Effect::Underline, "underline"),
            (Effect::Strikethrough, "struck"),
            (Effect::Hidden, "concealed"),
        ];
        let effects = classes
            .into_iter()
            .filter(|(effect, _)| appearance.has(*effect))
            .map(|(_, class)| class);
        Self {
            color: both(light.0, dark.0),
            background: both(light.1, dark.1),
            effects: effects.collect(),
        }
    }
}

impl Scheme {
    /// The colour of the text and that behind it, where they are not the page's own.
    fn colors(&self, look: Appearance) -> (Option<Rgb>, Option<Rgb>) {
        let (mut ink, mut fill) =
            (look.foreground(), look.background().map(|color| pick(color, &FILLS)));
        if look.has(Effect::Reverse) {
            (ink, fill) =
                (look.background(), Some(ink.map_or(rgb(self.text), |color| pick(color, &FILLS))));
        }
        let paper = fill.unwrap_or(rgb(self.paper));
        let is_paper_dark = contrast(WHITE, paper) > contrast(BLACK, paper);
        let (palette, strongest) =
            if is_paper_dark { (&DARK.palette, WHITE) } else { (&LIGHT.palette, BLACK) };
        let ink = match ink {
            Some(color) => pick(color, palette),
            None if fill.is_some() => strongest,
            None if look.has(Effect::Dim) => rgb(self.text),
            None => return (None, None),
        };
        let ink = if look.has(Effect::Dim) { mix(ink, paper, 35) } else { ink };
        let mut steps = (0..=100).step_by(2).map(|share| mix(ink, strongest, share));
        (steps.find(|ink| contrast(*ink, paper) >= MIN_CONTRAST).or(Some(strongest)), fill)
    }
}

fn pick(color: Color, palette: &[u32; 16]) -> Rgb {
    match color {
        Color::Palette(index @ ..16) => rgb(palette[usize::from(index)]),
        _ => color.to_rgb().into(),
    }
}

fn rgb(code: u32) -> Rgb {
    let [_, rgb @ ..] = code.to_be_bytes();
    rgb
}

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// `share` hundredths of the way from one colour to the other.
fn mix(from: Rgb, to: Rgb, share: u32) -> Rgb {
    std::array::from_fn(|part| {
        ((u32::from(from[part]) * (100 - share) + u32::from(to[part]) * share) / 100) as u8
    })
}

/// As WCAG 2 defines it.
fn contrast(one: Rgb, other: Rgb) -> f64 {
    let luminance = |color: Rgb| {
        let [red, green, blue] = color.map(|part| match f64::from(part) / 255.0 {
            part if part <= 0.04045 => part / 12.92,
            part => ((part + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05
    };
    let (one, other) = (luminance(one), luminance(other));
    one.max(other) / one.min(other)
}
