//! Measures a laser's program by what LinuxCNC's interpreter makes of it.

use crate::Shop;
use std::f64::consts::TAU;

/// The built-in lasers cut at 1000 and mark at 200.
const LEAST_CUTTING_POWER: f64 = 500.0;
/// Arcs are followed in this many chords.
const CHORDS: u32 = 360;

/// Moves that follow each other with the beam on.
#[derive(Debug)]
pub struct Run {
    pub is_cut: bool,
    pub points: Vec<(f64, f64)>,
}

impl Run {
    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|pair| (pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1)).sum()
    }

    pub fn size(&self) -> [f64; 2] {
        size_of(self.points.iter())
    }

    /// From its end back to its start.
    pub fn gap(&self) -> f64 {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        (first.0 - last.0).hypot(first.1 - last.1)
    }
}

fn size_of<'a>(points: impl Iterator<Item = &'a (f64, f64)> + Clone) -> [f64; 2] {
    let span = |axis: fn(&(f64, f64)) -> f64| {
        points.clone().map(axis).fold(f64::MIN, f64::max) - points.clone().map(axis).fold(f64::MAX, f64::min)
    };
    [span(|point| point.0), span(|point| point.1)]
}

/// The runs in the order of the program.
#[derive(Debug)]
pub struct Measured(pub Vec<Run>);

impl Measured {
    pub fn cuts(&self) -> impl Iterator<Item = &Run> + Clone {
        self.0.iter().filter(|run| run.is_cut)
    }

    pub fn cut_mm(&self) -> f64 {
        self.cuts().map(Run::length).sum()
    }

    pub fn mark_mm(&self) -> f64 {
        self.0.iter().filter(|run| !run.is_cut).map(Run::length).sum()
    }

    /// Of the box round all that is cut through.
    pub fn size(&self) -> [f64; 2] {
        size_of(self.cuts().flat_map(|run| &run.points))
    }
}

impl Shop {
    /// Of `out/sheet-1.nc`.
    pub fn measured(&self) -> Measured {
        let (mut runs, mut at, mut power, mut goes_on) = (Vec::<Run>::new(), (0.0, 0.0), 0.0, false);
        for line in self.rs274("out/sheet-1.nc").lines() {
            let Some((call, arguments)) = line.trim_end_matches(')').split_once('(') else { continue };
            let numbers: Vec<f64> = arguments.split(',').filter_map(|number| number.trim().parse().ok()).collect();
            let points = match (call.rsplit(' ').next().unwrap_or_default(), &numbers[..]) {
                ("SET_SPINDLE_SPEED", [.., speed]) => {
                    (goes_on, power) = (goes_on && *speed == power, *speed);
                    continue;
                }
                ("STOP_SPINDLE_TURNING", _) => {
                    goes_on = false;
                    continue;
                }
                ("STRAIGHT_TRAVERSE", &[x, y, ..]) => {
                    (goes_on, at) = (false, (x, y));
                    continue;
                }
                ("STRAIGHT_FEED", &[x, y, ..]) => vec![(x, y)],
                ("ARC_FEED", &[x, y, centre_x, centre_y, turn, ..]) => arc(at, (x, y), (centre_x, centre_y), turn),
                _ => continue,
            };
            if power > 0.0 && !std::mem::replace(&mut goes_on, true) {
                runs.push(Run { is_cut: power >= LEAST_CUTTING_POWER, points: vec![at] });
            }
            at = points[points.len() - 1];
            runs.last_mut().into_iter().filter(|_| goes_on).for_each(|run| run.points.extend(&points));
        }
        Measured(runs)
    }
}

fn arc(from: (f64, f64), to: (f64, f64), centre: (f64, f64), turn: f64) -> Vec<(f64, f64)> {
    let angle = |point: (f64, f64)| (point.1 - centre.1).atan2(point.0 - centre.0);
    let sweep = TAU - (turn.signum() * (angle(from) - angle(to))).rem_euclid(TAU);
    let radius = (from.0 - centre.0).hypot(from.1 - centre.1);
    let angles = (1..CHORDS).map(|chord| angle(from) + turn.signum() * sweep * f64::from(chord) / f64::from(CHORDS));
    angles.map(|angle| (centre.0 + radius * angle.cos(), centre.1 + radius * angle.sin())).chain([to]).collect()
}
