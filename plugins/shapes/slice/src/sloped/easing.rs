//! Changes a layer's leans as little as it can, so that they keep to the greatest tilt and no rings cross.

use super::chain::Chain;
use super::clashes::{Clash, clashes, is_choked, is_pointed};
use super::layer::STRETCH_WEIGHT;
use super::ring::{Ring, Side};
use super::settings::Settings;
use kerfline_sdk::Point;

/// A side that would vanish within the layer keeps the first share of its length. One with under the second has folded.
const KEPT_SHARES: [f64; 2] = [0.01, 0.005];
/// The lean across a side changes so slowly that the side turns by at most this tangent from the middle to a face.
const MOST_TWIST: f64 = 0.75;
/// What is taken from one ruling is taken from its neighbours too, over this share of the layer's thickness.
const SMOOTHING: f64 = 0.25;
/// The weight of a lean's part along the ring, which moves the edge far less than its part across.
const SLIDE_WEIGHT: f64 = 0.01;
/// The weight of a limit that is passed.
const LIMIT_WEIGHT: f64 = 1e6;
/// Limits are aimed at with this share to spare.
const MARGIN: f64 = 1e-5;
/// The rounds in which limits are found, and the first of them in which none is let go, so that the search ends.
const ROUNDS: [usize; 2] = [40, 8];
/// How often rings that clash are pushed apart.
const PUSHES: usize = 6;

/// A ruling's lean along a direction may be no more than this.
type Stop = (usize, Point, f64);

/// Holds each ring to the limits, and pushes those apart that clash. A little may be left for [`straighten`].
pub fn settle(rings: &mut [Ring], ends: [f64; 2], settings: Settings, tick: &dyn Fn()) {
    let wished = rings.to_vec();
    let mut stops: Vec<Vec<Stop>> = vec![Vec::new(); rings.len()];
    rings.iter_mut().for_each(|ring| *ring = limited(ring, &[], ends, settings));
    for _ in 0..PUSHES {
        tick();
        let before: Vec<usize> = stops.iter().map(Vec::len).collect();
        clashes(rings, ends, settings).iter().for_each(|clash| push_apart(rings, clash, &mut stops));
        let pushed: Vec<usize> = (0..rings.len()).filter(|&it| stops[it].len() > before[it]).collect();
        if pushed.is_empty() {
            break;
        }
        pushed.into_iter().for_each(|it| rings[it] = limited(&wished[it], &stops[it], ends, settings));
    }
}

/// Each of the two gives way as much as it leans towards the other, so that an upright wall stays where it is.
fn push_apart(rings: &[Ring], clash: &Clash, stops: &mut [Vec<Stop>]) {
    let [own, from, to] = clash.rulings.map(|(ring, index)| rings[ring].rulings[index]);
    let (other, apart) = (from.lerp(to, clash.share), clash.apart * clash.rise.signum());
    let lack = (clash.wanted - (own.risen(clash.rise) - other.risen(clash.rise)).dot(clash.apart)) / clash.rise.abs();
    let speeds = [-own.lean.dot(apart), other.lean.dot(apart)].map(|it| it.max(0.0));
    if lack <= 0.0 || speeds[0] + speeds[1] == 0.0 {
        return;
    }
    let given = speeds.map(|it| (lack * it / (speeds[0] + speeds[1])).min(it));
    let moves = [(own, -apart, given[0]), (from, apart, given[1]), (to, apart, given[1])];
    for ((ring, index), (ruling, towards, given)) in clash.rulings.into_iter().zip(moves).filter(|it| it.1.2 > 0.0) {
        stops[ring].push((index, towards, (ruling.lean.dot(towards) - given).max(0.0)));
    }
}

/// The share of its length that a side has at this height.
fn length_share(side: Side, rise: f64) -> f64 {
    1.0 + rise * side.change.dot(side.along) / side.length
}

/// The nearest leans that keep to the greatest tilt, to `stops`, and to what a side may shrink and twist.
fn limited(wished: &Ring, stops: &[Stop], ends: [f64; 2], settings: Settings) -> Ring {
    let (mut ring, thickness, most) = (wished.clone(), ends[1] - ends[0], settings.most_lean);
    if stops.is_empty() && is_pointed(&ring, ends) && ring.greatest_lean() <= most {
        return ring;
    }
    let (mut nearness, bending) = (Chain::new(ring.len()), (SMOOTHING * thickness).powi(2));
    for side in wished.sides() {
        // A steep edge gives way first: it moves less along its normal, and is seldom true to begin with.
        let square_on = 1.0 / (1.0 + wished.rulings[side.from].lean.dot(side.out).powi(2)).powi(2);
        for (direction, own, shared) in [(side.out, square_on, 1.0), (side.along, SLIDE_WEIGHT, STRETCH_WEIGHT)] {
            nearness.link(side.from, direction, side.change.dot(direction), shared * square_on * bending / side.length);
            for index in [side.from, side.to] {
                nearness.pull(index, direction, wished.rulings[index].lean.dot(direction), own * side.length / 2.0);
            }
        }
    }
    // For each ruling: the end at which its side folds, the rate at which that twists, and whether it leans too far.
    let mut held = vec![(None::<f64>, None::<f64>, false); ring.len()];
    let mut are_stopped = vec![false; stops.len()];
    let most_rate = MOST_TWIST / ends[1].max(-ends[0]);
    for round in 0..ROUNDS[0] {
        let (before, keeps) = ((held.clone(), are_stopped.clone()), round >= ROUNDS[1]);
        let (mut chain, firm) = (nearness.clone(), LIMIT_WEIGHT * thickness);
        for (side, held) in ring.sides().zip(&mut held) {
            let (rate, lean) = (side.change.dot(side.out) / side.length, ring.rulings[side.from].lean);
            let fold = ends.into_iter().find(|&end| length_share(side, end) < KEPT_SHARES[0]);
            let twist = (rate.abs() > most_rate).then(|| most_rate.copysign(rate));
            let is_steep = lean.length() > most * (1.0 - MARGIN);
            *held =
                if keeps { (held.0.or(fold), held.1.or(twist), held.2 || is_steep) } else { (fold, twist, is_steep) };
            let weight = LIMIT_WEIGHT * bending / side.length;
            if let Some(end) = held.0 {
                chain.link(side.from, side.along, (KEPT_SHARES[0] - 1.0) * side.length / end, weight);
            }
            // What is left of a side that all but vanishes must not point anywhere.
            if let Some(rate) = held.0.map(|_| 0.0).or(held.1) {
                chain.link(side.from, side.out, rate * side.length, weight);
            }
            if held.2 {
                chain.pull(side.from, lean.unit(), most * (1.0 - MARGIN), firm);
                chain.pull(side.from, lean.unit().left(), 0.0, thickness);
            }
        }
        for (&(index, towards, most), is_stopped) in stops.iter().zip(&mut are_stopped) {
            *is_stopped = (keeps && *is_stopped) || ring.rulings[index].lean.dot(towards) > most;
            if *is_stopped {
                chain.pull(index, towards, most, firm);
            }
        }
        let is_within = ring.greatest_lean() <= most;
        if (&before.0, &before.1) == (&held, &are_stopped) && is_within {
            break;
        }
        ring.set_leans(chain.solve());
    }
    for ruling in &mut ring.rulings {
        ruling.lean = if ruling.lean.is_finite() { ruling.lean } else { Point::default() };
        ruling.lean = ruling.lean * (most / ruling.lean.length().max(most).max(f64::MIN_POSITIVE));
    }
    ring
}

/// Turns rulings towards upright wherever a fault is left, a little at first, until there is none. That always ends well,
/// since upright rings have none.
pub fn straighten(rings: &mut [Ring], ends: [f64; 2], settings: Settings, tick: &dyn Fn()) {
    /// The share of its lean that a ruling loses in the first round, and how that grows up to its greatest.
    const STEPS: [f64; 3] = [0.004, 1.6, 0.25];
    /// From the first of these rounds on, a ruling with a fault loses all its lean, and from the second its whole ring.
    const LAST_RESORTS: [i32; 2] = [24, 32];

    for round in 0.. {
        tick();
        let mut faults: Vec<(usize, usize)> = clashes(rings, ends, settings).iter().flat_map(|it| it.rulings).collect();
        for (number, ring) in rings.iter().enumerate().filter(|(_, ring)| !is_pointed(ring, ends)) {
            let is_choked = is_choked(ring, ends, settings.kerf);
            let has_fault =
                |side: &Side| is_choked || ends.iter().any(|&end| length_share(*side, end) < KEPT_SHARES[1]);
            faults.extend(ring.sides().filter(has_fault).flat_map(|it| [(number, it.from), (number, it.to)]));
        }
        faults.retain(|&(ring, _)| rings[ring].greatest_lean() > 0.0);
        faults.sort_unstable();
        if faults.is_empty() {
            return;
        }
        let step = if round < LAST_RESORTS[0] { (STEPS[0] * STEPS[1].powi(round)).min(STEPS[2]) } else { 1.0 };
        for own in faults.chunk_by(|a, b| a.0 == b.0) {
            let ring = &mut rings[own[0].0];
            let mut losses = vec![f64::from(round >= LAST_RESORTS[1]); ring.len()];
            own.iter().for_each(|&(_, index)| losses[index] = step);
            lose_lean(ring, losses, ends);
        }
    }
}

/// Takes these shares of their leans from a ring's rulings, and less and less from those beside them.
pub fn lose_lean(ring: &mut Ring, mut losses: Vec<f64>, ends: [f64; 2]) {
    /// Neighbours that would lose less than this share of the greatest loss are left alone.
    const NEGLIGIBLE: f64 = 1e-3;
    // A loss that fades no faster than the rulings travel folds no side.
    ring.spread(&mut losses, ring.greatest_lean().max(1.0) * ends[1].max(-ends[0]));
    let least = NEGLIGIBLE * losses.iter().copied().fold(0.0, f64::max);
    for (ruling, loss) in ring.rulings.iter_mut().zip(losses) {
        ruling.lean = ruling.lean * (1.0 - ((loss - least) / (1.0 - NEGLIGIBLE)).clamp(0.0, 1.0));
    }
}
