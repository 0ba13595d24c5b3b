//! Rolls the jet round a convex crease, from one face's offset to the next.

use super::offset::Offset;
use crate::jet::Jet;
use crate::line::Line;
use kerfline_sdk::Point3;
use kerfline_sdk::geometry::SAME_POINT;
use std::f64::consts::{PI, TAU};

/// The lines between two faces' at a crease along `axis`. A jet that is skewed for a twisted face touches the crease at
/// one height only, so it comes parallel to it over those angles that are clear of both faces.
pub fn round_crease(from: Offset, to: Offset, axis: Point3, jet: &Jet) -> Vec<Line> {
    let turn = turn(from, to, axis);
    let is_skewed = [from.ways, to.ways].as_flattened().iter().any(|it| it.length() > jet.radius + jet.joining_error());
    // A way lies halfway between the face's normal at mid-height and that at its own end.
    let beyond = |it: Offset, side: f64| it.ways.map(|way| 2.0 * side * angle(it.normal, way, axis));
    let [after, before] = [beyond(from, 1.0), beyond(to, -1.0)].map(|[top, bottom]| top.max(bottom).max(0.0));
    if !is_skewed || after + before >= turn || from.ruling.travel(to.ruling) > SAME_POINT {
        return roll(from, to, axis, jet).collect();
    }
    let [first, last] = [after, turn - before].map(|angle| {
        let normal = from.normal.rotated(axis, angle);
        Offset { ways: [normal * jet.radius; 2], normal, ..from }
    });
    let up_to = |from: Offset, to: Offset| roll(from, to, axis, jet).chain([to.line(jet)]);
    up_to(from, first).chain(up_to(first, last)).chain(roll(last, to, axis, jet)).collect()
}

fn angle(from: Point3, to: Point3, axis: Point3) -> f64 {
    let flat = |way: Point3| way - axis * way.dot(axis);
    axis.dot(from.cross(to)).atan2(flat(from).dot(flat(to)))
}

fn turn(from: Offset, to: Offset, axis: Point3) -> f64 {
    let turn = angle(from.normal, to.normal, axis);
    if turn < -PI / 2.0 { turn + TAU } else { turn }
}

fn roll(from: Offset, to: Offset, axis: Point3, jet: &Jet) -> impl Iterator<Item = Line> {
    let turn = turn(from, to, axis);
    let turns = [0, 1].map(|end| turn + (angle(from.ways[end], to.ways[end], axis) - turn + PI).rem_euclid(TAU) - PI);
    let step = 2.0 * (1.0 - jet.chord_error() / jet.radius).acos();
    let steps = (turn.abs().max(turns[0]).max(turns[1]) / step).ceil();
    (1..steps as u32).map(move |step| {
        let share = f64::from(step) / steps;
        let ruling = from.ruling.lerp(to.ruling, share);
        let along = ruling.axis(jet.thickness);
        let ways = [0, 1].map(|end| {
            let (first, last) = (from.ways[end], to.ways[end]);
            let way = first.lerp(last.rotated(axis, -turns[end]), share).rotated(axis, turns[end] * share);
            (way - along * way.dot(along)).unit() * (first.length() + (last.length() - first.length()) * share)
        });
        Offset { ruling, ways, ..from }.line(jet)
    })
}
