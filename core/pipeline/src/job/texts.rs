//! The job's `[[text]]` entries.

use super::parts::{PartEntry, Pin};
use super::{Section, Stages};
use crate::config::{Node, Table};
use kerfline_geometry::Affine;
use kerfline_model::extras::{Font, PlaneFrame, Text, TextAlign, TextAnchor};
use kerfline_model::{Diagnostic, Options, Point, Pose, Provision, Result, options, suggest_name};
use wildmatch::WildMatch;

const BOLD: u32 = 700;

options! {
    struct TextKeys {
        /// The words. `\n` starts a new line.
        content: Option<String> = text(),
        /// Where several [[part]] entries name the file: which of them, counted from 1. If left out: all.
        entry: Option<usize> = integer().at_least(1).at_most(10_000),
        /// Which of the file's parts it is centred on, counted from 0 as in the report. If left out: the largest.
        index: Option<u32> = integer().at_least(0).at_most(u32::MAX),
        /// It belongs to no part, and is engraved on the stock or cut out of it. So is all text in a job with no parts.
        alone: bool = flag().default(false),
        /// Its place in the drawing, or on the sheet if it is alone. If left out, it is centred on the part.
        x: Option<f64> = length(),
        /// As `x`.
        y: Option<f64> = length(),
        /// The height of its capitals on the finished part.
        size: f64 = length().default(10.0).at_least(0.1).at_most(5000),
        /// A font's family. If left out: single strokes, or a plain font where the letters need outlines.
        font: Option<String> = text(),
        /// Takes the font's bold weight.
        bold: bool = flag().default(false),
        /// Takes the font's italic.
        italic: bool = flag().default(false),
        /// Counter-clockwise from the drawing's X.
        angle: f64 = degrees().default(0.0).at_least(-360).at_most(360),
        /// Which place of each line lies at `x`. If left out: `left`, or `centre` with no `x`.
        align: Option<String> = choice(&["left", "centre", "center", "right"]),
        /// Which height of the text lies at `y`.
        anchor: String = choice(&["baseline", "top", "middle", "bottom"]).default("baseline"),
        /// What is done with the letters. If left out: `fill` with a `font`, `bold` or `italic`, and else `mark`.
        operation: Option<String> = choice(&["mark", "fill", "cut"]),
        /// Its layer's name, for [[layer]] rules.
        layer: String = text().default("text"),
    }
}

pub(super) fn section() -> Section {
    let other_keys =
        &[("file", "The part's file, as the job names it; `*` stands for any text. A job of one file needs none.")];
    Section { name: "text", repeats: true, in_job: true, in_profile: false, keys: TextKeys::specs(), other_keys }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TextWork {
    Strokes,
    Outlines,
    Fill,
    Cut,
}

/// A text for one part entry, in its file's coordinates, but mirrored if the entry is.
#[derive(Clone)]
pub(crate) struct JobText {
    /// Its frame's origin is 0 along an axis in which it is to be centred.
    pub text: Text,
    /// Along X, and along Y.
    pub is_centred: [bool; 2],
    pub index: Option<u32>,
    pub work: TextWork,
    pub layer: String,
    pub at: Node,
}

impl JobText {
    /// Its place follows a part's scale, and its size does not.
    pub fn scaled(&self, scale: f64) -> Self {
        let mut scaled = self.clone();
        scaled.text.frame.origin = self.text.frame.origin * scale;
        scaled
    }
}

/// Gives each text to its entries. Those that are alone get one of their own, after all others.
pub(super) fn hand_out(own: &Table, parts: &mut Vec<PartEntry>, stages: &Stages) -> Result<()> {
    let mut alone = Vec::new();
    for table in own.sections("text")? {
        let keys = table.read::<TextKeys>(&["file"])?;
        let content = table.require("content", "\"Hello\"")?;
        if content.text()?.trim().is_empty() {
            return Err(content.expected("some words, or take this [[text]] out"));
        }
        if keys.alone || parts.is_empty() {
            if let Some(key) = ["file", "entry", "index"].iter().find_map(|key| table.get(key)) {
                return Err(key.expected("").hint("this text is on no part: take the key out, or add the [[part]]"));
            }
            let placed = TextKeys { x: keys.x.or(Some(0.0)), y: keys.y.or(Some(0.0)), ..keys };
            alone.push(job_text(&placed, false, &table));
            continue;
        }
        for entry in entries_for(&table, keys.entry, parts)? {
            let entry = &mut parts[entry];
            entry.texts.push(job_text(&keys, entry.mirror, &table));
            // On a copy that lay turned over, it would read backwards.
            entry.demand.may_mirror = false;
        }
    }
    let setter = stages.pipeline.iter().find(|stage| stage.provides(Provision::Text));
    match (own.get("text"), setter) {
        (Some(texts), None) if !texts.items().is_empty() => {
            let error = Diagnostic::error("missing-stage", "no plugin is installed that sets text");
            return Err(texts.locate(error.hint("add one, or take [[text]] out of the job")));
        }
        (_, Some(setter)) if !alone.is_empty() => parts.push(PartEntry::of_texts(alone, setter.clone())),
        _ => {}
    }
    Ok(())
}

fn entries_for(table: &Table, entry: Option<usize>, parts: &[PartEntry]) -> Result<Vec<usize>> {
    let first = &parts[0].input.name;
    if table.get("file").is_none() && parts.iter().any(|part| part.input.name != *first) {
        let hint = format!("add `file = {first:?}`, `file = \"*\"` for all files, or `alone = true` for none");
        table.require("file", "").map_err(|error| error.hint(hint))?;
    }
    let mut entries: Vec<usize> = (0..parts.len()).collect();
    if let Some(file) = table.get("file") {
        let (path, pattern) = (file.path()?, WildMatch::new(&file.text()?.replace('\\', "/").to_lowercase()));
        entries.retain(|&it| parts[it].input.path == path || pattern.matches(&parts[it].input.name.to_lowercase()));
        if entries.is_empty() {
            let hint = suggest_name(file.text()?, parts.iter().map(|part| part.input.name.as_str()));
            return Err(file.expected("").hint(format!("a text names one of the job's parts; {hint}")));
        }
    }
    let Some((number, key)) = entry.zip(table.get("entry")) else { return Ok(entries) };
    entries.get(number - 1).map(|&entry| vec![entry]).ok_or_else(|| key.expected(&format!("at most {}", entries.len())))
}

/// On a mirrored part the text takes the mirror image of its place, and still reads forwards.
fn job_text(keys: &TextKeys, is_mirrored: bool, table: &Table) -> JobText {
    let along = Affine::rotation_deg(if is_mirrored { -keys.angle } else { keys.angle }).x_axis * keys.size;
    let origin = Point::new(keys.x.map_or(0.0, |x| if is_mirrored { -x } else { x }), keys.y.unwrap_or(0.0));
    let mut font = Font::new(keys.font.clone().unwrap_or_default());
    (font.weight, font.italic) = (if keys.bold { BOLD } else { Font::REGULAR }, keys.italic);
    let content = keys.content.clone().unwrap_or_default();
    let mut text = Text::new(content, font, PlaneFrame { origin, x: along, y: along.left() });
    text.sized_by_capitals = true;
    text.align = match (keys.align.as_deref().or(keys.x.map(|_| "left")), is_mirrored && keys.x.is_some()) {
        (Some("left"), false) | (Some("right"), true) => TextAlign::Start,
        (Some("right"), false) | (Some("left"), true) => TextAlign::End,
        _ => TextAlign::Middle,
    };
    text.anchor = match keys.anchor.as_str() {
        "top" => TextAnchor::Top,
        "middle" => TextAnchor::Middle,
        "bottom" => TextAnchor::Bottom,
        _ => TextAnchor::Baseline,
    };
    let work = match (keys.operation.as_deref(), keys.font.is_some() || keys.bold || keys.italic) {
        (Some("cut"), _) => TextWork::Cut,
        (Some("fill"), _) | (None, true) => TextWork::Fill,
        (_, true) => TextWork::Outlines,
        (_, false) => TextWork::Strokes,
    };
    let is_centred = [keys.x.is_none(), keys.y.is_none()];
    JobText { text, is_centred, index: keys.index, work, layer: keys.layer.clone(), at: table.at.clone() }
}

/// Refuses a pin that turns text over. Text that is engraved on a sheet, at a place that the job gives, is pinned there.
pub(super) fn settle_pins(own: &Table, parts: &[PartEntry], has_stock: bool, pins: &mut Vec<Pin>) -> Result<()> {
    if let Some(pin) = pins.iter().find(|pin| pin.pose.mirrored && !parts[pin.entry as usize].texts.is_empty()) {
        let error =
            Diagnostic::error("bad-pin", "this copy has a [[text]], which would read backwards if it were turned over");
        return Err(pin.at.locate(error.hint("for the other hand, set `mirror = true` on a [[part]] of its own")));
    }
    let Some((entry, alone)) = (0..).zip(parts).find(|(_, part)| part.is_text) else { return Ok(()) };
    let is_placed = |table: &Table| {
        (parts.len() == 1 || table.get("alone").is_some()) && table.get("x").or(table.get("y")).is_some()
    };
    let stays_in_the_sheet = alone.texts.iter().all(|text| text.work != TextWork::Cut);
    if has_stock
        && stays_in_the_sheet
        && own.sections("text")?.iter().any(is_placed)
        && pins.iter().all(|it| it.entry != entry)
    {
        pins.push(Pin { entry, index: 0, sheet: 0, stock: 0, pose: Pose::default(), at: alone.at.clone() });
    }
    Ok(())
}
