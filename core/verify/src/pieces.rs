//! Works out the pieces into which a program's kerfs, at their true width, divide the stock.

use crate::Sheet;
use crate::limits::stock_edges;
use crate::spans::{Spans, dot, within};
use crate::stroke::{Depth, Effect, thickness};
use crate::tabs::Tab;
use kerfline_geometry::faces::{Contact, Face, Faces};
use kerfline_geometry::{BoxIndex, PolylineExt, SAME_POINT, Segment};
use kerfline_model::Point;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A point this many millimetres from a line lies to one side of it.
const JUST_BESIDE: f64 = 1e-4;

/// An edge of the stock, or a stretch that is cut through.
struct Kerf {
    path: Segment,
    radius: f64,
    /// 0 for an edge of the stock.
    line: u32,
    /// The kerfs of one unbroken cut share a number, and this one starts so far along it.
    chain: usize,
    along: f64,
}

pub struct Kerfs {
    /// The stock's edges, and then the cuts in their order.
    kerfs: Vec<Kerf>,
    /// How many edges the stock has, and how many of them are those of a remnant's holes, which come first.
    edges: usize,
    hole_edges: usize,
    boxes: BoxIndex,
    /// Material that is narrower than this between two kerfs breaks.
    neck: f64,
    /// In the order of their later kerf, which is the second.
    contacts: Vec<Contact>,
}

/// The faces between the kerfs, as if the tabs were cut too.
pub struct Pieces {
    faces: Faces,
    /// How much of the stock's outline each face keeps.
    pub rims: BTreeMap<Face, f64>,
}

impl Pieces {
    pub fn at(&self, point: Point) -> Face {
        self.faces.at(point)
    }

    /// The faces to the left and the right of a tab.
    pub fn beside(&self, tab: &Tab) -> [Face; 2] {
        let path = tab.paths().max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or(tab.chord);
        [JUST_BESIDE, -JUST_BESIDE].map(|aside| self.at(path.midpoint() + path.tangent_at(0.5).left() * aside))
    }
}

impl Kerfs {
    pub fn new(sheet: &Sheet, neck: f64) -> Self {
        let stock = &sheet.case.sheet.stock;
        let underside = thickness(sheet.case.setup, sheet.case.sheet).filter(|_| sheet.is_mill());
        let edges = stock_edges(stock);
        let through = sheet.strokes.iter().filter_map(|stroke| {
            // A round end is through before its full diameter is.
            let depth = underside.filter(|_| stroke.effect != Effect::Through).map_or(Depth::Through, Depth::To);
            let radius = sheet.slab.as_ref().map_or(stroke.radius, |slab| slab.widest_radius(stroke));
            Some((stroke.reaching(depth, 0.0)?, radius, stroke.line))
        });
        let mut kerfs: Vec<Kerf> = Vec::new();
        // A kerf's width changes with its tilt.
        let is_one_tool = |last: &Kerf, radius: f64| last.radius == radius || sheet.slab.is_some() && last.line > 0;
        for (path, radius, line) in edges.segments().iter().map(|&edge| (edge, 0.0, 0)).chain(through) {
            let before = kerfs.last().filter(|last| last.path.end == path.start && is_one_tool(last, radius));
            let (chain, along) = before.map_or((kerfs.len(), 0.0), |it| (it.chain, it.along + it.path.length()));
            kerfs.push(Kerf { path, radius, line, chain, along });
        }
        let mut all = Self {
            boxes: BoxIndex::new(kerfs.iter().map(|kerf| kerf.path.bounds().grown(kerf.radius))),
            edges: edges.segments().len(),
            hole_edges: stock.shape.iter().flat_map(|shape| &shape.holes).map(PolylineExt::segment_count).sum(),
            kerfs,
            neck,
            contacts: Vec::new(),
        };
        all.contacts = (0..all.count()).into_par_iter().flat_map_iter(|later| all.contacts_of(later)).collect();
        all
    }

    pub fn count(&self) -> usize {
        self.kerfs.len()
    }

    fn contacts_of(&self, later: usize) -> Vec<Contact> {
        let (mine, mut contacts) = (&self.kerfs[later], Vec::new());
        if mine.chain != later {
            contacts.push(Contact { paths: [later - 1, later], points: [mine.path.start; 2] });
        }
        let length = mine.path.length();
        self.boxes.any(mine.path.bounds().grown(mine.radius + self.neck), |earlier| {
            let theirs = &self.kerfs[earlier];
            let reach = mine.radius + theirs.radius + self.neck;
            // Neighbours along one cut shut in nothing but their own kerf.
            let are_neighbours = || {
                let way = mine.along - theirs.along;
                let are_lines = mine.path.is_line() && theirs.path.is_line();
                if are_lines { way - theirs.path.length() <= reach } else { way + length <= 2.0 * reach }
            };
            if earlier < later && !(mine.chain == theirs.chain && are_neighbours()) {
                for (from, to) in within(&mine.path, &theirs.path, reach).iter() {
                    let point = mine.path.point_at((from + to) / 2.0);
                    contacts
                        .push(Contact { paths: [earlier, later], points: [theirs.path.nearest_point(point), point] });
                }
            }
            false
        });
        contacts
    }

    /// Whether `point` lies in material.
    pub fn spare(&self, point: Point) -> bool {
        let reach = self.neck / 2.0;
        let takes = |kerf: &Kerf| kerf.path.distance_to(point) < kerf.radius + reach;
        !self.boxes.any(dot(point).bounds().grown(reach), |index| takes(&self.kerfs[index]))
    }

    /// What the first `count` kerfs make of the stock.
    pub fn pieces(&self, count: usize, tabs: &[&Tab]) -> Pieces {
        let mut paths: Vec<Segment> = self.kerfs[..count].iter().map(|kerf| kerf.path).collect();
        let mut contacts = self.contacts[..self.contacts.partition_point(|it| it.paths[1] < count)].to_vec();
        for tab in tabs {
            let first = paths.len();
            paths.extend(tab.paths().filter(|path| path.length() > SAME_POINT));
            let joint = |path: usize| Contact { paths: [path - 1, path], points: [paths[path].start; 2] };
            contacts.extend((first + 1..paths.len()).map(joint));
            let ends = [(first, tab.chord.start), (paths.len() - 1, tab.chord.end)];
            for (path, end) in ends.into_iter().filter(|_| paths.len() > first) {
                let near = self.boxes.touching(dot(end).bounds().grown(self.neck)).into_iter();
                let gaps = near.filter(|&kerf| kerf < count).map(|kerf| (paths[kerf].distance_to(end), kerf));
                let met = gaps.filter(|&(gap, kerf)| gap <= self.kerfs[kerf].radius + self.neck);
                let nearest = met.min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1);
                let contact =
                    |kerf: usize| Contact { paths: [kerf, path], points: [paths[kerf].nearest_point(end), end] };
                contacts.extend(nearest.map(contact));
            }
        }
        let (faces, mut rims) = (Faces::new(&paths, &contacts), BTreeMap::new());
        for edge in &paths[self.hole_edges..self.edges] {
            let mut kept = Spans::whole();
            let near = self.boxes.touching(edge.bounds().grown(self.neck)).into_iter();
            for kerf in near.filter(|kerf| (self.edges..count).contains(kerf)).map(|kerf| &self.kerfs[kerf]) {
                kept.remove(&within(edge, &kerf.path, kerf.radius + self.neck));
            }
            for stretch in kept.iter().map(|(from, to)| edge.between(from, to)) {
                let face = faces.at(stretch.midpoint() + stretch.tangent_at(0.5).left() * JUST_BESIDE);
                *rims.entry(face).or_default() += stretch.length();
            }
        }
        Pieces { faces, rims }
    }

    /// The line from which on `is_so` holds of the pieces. It must hold at the end.
    pub fn first_line(&self, tabs: &[&Tab], is_so: impl Fn(&Pieces) -> bool) -> u32 {
        let counts: Vec<usize> = (self.edges + 1..self.count()).collect();
        let before = counts.partition_point(|&count| !is_so(&self.pieces(count, tabs)));
        self.kerfs.get(self.edges + before).map_or(1, |kerf| kerf.line)
    }
}
