//! Works out what still shows of each fill, text and picture once all that follows is painted over it.
//!
//! A fill's own curves stay as they are, since it may well be cut round. Where they do not say what shows, a twin of
//! their layer does, which has the fact `paint`.

use super::regions;
use crate::{DrawingBuilder, Finding, Tally};
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SegmentIndex};
use kerfline_sdk::{Curve, Host, Origin, Polyline, Region, Result};
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// Of the edges that go into booleans, which take a few seconds for this many.
const MOST_EDGES: usize = 1_500_000;
/// Two areas are the same if they differ by a strip of this many millimetres along their edges.
const SAME_AREA: f64 = 0.002;

static HIDDEN_ARTWORK: Finding =
    Finding::note("covered-artwork", "text and pictures that other shapes hide are not imported", "");
static TOO_MANY: Finding = Finding::warning(
    "overlaps-unresolved",
    "too many shapes overlap to work out what they hide, so some would be filled where others lie on them",
    "before you fill them, flatten them in the drawing program (Inkscape: Path > Flatten)",
);

/// The fills that share a twin: their layer's name, their colour, their groups, and whether they have a stroke.
pub type Family = (String, Option<u32>, Vec<String>, bool);

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// These count the builder's texts and pictures, and the families.
    Text(usize),
    Picture(usize),
    Fill(usize),
    /// It only hides others.
    Nobody,
}

struct Coat {
    owner: Owner,
    /// They wind once round what it paints.
    rings: Vec<Polyline>,
    bounds: Bounds,
    edges: OnceCell<SegmentIndex>,
    is_opaque: bool,
    line: u32,
}

/// What is known of one family.
#[derive(Default)]
struct Twin {
    is_needed: bool,
    /// That of its first curve.
    layer: Option<u32>,
    /// What shows, with the line of each ring's shape.
    rings: Vec<Polyline>,
    lines: Vec<u32>,
}

#[derive(Default)]
pub struct Coats {
    coats: Vec<Coat>,
    families: BTreeMap<Family, usize>,
    twins: Vec<Twin>,
}

impl Coats {
    /// `layers` hold the fill's own curves. `is_plain`: these paint the same under the even-odd rule.
    pub fn member_of(&mut self, family: Family, layers: &[u32], is_plain: bool) -> Owner {
        let is_stroked = family.3;
        let index = *self.families.entry(family).or_insert(self.twins.len());
        if index == self.twins.len() {
            self.twins.push(Twin::default());
        }
        let twin = &mut self.twins[index];
        // A ring across the page's edge is on another layer than its holes.
        let is_split = layers.iter().any(|&layer| layer != *twin.layer.get_or_insert(layer));
        twin.is_needed |= is_stroked || is_split || !is_plain;
        Owner::Fill(index)
    }

    pub fn add(&mut self, owner: Owner, rings: Vec<Polyline>, is_opaque: bool, line: u32) {
        if !rings.is_empty() {
            let bounds = regions::bounds(&rings);
            self.coats.push(Coat { owner, rings, bounds, edges: OnceCell::new(), is_opaque, line });
        }
    }

    pub fn resolve(mut self, builder: &mut DrawingBuilder, host: &dyn Host, tally: &mut Tally) -> Result<()> {
        let index = BoxIndex::new(self.coats.iter().map(|coat| coat.bounds));
        let mut work = 0;
        for (this, coat) in self.coats.iter().enumerate().filter(|(_, coat)| coat.owner != Owner::Nobody) {
            host.progress(this as f64 / self.coats.len() as f64, "finding what shows");
            let shown = (work <= MOST_EDGES).then(|| self.shown(this, &index, &mut work)).flatten();
            match (coat.owner, shown) {
                (Owner::Fill(family), shown) => {
                    let twin = &mut self.twins[family];
                    twin.is_needed |= shown.is_some();
                    twin.rings.extend(shown.map_or_else(|| coat.rings.clone(), regions::rings));
                    twin.lines.resize(twin.rings.len(), coat.line);
                }
                (Owner::Text(at), Some(shown)) => {
                    shown.is_empty().then(|| tally.count(&HIDDEN_ARTWORK, "of text", coat.line));
                    builder.texts[at].outlines = shown;
                }
                (Owner::Picture(at), Some(shown)) => {
                    shown.is_empty().then(|| tally.count(&HIDDEN_ARTWORK, "of pictures", coat.line));
                    builder.pictures[at].clip = Some(shown);
                }
                _ => {}
            }
        }
        if work > MOST_EDGES {
            tally.count(&TOO_MANY, "drawing", 0);
        }
        builder.texts.retain(|text| !text.outlines.is_empty());
        builder.pictures.retain(|picture| picture.clip.as_ref().is_none_or(|clip| !clip.is_empty()));
        for ((name, colour, groups, is_stroked), family) in self.families {
            let Twin { is_needed, rings, lines, .. } = std::mem::take(&mut self.twins[family]);
            host.progress(1.0, "finding what shows");
            if is_needed || work > MOST_EDGES || regions::overlap(&rings) {
                let facts = Facts::default().with([Fact::Wound, if is_stroked { Fact::Filled } else { Fact::Fill }]);
                let layer = builder.twin_layer(&name, colour, facts, &groups);
                for (ring, line) in rings.into_iter().zip(lines) {
                    builder.add(Curve::Polyline(ring), Origin { layer, line })?;
                }
            }
        }
        Ok(())
    }

    /// What shows of one coat, or None if all of it does.
    fn shown(&self, this: usize, index: &BoxIndex, work: &mut usize) -> Option<Vec<Region>> {
        let (coat, mut covers) = (&self.coats[this], Vec::new());
        let near = index.touching(coat.bounds);
        // Looking at a neighbour is far cheaper than taking an edge through a boolean.
        *work += near.len() / 64;
        for cover in near.into_iter().filter(|&other| other > this).map(|other| &self.coats[other]) {
            if !cover.is_opaque || cover.owner == coat.owner {
                continue;
            }
            let edges = cover.edges.get_or_init(|| SegmentIndex::new(cover.rings.iter().flat_map(Polyline::segments)));
            if edges.boxes().any(coat.bounds, |_| true) {
                covers.extend(cover.rings.iter().filter(|ring| ring.bounds().touches(coat.bounds)).cloned());
            } else if edges.winding(coat.bounds.centre()) != 0 {
                return Some(Vec::new());
            }
        }
        if covers.is_empty() {
            return None;
        }
        *work += coat.rings.iter().chain(&covers).map(Polyline::segment_count).sum::<usize>();
        let shown = regions::without(&coat.rings, &covers);
        differ(&regions::rings(shown.clone()), &coat.rings).then_some(shown)
    }
}

/// Whether two sets of rings, of which one lies within the other, paint different areas. It errs towards yes.
pub fn differ(first: &[Polyline], second: &[Polyline]) -> bool {
    /// A long edge may not excuse more square millimetres than this.
    const MOST_SLACK: f64 = 0.01;
    let area = |rings: &[Polyline]| rings.iter().map(Polyline::area).sum::<f64>();
    let slack = SAME_AREA * first.iter().map(Polyline::length).sum::<f64>();
    first.len() != second.len() || (area(first) - area(second)).abs() > slack.min(MOST_SLACK)
}
