//! The rule for sloped edges: it makes layers on trial, and measures them.

use super::Sloping;
use crate::rules::{Rule, ThicknessRange};
use kerfline_sdk::Result;

/// A free thickness is found once its error is within this share of the limit, or once it is within this share of one
/// that fails.
const NEAR_LIMIT: f64 = 4e-4;
const NEAR_FAILURE: f64 = 2e-3;
const MOST_TRIALS: usize = 14;

pub struct Trials<'a> {
    pub sloping: &'a Sloping<'a>,

    /// The thickness of the layer below, which is the first guess.
    pub last: Option<f64>,
}

impl Trials<'_> {
    /// A layer's error, as a share of the limit.
    fn excess(&self, bottom: f64, thickness: f64) -> Result<f64> {
        let Sloping { model, options, .. } = self.sloping;
        let layer = self.sloping.layer([bottom, bottom + thickness])?;
        Ok(match options.in_plane_error {
            Some(limit) => super::in_plane::error(model, &layer) / limit,
            None => self.sloping.gauge().alone(&layer, layer.heights.spacing(model)) / options.cusp,
        })
    }

    /// The thickest that holds, or the thinnest. An error need not grow with the thickness, so a short list is tried
    /// from its end.
    fn listed(&self, bottom: f64, listed: &[f64]) -> Result<f64> {
        let (mut holds, mut fails) = (0, listed.len());
        while fails > holds + 1 {
            let tried = if listed.len() <= MOST_TRIALS { fails - 1 } else { holds.midpoint(fails) };
            *(if self.excess(bottom, listed[tried])? <= 1.0 { &mut holds } else { &mut fails }) = tried;
        }
        Ok(listed[holds])
    }

    /// The error grows with a power of the thickness, mostly the second, so each guess follows from the last two.
    fn free(&self, bottom: f64, min: f64, max: f64) -> Result<f64> {
        let (mut holds, mut fails, mut before) = (None::<f64>, None::<f64>, None::<(f64, f64)>);
        let mut tried = self.last.unwrap_or(max).clamp(min, max);
        for trial in 0..MOST_TRIALS {
            let excess = self.excess(bottom, tried)?;
            *(if excess <= 1.0 { &mut holds } else { &mut fails }) = Some(tried);
            let (low, high) = (holds.unwrap_or(min), fails.unwrap_or(max));
            let is_found = (1.0 - NEAR_LIMIT..=1.0).contains(&excess) || holds == Some(max) || fails == Some(min);
            if is_found || (holds.and(fails).is_some() && high < low * (1.0 + NEAR_FAILURE) && trial > MOST_TRIALS / 2)
            {
                break;
            }
            let power = before.map_or(2.0, |(thickness, was)| (excess / was).ln() / (tried / thickness).ln());
            let guess = tried * ((1.0 - NEAR_LIMIT / 2.0) / excess).powf(1.0 / power);
            before = Some((tried, excess));
            // Where the error jumps, as at a level face, guesses lead nowhere.
            tried = match (0.5..4.0).contains(&power) {
                true if low < guess && guess < high => guess,
                _ if fails.is_none() => max,
                _ if holds.is_none() => min,
                _ => low.midpoint(high),
            };
        }
        Ok(holds.unwrap_or(min))
    }
}

impl Rule for Trials<'_> {
    fn max_thickness(&mut self, bottom: f64, range: &ThicknessRange) -> Result<f64> {
        let left = self.sloping.model.mesh.top - bottom;
        let thickness = match range.max.min(left) {
            _ if !range.listed.is_empty() => self.listed(bottom, &range.listed)?,
            max if max > range.min => self.free(bottom, range.min, max)?,
            _ => range.min,
        };
        self.last = Some(thickness);
        Ok(thickness)
    }
}
