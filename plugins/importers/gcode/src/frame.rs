//! Where the tool is on the sheet, and the codes that shift the program's coordinates against the sheet's.

use crate::block::{AXES, Block};
use crate::commands::{Commands, ModalGroup};
use crate::machine::Machine;
use crate::{refused, unknowable};
use kerfline_dialect::Effect;
use kerfline_sdk::{Point, Point3, Result};

/// Ten times the number of G54, which controllers start with.
const FIRST_WORK_OFFSET: u32 = 540;

/// Counts G54 to G59 from 1, and G59.1 and so on after them.
pub fn work_offset_number(tenths: u32) -> u32 {
    tenths.saturating_sub(FIRST_WORK_OFFSET) / 10 + tenths % 10 + 1
}

/// On the sheet, in millimetres. None: not known.
pub type Position = [Option<f64>; 3];

#[derive(Default)]
pub struct Frame {
    pub position: Position,
    /// The height to show in place of Z: the material's top after a probe, or a safe height at home.
    pub shown_height: Option<f64>,
    /// The probe's switch is tripped.
    pub touching: bool,
    /// A probe has found the material, and Z has not been set from it.
    pub awaits_zero: bool,
    /// For X and Y: a probe has rounded the controller's position to a step, and no move has stated it since.
    pub is_rounded: [bool; 2],
    /// None where the tool's length is the operator's business.
    pub has_tool_length: Option<bool>,
    /// The tool whose length was applied last.
    pub length_of: Option<f64>,
    /// From a tool change until the length is applied: whether Z has moved.
    pub length_is_late: Option<bool>,
    /// From the program's coordinates to the sheet's: the work offset's share, and that of G92.
    work_shift: [f64; 3],
    set_shift: [f64; 3],
    /// G92 gave an axis its origin, which is lost when that is cleared.
    origin_was_set: bool,
    pub origin_is_lost: bool,
    /// Some axis counts from wherever the tool stood at the start.
    origin_is_here: bool,
    work_offset: Option<u32>,
}

impl Frame {
    #[inline]
    pub fn on_sheet(&self, axis: usize, coordinate: f64) -> f64 {
        coordinate + self.work_shift[axis] + self.set_shift[axis]
    }

    /// From now on the program's coordinates are those of a point that lies this far from the one before.
    pub fn shift_by(&mut self, offset: Point) {
        for (axis, by) in [offset.x, offset.y].into_iter().enumerate() {
            self.work_shift[axis] += by;
            self.position[axis] = self.position[axis].map(|at| at + by);
        }
    }

    /// The point for a step, and whether its XY and its Z are known.
    #[inline]
    pub fn shown(&self) -> (Point3, bool, bool) {
        let [x, y, z] = self.position;
        let (xy, z) = (x.zip(y), self.shown_height.or(z));
        let (x, y) = xy.unwrap_or_default();
        (Point3::new(x, y, z.unwrap_or(0.0)), xy.is_some(), z.is_some())
    }
}

impl Machine<'_> {
    pub fn set_offsets(&mut self, commands: &Commands, block: &mut Block) -> Result<()> {
        if let Some(effect) = commands.effect(ModalGroup::ToolLength) {
            self.set_tool_length(effect == Effect::ToolLength, block)?;
        }
        if let Some(tenths) = commands.tenths(ModalGroup::WorkOffset) {
            let old = self.frame.work_offset.replace(tenths).unwrap_or(FIRST_WORK_OFFSET);
            if old != tenths && self.frame.position.iter().any(Option::is_some) {
                let message = "the work offset changes, and only the controller knows by how much";
                return unknowable(message, "choose one work offset, before the first move");
            }
            if !self.frame.origin_is_here {
                self.settings.work_offset.set(self.line, work_offset_number(tenths).into());
            }
        }
        match commands.effect(ModalGroup::Once) {
            Some(Effect::SetPosition) => self.set_position(block, false),
            Some(Effect::SetWorkOffset) => {
                let current = f64::from(self.frame.work_offset.unwrap_or(FIRST_WORK_OFFSET)) / 10.0 - 53.0;
                let (form, offset) = (block.take(b'L'), block.take(b'P'));
                if form != Some(20.0) || offset != Some(0.0) && offset != Some(current) {
                    let message = "an offset is set from values that only the controller knows";
                    return unknowable(message, "only L20 for the work offset in use can be followed");
                }
                self.set_position(block, true)
            }
            Some(Effect::ClearPosition) => {
                (self.frame.set_shift, self.frame.origin_is_lost) = ([0.0; 3], self.frame.origin_was_set);
                Ok(())
            }
            Some(Effect::TouchOff) => {
                self.touch()?;
                (self.frame.work_shift[2], self.frame.set_shift[2], self.frame.awaits_zero) = (0.0, 0.0, false);
                // The controller's own routine probes, at a feed of its own.
                self.motion.steps.last_mut().into_iter().for_each(|probe| probe.feed = 0.0);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn set_tool_length(&mut self, applied: bool, block: &mut Block) -> Result<()> {
        let tool = f64::from(self.tool);
        self.frame.length_of = applied.then(|| block.take(b'H').unwrap_or(tool));
        if self.frame.length_of.is_some_and(|register| register != tool && self.tool != 0) {
            let message = format!("tool {tool} is given the length of another, which only the controller knows");
            return unknowable(message, &format!("write H{tool}"));
        }
        self.apply_marker_offsets(applied)?;
        let is_late = self.frame.length_is_late.take_if(|_| applied) == Some(true);
        self.settings.tool_length.set(self.line, (applied && !is_late).into());
        let was_applied = self.frame.has_tool_length == Some(true);
        if applied || was_applied || self.dialect.controller.needs_tool_length {
            self.frame.has_tool_length = Some(applied);
        }
        Ok(())
    }

    /// Gives the place where the tool stands new coordinates.
    fn set_position(&mut self, block: &mut Block, in_work_offset: bool) -> Result<()> {
        if self.has_angles(block) {
            return unknowable(
                "a rotary axis is given a new origin",
                "zero it before the program, with the tool upright",
            );
        } else if !block.has_any(&AXES) {
            return refused("no axis is given a position", "add X, Y or Z");
        }
        for (axis, letter) in AXES.into_iter().enumerate() {
            let Some(coordinate) = self.length(block, letter)? else { continue };
            let frame = &mut self.frame;
            let stated = frame.on_sheet(axis, coordinate);
            if frame.position[axis].is_none() {
                if axis == 2 && frame.shown_height.is_some() {
                    return unknowable("Z is set at home, whose height is not known", "set it after a probe or a move");
                }
                // Before any move, this is how the program says where the sheet lies.
                frame.origin_was_set |= !in_work_offset;
                frame.origin_is_here = true;
                self.settings.work_offset.set(self.line, 0.0);
            }
            frame.awaits_zero &= axis != 2;
            let shift = *frame.position[axis].get_or_insert(stated) - stated;
            if in_work_offset { frame.work_shift[axis] += shift } else { frame.set_shift[axis] += shift }
        }
        Ok(())
    }
}
