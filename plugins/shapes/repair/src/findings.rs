//! Sums up the repairs made to one drawing, and the reasons to refuse it.

use crate::wording::{called, rule};
use kerfline_sdk::{Diagnostic, Layer, Origin, Point, Severity};
use std::collections::{BTreeMap, BTreeSet};

/// Errors of one code beyond this many are only counted.
const MOST_ERRORS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fix {
    Gap,
    Slip,
    Tab,
    DrawnOffset,
    Duplicate,
    Speck,
    Point,
    Stub,
    Curl,
    SelfCrossing,
    Touching,
    HoleTouches,
    Divided,
    Notch,
    MergedHoles,
    Overlap,
    Relief,
    Bite,
    United,
    StrokeMiddle,
    Separated,
    Crowded,
    ViewEdge,
    SideView,
    CentreLine,
    Slit,
    OpenMarked,
    OpenIgnored,
    Stray,
    FrameDropped,
    FrameFound,
    TitleDropped,
    MaybeFrame,
    Counterbore,
    Slug,
    Uncut,
    NotRound,
    Outside,
    MarkTrimmed,
}

impl Fix {
    fn diagnostic(self, count: usize, largest: f64) -> Diagnostic {
        let some = |noun: &str| if count == 1 { format!("1 {noun}") } else { format!("{count} {noun}s") };
        let (note, warning) = (Diagnostic::note, Diagnostic::warning);
        match self {
            Self::Gap => note("gap-closed", format!("closed {} of up to {largest:.3} mm", some("gap"))),
            Self::Slip => warning("gap-closed", format!("closed {} of up to {largest:.3} mm in contours", some("gap"))),
            Self::Tab => warning(
                "drawn-tabs",
                format!("leaving {} of up to {largest:.2} mm uncut, as holding tabs", some("gap")),
            )
            .hint("if the gaps are mistakes, pass `--set stage.repair.tabs=close`"),
            Self::DrawnOffset => note(
                "drawn-offset",
                format!("the lines are already offset by {largest} mm for the kerf, so that much is not added again"),
            )
            .hint("if they are at the parts' true size, pass `--set stage.repair.drawn_offset=0`"),
            Self::Relief => {
                note("corner-reliefs", format!("took the relief circles on the edges of {} out of it", some("part")))
            }
            Self::Bite => warning(
                "outlines-overlap",
                format!("cutting the small contours that cross the outline of {} as notches", some("part")),
            )
            .hint("if they are ears that belong to the part, pass `--set stage.repair.overlaps=merge`"),
            Self::United => {
                note("fills-united", "made one shape of fills that overlap, as a viewer shows them".to_string())
            }
            Self::StrokeMiddle => warning(
                "outlined-stroke",
                format!("cutting {} up to {largest:.3} mm wide along the middle, as pen strokes", some("ring")),
            )
            .hint("if they are parts that are really so thin, pass `--set stage.repair.speck=0`"),
            Self::Separated => warning(
                "parts-separated",
                format!("outlines overlap by up to {largest:.2} mm in {}; each is a part of its own", some("place")),
            )
            .hint("only if they are meant to be one piece, pass `--set stage.repair.overlaps=weld`"),
            Self::Crowded => note("parts-moved", format!("moving {} aside, to make room for the kerf", some("part"))),
            Self::ViewEdge => warning(
                "view-edges",
                format!(
                    "left out the lines across {}, since a view of a solid shows its steps and bends so",
                    some("outline")
                ),
            )
            .hint("if they are cuts, pass `--as-drawn`"),
            Self::SideView => warning(
                "side-view",
                format!("left out {} in line with a part, as its side view", some("thin rectangle")),
            )
            .hint("if it is a part, pass `--set stage.repair.frame=keep`"),
            Self::FrameFound => {
                warning("frame-dropped", format!("left out {} round the parts, as a frame", some("rectangle")))
                    .hint("if it is a part, pass `--set stage.repair.frame=keep`")
            }
            Self::Duplicate => note("duplicate-dropped", format!("dropped {} drawn over others", some("curve"))),
            Self::Speck => note("speck-dropped", format!("dropped {} of up to {largest:.3} mm", some("speck"))),
            Self::Point => note("point-dropped", format!("dropped {}, which cannot be cut", some("lone point"))),
            Self::Stub => {
                note("stub-trimmed", format!("trimmed {} of up to {largest:.3} mm off contours", some("stub")))
            }
            Self::Curl => warning(
                "self-crossing",
                format!("dropped {} of up to {largest:.3} mm where a contour crosses itself", some("small loop")),
            ),
            Self::SelfCrossing => warning(
                "self-crossing",
                format!("a contour crosses itself in {}; each side is cut as a contour of its own", some("place")),
            )
            .hint("if it is meant to be one contour, untwist it in the drawing"),
            Self::Touching => note("parts-touch", format!("separated parts that touch in {}", some("place"))),
            Self::HoleTouches => warning(
                "hole-touches",
                format!("a hole touches another edge in {}, and leaves no material between them", some("place")),
            )
            .hint("move the hole if the part is meant to hold together there"),
            Self::Divided => warning(
                "outline-divided",
                format!("lines that run from edge to edge divide an outline into {}", some("part")),
            )
            .hint("if they are bend lines or a title block, put them on a layer of their own"),
            Self::Notch => {
                warning("hole-at-edge", format!("cut {} on the edge of a part as notches in its outline", some("hole")))
            }
            Self::MergedHoles => warning(
                "holes-merged",
                format!("holes overlap or have lines across them in {}; each is cut as one hole", some("place")),
            ),
            Self::Overlap => {
                warning("outlines-overlap", format!("made one part of overlapping outlines in {}", some("place")))
            }
            Self::CentreLine => {
                warning("centre-lines", format!("left out {} of centre lines that cross holes", some("end")))
            }
            Self::Slit => warning(
                "open-line-cut",
                format!("cutting {} of up to {largest:.1} mm through a part as slits", some("open line")),
            )
            .hint("if they are only to be marked, pass `--set stage.repair.open_lines=mark`"),
            Self::FrameDropped => note("frame-dropped", format!("left out {} round the parts", some("frame"))),
            Self::TitleDropped => warning("title-block-dropped", format!("left out {} of a title block", some("cell")))
                .hint("if they are parts, move them away from the frame's edge"),
            Self::Counterbore => warning(
                "circle-in-hole",
                format!("cutting {} through at the outer of two circles, and the inner as a part", some("hole")),
            )
            .hint("if the outer circles are counterbores or threads, pass `--set stage.repair.counterbores=ignore`"),
            Self::Slug => warning(
                "window-is-part",
                format!("taking what falls out of {} for a part, since it has screw holes", some("window")),
            )
            .hint("if it is scrap, and the circles in it are parts, pass `--set stage.repair.frame=keep`"),
            Self::MaybeFrame => warning(
                "maybe-frame",
                format!("cutting {} as a plate with holes, though it may be a frame round parts", some("rectangle")),
            )
            .hint("if it is a frame, pass `--set stage.repair.frame=drop`; `--set stage.repair.frame=keep` confirms it as a part"),
            Self::Uncut => note(
                "outline-suppressed",
                format!("not cutting the outline of {}; the contours inside are cut as holes", some("part")),
            ),
            Self::NotRound => warning("not-round", format!("left out {} that cannot be drilled", some("curve")))
                .hint("a drill layer holds circles and points; move other curves to a layer that is cut"),
            Self::Outside => warning(
                "outside-parts",
                format!("left out {} to mark, drill or pocket that no part holds", some("curve")),
            )
            .hint("draw them inside a part, or inside a closed loop on a suppressed layer"),
            Self::MarkTrimmed => note(
                "mark-trimmed",
                format!("trimmed up to {largest:.1} mm off {} to the edges of the parts", some("mark")),
            ),
            Self::OpenMarked => note("open-line-marked", format!("marking {}", some("open line"))),
            Self::OpenIgnored => note("open-line-ignored", format!("left out {}", some("open line"))),
            Self::Stray => warning(
                "stray-line",
                format!("left out {} of up to {largest:.1} mm that no part holds", some("open line")),
            )
            .hint("close them if they belong to a part; delete them or ignore their layer if they do not"),
        }
    }
}

/// How often a fix was made, and its largest case.
struct Tally {
    count: usize,
    size: f64,
    origin: Origin,
    point: Point,
}

#[derive(Default)]
pub struct Findings {
    file: String,
    layers: Vec<Layer>,
    fixes: BTreeMap<Fix, Tally>,
    errors: Vec<Diagnostic>,
    error_counts: BTreeMap<String, usize>,
    /// The layers on which something was refused, or mended that a sound drawing seldom has.
    pub troubled: BTreeSet<u32>,
    /// Pairs of layers whose outlines cross.
    pub crossed: BTreeSet<(u32, u32)>,
    /// The centres of the holes that have two circles.
    pub counterbores: Vec<Point>,
    /// Some open line is evidently a broken contour.
    pub is_nearly_closed: bool,
}

impl Findings {
    pub fn new(file: &str, layers: Vec<Layer>) -> Self {
        Self { file: file.into(), layers, ..Self::default() }
    }

    pub fn fixed(&mut self, fix: Fix, origin: Origin, point: Point, size: f64) {
        if matches!(fix, Fix::Curl | Fix::SelfCrossing | Fix::MergedHoles | Fix::CentreLine | Fix::Slit) {
            self.troubled.insert(origin.layer);
        }
        let tally = self.fixes.entry(fix).or_insert(Tally { count: 0, size, origin, point });
        tally.count += 1;
        if size > tally.size {
            *tally = Tally { count: tally.count, size, origin, point };
        }
    }

    pub fn refuse(&mut self, error: Diagnostic, origin: Origin, point: Point) {
        self.troubled.insert(origin.layer);
        let count = self.error_counts.entry(error.code.clone()).or_default();
        *count += 1;
        if *count <= MOST_ERRORS {
            self.errors.push(self.located(error, origin, point));
        }
    }

    pub fn nothing_to_cut(&mut self) {
        let error = Diagnostic::error("no-parts", "the drawing holds no closed contour to cut")
            .hint("draw each part as a closed outline, and check that its layer is visible and not ignored");
        self.errors.push(error.in_file(&self.file));
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn refuses(&self, code: &str) -> bool {
        self.error_counts.contains_key(code)
    }

    /// Whether there are errors, and all have one of these codes.
    pub fn refuses_only(&self, codes: &[&str]) -> bool {
        self.has_errors() && self.errors.iter().all(|error| codes.contains(&error.code.as_str()))
    }

    pub fn made(&self, fix: Fix) -> bool {
        self.fixes.contains_key(&fix)
    }

    /// Takes over what an earlier reading found, but for its remarks on parts that touch, which no longer hold.
    pub fn keep_omissions_of(&mut self, earlier: Self) {
        // The edges that parts share were copied, and not drawn twice.
        self.fixes.remove(&Fix::Duplicate);
        self.fixes.extend(earlier.fixes.into_iter().filter(|(fix, _)| !matches!(fix, Fix::Touching | Fix::Divided)));
    }

    pub fn keep_of(&mut self, earlier: Self, wanted: &[Fix]) {
        self.fixes.extend(earlier.fixes.into_iter().filter(|(fix, _)| wanted.contains(fix)));
    }

    /// Whether lines on a layer that is cut were taken for something other than cuts.
    pub fn omits_lines(&self) -> bool {
        use Fix::*;
        let omissions = [CentreLine, FrameFound, FrameDropped, SideView, ViewEdge, OpenMarked, OpenIgnored, Stray];
        omissions.into_iter().any(|fix| self.made(fix))
    }

    /// What messages call a layer.
    pub fn called(&self, layer: u32) -> String {
        self.layers.get(layer as usize).map(|layer| called(layer, &self.layers)).unwrap_or_default()
    }

    /// The flag that gives a layer this operation.
    pub fn rule(&self, layer: u32, operation: &str) -> String {
        self.layers.get(layer as usize).map(|layer| rule(layer, &self.layers, operation)).unwrap_or_default()
    }

    pub fn layer_name(&self, origin: Origin) -> &str {
        self.layers.get(origin.layer as usize).map_or("", |layer| &layer.name)
    }

    fn located(&self, diagnostic: Diagnostic, origin: Origin, point: Point) -> Diagnostic {
        let mut located = diagnostic.in_file(&self.file).on_line(origin.line).at(point);
        located.place.layer = self.layers.get(origin.layer as usize).map(Layer::label);
        located
    }

    /// A refused drawing gives its errors alone: the other findings may only follow from them.
    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        if !self.has_errors() {
            let summary = |(fix, tally): (&Fix, &Tally)| {
                self.located(fix.diagnostic(tally.count, tally.size), tally.origin, tally.point)
            };
            return self.fixes.iter().map(summary).collect();
        }
        let unlisted = self.error_counts.iter().filter(|(_, count)| **count > MOST_ERRORS).map(|(code, count)| {
            let message = format!("the same fault is in {} more places", count - MOST_ERRORS);
            Diagnostic::new(Severity::Note, code, message).in_file(&self.file)
        });
        self.errors.iter().cloned().chain(unlisted).collect()
    }
}
