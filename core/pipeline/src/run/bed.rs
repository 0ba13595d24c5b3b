//! The layout of prints that no nester or pin places: they stand together in the middle of the bed.

use super::as_drawn::{self, Block, bounds_of};
use super::runner::Runner;
use kerfline_geometry::{Bounds, PolylineExt};
use kerfline_model::extras::RotaryAxis;
use kerfline_model::{
    Body, Box3, Diagnostic, Layout, Part, Placement, Point, Pose, Process, Result, Setup, Sheet, Stock, keys,
};

/// The side, in millimetres, of the bed of a printer that gives none. Its middle lies on nearly every real one.
const USUAL_BED: f64 = 200.0;
/// Millimetres round the models for a brim, a skirt and a priming line.
const RIM: f64 = 15.0;
/// Millimetres between models: the first leaves room for two brims, and the others are for a crowded bed.
const GAPS: [f64; 3] = [12.0, 6.0, 2.0];
/// Where the middle is kept out, places up to this many steps to each side are tried.
const SEARCH_STEPS: i32 = 20;

pub(super) fn are_printed(parts: &[Part], setup: &Setup) -> bool {
    setup.machine.process == Process::Filament && parts.iter().all(|part| matches!(part.body, Body::Slices(_)))
}

/// The head reaches round such a part from the sides, so nothing may stand beside it.
fn needs_own_bed(part: &Part) -> bool {
    matches!(&part.body, Body::Slices(slices) if slices.iter().any(|slice| keys::FRAME.get(slice).is_some()))
}

struct Bed {
    /// Where models may stand.
    area: Bounds,
    /// The job or the machine gives that area. Otherwise it grows with the models.
    is_known: bool,
    middle: Point,
    keep_out: Vec<Bounds>,
}

impl Bed {
    /// `largest` is the greatest size of a model each way.
    fn of(setup: &Setup, stock: Option<&Stock>, largest: Point) -> Self {
        let travel = setup.machine.travel.filter(|it| it.max.x.min(it.max.y) < f64::MAX).map(|Box3 { min, max }| {
            let free = |size: f64, sheet: Option<f64>| [0.0, sheet.unwrap_or(USUAL_BED.max(size + 2.0 * RIM))];
            let x = if max.x < f64::MAX { [min.x, max.x] } else { free(largest.x, stock.map(|it| it.size.x)) };
            let y = if max.y < f64::MAX { [min.y, max.y] } else { free(largest.y, stock.map(|it| it.size.y)) };
            Bounds::of([0, 1].map(|end| Point::new(x[end], y[end])))
        });
        let sheet = stock.map(|Stock { size, margins, .. }| Bounds {
            min: Point::new(margins.left, margins.bottom),
            max: *size - Point::new(margins.right, margins.top),
        });
        let known = match (sheet, travel) {
            (Some(sheet), Some(travel)) if sheet.touches(travel) => {
                Some(Bounds { min: clamped(sheet.min, travel), max: clamped(sheet.max, travel) })
            }
            _ => sheet.or(travel),
        };
        let onto_pivot = |point: Point, axis: &RotaryAxis| {
            let (origin, along) = (axis.pivot.origin, axis.pivot.direction);
            (origin + along * (point.with_z(origin.z) - origin).dot(along)).xy()
        };
        let middle = known.map_or(Point::new(USUAL_BED, USUAL_BED) / 2.0, Bounds::centre);
        let axes = keys::ROTARY_AXES.get(&setup.machine).unwrap_or_default();
        let middle = axes.iter().filter(|axis| axis.is_table).fold(middle, onto_pivot);
        Self {
            area: known.unwrap_or(Bounds::of([middle]).grown(USUAL_BED / 2.0)),
            is_known: known.is_some(),
            middle,
            keep_out: stock.iter().flat_map(|it| &it.keep_out).map(PolylineExt::bounds).collect(),
        }
    }

    fn holds(&self, size: Point) -> bool {
        /// In millimetres.
        const ROUNDING: f64 = 1e-6;
        let room = self.area.size();
        !self.is_known || size.x <= room.x + ROUNDING && size.y <= room.y + ROUNDING
    }

    /// The lower left corner of a group of this size.
    fn corner_for(&self, size: Point) -> Point {
        let (centred, spare) = (self.middle - size / 2.0, self.area.size() - size);
        if !self.is_known {
            let least = self.area.min + Point::new(RIM, RIM);
            return Point::new(centred.x.max(least.x), centred.y.max(least.y));
        }
        let rim = Point::new(RIM.min(spare.x / 2.0), RIM.min(spare.y / 2.0));
        let corners = Bounds::of([self.area.min + rim, self.area.min + spare - rim]);
        let (centred, step) = (clamped(centred, corners), corners.size() / f64::from(SEARCH_STEPS));
        let steps = || (-SEARCH_STEPS..=SEARCH_STEPS).map(f64::from);
        let places = steps().flat_map(|x| steps().map(move |y| centred + Point::new(x * step.x, y * step.y)));
        let nearest_free = |gap: f64| {
            let taken = |corner: Point| Bounds::of([corner, corner + size]).grown(gap);
            let free = (places.clone().map(|corner| clamped(corner, corners)))
                .filter(|corner| !self.keep_out.iter().any(|area| area.touches(taken(*corner))));
            free.min_by(|a, b| a.distance(centred).total_cmp(&b.distance(centred)))
        };
        GAPS.into_iter().find_map(nearest_free).unwrap_or(centred)
    }

    fn sheet(&self, group: &Group, parts: &[Part], stock: u32) -> Sheet {
        let corner = self.corner_for(group.size);
        let placements = group.blocks.iter().flat_map(|(block, at)| {
            let pose = Pose { offset: corner + *at - block.bounds.min, ..Pose::default() };
            block.placements(parts, pose)
        });
        Sheet { stock, placements: placements.collect() }
    }

    /// As few groups as the bed allows, and then with the widest gaps.
    fn groups<'a>(&self, blocks: &'a [Block]) -> Vec<Group<'a>> {
        let packings = GAPS.into_iter().flat_map(|gap| {
            let area: f64 = blocks.iter().map(|it| (it.bounds.size().x + gap) * (it.bounds.size().y + gap)).sum();
            let widest = if self.is_known { self.area.size().x } else { f64::MAX };
            [area.sqrt().min(widest), widest].map(|width| self.in_rows(blocks, width, gap))
        });
        packings.min_by_key(Vec::len).unwrap_or_default()
    }

    fn in_rows<'a>(&self, blocks: &'a [Block], width: f64, gap: f64) -> Vec<Group<'a>> {
        let (mut groups, mut cursor) = (Vec::<Group>::new(), Point::default());
        for block in blocks {
            let size = block.bounds.size();
            if cursor.x > 0.0 && cursor.x + size.x > width {
                cursor = Point::new(0.0, groups.last().map_or(0.0, |group| group.size.y) + gap);
            }
            match groups.last_mut().filter(|_| self.holds(cursor + size)) {
                Some(group) => {
                    group.blocks.push((block, cursor));
                    group.size = Bounds::of([group.size, cursor + size]).max;
                }
                None => {
                    groups.push(Group::of(block));
                    cursor = Point::default();
                }
            }
            cursor.x += size.x + gap;
        }
        groups
    }
}

/// What is printed in one go: blocks, each with its lower left corner.
struct Group<'a> {
    blocks: Vec<(&'a Block, Point)>,
    size: Point,
}

impl<'a> Group<'a> {
    fn of(block: &'a Block) -> Self {
        Self { blocks: vec![(block, Point::default())], size: block.bounds.size() }
    }
}

fn clamped(point: Point, Bounds { min, max }: Bounds) -> Point {
    Point::new(point.x.max(min.x).min(max.x), point.y.max(min.y).min(max.y))
}

/// Sheets of the first stock. With no stock, `setup` gets one for the bed.
pub(super) fn lay_out(parts: &[Part], setup: &mut Setup, runner: &Runner) -> Vec<Sheet> {
    let files = as_drawn::blocks(parts);
    let bed = Bed::of(setup, setup.stock.first(), Bounds::of(files.iter().map(|it| it.bounds.size())).max);
    let is_alone = |block: &Block| block.members.iter().any(|&index| needs_own_bed(&parts[index as usize]));
    let mut blocks = Vec::new();
    for block in files {
        match is_alone(&block) || !bed.holds(block.bounds.size()) {
            true => blocks.extend(block.members.iter().map(|&index| Block::of(vec![index], parts))),
            false => blocks.push(block),
        }
    }
    // What is too large for a sheet stays unplaced. The proof tells of what is too large for the travel.
    blocks.retain(|block| !block.bounds.is_empty() && (setup.stock.is_empty() || bed.holds(block.bounds.size())));
    let (alone, mut together): (Vec<Block>, Vec<Block>) = blocks.into_iter().partition(is_alone);
    together.sort_by(|a, b| b.bounds.size().y.total_cmp(&a.bounds.size().y));
    let mut groups = bed.groups(&together);
    groups.extend(alone.iter().map(Group::of));
    groups.truncate(setup.stock.first().and_then(|stock| stock.quantity).map_or(usize::MAX, |it| it as usize));

    if setup.stock.is_empty() {
        let rim = if bed.is_known { Point::default() } else { Point::new(RIM, RIM) };
        let taken = Bounds::of(groups.iter().map(|group| bed.corner_for(group.size) + group.size + rim));
        let size = taken.with(bed.area.max).with(Point::new(RIM, RIM)).max;
        if !bed.is_known && !bed.area.encloses(taken) {
            let message = format!("the print is placed on a bed of {:.0} x {:.0} mm, to hold it", size.x, size.y);
            runner.say(Diagnostic::note("large-bed", message).hint("give the printer's real bed as a [[sheet]]"));
        }
        let (start, attributes) = (Some(Point::default()), vec![keys::FITTED.attribute(true)]);
        setup.stock.push(Stock { size, thickness: setup.thickness, start, attributes, ..Stock::default() });
    }
    groups.iter().map(|group| bed.sheet(group, parts, 0)).collect()
}

/// After pins and nesters: moves copies to further sheets, until each that needs it is alone.
pub(super) fn keep_apart(Layout { parts, sheets }: &mut Layout, setup: &Setup) -> Result<()> {
    let is_alone = |placement: &Placement| needs_own_bed(&parts[placement.part as usize]);
    let mut moved = Vec::new();
    for (index, sheet) in (0..).zip(sheets.iter_mut()).filter(|(_, it)| it.placements.iter().any(is_alone)) {
        let pinned = sheet.placements.iter().find(|it| it.pinned && is_alone(it)).copied();
        if let Some(pin) = pinned.filter(|_| sheet.placements.iter().filter(|it| it.pinned).count() > 1) {
            let part = &parts[pin.part as usize];
            let cause = format!("{} is built in several directions, and shares its sheet with a pin", part.label());
            let error = Diagnostic::error("bad-pin", cause).in_file(&part.file).on_sheet(index);
            return Err(error.hint("give each pin another `sheet`"));
        }
        let leaves = |it: &mut Placement| !it.pinned && (pinned.is_some() || is_alone(it));
        if sheet.placements.len() > 1 {
            moved.extend(sheet.placements.extract_if(.., leaves).map(|placement| (sheet.stock, placement)));
        }
    }
    sheets.retain(|sheet| !sheet.placements.is_empty());
    for (stock, mut placement) in moved {
        let (kind, taken) = (&setup.stock[stock as usize], bounds_of(&parts[placement.part as usize], placement.pose));
        if kind.quantity.is_none_or(|most| sheets.iter().filter(|it| it.stock == stock).count() < most as usize) {
            let corner = Bed::of(setup, Some(kind), taken.size()).corner_for(taken.size());
            placement.pose.offset = placement.pose.offset + corner - taken.min;
            sheets.push(Sheet { stock, placements: vec![placement] });
        }
    }
    Ok(())
}
