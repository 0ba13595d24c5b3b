//! Prices a job from the machine's rates, and shares the price out among its parts.

use kerfline_geometry::{CutExt, PolylineExt};
use kerfline_model::keys::{self, Key};
use kerfline_model::{Cut, CutKind, Machine, Move, Part, Process, Result, Role};
use kerfline_verify::{Case, Statistics, is_engraving};
use std::collections::BTreeMap;
use std::ops::AddAssign;

/// About how long it takes to reach a cut and leave it again, in seconds. It only weighs one part against another.
const SECONDS_BETWEEN_CUTS: f64 = 1.5;

/// What a job, a sheet or a part takes.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cut_mm: f64,
    pub pierces: f64,
    pub seconds: f64,
    /// Of the finished parts, in square millimetres.
    pub area: f64,
    pub material_cost: f64,
    pub filament_mm: f64,
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        self.cut_mm += other.cut_mm;
        self.pierces += other.pierces;
        self.seconds += other.seconds;
        self.area += other.area;
        self.material_cost += other.material_cost;
        self.filament_mm += other.filament_mm;
    }
}

#[derive(Default)]
pub struct Rates {
    pub per_hour: Option<f64>,
    pub per_pierce: Option<f64>,
    pub per_metre: Option<f64>,
    pub currency: String,
}

impl Rates {
    pub fn of(machine: &Machine) -> Result<Self> {
        let rate = |key: Key<Machine, f64>| key.read(machine).map(|rate| rate.filter(|&rate| rate > 0.0));
        Ok(Self {
            per_hour: rate(keys::RATE_PER_HOUR)?,
            per_pierce: rate(keys::RATE_PER_PIERCE)?,
            per_metre: rate(keys::RATE_PER_METRE)?,
            currency: keys::CURRENCY.read(machine)?.unwrap_or_default(),
        })
    }

    /// The costs of time, pierces and length, where there is a rate for them.
    pub fn items(&self, usage: Usage) -> [Option<f64>; 3] {
        [
            self.per_hour.map(|rate| rate * usage.seconds / 3600.0),
            self.per_pierce.map(|rate| rate * usage.pierces),
            self.per_metre.map(|rate| rate * usage.cut_mm / 1000.0),
        ]
    }

    pub fn cost(&self, usage: Usage) -> f64 {
        usage.material_cost + self.items(usage).into_iter().flatten().sum::<f64>()
    }
}

/// All copies of one part.
pub struct PartUsage<'a> {
    pub part: &'a Part,
    pub copies: usize,
    pub usage: Usage,
}

/// By the job's entry and the part's place in its file.
pub type PartUsages<'a> = BTreeMap<(u32, u32), PartUsage<'a>>;

/// How often a beam is lit again within a cut, as after a tab.
fn restarts(cut: &Cut) -> usize {
    let is_dark = |step: &Move| matches!(step.role, Role::Tab | Role::Rapid);
    cut.moves.windows(2).filter(|pair| is_dark(&pair[0]) && !is_dark(&pair[1])).count()
}

/// Adds one sheet's totals to `parts`: the machine's work as the plan divides it, the material by area.
pub fn allocate_usage<'a>(case: Case<'a>, statistics: Statistics, parts: &mut PartUsages<'a>) -> Usage {
    let sheet = case.sheet;
    let area = |part: &Part| part.flat().map_or(0.0, |flat| flat.boundaries().map(|edge| edge.path.area()).sum());
    let areas: Vec<f64> = sheet.parts.iter().map(area).collect();
    let mut weights: Vec<Usage> =
        sheet.placements.iter().map(|at| Usage { area: areas[at.part as usize], ..Usage::default() }).collect();
    let has_marker =
        keys::MARKER.read(case.motion).ok().flatten().is_some_and(|it| it.iter().any(|it| it.value == 1.0));
    let is_pierced = |cut: &Cut| !(is_engraving(sheet, cut) || (has_marker && cut.kind == CutKind::Mark));
    let cuts = case.plan.cuts.iter().filter(|cut| is_pierced(cut)).count();
    let has_restarts = case.setup.machine.process != Process::Mill && statistics.pierces as usize > cuts;
    for cut in &case.plan.cuts {
        // Scan lines cost only their time.
        let counts = f64::from(!is_engraving(sheet, cut));
        let pierces = f64::from(is_pierced(cut)) * (1.0 + if has_restarts { restarts(cut) as f64 } else { 0.0 });
        let share = 1.0 / cut.placements.len() as f64;
        let mut usage = Usage { pierces: share * pierces, seconds: share * SECONDS_BETWEEN_CUTS, ..Usage::default() };
        if case.setup.machine.process != Process::Mill {
            usage.seconds += share * pierces * cut.pierce_delay;
        }
        for (segment, step) in cut.segments().filter(|(_, step)| step.feed > 0.0) {
            usage.cut_mm += counts * share * segment.length();
            usage.seconds += share * segment.length() * 60.0 / step.feed;
        }
        // Only the shares count, so the volume will do.
        usage.filament_mm = share * cut.moves.iter().map(|step| step.extrusion).sum::<f64>();
        for &placement in &cut.placements {
            weights.get_mut(placement as usize).into_iter().for_each(|weight| *weight += usage);
        }
    }
    let mut planned = Usage::default();
    weights.iter().for_each(|&weight| planned += weight);
    let total = Usage {
        cut_mm: statistics.cut_mm,
        pierces: statistics.pierces.into(),
        seconds: statistics.machine_seconds,
        area: planned.area,
        material_cost: sheet.stock.cost.unwrap_or(0.0),
        filament_mm: case.motion.steps.iter().filter(|step| step.tool_on).map(|step| step.extrusion).sum(),
    };
    let share = |own: f64, all: f64| if all > 0.0 { own / all } else { 1.0 / weights.len() as f64 };
    for (placement, weight) in sheet.placements.iter().zip(&weights) {
        let part = &sheet.parts[placement.part as usize];
        let row =
            parts.entry((part.entry, part.index)).or_insert(PartUsage { part, copies: 0, usage: Usage::default() });
        row.copies += 1;
        row.usage += Usage {
            cut_mm: total.cut_mm * share(weight.cut_mm, planned.cut_mm),
            pierces: total.pierces * share(weight.pierces, planned.pierces),
            seconds: total.seconds * share(weight.seconds, planned.seconds),
            area: weight.area,
            material_cost: total.material_cost * share(weight.area, planned.area),
            filament_mm: total.filament_mm * share(weight.filament_mm, planned.filament_mm),
        };
    }
    total
}
