//! What every nester starts from: the parts still to place, the spacing, and the pinned placements.

use crate::footprint::{footprint, hull_round};
use crate::hull::{size_at, squarest_turn};
use crate::turns::quarter_turns;
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::{Context, Demand, Diagnostic, Layout, Point, Pose, Region, Result, Rotations, Setup, Sheet, Stock};

/// By how much, in millimetres, an exact fit may miss through rounding.
pub const FIT_SLACK: f64 = 1e-6;

pub struct Item {
    pub shape: Region,
    pub hull: Vec<Point>,
    /// Within the outline, holes included.
    pub area: f64,
    pub demand: Demand,
    /// Copies that are not pinned; 0 if the part fits no sheet.
    pub wanted: u32,
    /// The turns to try first. For a part that turns freely: square to its box, or else one that fits a sheet.
    pub turns: Vec<Pose>,
}

pub struct Problem<'a> {
    pub stock: &'a [Stock],
    /// One for each part of the layout.
    pub items: Vec<Item>,
    pub spacing: f64,
    /// Sheets that are in use from the start, with their pinned placements alone.
    pub pinned: Vec<Sheet>,
}

impl Item {
    pub fn bounds_at(&self, pose: Pose) -> Bounds {
        self.shape.outline.transformed(Affine::of_pose(pose)).bounds()
    }

    pub fn suits(&self, stock: &Stock) -> bool {
        self.demand.suits(stock.thickness)
    }

    /// Whether it suits this stock, and its box fits within the margins in one of its first turns.
    pub fn fits_somehow(&self, stock: &Stock) -> bool {
        self.suits(stock) && self.turns.iter().any(|&turn| self.fits(turn, stock))
    }

    pub fn fits(&self, turn: Pose, stock: &Stock) -> bool {
        let (size, room) = (self.bounds_at(turn).size(), usable(stock).size());
        size.x <= room.x + FIT_SLACK && size.y <= room.y + FIT_SLACK
    }

    /// The turn that leaves the most room to spare on this stock.
    fn slanted_for(&self, stock: &Stock) -> Pose {
        const STEPS: i32 = 360;
        let room = usable(stock).size();
        let excess = |degrees: &f64| {
            let size = size_at(&self.hull, Affine::rotation_deg(*degrees));
            (size.x - room.x).max(size.y - room.y)
        };
        let best_near = |centre: f64, reach: f64| {
            let turns = (-STEPS / 2..=STEPS / 2).map(|step| centre + reach * f64::from(2 * step) / f64::from(STEPS));
            turns.min_by(|a, b| excess(a).total_cmp(&excess(b))).unwrap_or(centre)
        };
        turned(best_near(best_near(90.0, 90.0), 0.5), false)
    }
}

pub fn turned(degrees: f64, mirrored: bool) -> Pose {
    Pose { rotation_deg: degrees.rem_euclid(360.0), mirrored, ..Pose::default() }
}

/// A remnant's margin.
pub fn widest_margin(stock: &Stock) -> f64 {
    let margins = stock.margins;
    margins.left.max(margins.right).max(margins.bottom).max(margins.top)
}

/// The box within the margins.
pub fn usable(stock: &Stock) -> Bounds {
    let margins = stock.margins;
    match &stock.shape {
        Some(shape) => shape.outline.bounds().grown(-widest_margin(stock)),
        None => Bounds {
            min: Point::new(margins.left, margins.bottom),
            max: stock.size - Point::new(margins.right, margins.top),
        },
    }
}

impl<'a> Problem<'a> {
    /// Reports each part that fits no sheet, and leaves it out.
    pub fn new(layout: &Layout, spacing: Option<f64>, context: Context<'a>) -> Result<Self> {
        let stock = &context.setup.stock[..];
        let spacing = checked_spacing(spacing, context.setup)?;
        let mut pinned = layout.sheets.clone();
        pinned.iter_mut().for_each(|sheet| sheet.placements.retain(|placement| placement.pinned));
        while pinned.last().is_some_and(|sheet| sheet.placements.is_empty()) {
            pinned.pop();
        }
        let mut items = Vec::new();
        for (index, part) in (0..).zip(&layout.parts) {
            let shape = footprint(part).ok_or_else(|| {
                Diagnostic::error("empty-part", format!("{} holds nothing to place", part.label()))
                    .in_file(&part.file)
                    .hint("check the drawing with `kerfline inspect`, or take it out of the job")
            })?;
            let fixed = pinned.iter().flat_map(|sheet| &sheet.placements).filter(|pin| pin.part == index).count();
            let mut item = Item {
                hull: hull_round([&shape.outline]),
                area: shape.outline.area(),
                shape,
                demand: part.demand.clone(),
                wanted: part.demand.quantity.saturating_sub(fixed as u32),
                turns: Vec::new(),
            };
            item.turns = first_turns(&item, stock);
            if item.wanted > 0 && !stock.iter().any(|stock| item.fits_somehow(stock)) {
                context.report(does_not_fit(&item, &part.label(), stock).in_file(&part.file));
                item.wanted = 0;
            }
            items.push(item);
        }
        Ok(Self { stock, items, spacing, pinned })
    }

    /// The items in the order that they are served: by priority, then largest first.
    pub fn serving_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.items.len()).collect();
        order.sort_by(|&a, &b| {
            let (a, b) = (&self.items[a], &self.items[b]);
            b.demand.priority.cmp(&a.demand.priority).then(b.area.total_cmp(&a.area))
        });
        order
    }
}

fn checked_spacing(spacing: Option<f64>, setup: &Setup) -> Result<f64> {
    /// Material left between a pierce and the next part's kerf. Two leads that broke through could free a part early.
    const WEB: f64 = 0.1;
    let kerf = setup.kerf();
    let usual = setup.default_spacing() + if kerf > 0.0 { WEB } else { 0.0 };
    let spacing = spacing.unwrap_or(usual);
    if spacing < kerf - FIT_SLACK {
        let message = format!(
            "spacing {} mm is less than the kerf of {} mm, so cutting one part would cut into the next",
            millimetres(spacing),
            millimetres(kerf)
        );
        let hint = format!(
            "set `spacing` to at least the kerf, or leave it out to get {} mm, which has room for leads",
            millimetres(usual)
        );
        return Err(Diagnostic::error("spacing-too-small", message).hint(hint));
    }
    Ok(spacing)
}

fn first_turns(item: &Item, stock: &[Stock]) -> Vec<Pose> {
    let sides: &[bool] = if item.demand.may_mirror { &[false, true] } else { &[false] };
    let Rotations::Only(angles) = &item.demand.rotations else {
        let square = squarest_turn(&item.hull);
        let mut bases = vec![square];
        for stock in stock.iter().filter(|stock| item.suits(stock)) {
            if !bases.iter().any(|base| [0.0, 90.0].iter().any(|more| item.fits(turned(base + more, false), stock))) {
                bases.extend(
                    Some(item.slanted_for(stock)).filter(|&turn| item.fits(turn, stock)).map(|t| t.rotation_deg),
                );
            }
        }
        return quarter_turns(&bases, item.demand.may_mirror);
    };
    sides.iter().flat_map(|&side| angles.iter().map(move |&angle| turned(angle, side))).collect()
}

pub fn millimetres(length: f64) -> String {
    format!("{length:.3}").trim_end_matches('0').trim_end_matches('.').into()
}

pub fn dimensions(size: Point) -> String {
    format!("{} x {} mm", millimetres(size.x), millimetres(size.y))
}

fn does_not_fit(item: &Item, label: &str, stock: &[Stock]) -> Diagnostic {
    let room = |stock: &&Stock| usable(stock).size().x * usable(stock).size().y;
    let suitable = || stock.iter().filter(|stock| item.suits(stock));
    let (reason, hint) = match suitable().max_by(|a, b| room(a).total_cmp(&room(b))) {
        None => (
            format!("no sheet has its thickness of {} mm", millimetres(item.demand.thickness.unwrap_or_default())),
            "add a sheet of that thickness",
        ),
        Some(largest) => {
            let room = format!("the largest has {} within its margins", dimensions(usable(largest).size()));
            if suitable().any(|stock| item.fits(item.slanted_for(stock), stock)) {
                (
                    format!("{room}, and the part may not be turned to fit"),
                    "allow more `rotations`, or use a larger sheet",
                )
            } else {
                (
                    format!("{room}, too little at any angle"),
                    "check the drawing's units, or use a larger sheet or smaller margins",
                )
            }
        }
    };
    let size = dimensions(item.shape.outline.bounds().size());
    Diagnostic::error("part-too-large", format!("{label} is {size} and fits no sheet: {reason}")).hint(hint)
}
