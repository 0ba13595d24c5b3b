//! What the name of a layer or a group says of its curves.

use crate::Purpose;

/// How surely a word tells.
#[derive(Clone, Copy, PartialEq)]
enum Weight {
    /// Wherever it stands in the name.
    Sure,
    /// Only with no other word but [`FILLERS`], since a part may be called a "belt guide" or a "drill template".
    Alone,
    /// Never by itself, since text is cut through in a stencil.
    Weak,
}

/// Whole words, or their starts where they end in `*`. The first row that has one of a name's words decides.
#[rustfmt::skip]
const WORDS: &[(Purpose, Weight, &[&str])] = &[
    (Purpose::LeftOut, Weight::Sure, &["nocut", "donotcut", "dontcut", "noncut*", "notcut", "noprint", "donotprint", "nonprint*"]),
    (Purpose::Mark, Weight::Sure, &["kisscut", "halfcut"]),
    (Purpose::Cut, Weight::Sure, &[
        "cut", "cuts", "cutting", "cutout*", "cutline*", "cutcontour", "through", "thru", "slit*", "perforat*", "schneid*",
        "schnitt", "découpe*", "decoupe*", "corte", "taglio", "snijden",
    ]),
    (Purpose::LeftOut, Weight::Sure, &[
        "guides", "guideline*", "construction*", "dimension*", "dims", "annotation*", "centerline*", "centreline*",
        "centermark*", "titleblock", "ignore*", "hilfslinie*", "bemaßung*", "bemassung*", "maße", "mittellinie*", "cotes",
        "cotation*", "schriftfeld",
    ]),
    (Purpose::Mark, Weight::Sure, &[
        "engrav*", "etch*", "score", "scores", "scoring", "scribe*", "marking*", "raster*", "gravur*", "gravier*", "grabado*",
        "incisione", "graveren", "bendline*", "foldline*",
    ]),
    (Purpose::Pocket, Weight::Sure, &["pockets", "rebate*", "rabbet*", "dado", "dados", "counterbore*", "countersink*"]),
    (Purpose::Pocket, Weight::Alone, &["pocket", "groove", "grooves"]),
    (Purpose::Mark, Weight::Alone, &["mark", "marks", "bend", "bends", "fold", "folds", "crease*"]),
    (Purpose::LeftOut, Weight::Alone, &[
        "guide", "template", "templates", "reference", "ref", "notes", "comments", "instructions", "dim", "hidden", "helper*",
        "artboard", "bed", "workarea", "vorlage", "gabarit",
    ]),
    (Purpose::Mark, Weight::Weak, &["text", "texts", "texte", "label", "labels", "lettering", "numbers", "beschriftung"]),
];

/// Words that change nothing.
#[rustfmt::skip]
const FILLERS: &[&str] = &[
    "layer", "layers", "line", "lines", "design", "vector", "laser", "ponoko", "my", "the", "only", "copy", "top", "inside",
    "mm", "deep", "depth", "ebene", "calque", "user",
];
/// Words for open lines that are cut, though their layer has no closed contour.
const SLIT_WORDS: &[&str] = &["hole*", "slot*", "hinge*", "flex*", "interior", "inner"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Meaning {
    pub purpose: Purpose,
    /// False: the name may as well be that of a part, so it counts only if the drawing cannot be cut otherwise.
    pub is_sure: bool,
}

/// The words of a name in lower case, such as "gear", "guides" of `gearGuides_2`.
fn words_of(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for letter in name.chars().filter(|&letter| letter != '\'') {
        if letter.is_alphabetic() {
            if !last.is_alphabetic() || (last.is_lowercase() && letter.is_uppercase()) {
                words.push(String::new());
            }
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
        last = letter;
    }
    words
}

fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.strip_suffix('*').map_or(word == *known, |start| word.starts_with(start)))
}

pub fn meaning(name: &str) -> Option<Meaning> {
    /// "Do not cut" and "title block" are looked up as one word too.
    const LONGEST_PHRASE: usize = 3;
    let words = words_of(name);
    let phrases: Vec<String> =
        (1..=LONGEST_PHRASE).flat_map(|count| words.windows(count)).map(|it| it.concat()).collect();
    let (purpose, weight, known) = WORDS.iter().find(|row| phrases.iter().any(|phrase| is_among(phrase, row.2)))?;
    let stands_alone = words.iter().all(|word| is_among(word, known) || is_among(word, FILLERS));
    Some(Meaning { purpose: *purpose, is_sure: *weight == Weight::Sure || (*weight == Weight::Alone && stands_alone) })
}

/// Whether a name says that open lines are cut through.
pub fn says_slit(name: &str) -> bool {
    meaning(name).is_some_and(|it| it.purpose == Purpose::Cut)
        || words_of(name).iter().any(|it| is_among(it, SLIT_WORDS))
}

/// Whether a name says that areas are engraved, or only lines. None if it says neither.
pub fn says_fill(name: &str) -> Option<bool> {
    #[rustfmt::skip]
    const LINES: &[&str] = &["vector*", "vektor*", "outline*", "score*", "scoring", "scribe*", "kiss*", "bend*", "fold*", "crease*"];
    #[rustfmt::skip]
    const AREAS: &[&str] = &["engrav*", "etch*", "raster*", "gravur*", "gravier*", "grabado*", "incisione", "graveren"];
    let words = words_of(name);
    let has = |known: &[&str]| words.iter().any(|word| is_among(word, known));
    // A name such as "folding stool" says nothing of engraving.
    meaning(name).filter(|it| it.purpose == Purpose::Mark && it.is_sure)?;
    if has(LINES) { Some(false) } else { has(AREAS).then_some(true) }
}

pub fn says_stencil(name: &str) -> bool {
    words_of(name).iter().any(|word| is_among(word, &["stencil*", "schablone*", "pochoir*"]))
}

/// The millimetres in a name such as `POCKET_6MM` or `Pocket 2.5 mm`.
pub fn depth(name: &str) -> Option<f64> {
    let name = name.to_lowercase();
    let (_, after) = name.split_once("pocket")?;
    let number = after.split_once("mm")?.0.trim_end().rsplit(|it: char| !it.is_ascii_digit() && it != '.').next()?;
    number.parse().ok().filter(|depth: &f64| *depth > 0.0 && depth.is_finite())
}

/// Whether a program made the name up, as it does `g4512` and `XMLID_12_`.
pub fn is_generated(name: &str) -> bool {
    const STEMS: &[&str] = &["g", "p", "id", "xmlid", "svgid", "group", "path", "use", "st", "cls", "surface", "clip"];
    words_of(name).iter().all(|word| is_among(word, STEMS))
}
