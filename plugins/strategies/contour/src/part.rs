//! Plans one part's outline and holes, once, in the part's own coordinates.

use crate::bays::Bays;
use crate::{ContourOptions, as_drawn, loops};
use kerfline_sdk::geometry::{PolylineExt, tabs_on, without_gaps};
use kerfline_sdk::*;
use kerfline_strategy_support::*;
use std::f64::consts::PI;

/// The diameter, in millimetres, below which a plasma torch cuts holes slowly.
const PLASMA_SMALL_HOLE: f64 = 32.0;

/// A cut before it is placed. A closed one with a scrap side keeps its winding when mirrored.
pub struct PartCut {
    pub path: Polyline,
    pub z: f64,
    pub feed: f64,
    /// How often a beam runs over it.
    pub passes: u32,
    /// A finishing loop follows; it is among the next cuts of the same `boundary`.
    pub roughing: bool,
    /// Which of the part's boundaries it follows.
    pub boundary: Option<usize>,
    /// The tips of its dog-bones.
    pub reliefs: Vec<Point>,
    pub bays: Option<Bays>,
    /// Which of the part's other cuts come first, beyond what its kind asks for.
    pub after: Vec<usize>,
    /// All but the geometry and the precedence.
    pub cut: Cut,
}

pub struct Planner<'a> {
    pub part: &'a Part,
    pub flat: &'a Flat,
    pub options: &'a ContourOptions,
    pub setup: &'a Setup,
    pub depths: Depths,
}

impl Planner<'_> {
    /// The cuts in an order that is safe to cut: marks, slits, holes, the outline.
    pub fn plan(&self) -> Result<(Vec<PartCut>, Vec<Diagnostic>)> {
        let mut found = Vec::new();
        let mut part_cuts = self.features(&mut found)?;
        let boundaries = self.flat.holes.iter().chain([&self.flat.outline]).enumerate();
        for (index, contour) in boundaries.filter(|(_, it)| self.flat.layer_of(it).operation == Operation::Cut) {
            let planned = self.boundary(contour, &mut found)?;
            part_cuts.extend(planned.into_iter().map(|part_cut| PartCut { boundary: Some(index), ..part_cut }));
        }
        part_cuts.sort_by_key(|part_cut| (part_cut.cut.kind != CutKind::Mark, part_cut.cut.kind == CutKind::Outline));
        if keys::FOLLOWS_LINES.is_set(self.part) {
            as_drawn::order_slits(&mut part_cuts, self.setup.kerf() + 2.0 * self.setup.tolerance);
        } else if self.flat.drawn_tabs().next().is_some() {
            part_cuts = self.round_drawn_tabs(part_cuts, &mut found);
        }
        Ok((part_cuts, summed_up(found)))
    }

    /// Opens each loop at the tabs that the drawing has on its boundary. The stretches between are cut as slits are,
    /// with no lead, since a lead from behind would run through the tab.
    fn round_drawn_tabs(&self, part_cuts: Vec<PartCut>, found: &mut Vec<Diagnostic>) -> Vec<PartCut> {
        let boundaries: Vec<&Contour> = self.flat.holes.iter().chain([&self.flat.outline]).collect();
        let mut opened: Vec<PartCut> = Vec::new();
        for part_cut in part_cuts {
            let tabs = part_cut.boundary.map(|index| tabs_on(self.flat, boundaries[index])).unwrap_or_default();
            let kerf = self.setup.tools[part_cut.cut.tool as usize].diameter;
            let is_beside = |tab: &&Polyline| {
                part_cut.path.distance_to(tab.vertices[0].point)
                    <= kerf + self.options.finish_allowance + self.setup.tolerance
            };
            let tabs: Vec<&Polyline> = tabs.into_iter().filter(is_beside).collect();
            if tabs.is_empty() || !part_cut.path.closed {
                opened.push(part_cut);
                continue;
            }
            // The round end of a wide kerf would take a narrow tab away.
            let more = if tabs.iter().all(|tab| tab.length() > 2.0 * kerf) { 0.0 } else { kerf / 2.0 };
            let is_last =
                part_cut.cut.kind == CutKind::Outline || part_cut.roughing || self.options.finish_allowance > 0.0;
            let after: Vec<usize> = (0..opened.len()).filter(|_| is_last).collect();
            let cut = Cut {
                kind: CutKind::Slit,
                scrap: Side::Neither,
                free_start: false,
                attributes: Vec::new(),
                ..part_cut.cut.clone()
            };
            let piece = |path| PartCut {
                path,
                reliefs: part_cut.reliefs.clone(),
                bays: None,
                after: after.clone(),
                cut: cut.clone(),
                ..part_cut
            };
            opened.extend(without_gaps(&part_cut.path, &tabs, more).into_iter().map(piece));
        }
        if matches!(self.setup.machine.process, Process::Plasma | Process::Oxyfuel | Process::Waterjet) {
            let warning =
                Diagnostic::warning("no-room-for-lead", "the cuts between drawn tabs are pierced on the part's edge")
                    .hint("for leads, set `tabs = \"close\"` in [stage.repair], and ask for tabs in [stage.tabs]");
            found.push(self.locate(warning, &self.flat.outline));
        }
        opened
    }

    pub fn is_mill(&self) -> bool {
        self.setup.machine.process == Process::Mill
    }

    pub fn locate(&self, diagnostic: Diagnostic, contour: &Contour) -> Diagnostic {
        located(diagnostic, self.part, contour)
    }

    pub fn tool(&self, contour: &Contour) -> Result<(u32, &Tool)> {
        tool_of(self.setup, self.flat.layer_of(contour)).map_err(|error| self.locate(error, contour))
    }

    /// A cut along `path` with the settings of `contour`'s tool and layer.
    pub fn part_cut(&self, contour: &Contour, kind: CutKind, path: Polyline) -> Result<PartCut> {
        let (index, tool) = self.tool(contour)?;
        let cut = Cut {
            kind,
            origin: contour.origin,
            tool: index,
            power: tool.power,
            pierce_delay: tool.pierce_delay,
            reversible: true,
            free_start: path.closed,
            ..Cut::default()
        };
        let z = if self.is_mill() { -self.depth(contour, kind, tool)? } else { 0.0 };
        let passes = if self.is_mill() { 1 } else { tool.passes.max(1) };
        let (reliefs, after) = Default::default();
        Ok(PartCut {
            path,
            z,
            feed: tool.feed,
            passes,
            roughing: false,
            boundary: None,
            reliefs,
            bays: None,
            after,
            cut,
        })
    }

    fn depth(&self, contour: &Contour, kind: CutKind, tool: &Tool) -> Result<f64> {
        let asked = self.flat.layer_of(contour).depth.or((kind == CutKind::Mark).then_some(self.options.mark_depth));
        let usable = if tool.shape == ToolShape::Drill { require_side_cutter(tool, "along a line") } else { Ok(()) };
        usable.and_then(|()| self.depths.of(asked, tool)).map_err(|error| self.locate(error, contour))
    }

    fn boundary(&self, contour: &Contour, found: &mut Vec<Diagnostic>) -> Result<Vec<PartCut>> {
        if contour.path.area() < 0.0 && drill_for(self.setup, self.flat, contour).is_some() {
            return Ok(Vec::new());
        }
        let tool = self.tool(contour)?.1;
        require_side_cutter(tool, "an outline or a hole").map_err(|error| self.locate(error, contour))?;
        let (radius, failed) = (tool.diameter / 2.0, |failure| offset_failed(self.part, contour, failure));
        let finishing = loops::snugly_in_scrap(&contour.path, radius, self.setup.tolerance).map_err(failed)?;
        if finishing.is_empty() && self.options.too_small == "skip" && self.is_sloped(contour) {
            // A tilted jet may still pass through it, and the stage that plans that reports it if not.
            return Ok(Vec::new());
        } else if finishing.is_empty() {
            return self.too_small(contour, radius, found);
        }
        let mut part_cuts = Vec::new();
        let allowance = self.options.finish_allowance;
        if allowance > 0.0 {
            for path in in_scrap(&contour.path, radius + allowance).map_err(failed)? {
                let mut part_cut = PartCut { roughing: true, ..self.loop_cut(contour, path)? };
                if let Some(thickness) = self.depths.thickness.filter(|_| part_cut.cut.kind == CutKind::Outline) {
                    part_cut.z = part_cut.z.max(-thickness + self.options.finish_skin.min(thickness / 2.0));
                }
                keys::ALLOWANCE.set(&mut part_cut.cut, allowance);
                part_cuts.push(part_cut);
            }
        }
        let finish_feed = self.options.finish_feed.filter(|_| !part_cuts.is_empty());
        for mut path in finishing {
            let is_outline = kind_of(contour, &path) == CutKind::Outline;
            let bays = is_outline.then(|| Bays::of(&contour.path, &mut path, radius, self.setup.tolerance)).flatten();
            let (path, reliefs) = match self.options.dog_bones {
                true => with_dog_bones(&path, std::slice::from_ref(&contour.path), radius),
                false => (path, Vec::new()),
            };
            let part_cut = self.loop_cut(contour, path)?;
            part_cuts.push(PartCut { reliefs, bays, feed: finish_feed.unwrap_or(part_cut.feed), ..part_cut });
        }
        Ok(part_cuts)
    }

    fn is_sloped(&self, contour: &Contour) -> bool {
        let number = self.flat.boundaries().position(|it| std::ptr::eq(it, contour)).map(|it| it as u32);
        keys::RULED_EDGE.read_all(self.part).flatten().any(|edge| edge.boundary == number)
    }

    /// `path` has scrap on its right.
    fn loop_cut(&self, contour: &Contour, path: Polyline) -> Result<PartCut> {
        let kind = kind_of(contour, &path);
        let process = self.setup.machine.process;
        let usual_limit = if process == Process::Plasma { PLASMA_SMALL_HOLE } else { 0.0 };
        let drawn_length = path.length() + PI * self.tool(contour)?.1.diameter;
        let small = kind == CutKind::Hole && drawn_length < PI * self.options.small_hole.unwrap_or(usual_limit);
        let climb = self.options.direction == "climb";
        let mut part_cut = self.part_cut(contour, kind, if climb { path.reversed() } else { path })?;
        part_cut.cut.scrap = if climb { Side::Left } else { Side::Right };
        part_cut.cut.reversible = !matches!(process, Process::Plasma | Process::Mill);
        if small {
            part_cut.feed *= self.options.small_hole_speed;
            keys::SMALL_HOLE.set(&mut part_cut.cut, true);
        }
        Ok(part_cut)
    }

    fn too_small(&self, hole: &Contour, radius: f64, found: &mut Vec<Diagnostic>) -> Result<Vec<PartCut>> {
        let middle = loops::middle_of(&hole.path, radius, self.setup.tolerance);
        let (severity, outcome, paths) = match self.options.too_small.as_str() {
            "error" => (Severity::Error, "it cannot be cut to size", Vec::new()),
            "pierce" => (Severity::Warning, "it is pierced, and comes out larger", vec![self.spot(middle.centre)]),
            "centre_line" => (Severity::Warning, "it is cut along its middle, and comes out larger", middle.loops),
            _ => (Severity::Warning, "it is left uncut", Vec::new()),
        };
        let tool = if self.is_mill() { "cutter" } else { "kerf" };
        let message = format!("a hole is {:.2} mm wide and the {tool} {:.2} mm: {outcome}", middle.width, 2.0 * radius);
        let hint = format!(
            "widen the hole, use a narrower {tool}, or set `too_small` in [stage.contour] to \"skip\", \"error\", \
             \"pierce\" or \"centre_line\""
        );
        let finding = Diagnostic::new(severity, "hole-too-small", message).hint(hint);
        found.push(self.part.locate(finding, hole.origin, middle.centre));
        let oversize = |path| {
            let mut part_cut = self.part_cut(hole, CutKind::Hole, path)?;
            keys::OVERSIZE.set(&mut part_cut.cut, true);
            Ok(part_cut)
        };
        paths.into_iter().map(oversize).collect()
    }
}

/// Where an outline's offset shuts off a bay, that loop is a hole.
fn kind_of(contour: &Contour, path: &Polyline) -> CutKind {
    let drawn_area = contour.path.area();
    if drawn_area > 0.0 && path.area() > drawn_area / 2.0 { CutKind::Outline } else { CutKind::Hole }
}
