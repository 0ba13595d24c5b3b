//! Puts a sheet's moves and events in order: tool changes, travel, pierces, plunges and lifts.

mod burning;
pub mod marker;
mod scanning;
mod tilted;

use crate::blocks::{Blocks, Target};
use crate::link::Link;
use crate::powers::Powers;
use crate::render::TemplateScope;
use crate::tilt::{Pose, Rig, is_tilted};
use crate::{fit, splines, writable};
use kerfline_dialect::{Dialect, Event, SplineStyle};
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::{
    Context, Cut, Diagnostic, Move, MoveShape, Point, Point3, Process, Result, Role, Setup, SheetLayout, Tool,
    Toolpath, keys,
};

struct Writer<'a> {
    scope: TemplateScope<'a>,
    blocks: Blocks<'a>,
    is_mill: bool,
    /// The tool that is fitted and running.
    running: Option<&'a Tool>,
    air_is_on: bool,
    /// How often the head has stopped because the dialect cannot change the power in motion.
    power_stops: usize,
    /// The beam takes its power from each move, since the event `scan_on`.
    in_scan_mode: bool,
    link: Link,
    /// The marker is in the torch's place, since the event `marker_select`.
    has_marker: bool,
    /// For the cut's tool, if the machine has rotary axes.
    rig: Option<Rig>,
    /// None while the rotary axes stand at 0 between cuts.
    pose: Option<Pose>,
    /// Where cuts stop for an axis to wind back.
    rewindings: Vec<Point>,
}

pub fn write(
    dialect: &Dialect,
    sheet: &SheetLayout,
    toolpath: &Toolpath,
    baud: u32,
    context: Context,
) -> Result<String> {
    const CUTS_A_REPORT: usize = 1024;
    let (setup, cuts) = (context.setup, &toolpath.cuts);
    writable::check(dialect, setup, toolpath).map_err(|error| error.on_sheet(sheet.index))?;
    let no_cut = Cut::default();
    let first = cuts.first().unwrap_or(&no_cut);
    let scope = TemplateScope {
        dialect,
        setup,
        sheet,
        clearance: setup.machine.clearance.filter(|_| !dialect.controller.sets_height),
        tool: &setup.tools[first.tool as usize],
        first_tool: true,
        other_tools: cuts.iter().any(|cut| setup.tools[cut.tool as usize].number != setup.tools[0].number),
        cut: first,
        cut_number: 1,
        placement: first.placements.first().copied(),
        point: first.start.xy(),
        feed_percent: 100.0,
        power: first.power,
        pierce_delay: first.pierce_delay,
        air: has_air(first, setup),
    };
    let is_mill = setup.machine.process == Process::Mill;
    let blocks = Blocks::new(dialect, setup);
    let rig = Rig::of(setup, sheet, first.tool as usize, &blocks);
    let mut writer = Writer {
        scope,
        blocks,
        is_mill,
        running: None,
        air_is_on: false,
        power_stops: 0,
        in_scan_mode: false,
        link: Link::new(baud, dialect),
        has_marker: false,
        rig,
        pose: None,
        rewindings: Vec::new(),
    };
    writer.event(Event::Header);
    let mut has_powers = false;
    for (index, cut) in cuts.iter().enumerate() {
        let powers = Powers::of(cut, context)?;
        has_powers |= powers.is_some();
        if index % CUTS_A_REPORT == 0 || !cut.tool_axes.is_empty() || powers.is_some() {
            context.progress(index as f64 / cuts.len() as f64, "writing");
        }
        let written = writable::check_powers(dialect, setup, cut, powers.as_ref())
            .and_then(|()| writer.cut(index, cut, powers.as_ref()));
        written.map_err(|error| error.on_sheet(sheet.index))?;
    }
    let remarks =
        [writer.remark_on_powers().filter(|_| has_powers), writer.link.warning(), marker::doubt(dialect, setup, cuts)];
    for remark in remarks.into_iter().flatten() {
        context.report(remark.on_sheet(sheet.index));
    }
    if let Some(&first) = writer.rewindings.first() {
        let count = writer.rewindings.len();
        let message =
            format!("a rotary axis reaches its limit within a cut, which stops for it to wind back ({count} in all)");
        let hint =
            "the tool starts again on the edge and may mark it; if the axis turns further, say so under [rotary]";
        context.report(Diagnostic::warning("axis-rewound", message).hint(hint).at(first).on_sheet(sheet.index));
    }
    writer.stand_upright();
    writer.select_marker(false);
    writer.stop_tool();
    writer.event(Event::Footer);
    Ok(writer.blocks.finish())
}

fn has_air(cut: &Cut, setup: &Setup) -> bool {
    keys::CUT_AIR.get(cut).map_or(setup.tools[cut.tool as usize].air, |air| air != 0)
}

fn sideways(to: Point) -> Target {
    [Some(to.x), Some(to.y), None]
}

fn upright(z: f64) -> Target {
    [None, None, Some(z)]
}

impl<'a> Writer<'a> {
    fn event(&mut self, event: Event) {
        self.scope.write(event, &mut self.blocks);
    }

    fn spline_mode(&mut self, event: Event) {
        if !self.scope.cut.splines.is_empty() && self.scope.dialect.splines.style != SplineStyle::Arcs {
            self.event(event);
        }
    }

    fn has(&self, event: Event) -> bool {
        !self.scope.dialect.template(event).is_empty()
    }

    fn cut(&mut self, index: usize, cut: &'a Cut, powers: Option<&Powers>) -> Result<()> {
        let new_part = index == 0 || self.scope.cut.placements != cut.placements;
        let tool = &self.scope.setup.tools[cut.tool as usize];
        let old_tool = self.running;
        let new_tool = old_tool.is_none_or(|old| old.number != tool.number);
        // Each part starts upright, so that a sender can go on there.
        if new_tool || new_part || !is_tilted(cut) || !self.travels_tilted(cut) {
            self.stand_upright();
        }
        if new_tool {
            self.stop_tool();
            self.rig = Rig::of(self.scope.setup, self.scope.sheet, cut.tool as usize, &self.blocks);
        }
        (self.scope.cut, self.scope.cut_number, self.scope.tool) = (cut, index + 1, tool);
        self.scope.placement = cut.placements.first().copied();
        (self.scope.power, self.scope.pierce_delay) = (cut.power, cut.pierce_delay);
        let is_marked = marker::makes(self.scope.dialect, self.scope.setup, cut);
        self.scope.air = has_air(cut, self.scope.setup) && !is_marked;
        self.scope.point = cut.approach.first().unwrap_or(&cut.start).xy();
        if new_tool {
            self.scope.first_tool = old_tool.is_none();
            if self.has(Event::ToolChange) {
                self.blocks.forget();
                self.event(Event::ToolChange);
            }
        }
        if index == 0 {
            self.zero_rotary_axes();
        }
        self.start_tool(tool);
        if new_part {
            self.name_parts(cut, index == 0);
        }
        self.scope.point = cut.start.xy();
        self.select_marker(is_marked);
        self.event(Event::CutStart);
        cut.approach.iter().for_each(|&point| self.travel(point));
        match (self.rig.clone().filter(|_| is_tilted(cut)), powers) {
            (Some(rig), _) => return self.tilted(&rig, cut),
            _ if is_marked => self.mark(cut),
            _ if self.is_mill => self.mill(cut),
            (_, Some(Powers::Pixels(lines))) => return self.scan(cut, lines),
            (_, Some(Powers::Moves(powers))) => self.burn(cut, powers),
            (_, None) => self.burn(cut, &[]),
        }
        Ok(())
    }

    /// Names each part that `cut` works on, so that a sender can cut one again. Cuts in the scrap end the last part.
    fn name_parts(&mut self, cut: &Cut, is_first: bool) {
        let scrap = (cut.placements.is_empty() && !is_first).then_some(None);
        for placement in cut.placements.iter().copied().map(Some).chain(scrap) {
            self.scope.placement = placement;
            self.event(Event::PartStart);
        }
        self.scope.placement = cut.placements.first().copied();
    }

    /// Starts whatever `tool` needs that is not running yet.
    fn start_tool(&mut self, tool: &'a Tool) {
        let old = self.running.replace(tool);
        if self.is_mill && old.is_none_or(|old| old.spindle_speed != tool.spindle_speed) {
            self.lift(0.0);
            self.event(Event::SpindleOn);
        }
        self.switch_air(self.scope.air);
    }

    fn switch_air(&mut self, on: bool) {
        if std::mem::replace(&mut self.air_is_on, on) != on {
            self.event(if on { Event::AirOn } else { Event::AirOff });
        }
    }

    fn stop_tool(&mut self) {
        self.switch_air(false);
        if self.running.take().is_some() && self.is_mill {
            self.event(Event::SpindleOff);
        }
    }

    /// Rises to the clearance, or to `least` if that is higher.
    fn lift(&mut self, least: f64) {
        let Some(height) = self.scope.clearance.map(|clearance| clearance.max(least)) else { return };
        // A tilted cut lifts its own tool, whose height is then not the machine's Z.
        if self.pose.is_none() && self.blocks.height().is_none_or(|now| now < height) {
            self.blocks.rapid(upright(height));
        }
    }

    /// Rises before it moves sideways, and comes down only afterwards.
    fn travel(&mut self, to: Point3) {
        self.lift(to.z);
        self.blocks.rapid(sideways(to.xy()));
        if let Some(clearance) = self.scope.clearance {
            self.blocks.rapid(upright(clearance.max(to.z)));
        }
    }

    fn mill(&mut self, cut: &Cut) {
        self.travel(cut.start);
        let above = self.scope.dialect.approach_height().min(self.scope.clearance.unwrap_or(0.0));
        self.blocks.rapid(upright(cut.start.z.max(above)));
        self.spline_mode(Event::SplinesOn);
        self.blocks.line(upright(cut.start.z), self.scope.tool.plunge_feed);
        for (from, step) in cut.steps() {
            if step.role == Role::Rapid {
                self.spline_mode(Event::SplinesOff);
                // Controllers differ in the path of a rapid along several axes.
                self.blocks.rapid(upright(from.z.max(step.to.z)));
                self.blocks.rapid(sideways(step.to.xy()));
                self.blocks.rapid(upright(step.to.z));
                self.spline_mode(Event::SplinesOn);
            } else {
                self.follow(cut, from, step, step.feed);
            }
        }
        // Some controllers take no rapid in their spline mode.
        self.spline_mode(Event::SplinesOff);
        self.lift(0.0);
    }

    fn follow(&mut self, cut: &Cut, from: Point3, step: &Move, feed: f64) {
        let is_mill = self.is_mill;
        let target = |to: Point3| [Some(to.x), Some(to.y), is_mill.then_some(to.z)];
        match step.shape {
            MoveShape::Line => self.blocks.line(target(step.to), feed),
            MoveShape::Arc(_) => {
                let arc = Segment::of_move(from, step.to, step.shape);
                self.blocks.arc(arc, is_mill.then_some((from.z, step.to.z)), feed);
            }
            MoveShape::Spline(index) => {
                let (spline, allowed) = (&cut.splines[index as usize], self.spare_tolerance());
                if let Some(words) = splines::words(spline, &self.blocks, is_mill, allowed) {
                    self.blocks.spline(&words, feed);
                } else {
                    fit::write(spline, &mut self.blocks, &target, allowed, feed);
                }
                self.blocks.line(target(step.to), feed);
            }
        }
    }

    /// How far the program may stray from the cut's splines: what fitting them has left of the job's tolerance.
    fn spare_tolerance(&self) -> f64 {
        const LEAST_SHARE: f64 = 0.15;
        let tolerance = self.scope.setup.tolerance;
        let used = keys::DEVIATION.get(self.scope.cut);
        used.map_or(self.blocks.chord_tolerance, |used| (tolerance - used.max(0.0)).max(tolerance * LEAST_SHARE))
    }
}
