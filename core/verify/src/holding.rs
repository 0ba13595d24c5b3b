//! Checks that each part which should be held is still joined to the sheet when the program ends.

use crate::Sheet;
use crate::findings::{FindingText, Findings, counted};
use crate::messages::CopyResult;
use crate::pieces::{Kerfs, Pieces};
use crate::tabs::{self, Tab};
use crate::target::Target;
use kerfline_geometry::faces::Face;
use kerfline_geometry::groups::DisjointSets;
use kerfline_model::{CutKind, Point, Severity, Side, keys};
use std::collections::{BTreeMap, BTreeSet};

/// Material between two kerfs holds if it is this many millimetres wide, or half of the job's tab if that is less.
const LEAST_NECK: f64 = 0.1;
/// Where kerfs run out to the stock's edge, the sheet is the piece that keeps most of that edge, and any that keeps
/// this share of what is left of it.
const SHEET_SHARE: f64 = 0.25;

/// The copies that should be held.
pub fn wanted<'a, 'b>(sheet: &Sheet, copies: &'a [CopyResult<'b>]) -> Vec<&'a CopyResult<'b>> {
    let holds_all = keys::HOLDS_ALL.read(sheet.case.plan) == Ok(Some(true));
    let should_be_held = |copy: &&CopyResult| {
        !copy.target.follows_lines && (holds_all || copy.copy_findings.has_tab || has_picked_tab(copy.target))
    };
    copies.iter().filter(should_be_held).collect()
}

/// Returns whether the job asks for anything to be held.
pub fn check(sheet: &Sheet, tabs: &[Tab], copies: &[CopyResult], findings: &mut Findings) -> bool {
    let wanted = wanted(sheet, copies);
    if wanted.is_empty() && tabs.is_empty() {
        return false;
    }
    let outcomes = tabs::check(sheet, tabs, findings);
    let (standing, first_twins): (Vec<&Tab>, Vec<usize>) =
        tabs.iter().zip(&outcomes).filter(|it| it.1.stands).map(|(tab, outcome)| (tab, outcome.first_twin)).unzip();
    let mut fallen: BTreeSet<usize> = outcomes.iter().filter(|it| !it.stands).map(|it| it.first_twin).collect();

    let neck = tabs::width_asked(sheet).map_or(LEAST_NECK, |width| LEAST_NECK.min(width / 2.0));
    let kerfs = Kerfs::new(sheet, neck);
    let pieces = kerfs.pieces(kerfs.count(), &standing);
    let sides_in = |pieces: &Pieces| standing.iter().map(|tab| pieces.beside(tab)).collect::<Vec<_>>();
    let sides = sides_in(&pieces);
    let mut joined = Joined::new(&pieces, &sides);
    let mut require = |point: Point, name: &dyn Fn() -> String| {
        if !joined.holds(pieces.at(point)) {
            findings.error("not-held", || FindingText {
                message: format!(
                    "{} should stay in the sheet, and nothing joins it to the sheet after this line",
                    name()
                ),
                hint: "leave tabs on it and on the slug or scrap that it hangs from, with scrap between the kerfs",
                line: kerfs
                    .first_line(&standing, |pieces| !Joined::new(pieces, &sides_in(pieces)).holds(pieces.at(point))),
                point,
            });
        }
    };
    for copy in wanted {
        require(in_material(copy, &kerfs, neck), &|| copy.target.part.label());
    }
    for tab in standing.iter().filter(|tab| keys::OUTERMOST.read(tab.cut) == Ok(Some(true))) {
        require(tab.middle, &|| "a loop that is cut as drawn".into());
    }

    let cores: Vec<Point> = copies.iter().map(|copy| in_material(copy, &kerfs, neck)).collect();
    for number in idle_tabs(&pieces, &standing, &sides, &cores) {
        if fallen.insert(first_twins[number]) && joined.holds(sides[number][0]) {
            findings.error("tab-cut", || FindingText {
                message: "a tab holds nothing after this line, which cuts off the scrap beyond it".into(),
                hint: "leave the scrap beyond the tab joined to the sheet, or move the tab",
                line: kerfs.first_line(&standing, |pieces| {
                    idle_tabs(pieces, &standing, &sides_in(pieces), &cores).contains(&number)
                }),
                point: standing[number].middle,
            });
        }
    }
    let left: BTreeSet<usize> = first_twins.into_iter().filter(|twin| !fallen.contains(twin)).collect();
    if let Some(&first) = left.first() {
        let message = format!("{} left uncut, as planned", counted(left.len(), "tab is", "tabs are"));
        findings.add(Severity::Note, "tabs", || FindingText { message, hint: "", line: 0, point: tabs[first].middle });
    }
    true
}

/// Whether the job picks a place for a tab on the part's outline.
fn has_picked_tab(target: &Target) -> bool {
    let is_on_outline = |point: Point| {
        let lines = target.lines.index.nearest(point).map_or(f64::INFINITY, |line| line.distance);
        target
            .boundary
            .index
            .nearest(point)
            .is_some_and(|it| target.boundary.owner(it.index) == 0 && it.distance < lines)
    };
    keys::TABS.read(target.part).ok().flatten().is_some_and(|points| points.into_iter().any(is_on_outline))
}

/// A point of the part that no kerf takes. Just inside the outline, it lies in no slug of a drill hole or pocket.
fn in_material(copy: &CopyResult, kerfs: &Kerfs, neck: f64) -> Point {
    let boundary = &copy.target.boundary;
    let outline = boundary.chains.iter().take(1).flat_map(|chain| chain.segments.clone());
    let inside = outline.map(|edge| boundary.segment(edge)).map(|it| it.midpoint() + it.tangent_at(0.5).left() * neck);
    let mut points = inside.filter(|&point| boundary.index.winding(point) != 0).map(|it| copy.to_sheet.point(it));
    points.find(|&point| kerfs.spare(point)).unwrap_or(copy.to_sheet.point(copy.target.core))
}

/// Faces in groups.
struct Groups {
    numbers: BTreeMap<Face, usize>,
    sets: DisjointSets,
}

impl Groups {
    fn new(links: &[[Face; 2]]) -> Self {
        let faces: BTreeSet<Face> = links.iter().flatten().copied().collect();
        let numbers: BTreeMap<Face, usize> = faces.into_iter().zip(0..).collect();
        let mut sets = DisjointSets::new(numbers.len());
        links.iter().for_each(|[a, b]| _ = sets.join(numbers[a], numbers[b]));
        Self { numbers, sets }
    }

    /// The same for all faces of a group. A face that no link names is alone.
    fn of(&mut self, face: Face) -> Result<usize, Face> {
        self.numbers.get(&face).map(|&number| self.sets.root(number)).ok_or(face)
    }
}

/// The faces that the standing tabs join.
struct Joined {
    groups: Groups,
    sheet: BTreeSet<Result<usize, Face>>,
}

impl Joined {
    /// `sides` has the faces beside each standing tab.
    fn new(pieces: &Pieces, sides: &[[Face; 2]]) -> Self {
        let mut groups = Groups::new(sides);
        let mut rims = BTreeMap::<_, f64>::new();
        pieces.rims.iter().for_each(|(&face, length)| *rims.entry(groups.of(face)).or_default() += length);
        let enough = rims.values().copied().fold(0.0, f64::max).min(SHEET_SHARE * rims.values().sum::<f64>());
        Self { groups, sheet: rims.into_iter().filter(|it| it.1 >= enough).map(|it| it.0).collect() }
    }

    fn holds(&mut self, face: Face) -> bool {
        self.sheet.contains(&self.groups.of(face))
    }
}

/// Those of the `standing` tabs on outlines whose far side is scrap that nothing else touches.
fn idle_tabs(pieces: &Pieces, standing: &[&Tab], sides: &[[Face; 2]], cores: &[Point]) -> Vec<usize> {
    let is_on_outline = |tab: &Tab| {
        matches!(tab.cut.kind, CutKind::Outline | CutKind::Shared) && keys::ALLOWANCE.read(tab.cut) == Ok(None)
    };
    let own_sides = standing.iter().zip(sides).filter(|it| is_on_outline(it.0)).filter_map(|(tab, [left, right])| {
        match tab.cut.scrap {
            Side::Left => Some(*right),
            Side::Right => Some(*left),
            Side::Neither => None,
        }
    });
    // Parts, and what keeps some of the stock's edge.
    let ends: BTreeSet<Face> =
        cores.iter().map(|&core| pieces.at(core)).chain(own_sides).chain(pieces.rims.keys().copied()).collect();
    let in_scrap: Vec<[Face; 2]> = sides.iter().copied().filter(|it| !it.iter().any(|it| ends.contains(it))).collect();
    let (mut scraps, mut touched) = (Groups::new(&in_scrap), BTreeMap::<_, BTreeSet<Face>>::new());
    for (scrap, end) in sides.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
        if !ends.contains(&scrap) && ends.contains(&end) {
            touched.entry(scraps.of(scrap)).or_default().insert(end);
        }
    }
    let mut is_dead_end = |face: Face| touched.get(&scraps.of(face)).is_some_and(|ends| ends.len() == 1);
    (0..standing.len())
        .filter(|&tab| is_on_outline(standing[tab]) && sides[tab].into_iter().any(&mut is_dead_end))
        .collect()
}
