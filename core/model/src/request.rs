//! Commands that a driver may take beyond the fixed ones. They travel as [`Command::Other`].

use crate::{Attribute, Command, Jog, Point3, Value};

const PROBE: &str = "kerfline:probe";
const SET_POSITION: &str = "kerfline:set-position";
const WORK_OFFSET: &str = "kerfline:work-offset";
const BEAM: &str = "kerfline:beam";

/// A driver that does not know one answers with the error `not-supported`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum DriverRequest {
    /// Move by at most so much, until the probe closes. The status then has the contact. A miss, or a probe that is
    /// closed already, is an error.
    Probe(Jog),
    /// Move the origin so that the tool stands at these X, Y and Z. An axis that is None keeps its origin.
    SetPosition([Option<f64>; 3]),
    /// Select a work offset, counted from 1.
    WorkOffset(u32),
    /// Light a laser at this share of its full power, in jogs too, until the tool is switched off.
    Beam(f64),
}

impl DriverRequest {
    /// None for a command of another name, or one that does not hold what its name says.
    pub fn of(Attribute { name, value }: &Attribute) -> Option<Self> {
        Some(match (name.as_str(), value) {
            (PROBE, Value::Numbers(numbers)) => {
                let &[x, y, z, feed] = numbers.as_slice() else { return None };
                Self::Probe(Jog { by: Point3::new(x, y, z), feed })
            }
            (SET_POSITION, Value::Numbers(numbers)) => {
                let (pairs, []) = numbers.as_chunks() else { return None };
                let given = |axis: usize| pairs.iter().find(|[own, _]| *own == axis as f64).map(|[_, at]| *at);
                Self::SetPosition(std::array::from_fn(given))
            }
            (WORK_OFFSET, Value::Integer(number)) => Self::WorkOffset(u32::try_from(*number).ok()?),
            (BEAM, share) => Self::Beam(share.as_number()?),
            _ => return None,
        })
    }
}

impl From<DriverRequest> for Command {
    fn from(request: DriverRequest) -> Self {
        Self::Other(match request {
            DriverRequest::Probe(Jog { by, feed }) => Attribute::new(PROBE, vec![by.x, by.y, by.z, feed]),
            DriverRequest::SetPosition(axes) => {
                let pairs = (0_u8..).zip(axes).filter_map(|(axis, at)| Some([axis.into(), at?]));
                Attribute::new(SET_POSITION, pairs.flatten().collect::<Vec<f64>>())
            }
            DriverRequest::WorkOffset(number) => Attribute::new(WORK_OFFSET, number),
            DriverRequest::Beam(share) => Attribute::new(BEAM, share),
        })
    }
}
