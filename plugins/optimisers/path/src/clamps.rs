//! The `clamps` optimiser: takes each rapid round or over the sheet's keep-out areas.

use crate::detour::{Obstacle, ObstacleMap, RouteQuery};
use crate::edit::{located, tool_radius};
use kerfline_sdk::extras::{Capability, references};
use kerfline_sdk::geometry::{Bounds, PolylineExt, SAME_POINT, Segment};
use kerfline_sdk::*;
use std::collections::BTreeMap;

/// In millimetres: the least gap, for where the usual one leaves no way.
const LEAST_GAP: f64 = 0.05;

options! {
    pub struct ClampOptions {
        /// How far the tool keeps from a keep-out area, beside it and above it. It comes nearer only where it must.
        gap: f64 = length().default(2.0).at_least(LEAST_GAP),
        /// Whether rapids may rise over an area. Switch it off where the controller sets the height itself.
        lift: bool = flag().default(true),
    }
}

pub struct Clamps;

impl PathOptimiser for Clamps {
    const ABOUT: About = About::new("clamps", "Takes rapids round or over keep-out areas")
        .provides(&[Provision::ClearRapids])
        .understands(&[Capability::MovePowers, Capability::ScanLines, Capability::ToolAxes]);
    type Options = ClampOptions;

    fn optimise(sheet: &SheetLayout, mut path: Toolpath, options: ClampOptions, context: Context) -> Result<Toolpath> {
        let mut router =
            Router { sheet, setup: context.setup, gap: options.gap, may_lift: options.lift, maps: BTreeMap::new() };
        let (mut at, count) = (sheet.stock.start.map(|start| start.with_z(0.0)), path.cuts.len());
        for (index, cut) in path.cuts.iter_mut().enumerate() {
            context.progress(index as f64 / count as f64, "clearing rapids");
            router.clear(at, cut, index == 0).ok_or_else(|| located(no_way(), cut, sheet))?;
            at = Some(cut.end());
        }
        Ok(path)
    }
}

fn no_way() -> Diagnostic {
    Diagnostic::error("no-way-round", "keep-out areas leave the tool no way to this cut")
        .hint("give each area its height as a fifth number, 0 if it lies flat, or leave a gap between them and round the sheet's `start`")
}

struct Router<'a> {
    sheet: &'a SheetLayout,
    setup: &'a Setup,
    gap: f64,
    may_lift: bool,
    /// The areas, for each distance that a tool's centre must keep from them, by its bits.
    maps: BTreeMap<u64, ObstacleMap>,
}

impl Router<'_> {
    /// None if some rapid to the cut, or within it, has no way.
    fn clear(&mut self, from: Option<Point3>, cut: &mut Cut, is_first: bool) -> Option<()> {
        let radius = tool_radius(cut, self.setup).max(self.head_radius());
        // A tool cannot start in an area, so then it starts somewhere else.
        let areas = &self.sheet.stock.keep_out;
        let is_clear = |point: &Point3| areas.iter().all(|area| is_beside(area, point.xy(), radius + LEAST_GAP));
        let from = from.filter(|from| !is_first || is_clear(from));
        if from.is_none() {
            // From wherever that is, it passes above all that has a height.
            let high =
                self.height_over_all(self.sheet.stock.keep_out_heights().filter_map(|(_, height)| height).map(Some));
            cut.approach = Vec::from_iter(
                high.filter(|&z| Some(z) > self.setup.machine.clearance).map(|z| cut.start.xy().with_z(z)),
            );
        }
        let (mut at, mut approach) = (from, Vec::new());
        for &to in cut.approach.iter().chain([&cut.start]) {
            if let Some(at) = at {
                approach.extend(self.way(at, to, radius)?);
            }
            approach.push(to);
            at = Some(to);
        }
        approach.pop();
        cut.approach = approach;
        // Data that goes with each move would no longer fit.
        if cut.moves.iter().any(|step| step.role == Role::Rapid)
            && cut.tool_axes.is_empty()
            && references(cut).next().is_none()
        {
            let mut moves = Vec::with_capacity(cut.moves.len());
            for (from, step) in cut.steps() {
                if step.role == Role::Rapid && from.z.max(step.to.z) >= 0.0 {
                    let is_mill = self.setup.machine.process == Process::Mill;
                    // A cutter's rapids run at the higher of their ends. A beam's are lifted by the post.
                    let z = if is_mill { from.z.max(step.to.z) } else { self.travel_height(from, step.to) };
                    moves.extend(
                        self.way_at(z, from.xy(), step.to.xy(), radius)?.into_iter().map(|to| Move { to, ..*step }),
                    );
                }
                moves.push(*step);
            }
            cut.moves = moves;
        }
        Some(())
    }

    /// The widest that a beam's head is, as far up as any area reaches while it travels. It stands upright for that.
    fn head_radius(&self) -> f64 {
        let machine = &self.setup.machine;
        let is_beam = !matches!(machine.process, Process::Mill | Process::Filament);
        let outline = keys::HEAD.get(machine).filter(|_| is_beam).unwrap_or_default();
        let highest = self.sheet.stock.keep_out_heights().filter_map(|(_, height)| height).fold(0.0, f64::max);
        let beside = highest - machine.clearance.unwrap_or(0.0);
        let cones = outline.windows(2).filter(|cone| cone[0].y < beside);
        cones.map(|cone| cone[0].x.max(cone[1].x)).fold(0.0, f64::max)
    }

    /// A post lifts the tool to the clearance, or to the higher end, before it moves sideways.
    fn travel_height(&self, from: Point3, to: Point3) -> f64 {
        match self.setup.machine.clearance {
            Some(clearance) if self.may_lift => clearance.max(from.z).max(to.z),
            Some(clearance) => clearance,
            None if self.setup.machine.process == Process::Filament => to.z,
            None => 0.0,
        }
    }

    fn way(&mut self, from: Point3, to: Point3, radius: f64) -> Option<Vec<Point3>> {
        self.way_at(self.travel_height(from, to), from.xy(), to.xy(), radius)
    }

    /// The points to pass: on the sheet if that can be done, else over the areas, else beyond the sheet's far edges.
    fn way_at(&mut self, z: f64, from: Point, to: Point, radius: f64) -> Option<Vec<Point3>> {
        if from.distance(to) < SAME_POINT {
            return Some(Vec::new());
        }
        let on_sheet = Bounds::of([Point::default(), self.sheet.stock.size]);
        let beyond = Bounds { max: Point::new(f64::MAX, f64::MAX), ..on_sheet };
        let round = |router: &mut Self, room: Bounds| {
            let points =
                [router.gap, LEAST_GAP].into_iter().find_map(|gap| router.round(z, [from, to], radius + gap, room))?;
            Some(points.into_iter().map(|point| point.with_z(z)).collect())
        };
        round(self, on_sheet).or_else(|| self.over(from, to, radius)).or_else(|| round(self, beyond))
    }

    fn round(&mut self, z: f64, [from, to]: [Point; 2], distance: f64, room: Bounds) -> Option<Vec<Point>> {
        let (stock, travel) = (&self.sheet.stock, self.setup.machine.travel);
        let stands: Vec<bool> =
            stock.keep_out_heights().map(|(_, height)| self.height_over(height).is_none_or(|it| z < it)).collect();
        let machine = &self.setup.machine;
        let obstacle =
            |(area, height): (&Polyline, _)| Obstacle::new(vec![area.clone()], distance + head_radius(machine, height));
        let obstacles = || ObstacleMap::new(stock.keep_out_heights().map(obstacle).collect());
        let in_travel =
            |point: Point| travel.is_none_or(|it| Bounds { min: it.min.xy(), max: it.max.xy() }.contains(point));
        self.maps.entry(distance.to_bits()).or_insert_with(obstacles).find_route(&RouteQuery {
            from,
            to,
            longest: f64::INFINITY,
            is_present: &|area| stands[area],
            allows: &|leg| leg.end == to || room.contains(leg.end) && in_travel(leg.end),
        })
    }

    /// The least height at which the tool may pass an area that stands so high.
    fn height_over(&self, height: Option<f64>) -> Option<f64> {
        height.map(|height| if height > 0.0 { height + self.gap } else { 0.0 })
    }

    /// None if the tool cannot rise over areas of all these heights.
    fn height_over_all(&self, mut heights: impl Iterator<Item = Option<f64>>) -> Option<f64> {
        let machine = &self.setup.machine;
        let least = machine.clearance.filter(|_| self.may_lift)?;
        let z = heights.try_fold(least, |z: f64, height| Some(z.max(self.height_over(height)?)))?;
        machine.travel.is_none_or(|travel| z <= travel.max.z).then_some(z)
    }

    fn over(&self, from: Point, to: Point, radius: f64) -> Option<Vec<Point3>> {
        let path = Segment::line(from, to);
        let is_met = |(area, height): &(&Polyline, Option<f64>)| {
            let reach = radius + self.gap + head_radius(&self.setup.machine, *height);
            area.segments().any(|edge| edge.closest_approach(&path).0 < reach)
        };
        let met = self.sheet.stock.keep_out_heights().filter(is_met);
        self.height_over_all(met.map(|(_, height)| height)).map(|z| vec![from.with_z(z), to.with_z(z)])
    }
}

/// The greatest radius of a tilting beam's head below the top of an area, while it travels upright at the clearance.
fn head_radius(machine: &Machine, height: Option<f64>) -> f64 {
    let is_checked = machine.process != Process::Mill && keys::ROTARY_AXES.get(machine).is_some();
    let above_tip = height.zip(machine.clearance).map_or(0.0, |(height, clearance)| height - clearance);
    let outline = keys::HEAD.get(machine).filter(|_| is_checked && above_tip > 0.0).unwrap_or_default();
    let at_top = outline.windows(2).find(|cone| cone[0].y < above_tip && above_tip <= cone[1].y);
    let at_top = at_top.map(|cone| cone[0].lerp(cone[1], (above_tip - cone[0].y) / (cone[1].y - cone[0].y)));
    outline.iter().copied().filter(|it| it.y < above_tip).chain(at_top).map(|it| it.x).fold(0.0, f64::max)
}

fn is_beside(area: &Polyline, point: Point, radius: f64) -> bool {
    !area.contains(point) && area.distance_to(point) >= radius
}
