//! Splits a run of points into the fewest lines and arcs that follow it, by dynamic programming.

use crate::fit::{Shape, Sums};
use kerfline_sdk::Point;

/// A line costs 1, so an arc is taken only where it saves a piece or lies clearly nearer.
const ARC_COST: f64 = 1.3;
/// The weight of a piece's distance from its points. It places the ends, and is too small to pay for following steps.
const MISFIT_COST: f64 = 0.3;
/// Noise alone has a mean square of up to this share of the tolerance's, and more than that weighs this much more.
const NOISE_SHARE: f64 = 0.18;
const EXCESS_COST: f64 = 12.0;
const FEWEST_FOR_ARC: usize = 5;
/// Each of this many last points may start a piece. Further back, starts are thinned out as they recede.
const DENSE_STARTS: usize = 12;
/// A start whose best piece misses by this many tolerances will not fit by growing longer.
const HOPELESS: f64 = 2.0;
/// A start that costs this much more than the best will not catch up.
const OUTRUN: f64 = 3.0;
const POINTS_BETWEEN_REPORTS: usize = 4096;

/// The points from `from` to `to`, of which the last is the next piece's first.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub from: usize,
    pub to: usize,
    pub shape: Shape,
}

struct Start {
    at: usize,
    sums: Sums,
    /// A best piece has started here, as it will at a corner.
    has_won: bool,
    is_dead: bool,
}

/// No point lies further than `tolerance` from its piece, and no piece runs past one of the `stops`.
pub fn split(points: &[Point], stops: &[bool], tolerance: f64, alive: &dyn Fn()) -> Vec<Piece> {
    let begin = |at: usize| Start { at, sums: Sums::of(&points[at..=at]), has_won: false, is_dead: false };
    let noise = NOISE_SHARE * tolerance * tolerance;
    // For each point: the least cost of getting there, and the last piece on that way.
    let (mut costs, mut lasts) = (vec![0.0], Vec::<Piece>::new());
    let (mut starts, mut offers) = (vec![begin(0)], Vec::new());
    for to in 1..points.len() {
        if to % POINTS_BETWEEN_REPORTS == 0 {
            alive();
        }
        offers.clear();
        let mut cheapest = Vec::with_capacity(starts.len());
        for (index, start) in starts.iter_mut().enumerate() {
            start.sums.add(points[to]);
            let count = to - start.at + 1;
            let weight = MISFIT_COST * (count as f64).sqrt() / (tolerance * tolerance);
            let circle = (count >= FEWEST_FOR_ARC).then(|| start.sums.circle()).flatten();
            let mut least = f64::INFINITY;
            for ((shape, misfit), cost) in [(start.sums.line(), 1.0)].into_iter().chain(circle.map(|it| (it, ARC_COST)))
            {
                if misfit <= tolerance * tolerance {
                    offers.push((
                        costs[start.at] + cost + weight * (misfit + EXCESS_COST * (misfit - noise).max(0.0)),
                        index,
                        shape,
                    ));
                    least = least.min(offers[offers.len() - 1].0);
                }
            }
            cheapest.push(least);
        }
        // The line between the last two points is always among the offers, and always fits.
        let (cost, index, shape) = loop {
            let best = (0..offers.len()).min_by(|&a, &b| offers[a].0.total_cmp(&offers[b].0)).unwrap_or_default();
            let (cost, index, shape) = offers.swap_remove(best);
            let run = &points[starts[index].at..=to];
            let miss = miss(shape, run, tolerance);
            if miss <= tolerance || run.len() == 2 {
                break (cost, index, shape);
            }
            starts[index].is_dead |= miss > HOPELESS * tolerance && offers.iter().all(|offer| offer.1 != index);
        };
        starts[index].has_won = true;
        costs.push(cost);
        lasts.push(Piece { from: starts[index].at, to, shape });
        let mut cheapest = cheapest.into_iter();
        starts.retain(|start| {
            let stride = ((to - start.at) / DENSE_STARTS + 1).next_power_of_two();
            let is_in_race = cheapest.next().is_some_and(|least| least <= cost + OUTRUN);
            is_in_race && !start.is_dead && !stops[to] && (start.has_won || start.at % stride == 0)
        });
        starts.push(begin(to));
    }
    let mut pieces: Vec<Piece> =
        std::iter::successors(lasts.last(), |piece| lasts.get(piece.from.checked_sub(1)?)).copied().collect();
    pieces.reverse();
    for index in (1..pieces.len()).chain((1..pieces.len()).rev()) {
        if !stops[pieces[index].from] {
            let pair = [pieces[index - 1], pieces[index]];
            pieces[index - 1..=index].copy_from_slice(&balanced(points, pair, tolerance).unwrap_or(pair));
        }
    }
    pieces
}

/// Two pieces, with the point between them where they fit best. A long line has run on into the curve beside it.
fn balanced(points: &[Point], [before, after]: [Piece; 2], tolerance: f64) -> Option<[Piece; 2]> {
    let run = &points[before.from..=after.to];
    // For each number of points from one end, their shape and the sum of their squared distances from it.
    let fits = |like: Shape, run: &mut dyn Iterator<Item = &Point>| {
        let mut sums = Sums::of(&[*run.next()?]);
        let fit = |(count, point): (usize, &Point)| {
            sums.add(*point);
            let fit =
                if like.is_line() { Some(sums.line()) } else { sums.circle().filter(|_| count >= FEWEST_FOR_ARC) };
            fit.map(|(shape, misfit)| (shape, misfit * count as f64))
        };
        Some(Vec::from_iter((2..).zip(run).map(fit)))
    };
    let (heads, tails) = (fits(before.shape, &mut run.iter())?, fits(after.shape, &mut run.iter().rev())?);
    let both = |at: usize| Some((at, heads[at - 1]?, tails[run.len() - 2 - at]?.1));
    let (at, (head, _), _) =
        (1..run.len() - 1).filter_map(both).min_by(|a, b| (a.1.1 + a.2).total_cmp(&(b.1.1 + b.2)))?;
    let tail = if after.shape.is_line() { Sums::of(&run[at..]).line().0 } else { Sums::of(&run[at..]).circle()?.0 };
    let is_near = miss(head, &run[..=at], tolerance).max(miss(tail, &run[at..], tolerance)) <= tolerance;
    let middle = before.from + at;
    is_near.then_some([Piece { to: middle, shape: head, ..before }, Piece { from: middle, shape: tail, ..after }])
}

/// How far `run` strays from `shape`, or doubles back along it as round the end of a thin stroke.
/// Once that is hopeless, the rest is not looked at.
fn miss(shape: Shape, run: &[Point], tolerance: f64) -> f64 {
    let (mut worst, mut back) = (shape.distance(run[run.len() - 1]), 0.0_f64);
    for pair in run.windows(2).rev() {
        let forward = match shape {
            Shape::Line { along, .. } => along.dot(pair[1] - pair[0]),
            Shape::Circle { centre, radius, turn } => (pair[0] - centre).cross(pair[1] - pair[0]) * turn / radius,
        };
        back = (back - forward).max(0.0);
        worst = worst.max(shape.distance(pair[0])).max(back);
        if worst > HOPELESS * tolerance {
            break;
        }
    }
    worst
}
