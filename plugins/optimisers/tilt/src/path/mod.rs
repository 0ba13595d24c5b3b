//! The jet's loops round one ruled edge, in its part's coordinates.
//!
//! `offset` gives the lines that the jet would take if each face stood alone. `follow` takes them wherever they are
//! clear of the whole wall. Elsewhere the jet is drawn after them and `slide`s along what is in its way. Where it sticks,
//! the loose ends are joined into loops, and `simplify` makes few moves of those.

mod follow;
mod offset;
mod roll;
mod simplify;
mod slide;

use crate::jet::Jet;
use crate::line::{Line, ring_area, top_edges};
use crate::wall::Wall;
pub use offset::TooSteep;

#[derive(Default)]
pub struct Loops {
    /// Closed, with the material on the left. The last line is not the first again.
    pub closed: Vec<Vec<Line>>,
    /// Where a stretch that could be cut had no way on to another, so that its loop comes back the way that it went.
    pub dead_ends: Vec<Line>,
}

/// `alive` is called now and then.
pub fn loops(rulings: &[Line], jet: &Jet, alive: &dyn Fn()) -> Result<Loops, TooSteep> {
    let (targets, wall) = (offset::lines(rulings, jet)?, Wall::new([rulings], jet.thickness));
    let (top, is_hole) = (top_edges([rulings]), ring_area(rulings) < 0.0);
    let Loops { closed, dead_ends } =
        follow::Follower { targets: &targets, wall: &wall, top, is_hole, jet, alive }.loops();
    let closed = closed.iter().map(|ring| simplify::joined(ring, &wall, jet, alive)).collect();
    Ok(Loops { closed, dead_ends })
}
