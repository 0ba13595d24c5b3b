//! Checks an extra in itself, when a plugin stores it.

use super::{Check, finite, near, region, require, solid};
use kerfline_model::Point3;
use kerfline_model::extras::{Extra, LayerSettings, Picture, PlaneFrame, RotaryMotion, ScanLines, Text};

/// By how much the length of a direction may differ from 1.
const UNIT_SLACK: f64 = 1e-6;
const HEAVIEST_FONT: u32 = 1000;

pub(in crate::run) fn check_extra(extra: &Extra) -> Check {
    finite(extra)?;
    match extra {
        Extra::Solid(it) => solid::check(it),
        Extra::Picture(it) => picture(it),
        Extra::Text(it) => text(it),
        Extra::LayerSettings(it) => layer_settings(it),
        Extra::MovePowers(it) => it.powers.iter().copied().try_for_each(power),
        Extra::ScanLines(it) => scan_lines(it),
        Extra::ToolAxes(it) => it.axes.iter().copied().try_for_each(direction),
        Extra::RotaryMotion(it) => rotary_motion(it),
        _ => require(false, "an extra of a kind that this release does not know"),
    }
}

pub(super) fn direction(vector: Point3) -> Check {
    require((vector.length() - 1.0).abs() <= UNIT_SLACK, "a direction whose length is not 1")
}

fn power(power: f64) -> Check {
    require((0.0..=1.0).contains(&power), "a power that is not between 0 and 1")
}

fn plane_frame(PlaneFrame { origin, x, y }: PlaneFrame) -> Check {
    [origin, x, y].into_iter().try_for_each(near)?;
    require(x.cross(y) != 0.0, "a picture or text whose frame has no area")
}

fn picture(picture: &Picture) -> Check {
    let bytes = u128::from(picture.width) * u128::from(picture.height) * picture.channels.count() as u128;
    require(bytes > 0 && bytes == picture.pixels.len() as u128, "a picture whose pixels do not match its size")?;
    picture.clip.iter().flatten().try_for_each(region)?;
    plane_frame(picture.frame)
}

fn text(text: &Text) -> Check {
    require((1..=HEAVIEST_FONT).contains(&text.font.weight), "a font whose weight is not between 1 and 1000")?;
    require(text.wrap_width.is_none_or(|width| width > 0.0), "text that wraps at no width")?;
    text.outlines.iter().try_for_each(region)?;
    plane_frame(text.frame)
}

fn layer_settings(it: &LayerSettings) -> Check {
    it.power.map_or(Ok(()), power)?;
    let amounts = [it.feed, it.plunge_feed, it.spindle_speed, it.step_down, it.interval, it.passes.map(f64::from)];
    require(
        amounts.into_iter().flatten().all(|amount| amount > 0.0),
        "a layer's feed, speed, step or passes of 0 or less",
    )?;
    require(it.bevel_deg.is_none_or(|angle| angle.abs() < 90.0), "a bevel of 90° or more")
}

fn scan_lines(scan: &ScanLines) -> Check {
    [scan.least_power, scan.most_power].into_iter().try_for_each(power)?;
    require(scan.lines.iter().all(|line| !line.levels.is_empty()), "a scan line with no pixels")?;
    require(scan.lines.is_sorted_by(|a, b| a.index < b.index), "scan lines that are not in the order of their moves")
}

fn rotary_motion(rotary: &RotaryMotion) -> Check {
    require(!rotary.axes.is_empty(), "rotary motion with no axis")?;
    rotary.axes.iter().try_for_each(|axis| {
        let in_order = axis.least_deg.zip(axis.most_deg).is_none_or(|(least, most)| least <= most);
        require(in_order, "a rotary axis whose limits are reversed").and_then(|()| direction(axis.pivot.direction))
    })
}
