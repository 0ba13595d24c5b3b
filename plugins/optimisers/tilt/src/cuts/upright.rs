//! Reads what earlier stages have planned on an upright loop round an envelope.

use kerfline_sdk::geometry::{CutExt, Segment};
use kerfline_sdk::*;
use kerfline_strategy_support::laps_of;

pub struct Upright<'a> {
    pub cut: &'a Cut,
    /// Each lead runs from its end in the scrap to the loop, and is empty if there is none.
    pub lead_in: Vec<Segment>,
    pub lead_out: Vec<Segment>,
    pub tabs: Vec<Tab>,
    /// Where the loop itself starts.
    pub start: Point,
    pub feed: f64,
}

#[derive(Clone)]
pub struct Tab {
    pub middle: Point,
    /// From where the jet goes off to where it is back on the loop.
    pub span: f64,
    pub lead_in: Vec<Segment>,
}

impl<'a> Upright<'a> {
    pub fn read(cut: &'a Cut) -> Self {
        let moves: Vec<(Segment, &Move)> = cut.segments().collect();
        let lead = |moves: &[(Segment, &Move)]| -> Vec<Segment> {
            let past_rapids = moves.iter().skip_while(|it| it.1.role == Role::Rapid);
            past_rapids.take_while(|it| it.1.role == Role::LeadIn).map(|it| it.0).collect()
        };
        let lead_in = lead(&moves);
        let ending = moves.iter().rev().take_while(|it| matches!(it.1.role, Role::LeadOut | Role::Overburn));
        let lead_out = ending.clone().filter(|it| it.1.role == Role::LeadOut).map(|it| it.0.reversed()).collect();
        let body = &moves[lead_in.len()..(moves.len() - ending.count()).max(lead_in.len())];
        let (mut rest, mut tabs) = (&body[..body.len() / laps_of(cut)], Vec::new());
        while let Some(first) = rest.iter().position(|it| it.1.role == Role::Tab) {
            let count = rest[first..].iter().take_while(|it| it.1.role == Role::Tab).count();
            let (gap, after) = rest[first..].split_at(count);
            let (from, to) = (gap[0].0.start, gap[count - 1].0.end);
            tabs.push(Tab { middle: from.lerp(to, 0.5), span: from.distance(to), lead_in: lead(after) });
            rest = after;
        }
        let feed = body.iter().filter(|it| it.1.role == Role::Cut).map(|it| it.1.feed).fold(0.0, f64::max);
        Self { cut, start: body.first().map_or(cut.start.xy(), |it| it.0.start), lead_in, lead_out, tabs, feed }
    }

    /// At most about `count` points of the loop.
    pub fn samples(&self, count: usize) -> impl Iterator<Item = Point> {
        let on_loop = self.cut.segments().filter(|it| it.1.role == Role::Cut);
        on_loop.step_by(self.cut.moves.len().div_ceil(count).max(1)).map(|it| it.0.midpoint())
    }
}
