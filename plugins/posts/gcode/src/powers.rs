//! A cut's powers, where they change along it.

use kerfline_sdk::extras::{MovePowers, ScanLines};
use kerfline_sdk::{Context, Cut, Point, Result, Role};

/// The sine of the angle within which two moves count as one straight line.
const IN_LINE: f64 = 1e-9;

pub enum Powers {
    /// One for each move.
    Moves(Vec<f64>),
    Pixels(ScanLines),
}

impl Powers {
    pub fn of(cut: &Cut, context: Context) -> Result<Option<Self>> {
        let moves = context.extras::<MovePowers>(cut)?.pop().map(|it| Self::Moves(it.powers));
        Ok(moves.or(context.extras::<ScanLines>(cut)?.pop().map(Self::Pixels)))
    }

    /// The least and the greatest at which the beam is on.
    pub fn range(&self) -> (f64, f64) {
        let widened = |(least, most): (f64, f64), power: f64| (least.min(power), most.max(power));
        match self {
            Self::Moves(powers) => powers.iter().copied().filter(|&power| power > 0.0).fold((1.0, 0.0), widened),
            Self::Pixels(scan) => {
                let lit = scan.lines.iter().flat_map(|line| &line.levels).filter(|&&level| level > 0);
                let lightest = lit.min().copied().unwrap_or(u8::MAX);
                [lightest, u8::MAX].map(|level| scan.power(level)).into_iter().fold((1.0, 0.0), widened)
            }
        }
    }
}

/// A straight stretch at one power and feed.
#[derive(Clone, Copy)]
pub struct Run {
    pub to: Point,
    /// The lowest level that the program writes in the same way, so 0 if it is dark.
    pub level: u8,
    /// None for a rapid.
    pub feed: Option<f64>,
    /// The length of a pixel, if it ends within a row of them.
    pub pixel: Option<f64>,
}

/// Gives `write` a scanned cut's runs, each as long as it can be. `alike` gives each level's stand-in.
pub fn runs(cut: &Cut, scan: &ScanLines, alike: &[u8; 256], mut write: impl FnMut(Run)) {
    let mut lines = scan.lines.iter().peekable();
    let (mut open, mut heading) = (None::<Run>, Point::default());
    for (index, (from, step)) in cut.steps().enumerate() {
        let line = lines.next_if(|line| line.index as usize == index);
        let (from, to) = (from.xy(), step.to.xy());
        if from == to {
            continue;
        }
        let direction = (to - from).unit();
        let mut goes_on = heading.dot(direction) > 0.0 && heading.cross(direction).abs() < IN_LINE;
        heading = direction;
        let feed = (line.is_some() || step.role != Role::Rapid).then_some(step.feed);
        let levels = line.map_or(&[0][..], |line| &line.levels);
        let (pixel, mut done) = ((to - from) / levels.len() as f64, 0);
        let size = (levels.len() > 1).then(|| pixel.length());
        for same in levels.chunk_by(|&a, &b| alike[usize::from(a)] == alike[usize::from(b)]) {
            done += same.len();
            let end = if done == levels.len() { to } else { from + pixel * done as f64 };
            let run = Run { to: end, level: alike[usize::from(same[0])], feed, pixel: size };
            if let Some(last) = open.replace(run)
                && !(goes_on && (last.level, last.feed) == (run.level, run.feed))
            {
                write(last);
            }
            goes_on = false;
        }
    }
    open.into_iter().for_each(write);
}
