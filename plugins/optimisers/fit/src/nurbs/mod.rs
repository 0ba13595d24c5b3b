//! `nurbs-fit`: replaces runs of short moves with cubic splines, wherever that takes fewer blocks.

mod band;
mod curve;
mod even;
mod level;
mod march;
mod pieces;
mod samples;
mod span;
#[cfg(test)]
mod tests;

use kerfline_sdk::*;
use pieces::{Piece, split};
use samples::Samples;
use serde::{Deserialize, Serialize};

/// Of the job's tolerance: what a fit uses unless told, and what it and the stages before it may use at most.
/// The rest is for a post that has to turn splines back into lines and arcs.
const USUAL_SHARE: f64 = 0.5;
const GREATEST_SHARE: f64 = 0.85;
/// The last digit of a program, in millimetres and in inches.
const METRIC_DIGIT: f64 = 0.001;
const INCH_DIGIT: f64 = 0.0001;
/// Points for the workers between two reports of progress.
const POINTS_IN_A_BATCH: usize = 20_000;

options! {
    pub struct NurbsFitOptions {
        /// How far a curve may stray from the moves that it replaces; half the job's tolerance if left out.
        tolerance: Option<f64> = length().at_least(0.0),
        /// A turn sharper than this stays a corner.
        corner_angle: f64 = degrees().default(20.0).at_least(1.0).at_most(90.0),
        /// `optimised` moves and removes knots. `least_squares` spreads them evenly over the points. `lines` makes no
        /// splines, and keeps the fewest of the points.
        method: String = choice(&["optimised", "least_squares", "lines"]).default("optimised"),
    }
}

pub struct NurbsFit;

impl PathOptimiser for NurbsFit {
    const ABOUT: About = About::new("nurbs-fit", "Replaces runs of short moves with cubic splines")
        .provides(&[])
        .understands(&[extras::Capability::ScanLines])
        .worker::<Fitter>();
    type Options = NurbsFitOptions;

    fn optimise(
        _: &SheetLayout,
        mut toolpath: Toolpath,
        options: NurbsFitOptions,
        context: Context,
    ) -> Result<Toolpath> {
        let deviation = |cut: &Cut| keys::DEVIATION.get(cut).unwrap_or(0.0);
        let used = toolpath.cuts.iter().map(deviation).fold(0.0, f64::max);
        let fitter = Fitter::new(&options, used, context)?;
        let pieces: Vec<Vec<Piece>> =
            toolpath.cuts.iter().map(|cut| split(cut, fitter.tolerance, options.corner_angle.to_radians())).collect();
        let mut fits = fit_all(&fitter, &pieces, context)?.into_iter();

        let before = blocks(&toolpath);
        for (cut, pieces) in toolpath.cuts.iter_mut().zip(pieces) {
            let (old, total) = (std::mem::take(&mut cut.moves), deviation(cut) + fitter.tolerance);
            for piece in &pieces {
                let fit = piece.points.as_ref().and_then(|_| fits.next());
                let fit = match (fit, &piece.points) {
                    (Some(fit), Some(path)) if cut.kind == CutKind::Surface => Some(fitter.or_arcs(fit, path)),
                    (fit, _) => fit,
                };
                replace(cut, &old[piece.moves.clone()], fit);
            }
            if cut.moves.len() < old.len() {
                keys::DEVIATION.set(cut, total);
            }
        }
        context.figure("blocks_before", before.into());
        context.figure("blocks_after", blocks(&toolpath).into());
        Ok(toolpath)
    }
}

fn fit_all(fitter: &Fitter, pieces: &[Vec<Piece>], context: Context) -> Result<Vec<Vec<Fitted>>> {
    let runs: Vec<&Vec<Point3>> = pieces.iter().flatten().filter_map(|piece| piece.points.as_ref()).collect();
    let (workers, mut fits) = (context.workers::<Fitter>(fitter)?, Vec::new());
    while fits.len() < runs.len() {
        context.progress(fits.len() as f64 / runs.len() as f64, "fitting curves");
        let (mut batch, mut points) = (Vec::new(), 0);
        while let Some(run) = runs.get(fits.len() + batch.len()).filter(|_| points < POINTS_IN_A_BATCH) {
            points += run.len();
            batch.push(run.to_vec());
        }
        fits.extend(workers.run(&batch)?);
    }
    Ok(fits)
}

/// Adds the fit to the cut if it takes fewer blocks than `moves`, and else those.
fn replace(cut: &mut Cut, moves: &[Move], fit: Option<Vec<Fitted>>) {
    let Some(fit) = fit.filter(|fit| fit.iter().map(Fitted::blocks).sum::<usize>() < moves.len()) else {
        return cut.moves.extend(moves);
    };
    for fitted in fit {
        let (to, shape) = match fitted {
            Fitted::Line(to) => (to, MoveShape::Line),
            Fitted::Arc(to, shape) => (to, shape),
            Fitted::Spline(spline) => {
                let end = spline.points[spline.points.len() - 1];
                cut.splines.push(spline);
                (end, MoveShape::Spline(cut.splines.len() as u32 - 1))
            }
        };
        cut.moves.push(Move { to, shape, ..moves[0] });
    }
}

/// A spline takes a block for each control point after its first.
fn blocks(toolpath: &Toolpath) -> i64 {
    let of_cut =
        |cut: &Cut| cut.moves.len() + cut.splines.iter().map(|it| it.points.len().saturating_sub(2)).sum::<usize>();
    toolpath.cuts.iter().map(of_cut).sum::<usize>() as i64
}

#[derive(Serialize, Deserialize)]
pub enum Fitted {
    Line(Point3),
    Arc(Point3, MoveShape),
    Spline(Spline),
}

impl Fitted {
    fn blocks(&self) -> usize {
        match self {
            Self::Line(_) | Self::Arc(..) => 1,
            Self::Spline(spline) => spline.points.len() - 1,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Fitter {
    tolerance: f64,
    /// The program's last digit, in millimetres.
    digit: f64,
    method: String,
}

impl Fitter {
    fn new(options: &NurbsFitOptions, used: f64, context: Context) -> Result<Self> {
        let (job, units) = (context.setup.tolerance, context.setup.machine.units);
        let digit = if units == Units::Inches { INCH_DIGIT * units.millimetres() } else { METRIC_DIGIT };
        let left = GREATEST_SHARE * job - used;
        let (tolerance, hint) =
            (options.tolerance.unwrap_or(USUAL_SHARE * job).min(left), "raise `tolerance` in [cutting]");
        if tolerance < digit {
            let cause = format!(
                "the fit may stray only {:.4} mm, which is less than a program's last digit",
                tolerance.max(0.0)
            );
            return Err(Diagnostic::error("bad-option", cause)
                .hint(format!("{hint} and in this stage, or leave the stage out")));
        }
        if let Some(asked) = options.tolerance.filter(|&asked| asked > left) {
            let cause =
                format!("the job's tolerance of {job} mm leaves the fit {left:.4} mm, not the {asked} mm asked for");
            context.report(Diagnostic::warning("tolerance-narrowed", cause).hint(hint));
        }
        Ok(Self { tolerance, digit, method: options.method.clone() })
    }

    /// Arcs in place of a fit to a level path, if they take fewer blocks. Starting a spline takes one or more.
    fn or_arcs(&self, fit: Vec<Fitted>, path: &[Point3]) -> Vec<Fitted> {
        let cost: usize = fit.iter().map(|it| it.blocks() + usize::from(matches!(it, Fitted::Spline(_)))).sum();
        let arcs = (self.method == "optimised").then(|| level::fit(path, self.tolerance, self.digit));
        arcs.flatten().filter(|arcs| arcs.len() < cost).unwrap_or(fit)
    }

    /// Splines and lines, or else lines alone: whichever takes fewer blocks.
    fn fit(&self, path: &[Point3]) -> Vec<Fitted> {
        let lines = samples::fewest_lines(path, self.tolerance, self.digit);
        let samples = || Samples::along(path, self.tolerance, self.digit);
        let curves = match self.method.as_str() {
            _ if lines.len() <= span::DEGREE => None,
            "optimised" => Some(march::fit(&samples())),
            "least_squares" => even::fit(&samples(), lines.len()).map(|spline| vec![Fitted::Spline(spline)]),
            _ => None,
        };
        let is_shorter = |curves: &Vec<Fitted>| curves.iter().map(Fitted::blocks).sum::<usize>() < lines.len();
        curves.filter(is_shorter).unwrap_or_else(|| lines.into_iter().map(Fitted::Line).collect())
    }
}

impl Worker for Fitter {
    type Shared = Self;
    type Task = Vec<Point3>;
    type Answer = Vec<Fitted>;

    fn start(shared: Self) -> Result<Self> {
        Ok(shared)
    }

    fn work(&mut self, points: Vec<Point3>, _: &dyn Host) -> Result<Vec<Fitted>> {
        Ok(self.fit(&points))
    }
}
