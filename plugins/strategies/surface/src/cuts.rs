//! Turns lowered paths into cuts.

use kerfline_sdk::*;

/// How far above the material, in millimetres, a rapid on its way down ends.
pub const APPROACH: f64 = 1.0;
/// A move that falls more than this many times its run, and this many millimetres, takes the plunge feed.
const PLUNGE_STEEPNESS: f64 = 3.0;
const PLUNGE_DEPTH: f64 = 0.5;
/// The share of the job's tolerance that a path's chords use. A curve fitter or the post may use the rest.
const USUAL_TOLERANCE_SHARE: f64 = 0.1;
/// Finer than this many millimetres, sampling would never end.
const FINEST_TOLERANCE: f64 = 1e-4;

pub fn chord_tolerance(setup: &Setup, asked: Option<f64>) -> f64 {
    asked.unwrap_or(setup.tolerance * USUAL_TOLERANCE_SHARE).max(FINEST_TOLERANCE)
}

/// The cuts of one tool, in an order that must be kept.
pub struct CutList<'a> {
    sheet: &'a SheetLayout,
    tool: (u32, &'a Tool),
    approach: f64,
    tolerance: f64,
    cuts: Vec<Cut>,
}

impl<'a> CutList<'a> {
    pub fn new(sheet: &'a SheetLayout, setup: &Setup, tool: (u32, &'a Tool), tolerance: f64) -> Self {
        let approach = APPROACH.min(setup.machine.clearance.unwrap_or(APPROACH));
        Self { sheet, tool, approach, tolerance, cuts: Vec::new() }
    }

    /// Adds a cut that comes down to the path's start from above the stock.
    pub fn add(&mut self, path: &[Point3]) -> Result<()> {
        let (index, tool) = self.tool;
        let Some(deepest) = path.iter().min_by(|a, b| a.z.total_cmp(&b.z)) else { return Ok(()) };
        if let Some(length) = tool.length.filter(|&length| -deepest.z > length) {
            let cause =
                format!("the tool `{}` reaches {length} mm deep, and must go to {:.3} mm", tool.name, -deepest.z);
            let error = Diagnostic::error("tool-too-short", cause).on_sheet(self.sheet.index).at(deepest.xy());
            return Err(error.hint("use a longer tool, or scale the model down"));
        }
        let start = path[0].xy().with_z(self.approach.max(path[0].z));
        let step = |(from, &to): (&Point3, &Point3)| {
            let plunges =
                *from == start || from.z - to.z > PLUNGE_DEPTH.max(PLUNGE_STEEPNESS * from.xy().distance(to.xy()));
            let (role, feed) = if plunges { (Role::Plunge, tool.plunge_feed) } else { (Role::Cut, tool.feed) };
            Move { to, role, feed, ..Move::default() }
        };
        self.cuts.push(Cut {
            kind: CutKind::Surface,
            placements: (0..self.sheet.placements.len() as u32).collect(),
            tool: index,
            start,
            moves: std::iter::once(&start).chain(path).zip(path).filter(|(from, to)| from != to).map(step).collect(),
            power: tool.power,
            after: Vec::from_iter((self.cuts.len() as u32).checked_sub(1)),
            attributes: vec![keys::DEVIATION.attribute(self.tolerance)],
            ..Cut::default()
        });
        Ok(())
    }

    /// `cusp` is the most that the cuts mean to leave, if they promise a finish.
    pub fn finish(mut self, cusp: Option<f64>) -> Toolpath {
        self.cuts.iter_mut().for_each(|cut| cut.attributes.extend(cusp.map(|cusp| keys::CUSP.attribute(cusp))));
        Toolpath { cuts: self.cuts, attributes: Vec::new() }
    }
}
