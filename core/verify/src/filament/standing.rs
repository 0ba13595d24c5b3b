//! Proves that each bead is held: from below, or as a bridge or a short stub between places that are.

use super::beads::Track;
use super::bits::Bits;
use super::ground::{Ground, Hold, LEDGE};
use super::layers::{CONTACT, Layer};
use super::rules::LONGEST_BRIDGE;
use super::{Fault, Pass, Print};
use kerfline_geometry::Segment;
use kerfline_model::Point;
use std::collections::HashMap;

/// So many ledges may lie on each other, as under the crown of a hole. More are a slope that leans too far.
const MOST_LEDGES: u32 = 12;
/// A shorter ledge than this many nozzle diameters is a corner, which the walls on both sides of it hold.
const CORNER: f64 = 7.5;
const HINT: &str = "let the job lay supports, or turn the model with `direction` in [stage.slice]";

#[derive(Clone, Copy)]
struct Sample {
    point: Point,
    hold: Hold,
    /// An index into the pass's beads.
    bead: usize,
}

/// A point of a bead that stands out from the layer below.
pub struct Ledge {
    point: Point,
    foot: Point,
    step: usize,
}

/// Follows the beads of one pass.
struct Walk<'a> {
    print: &'a Print<'a>,
    pass: &'a Pass<'a>,
    ground: &'a Ground<'a>,
    tracks: Vec<Track>,
    /// Whether each bead may anchor a bridge. One that hangs from its neighbours may not, or a cantilever could grow
    /// bead by bead.
    anchors: Vec<bool>,
    /// Those that may, as far as they have been needed, and how many beads that is.
    drawn: Option<(Bits, usize)>,
    faults: Vec<Fault>,
    ledges: Vec<Ledge>,
}

pub fn check(print: &Print, pass: &Pass, ground: &Ground) -> (Vec<Fault>, Vec<Ledge>) {
    let (tracks, anchors) = (pass.tracks(print).collect(), vec![true; pass.beads.len()]);
    let mut walk = Walk { print, pass, ground, tracks, anchors, drawn: None, faults: Vec::new(), ledges: Vec::new() };
    let (mut samples, mut first) = (Vec::new(), 0);
    let spacing = print.rules.nozzle;
    while first < walk.tracks.len() {
        let count = 1 + walk.tracks[first..].windows(2).take_while(|it| it[0].to == it[1].from).count();
        let path = || (first..).zip(&walk.tracks[first..first + count]);
        let points = |bead: usize, track: &Track, spacing| track.points(spacing).skip(usize::from(bead > first));
        // Most paths are held all along, and a bead spans the gap between two such points with ease.
        if !path().all(|(bead, it)| points(bead, it, spacing).all(|point| ground.hold(point, it) == Hold::Firm)) {
            samples.clear();
            for (bead, track) in path() {
                let sample = |point| Sample { point, hold: ground.hold(point, track), bead };
                samples.extend(points(bead, track, spacing / 2.0).map(sample));
            }
            walk.judge(&mut samples, first);
        }
        first += count;
    }
    (walk.faults, walk.ledges)
}

fn length_of(samples: &[Sample]) -> f64 {
    samples.windows(2).map(|pair| pair[0].point.distance(pair[1].point)).sum()
}

impl Walk<'_> {
    /// `samples` are those of one unbroken extrusion, which starts with the bead `first`.
    fn judge(&mut self, samples: &mut Vec<Sample>, first: usize) {
        let nozzle = self.print.rules.nozzle;
        // A loop has no ends, so it is followed from a point that is held.
        if samples[0].point.distance(samples[samples.len() - 1].point) < nozzle / 2.0
            && let Some(held) = samples.iter().position(|it| it.hold != Hold::None)
        {
            samples.rotate_left(held);
            samples.push(samples[0]);
        }
        for run in samples.chunk_by(|a, b| (a.hold == Hold::Firm) == (b.hold == Hold::Firm)) {
            if run[0].hold != Hold::Firm && (run.len() == samples.len() || length_of(run) > CORNER * nozzle) {
                self.ledges.extend(run.iter().filter_map(|it| {
                    let Hold::Ledge(foot) = it.hold else { return None };
                    Some(Ledge { point: it.point, foot, step: self.pass.beads[it.bead].step as usize })
                }));
            }
        }
        let mut start = 0;
        for run in samples.chunk_by(|a, b| (a.hold == Hold::None) == (b.hold == Hold::None)) {
            let (is_held, end) = ([start > 0, start + run.len() < samples.len()], start + run.len());
            if run[0].hold == Hold::None {
                let stretch = &samples[start - usize::from(is_held[0])..end + usize::from(is_held[1])];
                let ends = [(is_held[0], run[0]), (is_held[1], run[run.len() - 1])];
                let anchored = ends.map(|(is_held, end)| is_held || self.touches_anchor(end, first));
                let cause = self.fault(stretch, run, anchored);
                run.iter().for_each(|it| self.anchors[it.bead] &= is_held == [true; 2]);
                let middle = run[run.len() / 2];
                self.faults.extend(cause.map(|cause| {
                    let (at, step) =
                        (self.pass.layer.on_work(middle.point), self.pass.beads[middle.bead].step as usize);
                    let what = if self.pass.is_model() { "bead" } else { "support" };
                    Fault {
                        code: "unsupported",
                        message: format!("the {what} at Z {:.3} {cause}", at.z),
                        hint: HINT,
                        step,
                        at,
                    }
                }));
            }
            start = end;
        }
    }

    /// What is wrong with a `run` through the air. `stretch` adds the held points at its ends.
    fn fault(&self, stretch: &[Sample], run: &[Sample], anchored: [bool; 2]) -> Option<String> {
        let (rules, length) = (&self.print.rules, length_of(stretch));
        let slack = LEDGE * rules.nozzle;
        match anchored {
            [true, true] => {
                let chord = Segment::line(stretch[0].point, stretch[stretch.len() - 1].point);
                let is_inside = run.iter().all(|it| self.ground.is_over_inside(it.point));
                let longest = if is_inside { LONGEST_BRIDGE } else { rules.bridge.max(2.0 * slack) };
                if run.iter().any(|it| chord.distance_to(it.point) > slack) {
                    Some(format!("turns in mid-air, on a stretch of {length:.1} mm with nothing under it"))
                } else {
                    (chord.length() > longest + rules.nozzle)
                        .then(|| format!("bridges {:.1} mm, and no more than {longest} mm is allowed", chord.length()))
                }
            }
            [false, false] => Some("is laid in mid-air, with nothing under it".into()),
            _ => (length_of(run) > slack)
                .then(|| format!("runs {length:.1} mm through the air, and is held at only one end")),
        }
    }

    fn touches_anchor(&mut self, end: Sample, first: usize) -> bool {
        let rules = &self.print.rules;
        let (bits, count) =
            self.drawn.get_or_insert_with(|| (Bits::new(self.pass.bounds.grown(rules.nozzle), rules.cell), 0));
        for (track, _) in self.tracks[*count..first].iter().zip(&self.anchors[*count..]).filter(|it| *it.1) {
            bits.draw(track.from, track.to, track.width / 2.0);
        }
        *count = first;
        bits.nearest(end.point, self.tracks[end.bead].width / 2.0 + 2.5 * rules.cell).is_some()
    }
}

/// Counts the ledges that lie on each other, layer after layer of one stack.
#[derive(Default)]
pub struct Slopes {
    /// For the last layers: the top, and how many ledges lie on each other in each square.
    tops: Vec<(f64, HashMap<[i64; 2], u32>)>,
}

impl Slopes {
    pub fn add(&mut self, layer: &Layer, ledges: &[Ledge], nozzle: f64) -> Option<Fault> {
        self.tops.retain(|it| it.0 > layer.bottom - nozzle);
        let square = |point: Point| [point.x, point.y].map(|it| (it / nozzle).floor() as i64);
        let (mut counts, mut fault) = (HashMap::new(), None);
        for ledge in ledges {
            let [x, y] = square(ledge.foot);
            let below = self.tops.iter().filter(|it| (it.0 - layer.bottom).abs() < CONTACT);
            let around = below.flat_map(|it| (0..9).filter_map(move |at| it.1.get(&[x + at % 3 - 1, y + at / 3 - 1])));
            let count = 1 + around.min().unwrap_or(&0);
            counts.entry(square(ledge.point)).and_modify(|it: &mut u32| *it = count.min(*it)).or_insert(count);
            fault = fault.or((count == MOST_LEDGES + 1).then_some(ledge));
        }
        self.tops.push((layer.top, counts));
        fault.map(|ledge| {
            let at = layer.on_work(ledge.point);
            let message =
                format!("the wall at Z {:.3} has leant too far for {MOST_LEDGES} layers, with nothing under it", at.z);
            Fault { code: "unsupported", message, hint: HINT, step: ledge.step, at }
        })
    }
}
