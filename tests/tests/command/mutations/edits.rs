//! Makes edits of each kind to each kind of line and word.

use std::collections::BTreeMap;

/// How many edits of one kind are tried on one kind of line or word.
const OF_A_KIND: usize = 1;

/// The words of a line that is no comment.
pub fn words(line: &str) -> Vec<(char, f64)> {
    let code = line.split(['(', ';']).next().unwrap().to_uppercase().replace(' ', "");
    let numbers = code.split(char::is_alphabetic).skip(1);
    code.chars().filter(|it| it.is_alphabetic()).zip(numbers.map(|it| it.parse().unwrap_or(f64::NAN))).collect()
}

/// Such as "G1 X" or "M3 S".
fn kind_of(line: &str) -> String {
    let name = |&(letter, number): &(char, f64)| match letter {
        'G' | 'M' => format!("{letter}{number}"),
        'Y' => "X".into(),
        _ => letter.into(),
    };
    words(line).iter().take(2).map(name).collect::<Vec<_>>().join(" ")
}

fn new_numbers(letter: char, old: f64) -> Vec<f64> {
    match letter {
        'G' | 'M' => vec![old + 1.0, (old - 1.0).abs()],
        'T' | 'H' => vec![old + 1.0],
        'X' | 'Y' | 'Z' | 'I' | 'J' => [0.001, -0.002, 0.4, -0.4, 5.0, -5.0].map(|step| old + step).into(),
        _ => [1.01, 1.1, 0.9, 3.0, 10.0, 0.1].map(|factor| old * factor).into(),
    }
}

/// Each edited program, after what was changed in it.
pub fn of(sound: &[String], insertions: &[&str]) -> Vec<(String, Vec<String>)> {
    // For each kind: at which index how many lines give way to which.
    let mut kinds: BTreeMap<String, Vec<(usize, usize, Vec<String>)>> = BTreeMap::new();
    for (at, line) in sound.iter().enumerate() {
        let mut add = |kind: String, gone, new: &[&str]| {
            kinds.entry(kind).or_default().push((at, gone, new.iter().map(|it| it.to_string()).collect()));
        };
        let kind = kind_of(line);
        add(format!("drop {kind}"), 1, &[]);
        add(format!("repeat {kind}"), 0, &[line]);
        sound.get(at + 1).into_iter().for_each(|next| add(format!("swap {kind}"), 2, &[next, line]));
        add("comment".into(), 1, &[&format!("{line} ; checked")]);
        add("spaces".into(), 1, &[&line.replace(' ', "  ")]);
        insertions.iter().for_each(|new| add(format!("insert {new}"), 0, &[new]));
        let old = words(line);
        for (index, &(letter, number)) in old.iter().enumerate() {
            // A setting means something else beside each code, and a coordinate does not.
            let word = match letter {
                'X' | 'Y' => "X".into(),
                'I' | 'J' => "I".into(),
                'G' | 'M' if old.len() > 1 && matches!(old[1].0, 'G') => format!("{letter}{number}"),
                'G' | 'M' => kind_of(line).split(' ').next().unwrap().into(),
                'Z' => "Z".into(),
                _ => format!("{letter} of {}", kind.replace("G3 ", "G1 ").replace("G2 ", "G1 ")),
            };
            let changes = new_numbers(letter, number).into_iter().map(Some).chain([None]);
            for (change, new) in changes.enumerate() {
                let spell = |(place, &(letter, number)): (usize, &(char, f64))| {
                    Some(format!("{letter}{}", (if place == index { new? } else { number } * 1e5).round() / 1e5))
                };
                let line = old.iter().enumerate().filter_map(spell).collect::<Vec<_>>().join(" ");
                add(format!("{word} {change}"), 1, &[&line]);
            }
        }
    }
    let wanted = OF_A_KIND * std::env::var("KERFLINE_FUZZ").map_or(1, |times| times.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(16);
    let chosen = kinds.into_values().flat_map(|edits| random.choose_multiple(edits, wanted));
    let apply = |(at, gone, new): (usize, usize, Vec<String>)| {
        let change = format!("line {}: {:?} becomes {new:?}", at + 1, &sound[at..at + gone]);
        (change, [&sound[..at], &new, &sound[at + gone..]].concat())
    };
    chosen.map(apply).collect()
}
