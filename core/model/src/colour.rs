//! Plain names for colours, so that rules and messages can say "blue".

use crate::Layer;

/// A name stands for every colour that is nearer to it than to the others here.
const NAMES: [(&str, u32); 16] = [
    ("black", 0x000000),
    ("white", 0xffffff),
    ("grey", 0x808080),
    ("grey", 0xc0c0c0),
    ("red", 0xff0000),
    ("orange", 0xff8000),
    ("yellow", 0xffff00),
    ("green", 0x00ff00),
    ("green", 0x008000),
    ("cyan", 0x00ffff),
    ("blue", 0x0000ff),
    ("magenta", 0xff00ff),
    ("purple", 0x800080),
    ("purple", 0x8000ff),
    ("cyan", 0x008080),
    ("yellow", 0x808000),
];

/// The name by which a layer rule picks the colour 0xRRGGBB.
pub fn colour_name(colour: u32) -> &'static str {
    let distance = |other: u32| {
        let channels = colour.to_be_bytes().into_iter().zip(other.to_be_bytes());
        channels.map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
    };
    NAMES.iter().min_by_key(|(_, other)| distance(*other)).map_or("", |(name, _)| name)
}

/// Whether [`colour_name`] gives this name to any colour.
pub fn is_colour_name(name: &str) -> bool {
    NAMES.iter().any(|(known, _)| *known == name)
}

impl Layer {
    /// The name of curves that the file puts on no layer of their own.
    pub const UNNAMED: &str = "0";

    pub fn is_named(&self) -> bool {
        !self.name.is_empty() && self.name != Self::UNNAMED
    }

    /// What a diagnostic's place calls it: its name, or its colour if that is all it has.
    pub fn label(&self) -> String {
        match self.colour.filter(|&colour| colour != 0 && !self.is_named()) {
            Some(colour) => format!("{} #{colour:06x}", colour_name(colour)),
            None => self.name.clone(),
        }
    }
}
