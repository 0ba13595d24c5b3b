//! The `pocket` strategy: clears the areas on pocket layers to their depth, round their islands.

use crate::area::Area;
use crate::clearing::{Clearing, USUAL_STEP_OVER, flat_radius};
use crate::sheet::{PartToPlan, cut_along, plan_parts};
use kerfline_sdk::geometry::{OffsetFailed, PolylineExt, difference};
use kerfline_sdk::*;
use kerfline_strategy_support::mill::require_mill;
use kerfline_strategy_support::*;
use std::ops::Range;

options! {
    pub struct PocketOptions {
        /// `climb` keeps the uncut material on the right of travel.
        direction: String = choice(&["climb", "conventional"]).default("climb"),
        /// The distance between rings, as a share of the diameter of the cutter's flat end.
        step_over: f64 = number().default(USUAL_STEP_OVER).at_least(0.02).at_most(0.5),
        /// What clearing leaves on the walls for a finishing loop; 0 for none.
        finish_allowance: f64 = length().default(0.0).at_least(0.0),
        /// The feed of the finishing loop; the tool's own if left out.
        finish_feed: Option<f64> = feed().at_least(1.0),
        /// The cutter runs into each sharp inside corner, so that a square mate fits.
        dog_bones: bool = flag().default(false),
        /// What to do with a pocket that no cutter fits: leave it with a warning, or fail the job.
        too_small: String = choice(&["skip", "error"]).default("skip"),
    }
}

pub struct Pocket;

impl Strategy for Pocket {
    const ABOUT: About =
        About::new("pocket", "Clears areas to a depth, round their islands").provides(&[Provision::Pockets]);
    type Options = PocketOptions;

    fn plan(sheet: &SheetLayout, options: PocketOptions, context: Context) -> Result<Toolpath> {
        require_mill(context.setup, "pocket")?;
        let planner = Planner { options, context, depths: Depths::new(sheet, context.setup, 0.0) };
        plan_parts(sheet, context, |to_plan| planner.part(to_plan))
    }
}

struct Planner<'a> {
    options: PocketOptions,
    context: Context<'a>,
    depths: Depths,
}

struct PlannedPocket {
    area: Area,
    depth: f64,
    tool: u32,
    cuts: Range<u32>,
}

impl Planner<'_> {
    fn part(&self, to_plan: &mut PartToPlan) -> Result<Vec<Cut>> {
        let (mut cuts, mut planned) = (Vec::new(), Vec::<PlannedPocket>::new());
        let (part, flat) = (to_plan.part, to_plan.flat);
        for (contour, area) in areas(flat) {
            let (layer, locate) = (flat.layer_of(contour), |error| located(error, part, contour));
            let Some((tool, walls)) = self.fitting_tool(&area, part, contour, layer)? else {
                to_plan.findings.push(locate(self.too_small()));
                continue;
            };
            let cutter = &self.context.setup.tools[tool as usize];
            let depth = self.depth(&area, layer, cutter).map_err(locate)?;
            let step = self.step(cutter).map_err(locate)?;
            let mut template =
                Cut { kind: CutKind::Pocket, origin: contour.origin, tool, power: cutter.power, ..Cut::default() };
            // A pocket in the floor of another starts from that floor.
            let is_above = |other: &&PlannedPocket| {
                other.tool == tool && other.depth < depth && self.lies_in(&area, &other.area, cutter)
            };
            if let Some(above) = planned.iter().rfind(is_above) {
                template.after = above.cuts.clone().collect();
                keys::CLEARED.set(&mut template, above.depth);
            }
            let clearing = Clearing {
                area: &area,
                tool: cutter,
                first: cutter.diameter / 2.0 + self.options.finish_allowance,
                slack: self.context.setup.tolerance / 4.0,
                step,
                climb: to_plan.climbs(&self.options.direction),
            };
            let first = cuts.len() as u32;
            self.clear(&clearing, walls, -depth, template, &mut cuts).map_err(|it| offset_failed(part, contour, it))?;
            planned.push(PlannedPocket { area, depth, tool, cuts: first..cuts.len() as u32 });
        }
        Ok(cuts)
    }

    /// The layer's tool, or else the main one, or else the widest that fits; with its loops along the walls.
    fn fitting_tool(
        &self,
        area: &Area,
        part: &Part,
        contour: &Contour,
        layer: &Layer,
    ) -> Result<Option<(u32, Vec<Polyline>)>> {
        let setup = self.context.setup;
        let mut tools: Vec<(u32, &Tool)> =
            (0..).zip(&setup.tools).filter(|(_, tool)| layer.tool.is_none() && flat_radius(tool).is_ok()).collect();
        tools.sort_by(|a, b| (a.0 > 0).cmp(&(b.0 > 0)).then(b.1.diameter.total_cmp(&a.1.diameter)));
        if tools.is_empty() {
            let usable = tool_of(setup, layer).and_then(|(index, tool)| flat_radius(tool).map(|_| (index, tool)));
            tools.push(usable.map_err(|error| located(error, part, contour))?);
        }
        for (index, tool) in tools {
            let walls = snugly(|distance| area.inset(distance), tool.diameter / 2.0, setup.tolerance);
            let walls = walls.map_err(|failure| offset_failed(part, contour, failure))?;
            if !walls.is_empty() {
                return Ok(Some((index, walls)));
            }
        }
        Ok(None)
    }

    fn too_small(&self) -> Diagnostic {
        let (severity, outcome) = match self.options.too_small.as_str() {
            "error" => (Severity::Error, "it cannot be cut"),
            _ => (Severity::Warning, "it is left uncut"),
        };
        Diagnostic::new(severity, "pocket-too-small", format!("a pocket is narrower than the cutter: {outcome}"))
            .hint("add a narrower cutter as [tools.NAME], or widen the pocket")
    }

    fn depth(&self, area: &Area, layer: &Layer, tool: &Tool) -> Result<f64> {
        let Some(asked) = layer.depth else {
            let hint =
                format!("add a [[layer]] rule with name = {:?}, operation = \"pocket\" and a `depth`", layer.name);
            return Err(Diagnostic::error("no-depth", "a pocket has no depth").hint(hint));
        };
        if area.walls.len() > 1 && self.depths.is_through(asked) {
            let message = format!("a pocket of {asked:.2} mm goes right through, so its islands would come loose");
            return Err(Diagnostic::error("loose-island", message).hint("check the layer's depth and the thickness"));
        }
        self.depths.of(Some(asked), tool)
    }

    fn step(&self, tool: &Tool) -> Result<f64> {
        let (radius, allowance) = (flat_radius(tool)?, self.options.finish_allowance);
        if allowance > radius {
            let message =
                format!("a finishing loop of tool {} cannot take an allowance of {allowance:.2} mm", tool.number);
            let hint = format!("set `finish_allowance` in [stage.pocket] to no more than {radius:.2} mm");
            return Err(Diagnostic::error("bad-option", message).hint(hint));
        }
        Ok(2.0 * radius * self.options.step_over)
    }

    fn lies_in(&self, inner: &Area, outer: &Area, tool: &Tool) -> bool {
        // A dog-bone reaches past its own wall, into the wall above if that is near.
        let mut edges = inner.walls.iter().flat_map(Polyline::segments);
        if self.options.dog_bones && !edges.all(|edge| outer.has_room(&edge, tool.diameter / 2.0)) {
            return false;
        }
        let (tolerance, rim) = (self.context.setup.tolerance / 4.0, &inner.walls[0]);
        // Walls that the two share are flattened differently, which leaves slivers.
        outer.walls[0].bounds().grown(tolerance).encloses(rim.bounds()) && {
            let beyond = difference(&inner.walls, &outer.walls, tolerance);
            beyond.iter().all(|region| region.outline.area().abs() <= tolerance * region.outline.length())
        }
    }

    /// Adds the cuts that clear one pocket. `walls` are the loops that finish it.
    fn clear(
        &self,
        clearing: &Clearing,
        walls: Vec<Polyline>,
        z: f64,
        mut template: Cut,
        cuts: &mut Vec<Cut>,
    ) -> Result<(), OffsetFailed> {
        let (tool, allowance, host) = (clearing.tool, self.options.finish_allowance, self.context.host);
        let adjust_wall = |path: Polyline| match self.options.dog_bones {
            true => with_dog_bones(&path, &clearing.area.walls, tool.diameter / 2.0).0,
            false => path,
        };
        let (paths, finishing) = match allowance > 0.0 {
            true => (clearing.paths(clearing.area.inset(clearing.first)?, |path| path, host)?, walls),
            false => (clearing.paths(walls, adjust_wall, host)?, Vec::new()),
        };
        let first = cuts.len() as u32;
        for path in paths {
            let mut cut = cut_along(&path, z, tool.feed, &template);
            cut.after.extend((first..cuts.len() as u32).next_back());
            cut.attributes.extend((allowance > 0.0).then(|| keys::ALLOWANCE.attribute(allowance)));
            cuts.push(cut);
        }
        template.after.extend(first..cuts.len() as u32);
        for path in finishing.into_iter().map(adjust_wall) {
            let path = if clearing.climb { path.reversed() } else { path };
            cuts.push(cut_along(&path, z, self.options.finish_feed.unwrap_or(tool.feed), &template));
        }
        Ok(())
    }
}

/// Each pocket's boundary with its area, shallow ones first.
fn areas(flat: &Flat) -> Vec<(&Contour, Area)> {
    let walls = flat.features.iter().filter(|it| flat.layer_of(it).operation == Operation::Pocket && it.path.closed);
    let (mut rims, islands): (Vec<&Contour>, Vec<&Contour>) = walls.partition(|wall| wall.path.area() > 0.0);
    rims.sort_by(|a, b| flat.layer_of(a).depth.unwrap_or(0.0).total_cmp(&flat.layer_of(b).depth.unwrap_or(0.0)));
    let mut walls: Vec<Vec<Polyline>> = rims.iter().map(|rim| vec![rim.path.reversed()]).collect();
    let sizes: Vec<f64> = rims.iter().map(|rim| rim.path.area()).collect();
    for island in islands {
        let (Some(edge), size) = (island.path.segments().next(), -island.path.area()) else { continue };
        // The smallest pocket round it, on its own layer if there is one.
        let elsewhere = |rim: usize| flat.layer_of(rims[rim]).name != flat.layer_of(island).name;
        let around = (0..rims.len()).filter(|&rim| sizes[rim] > size && rims[rim].path.contains(edge.midpoint()));
        if let Some(rim) = around.min_by(|&a, &b| elsewhere(a).cmp(&elsewhere(b)).then(sizes[a].total_cmp(&sizes[b]))) {
            walls[rim].push(island.path.reversed());
        }
    }
    rims.into_iter().zip(walls.into_iter().map(Area::new)).collect()
}
