//! Decides of each text, as a whole, whether it is engraved.

use super::account::{Kind, TOO_SMALL, Verdict};
use super::fills::{self, Area};
use super::ground::{Ground, Spot};
use super::{Artwork, Handing, loops};
use crate::meaning::{is_named_for, left_out_by_signs};
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::paint::WHITE;
use kerfline_evidence::{Fact, Purpose, names};
use kerfline_sdk::geometry::{Bounds, PolylineExt, SAME_POINT, SegmentIndex};
use kerfline_sdk::{Contour, Operation, Severity, Tool, ToolShape};
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

/// A text belongs to the parts if this share of its length lies on them.
const ON_PARTS: f64 = 0.5;
/// Less than this share of a text is only a corner of a letter.
const TRIFLE: f64 = 0.005;
/// A letter that can be read is this many times as large as its strokes are wide.
const LEGIBLE_WIDTHS: f64 = 4.0;
/// The letters of one text lie no further apart than this many times their size.
const WIDEST_SPACE: f64 = 1.5;

fn size(bounds: Bounds) -> f64 {
    bounds.size().x.max(bounds.size().y)
}

/// How a text lies.
#[derive(Clone, Copy)]
struct Lie {
    /// The share of it that is on material.
    on_parts: f64,
    is_in_window: bool,
}

impl Lie {
    fn of(text: &[Contour], ground: &Ground) -> Self {
        let bounds = loops::bounds(text);
        let on_parts = match ground.all_of(bounds) {
            Some(Spot::On(_)) => 1.0,
            Some(_) => 0.0,
            None => {
                let stretches = text.iter().flat_map(|letter| ground.stretches(&letter.path));
                let on: f64 = stretches.filter(|it| it.0.is_some()).map(|it| it.1.length()).sum();
                on / loops::length(text).max(f64::MIN_POSITIVE)
            }
        };
        Self { on_parts, is_in_window: ground.at(bounds.centre()) == Spot::Window }
    }
}

/// The texts, each with how it lies. Where the drawing does not tell them apart, their lines and their places do.
fn texts(handing: &Handing) -> Vec<(Vec<Contour>, Lie)> {
    let mut lines: BTreeMap<(u32, u32), Vec<Contour>> = BTreeMap::new();
    let Artwork { letters, texts, .. } = &handing.sketch.artwork;
    for (at, letter) in letters.iter().enumerate() {
        lines
            .entry((letter.origin.layer, *texts.get(at).unwrap_or(&letter.origin.line)))
            .or_default()
            .push(letter.clone());
    }
    let Some(ground) = &handing.ground else {
        return lines.into_values().map(|text| (text, Lie { on_parts: 1.0, is_in_window: false })).collect();
    };
    let apart = |line: Vec<Contour>| match !texts.is_empty() || ground.all_of(loops::bounds(&line)).is_some() {
        true => vec![line],
        false => loops::groups(line, |letter: Bounds| WIDEST_SPACE * size(letter)),
    };
    let with_lie = |text: Vec<Contour>| {
        (handing.terms.progress)(1.0);
        let lie = Lie::of(&text, ground);
        (text, lie)
    };
    lines.into_values().flat_map(apart).map(with_lie).collect()
}

/// What a layer of text says of itself, wherever its texts lie.
struct Signs {
    /// A rule or a name says that it is engraved.
    is_meant: bool,
    /// It is painted as the parts are, so it may be meant as one of them.
    is_like_parts: bool,
    /// Why it is not for the machine, and whether that is beyond doubt.
    objection: Option<(String, bool)>,
    /// Why it may not be meant as engraving.
    doubt: Option<&'static str>,
    /// Smaller letters would be lost in the width of the cutter.
    least_size: f64,
}

impl Signs {
    /// `drafting` has the names of the layers that hold dimensions or the like, and nothing that is worked.
    fn of(handing: &Handing, layer: u32, drafting: &BTreeSet<&str>, is_overlaid: bool) -> Self {
        let (sketch, record) = (handing.sketch, &handing.sketch.layers[layer as usize]);
        let is_ruled = sketch.has(layer, Fact::Ruled) && record.operation == Operation::Mark;
        let is_meant = is_ruled || is_named_for(sketch, layer, Purpose::Mark);
        let is_asked = is_ruled && !sketch.has(layer, Fact::ByProfile);
        let objection = match left_out_by_signs(sketch, layer) {
            _ if sketch.has(layer, Fact::Note) && !is_asked => {
                Some(("it belongs to a dimension or the like".into(), !is_meant))
            }
            Some(why) => Some((why, false)),
            _ if !is_meant && drafting.contains(record.name.as_str()) => {
                Some(("its layer holds dimensions or other lines that are left out".into(), false))
            }

            _ if !is_meant && is_overlaid => {
                Some(("most texts of the layer run over cuts, as labels do that are only for the screen".into(), false))
            }
            None => None,
        };

        let tool = handing.terms.setup.tools.get(record.tool.unwrap_or(0) as usize);
        let is_blunt = |tool: &&Tool| !is_asked && !matches!(tool.shape, ToolShape::Beam | ToolShape::Vee);
        let least_size = tool.filter(is_blunt).map_or(0.0, |tool| LEGIBLE_WIDTHS * tool.diameter);
        let is_painted =
            |curve: &Contour| [Fact::Fill, Fact::Filled].iter().any(|&it| sketch.has(curve.origin.layer, it));
        let doubt = match () {
            _ if is_meant => None,
            _ if names::says_stencil(handing.terms.file_name()) => Some("the file is called a stencil"),
            _ if is_named_for(sketch, layer, Purpose::Cut) => Some("its layer is named for cuts"),
            _ if record.colour == Some(WHITE) && sketch.cut_curves().any(is_painted) => {
                Some("white on a painted part may mean holes")
            }
            _ if sketch.readings.iter().any(|it| it.facts.has(Fact::Note)) => {
                Some("in a drawing with dimensions it may be a note")
            }
            _ => None,
        };
        Self {
            is_meant,
            is_like_parts: sketch.has(layer, Fact::Fill) && sketch.is_all_fills(),
            objection,
            doubt,
            least_size,
        }
    }

    /// Why a text is left out, if it is.
    fn against(&self, text: &[Contour], lie: Lie, is_kept_beyond: bool) -> Option<Reason> {
        let is_on_part = lie.on_parts > TRIFLE;
        let (why, is_lost) = match &self.objection {
            Some((why, is_sure)) => (why.as_str(), !is_sure && (is_on_part || self.is_meant)),
            None if is_on_part && text.iter().all(|letter| size(letter.path.bounds()) < self.least_size) => {
                (TOO_SMALL, true)
            }
            None if is_kept_beyond || lie.on_parts >= ON_PARTS || (is_on_part && self.is_meant) => return None,
            None if lie.is_in_window => ("it lies in an opening, and would fall out with the scrap", true),
            None if is_on_part => ("most of it lies beside the parts", true),
            None => ("it lies beside the parts", self.is_meant || self.is_like_parts),
        };
        let severity = if is_lost { Severity::Warning } else { Severity::Note };
        Some(Reason { severity, code: "skipped-text", why: why.into() })
    }

    /// Why a text is engraved. It is empty where a rule says so.
    fn in_favour(&self, lie: Lie, is_ruled: bool, is_alone: bool) -> Reason {
        let why = if is_alone { "text with nothing to cut round it is engraved" } else { "text on a part is engraved" };
        match self.doubt {
            _ if lie.on_parts < 1.0 - TRIFLE && !is_alone => Reason {
                code: "text-trimmed",
                ..Reason::likely(format!("{why}, but for what lies over an edge or an opening"))
            },
            Some(doubt) => Reason::likely(format!("{why}, though {doubt}")),
            None => Reason::sure(if is_ruled { "" } else { why }),
        }
    }
}

/// The names of the layers that have notes or lines that are left out, and no curve that is worked.
fn drafting_layers(sketch: &Sketch) -> BTreeSet<&str> {
    let (mut drafting, mut worked) = (BTreeSet::new(), BTreeSet::new());
    for ((layer, reading), (length, _)) in sketch.layers.iter().zip(&sketch.readings).zip(sketch.extents()) {
        let is_paint = reading.facts.has(Fact::Fill) || reading.facts.has(Fact::OffPage);
        if reading.facts.has(Fact::Note) || (length > 0.0 && reading.is_left_out && !is_paint) {
            drafting.extend(layer.is_named().then_some(layer.name.as_str()));
        } else if length > 0.0 {
            worked.insert(layer.name.as_str());
        }
    }
    &drafting - &worked
}

/// The layers of CAD text that nobody has fitted to the parts, such as the numbers that a nesting program adds.
fn overlaid_layers(sketch: &Sketch, texts: &[(Vec<Contour>, Lie)]) -> BTreeSet<u32> {
    /// Fewer texts may cross an edge only because their font has been replaced.
    const FEWEST_TEXTS: usize = 4;
    let mut layers: BTreeMap<u32, Vec<&[Contour]>> = BTreeMap::new();
    for (text, _) in texts.iter().filter(|(_, lie)| lie.on_parts > TRIFLE) {
        layers.entry(text[0].origin.layer).or_default().push(text);
    }
    let cuts = LazyCell::new(|| SegmentIndex::new(sketch.cut_curves().flat_map(|curve| curve.path.segments())));
    let crosses = |text: &[Contour]| {
        let mut strokes = text.iter().flat_map(|letter| letter.path.segments());
        cuts.boxes().any(loops::bounds(text), |_| true)
            && strokes.any(|it| cuts.closest_within(&it, SAME_POINT).is_some())
    };
    layers.retain(|&layer, texts| {
        !sketch.has(layer, Fact::Fill)
            && texts.len() >= FEWEST_TEXTS
            && 2 * texts.iter().filter(|text| crosses(text)).count() > texts.len()
    });
    layers.into_keys().collect()
}

/// Marks the texts that are marked, and returns those that are filled.
pub fn hand_out(handing: &mut Handing) -> Vec<Area> {
    let (sketch, limits) = (handing.sketch, handing.terms.limits);
    if sketch.artwork.letters.is_empty() {
        return Vec::new();
    }
    let (drafting, filled) = (drafting_layers(sketch), sketch.filled_layers());
    let (mut signs, mut areas) = (BTreeMap::new(), Vec::new());
    let texts = texts(handing);
    let overlaid = overlaid_layers(sketch, &texts);
    for (text, lie) in texts {
        let layer = text[0].origin.layer;
        let signs =
            signs.entry(layer).or_insert_with(|| Signs::of(handing, layer, &drafting, overlaid.contains(&layer)));
        let is_kept_beyond = handing.keeps_beyond(layer);
        if let Some(reason) = signs.against(&text, lie, is_kept_beyond) {
            handing.account.count(Verdict::left_out(Kind::Text, layer, reason), &text);
            continue;
        }
        let mut reason = signs.in_favour(
            lie,
            sketch.has(layer, Fact::Ruled),
            is_kept_beyond && lie.on_parts < 1.0 || handing.ground.is_none(),
        );
        if sketch.layers[layer as usize].colour == Some(WHITE) && reason == Reason::sure("text on a part is engraved") {
            reason.why += ", and white text is spared in a fill beneath it";
        }
        let (closed, open) = match filled[layer as usize] {
            true => loops::closed(&Vec::from_iter(&text), limits),
            false => (Vec::new(), text.clone()),
        };
        let operation = if closed.is_empty() { "mark" } else { "fill" };
        handing.account.count(Verdict { kind: Kind::Text, layer, operation, reason }, &text);
        open.iter().for_each(|line| fills::mark(handing, line));
        if !closed.is_empty() {
            areas.push((layer, if sketch.has(layer, Fact::Wound) { closed } else { loops::by_turns(closed, limits) }));
        }
    }
    areas
}
