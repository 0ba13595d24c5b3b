//! What the plan says that the job wants of a print, held within what filament can do.

use crate::Case;
use kerfline_model::{Result, keys};

/// No declared value goes beyond these: degrees, and millimetres.
const GREATEST_LEAN: f64 = 70.0;
pub const LONGEST_BRIDGE: f64 = 60.0;
const WIDEST_SUPPORT_GAP: f64 = 0.5;
/// A deeper skin is proved to this many millimetres, which bounds the sections that are held at once.
const DEEPEST_SKIN: f64 = 5.0;
/// The least and the most millimetres by which a bead over the model's inside may miss the infill.
const INFILL_REACH: [f64; 2] = [2.0, 10.0];
/// The cells of a raster across the nozzle.
const CELLS: f64 = 4.0;

/// The narrowest and the widest bead, in nozzle diameters.
pub const WIDTHS: [f64; 2] = [0.4, 2.5];

pub struct Rules {
    pub nozzle: f64,
    pub cell: f64,
    pub tolerance: f64,
    /// How far a wall may step out for each millimetre that it rises.
    pub lean: f64,
    pub bridge: f64,
    pub support_gap: f64,
    pub infill_reach: f64,
    /// None if the plan does not say how full the layers should be.
    pub filling: Option<Filling>,
}

#[derive(Clone, Copy)]
pub struct Filling {
    pub wall: f64,
    pub skin: f64,
    /// The job's skin is deeper than `skin`.
    pub has_more_skin: bool,
    pub share: f64,
}

impl Rules {
    pub fn of(case: Case) -> Result<Self> {
        let (nozzle, plan) = (case.setup.kerf(), case.plan);
        let capped = |key: keys::Key<_, f64>, most: f64| key.read(plan).map(|it| it.unwrap_or(most).min(most));
        let declared = (keys::WALL_DEPTH.read(plan)?, keys::SKIN_DEPTH.read(plan)?, keys::INFILL_SHARE.read(plan)?);
        let filling = match declared {
            (Some(wall), Some(skin), Some(share)) => Some(Filling {
                wall: wall.max(nozzle),
                skin: skin.min(DEEPEST_SKIN),
                has_more_skin: skin > DEEPEST_SKIN,
                share: share.min(1.0),
            }),
            _ => None,
        };
        Ok(Self {
            nozzle,
            cell: nozzle / CELLS,
            tolerance: crate::tolerance_of(case.setup),
            lean: capped(keys::GREATEST_LEAN, GREATEST_LEAN)?.to_radians().tan(),
            bridge: capped(keys::LONGEST_BRIDGE, LONGEST_BRIDGE)?,
            support_gap: capped(keys::SUPPORT_GAP, WIDEST_SUPPORT_GAP)?,
            infill_reach: (nozzle / declared.2.unwrap_or(0.0)).clamp(INFILL_REACH[0], INFILL_REACH[1]),
            filling,
        })
    }
}
