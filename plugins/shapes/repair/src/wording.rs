//! How messages name a layer, and the flag that gives it a rule.

use kerfline_sdk::{Layer, colour_name, is_colour_name};
use std::collections::BTreeSet;

/// Its name, with its colour if that tells it from others.
pub fn called(layer: &Layer, all: &[Layer]) -> String {
    let colour = layer.colour.map(|colour| format!("{} (#{colour:06x})", colour_name(colour)));
    match colour {
        Some(colour) if !layer.is_named() => colour,
        Some(colour) if has_other_colours(layer, all) => format!("{colour} on layer \"{}\"", layer.name),
        _ => format!("layer \"{}\"", layer.name),
    }
}

/// What several layers are called.
pub fn listed<'a>(layers: impl Iterator<Item = &'a Layer>, all: &[Layer]) -> String {
    /// More layers than this are only counted.
    const MOST_NAMED: usize = 4;
    let mut seen = BTreeSet::new();
    let layers: Vec<&Layer> = layers.filter(|layer| seen.insert((&layer.name, layer.colour))).collect();
    let list = layers.iter().take(MOST_NAMED).map(|layer| called(layer, all)).collect::<Vec<_>>().join(", ");
    if layers.len() > MOST_NAMED { format!("{list} and {} more", layers.len() - MOST_NAMED) } else { list }
}

fn has_other_colours(layer: &Layer, all: &[Layer]) -> bool {
    all.iter().any(|other| other.name == layer.name && other.colour != layer.colour)
}

/// The shortest word for `colour` that picks no other among `all`.
pub fn colour_word(colour: u32, all: &[Layer]) -> String {
    let name = colour_name(colour);
    let is_alike = |other: &Layer| other.colour.is_some_and(|other| other != colour && colour_name(other) == name);
    let is_taken = all.iter().any(|other| is_alike(other) || other.name.eq_ignore_ascii_case(name));
    if is_taken { format!("#{colour:06x}") } else { name.into() }
}

/// `--layer` with what picks `layer`, and no other name or colour among `all`.
pub fn rule(layer: &Layer, all: &[Layer], operation: &str) -> String {
    let is_shared = all.iter().any(|other| other.colour == layer.colour && other.name != layer.name);
    let is_plain = !has_other_colours(layer, all) && !is_colour_name(&layer.name.to_lowercase());
    let picked = match layer.colour {
        Some(_) if layer.is_named() && is_plain => layer.name.clone(),
        Some(colour) if !is_shared => colour_word(colour, all),
        Some(colour) => format!("{}@{}", layer.name, colour_word(colour, all)),
        None => layer.name.clone(),
    };
    flag(&picked, operation)
}

/// The flags for several layers, with one for each colour that they have wholly.
pub fn rules<'a>(layers: impl Iterator<Item = &'a Layer> + Clone, all: &[Layer], operation: &str) -> String {
    /// A drawing with more has a layer for each shape, and its user will pick among them.
    const MOST_FLAGS: usize = 16;
    let is_among = |other: &Layer| layers.clone().any(|it| (&it.name, it.colour) == (&other.name, other.colour));
    let mut flags: Vec<String> = Vec::new();
    for layer in layers.clone() {
        let mut alike = all.iter().filter(|other| other.colour == layer.colour);
        let own = match layer.colour {
            Some(colour) if alike.clone().any(|other| other.name != layer.name) && alike.all(is_among) => {
                flag(&colour_word(colour, all), operation)
            }
            _ => rule(layer, all, operation),
        };
        flags.extend(Some(own).filter(|own| !flags.contains(own)));
        if flags.len() == MOST_FLAGS {
            break;
        }
    }
    flags.join(" ")
}

/// Quoted where a shell needs that.
pub fn flag(picked: &str, operation: &str) -> String {
    match picked.chars().all(|letter| letter.is_alphanumeric() || "_-.@".contains(letter)) {
        true => format!("--layer {picked}={operation}"),
        // `?` stands for any one character.
        false => format!("--layer \"{}={operation}\"", picked.replace(['"', '$', '`', '\\', '!'], "?")),
    }
}
