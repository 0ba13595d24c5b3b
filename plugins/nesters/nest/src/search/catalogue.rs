//! The job as the search sees it: each part as a plain polygon, in each of the ways that it may lie.

use crate::cover::{Detail, cover, ring_area};
use crate::hull::edges;
use crate::problem::{Item, Problem, usable, widest_margin};
use crate::turns::{distinct_turns, further_turns};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, rectangle};
use kerfline_sdk::{Placement, Point, Polyline, Pose, Rotations, Sheet, Stock};
use serde::{Deserialize, Serialize};

/// The share of a part's area that its polygon may add.
const SPARE_AREA: f64 = 0.0015;
/// Of a part's holes, only the largest few are offered to other parts.
const MOST_HOLES: usize = 24;
const OBSTACLE_DETAIL: Detail = Detail { spare_area: 0.001, most_corners: 160 };
/// With no spacing, an exact slot would leave no trace in a no-fit polygon. So polygons are made thinner by this
/// share of the largest one's size, and their clearance makes up for it.
const THINNING_SHARE: f64 = 2e-8;
const LEAST_THINNING: f64 = 3e-6;
const MOST_THINNING: f64 = 2e-5;
/// A part of the usual size spans this many steps of a scan.
const STEPS_ACROSS: f64 = 8.0;
/// The largest part spans at most this many steps of a scan, which bounds the size of rasters.
const MOST_STEPS: f64 = 320.0;
const MOST_OBSTACLE_STEPS: f64 = 800.0;

/// A part, a keep-out area or what surrounds a remnant. A part's form has the part's index.
#[derive(Clone, Serialize, Deserialize)]
pub struct Form {
    /// The outline, then the holes, about `centre`.
    pub rings: Vec<Vec<Point>>,
    pub centre: Point,
    /// What parts must keep from it.
    pub clearance: f64,
    pub area: f64,
    pub priority: i32,
    /// A typical width.
    pub size: f64,
    /// The typical width of its material, with the clearance on both sides.
    pub thickness: f64,
    /// The step at which a sheet is scanned for a place for it.
    pub pitch: f64,
    /// The shapes that the search may choose, and how many of the first are the likeliest.
    pub choices: Vec<u32>,
    pub preferred: usize,
}

/// A form, turned.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shape {
    pub form: u32,
    pub turn: Pose,
    /// The corners of the true outline's box, which must stay within the margins.
    pub extent: [Point; 2],
    /// The corners of the polygon's box.
    pub cover: [Point; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Piece {
    pub shape: u32,
    pub at: Point,
}

/// A sheet before the search adds to it.
#[derive(Clone, Serialize, Deserialize)]
pub struct StartingSheet {
    /// The corners of the box within the margins.
    pub room: [Point; 2],
    pub fixed: Vec<Piece>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Catalogue {
    pub forms: Vec<Form>,
    pub shapes: Vec<Shape>,
    /// The mean size of the parts.
    pub scale: f64,
    /// There is time to prepare a no-fit polygon for each pair of shapes.
    pub paired: bool,
    /// For each form, all its shapes.
    shapes_of: Vec<Vec<u32>>,
    /// For each kind of stock.
    obstacles: Vec<Vec<Piece>>,
}

/// Roughly the nanoseconds that it takes to prepare a pair of polygons with this many corners between them.
pub fn preparation_work(corners: usize) -> f64 {
    let corners = corners as f64;
    15e3 + 2e3 * corners + 80.0 * corners * corners
}

impl Catalogue {
    /// `work_limit` is the work, in nanoseconds, that may go on preparing pairs. It sets the detail and the turns.
    pub fn new(problem: &Problem, work_limit: f64) -> Self {
        let wanted = || problem.items.iter().filter(|item| item.wanted > 0);
        let copies: f64 = wanted().map(|item| f64::from(item.wanted)).sum();
        let scale = wanted().map(|item| size_of_item(item, problem) * f64::from(item.wanted)).sum::<f64>() / copies;
        let longest = problem.items.iter().map(|item| item.shape.outline.bounds().size().length()).fold(0.0, f64::max);
        let remnants = problem.stock.iter().filter(|stock| stock.shape.is_some()).map(|stock| stock.size.length());
        let keep_outs =
            problem.stock.iter().flat_map(|stock| &stock.keep_out).map(|area| area.bounds().size().length());
        let least_pitch =
            (remnants.chain(keep_outs).fold(0.0, f64::max) / MOST_OBSTACLE_STEPS).max(longest / MOST_STEPS);
        let thinning = (longest * THINNING_SHARE).clamp(LEAST_THINNING, MOST_THINNING);
        let thinning = if problem.spacing < 2.0 * thinning { thinning } else { 0.0 };
        let smallest = problem.items.iter().map(|item| item.area).fold(f64::INFINITY, f64::min);
        let plan = DetailLevel::within(problem, work_limit);
        let mut catalogue = Self { scale, paired: plan.paired, ..Self::default() };
        for (item, (turns, preferred)) in problem.items.iter().zip(plan.turns) {
            let mut holes: Vec<&Polyline> = item.shape.holes.iter().filter(|hole| -hole.area() >= smallest).collect();
            holes.sort_by(|a, b| a.area().total_cmp(&b.area()));
            let paths = std::iter::once(&item.shape.outline).chain(holes.into_iter().take(MOST_HOLES));
            let detail = Detail { spare_area: SPARE_AREA, most_corners: plan.corners };
            let index = catalogue.add_form(paths, detail, problem.spacing, thinning);
            let choices = turns.iter().map(|&turn| catalogue.add_shape(index, &item.shape.outline, turn)).collect();
            for &turn in &item.turns {
                catalogue.add_shape(index, &item.shape.outline, turn);
            }
            let size = size_of_item(item, problem);
            let pitch = ((size * size * scale).cbrt() / STEPS_ACROSS).max(least_pitch);
            let pitch = if plan.paired { pitch } else { shared_pitch(pitch, scale) };
            let form = &mut catalogue.forms[index];
            (form.choices, form.preferred, form.priority) = (choices, preferred, item.demand.priority);
            (form.area, form.size, form.pitch) = (item.area, size, pitch);
        }
        for pin in problem.pinned.iter().flat_map(|sheet| &sheet.placements) {
            catalogue.add_shape(pin.part as usize, &problem.items[pin.part as usize].shape.outline, pin.pose);
        }
        for stock in problem.stock {
            let obstacles = catalogue.add_obstacles(stock, problem.spacing, thinning);
            catalogue.obstacles.push(obstacles);
        }
        catalogue
    }

    fn add_obstacles(&mut self, stock: &Stock, spacing: f64, thinning: f64) -> Vec<Piece> {
        let mut obstacles: Vec<_> = stock.keep_out.iter().map(|area| (vec![area.clone()], spacing)).collect();
        if let Some(shape) = &stock.shape {
            let bounds = shape.outline.bounds();
            let frame = bounds.grown(bounds.size().length() / 8.0);
            obstacles.push((vec![rectangle(frame.min, frame.size()), shape.outline.reversed()], widest_margin(stock)));
            obstacles.extend(shape.holes.iter().map(|hole| (vec![hole.reversed()], widest_margin(stock))));
        }
        let add = |(paths, clearance): (Vec<Polyline>, f64)| {
            let form = self.add_form(paths.iter(), OBSTACLE_DETAIL, clearance, thinning);
            Piece { shape: self.add_shape(form, &paths[0], Pose::default()), at: self.forms[form].centre }
        };
        obstacles.into_iter().map(add).collect()
    }

    fn add_form<'a>(
        &mut self,
        paths: impl Iterator<Item = &'a Polyline>,
        detail: Detail,
        clearance: f64,
        thinning: f64,
    ) -> usize {
        let mut rings: Vec<Vec<Point>> = paths.map(|path| thinned(&cover(path, detail), thinning)).collect();
        let centre = Bounds::of(rings[0].iter().copied()).centre();
        rings.iter_mut().flatten().for_each(|point| *point = *point - centre);
        let (area, clearance, size) = (ring_area(&rings[0]), clearance + 2.0 * thinning, self.scale);
        let (choices, sides) = (Vec::new(), rings.iter().flat_map(|ring| edges(ring)));
        let perimeter: f64 = sides.map(|(from, to)| from.distance(to)).sum();
        let thickness = 2.0 * (rings.iter().map(|ring| ring_area(ring)).sum::<f64>() / perimeter + clearance);
        self.forms.push(Form {
            rings,
            centre,
            clearance,
            area,
            priority: 0,
            size,
            thickness,
            pitch: size,
            choices,
            preferred: 0,
        });
        self.shapes_of.push(Vec::new());
        self.forms.len() - 1
    }

    fn add_shape(&mut self, form: usize, outline: &Polyline, pose: Pose) -> u32 {
        if let Some(known) = self.find_shape(form, pose) {
            return known;
        }
        let turn = Pose { offset: Point::default(), z: 0.0, ..pose };
        let (map, Form { rings, centre, .. }) = (Affine::of_pose(turn), &self.forms[form]);
        let extent = outline.transformed(Affine::translation(-*centre).then(map)).bounds();
        let cover = Bounds::of(rings[0].iter().map(|&point| map.vector(point)));
        let index = self.shapes.len() as u32;
        self.shapes.push(Shape {
            form: form as u32,
            turn,
            extent: [extent.min, extent.max],
            cover: [cover.min, cover.max],
        });
        self.shapes_of[form].push(index);
        index
    }

    fn find_shape(&self, form: usize, pose: Pose) -> Option<u32> {
        self.shapes_of[form].iter().copied().find(|&shape| {
            let turn = self.shapes[shape as usize].turn;
            turn.mirrored == pose.mirrored && turn.rotation_deg == pose.rotation_deg
        })
    }

    #[inline]
    pub fn form_of(&self, shape: u32) -> &Form {
        &self.forms[self.shapes[shape as usize].form as usize]
    }

    /// Every placement must be a pin, or use one of its item's first turns or of its form's choices.
    pub fn pieces<'a>(&self, placements: impl IntoIterator<Item = &'a Placement>) -> Vec<Piece> {
        let piece = |copy: &Placement| {
            let at = Affine::of_pose(copy.pose).point(self.forms[copy.part as usize].centre);
            Some(Piece { shape: self.find_shape(copy.part as usize, copy.pose)?, at })
        };
        placements.into_iter().filter_map(piece).collect()
    }

    pub fn placements(&self, pieces: &[Piece]) -> Vec<Placement> {
        let placement = |piece: &Piece| {
            let Shape { form, turn, .. } = self.shapes[piece.shape as usize];
            let offset = piece.at - Affine::of_pose(turn).vector(self.forms[form as usize].centre);
            Placement { part: form, pose: Pose { offset, ..turn }, pinned: false }
        };
        pieces.iter().map(placement).collect()
    }

    /// The sheet with its pins alone.
    pub fn starting_sheet(&self, sheet: &Sheet, stock: &Stock) -> StartingSheet {
        let pins = self.pieces(sheet.placements.iter().filter(|copy| copy.pinned));
        let room = usable(stock);
        StartingSheet { room: [room.min, room.max], fixed: [&self.obstacles[sheet.stock as usize][..], &pins].concat() }
    }

    /// How far along X the pieces reach.
    pub fn end_of(&self, pieces: &[Piece]) -> f64 {
        pieces.iter().map(|piece| piece.at.x + self.shapes[piece.shape as usize].extent[1].x).fold(0.0, f64::max)
    }
}

fn size_of_item(item: &Item, problem: &Problem) -> f64 {
    ring_area(&item.hull).sqrt() + problem.spacing
}

/// The nearest below on a ladder, so that forms of like size can share their neighbours' shadows.
fn shared_pitch(pitch: f64, scale: f64) -> f64 {
    const PITCH_RATIO: f64 = 1.3;
    let mut rung = scale * 1024.0;
    while rung > pitch {
        rung /= PITCH_RATIO;
    }
    rung
}

fn thinned(ring: &[Point], by: f64) -> Vec<Point> {
    /// Keeps the tip of a needle from moving more than a few times `by`.
    const BLUNTEST: f64 = 0.02;
    let corner = |index: usize| {
        let [before, point, after] = [ring.len() - 1, 0, 1].map(|step| ring[(index + step) % ring.len()]);
        let (arriving, leaving) = ((point - before).unit(), (after - point).unit());
        point + (arriving + leaving).left() * (by / (1.0 + arriving.dot(leaving)).max(BLUNTEST))
    };
    (0..ring.len()).map(corner).collect()
}

/// As much detail and as many turns as there is time to prepare.
struct DetailLevel {
    corners: usize,
    /// For each item: its turns, and how many of them are its first.
    turns: Vec<(Vec<Pose>, usize)>,
    paired: bool,
}

impl DetailLevel {
    /// From rich to poor: the most corners of a polygon, and the further turns of a part that turns freely.
    const LEVELS: [(usize, usize); 6] = [(96, 20), (64, 20), (48, 8), (48, 4), (48, 0), (32, 0)];
    const UNPAIRED: (usize, usize) = (48, 20);

    fn within(problem: &Problem, work_limit: f64) -> Self {
        let finest = Detail { spare_area: SPARE_AREA, most_corners: Self::LEVELS[0].0 };
        let firsts: Vec<_> = problem.items.iter().map(|item| distinct_turns(item, &item.turns)).collect();
        let corners: Vec<_> = problem.items.iter().map(|item| cover(&item.shape.outline, finest).len()).collect();
        let more = |item: &Item| item.demand.rotations == Rotations::Any;
        let work = |&(most_corners, further): &(usize, usize)| {
            let (mut shapes, mut all_corners) = (0, 0);
            for ((item, first), &corners) in problem.items.iter().zip(&firsts).zip(&corners) {
                let count = first.len() + if more(item) { further * first.len() / 4 } else { 0 };
                (shapes, all_corners) = (shapes + count, all_corners + count * corners.min(most_corners));
            }
            // A pair serves both ways round, and in each quarter turn.
            (shapes as f64).powi(2) / 8.0 * preparation_work(2 * all_corners / shapes.max(1))
        };
        let level = Self::LEVELS.into_iter().find(|level| work(level) <= work_limit);
        let (corners, further) = level.unwrap_or(Self::UNPAIRED);
        let turns = problem.items.iter().zip(firsts).map(|(item, first)| {
            let further = if more(item) { further_turns(item, further) } else { Vec::new() };
            (distinct_turns(item, &[&first[..], &further].concat()), first.len())
        });
        Self { corners, turns: turns.collect(), paired: level.is_some() }
    }
}
