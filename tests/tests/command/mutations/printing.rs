//! Says whether a program for the tile would spoil it or the printer.

use super::Class;
use super::edits::words;
use std::collections::BTreeMap;
use std::sync::OnceLock;

const SIDE: f64 = 4.0;
/// Of the usual bed.
const MIDDLE: f64 = 100.0;
const HEIGHT: f64 = 0.6;
const LAYER: f64 = 0.2;
/// The sound program's flows are known to this share, since its numbers are rounded.
const ROUNDING: f64 = 0.02;

pub fn tile() -> String {
    let corner = |index: usize| {
        format!(
            "vertex {} {} {}\n",
            SIDE * (index & 1) as f64,
            SIDE * (index >> 1 & 1) as f64,
            HEIGHT * (index >> 2) as f64
        )
    };
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
    let facet = |corners: [usize; 3]| {
        format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners.map(corner).concat())
    };
    let facets: String = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(facet).collect();
    format!("solid tile\n{facets}endsolid tile\n")
}

/// What a program lays.
#[derive(Clone, Default)]
struct Laid {
    /// The filament in each layer.
    layers: BTreeMap<i64, f64>,
    /// Each bead's length and filament.
    beads: Vec<(f64, f64)>,
}

/// How a print went but for its amounts, and those. None if the printer would stop.
fn print(lines: &[String]) -> Option<(Class, Laid)> {
    let (mut at, mut feed, mut extruder, mut drawn_back, mut built) = (None::<[f64; 3]>, 0.0, 0.0, 0.0_f64, 0.0_f64);
    let (mut is_relative, mut is_absolute, mut targets, mut is_heated) = (false, false, [0.0; 2], [false; 2]);
    let (mut classes, mut all, mut lift) = (Vec::new(), Laid::default(), 0.0);
    for words in lines.iter().map(|line| words(line)).filter(|words| !words.is_empty()) {
        let word = |letter| words[1..].iter().find(|word| word.0 == letter).map(|word| word.1);
        let code = format!("{}{}", words[0].0, words[0].1);
        match code.as_str() {
            "G21" | "M106" | "M107" | "M400" => {}
            "G90" => (is_absolute, is_relative) = (true, false),
            "M82" | "M83" => is_relative = code == "M83",
            "G28" => at = Some([0.0; 3]),
            "M84" => at = None,
            "M104" | "M109" | "M140" | "M190" => {
                let heater = usize::from(words[0].1 >= 140.0);
                targets[heater] = word('S').unwrap_or(targets[heater]);
                is_heated[heater] = targets[heater] > 0.0 && (is_heated[heater] || code.contains('9'));
            }
            "G0" | "G1" => {
                let from = at.filter(|_| is_absolute)?;
                let to = [('X', 0), ('Y', 1), ('Z', 2)].map(|(letter, axis)| word(letter).unwrap_or(from[axis]));
                let fed = word('E').map_or(0.0, |amount| if is_relative { amount } else { amount - extruder });
                (at, extruder, feed) = (Some(to), extruder + fed, word('F').unwrap_or(feed));
                let (laid, length) = ((fed - drawn_back).max(0.0), (to[0] - from[0]).hypot(to[1] - from[1]));
                drawn_back = (drawn_back - fed).max(0.0);
                classes.push(Class::harmful_if(feed <= 0.0 || fed != 0.0 && !is_heated[0]));
                classes.push(Class::of(drawn_back, [5.0, 20.0]));
                classes.push(if from == to {
                    Class::Harmless
                } else {
                    Class::of(built - from[2].min(to[2]), [0.0, 0.05])
                });
                if laid > 0.0 {
                    classes.extend([
                        Class::of(
                            (to[2] - (to[2] / LAYER).round() * LAYER).abs().max((to[2] - from[2]).abs()),
                            [0.0011, 0.05],
                        ),
                        Class::of((to[0] - MIDDLE).abs().max((to[1] - MIDDLE).abs()) - SIDE / 2.0, [0.0, 0.1]),
                        Class::of_ratio(feed, 3000.0),
                        Class::of((targets[0] - 205.0).abs().max((targets[1] - 60.0).abs()), [10.0, 40.0]),
                        Class::harmful_if(!is_heated[1]),
                    ]);
                    built = built.max(to[2]);
                    all.beads.push((length, laid));
                    *all.layers.entry((to[2] / LAYER).round() as i64).or_default() += laid;
                }
                lift = to[2] - built;
            }
            _ => return None,
        }
    }
    classes.extend([Class::harmful_if(targets != [0.0; 2]), Class::of(-lift, [-0.5, -0.001])]);
    Some((classes.into_iter().max()?, all))
}

/// The first program that it is given is the sound one.
pub fn classifier() -> impl Fn(&[String]) -> Class {
    let sound = OnceLock::new();
    move |lines| {
        let Some((class, laid)) = print(lines) else { return Class::Harmful };
        let sound = sound.get_or_init(|| laid.clone());
        let amount = |it: &Laid, layer| it.layers.get(layer).copied().unwrap_or(0.0);
        let off = |layer| Class::of((amount(&laid, layer) / amount(sound, layer) - 1.0).abs(), [0.001, 0.02]);
        // Beads vary in width, so each is held against the sound flow that is nearest to its own.
        let flow = |&(length, filament): &(f64, f64)| {
            let against =
                |needed: f64| Class::of((filament - needed).abs(), [ROUNDING * needed + 0.0002, 0.2 * needed + 0.02]);
            sound.beads.iter().map(|it| against(length * it.1 / it.0)).min().unwrap()
        };
        sound
            .layers
            .keys()
            .chain(laid.layers.keys())
            .map(off)
            .chain(laid.beads.iter().map(flow))
            .fold(class, Class::max)
    }
}
