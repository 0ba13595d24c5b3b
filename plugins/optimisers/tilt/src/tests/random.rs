//! Seeded walls, held against the slow judge. `KERFLINE_FUZZ=100` tries a hundred times as many.

use super::judge::*;
use super::shapes::*;
use crate::line::Line;
use crate::sight::{Quad, Sight};
use fastrand::Rng;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{PolylineExt, Segment, polygon};
use std::f64::consts::TAU;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("KERFLINE_FUZZ").ok().and_then(|it| it.parse().ok()).unwrap_or(1)
}

fn within(random: &mut Rng, reach: f64) -> Point {
    Point::from_angle(TAU * random.f64()) * (reach * random.f64())
}

fn is_simple(wall: &[Line]) -> bool {
    (0..=40).all(|step| {
        let mut points: Vec<Point> = wall.iter().map(|line| line.at(f64::from(step) / 40.0)).collect();
        points.dedup();
        let ring = polygon(points);
        let sides: Vec<Segment> = ring.segments().collect();
        let apart = |a: usize, b: usize| b - a == sides.len() - 1 || sides[a].closest_approach(&sides[b]).0 > 0.05;
        ring.area() > 0.5 && (0..sides.len()).all(|a| (a + 2..sides.len()).all(|b| apart(a, b)))
    })
}

/// A star with deep notches: twisted, or with flat faces between mitres, or of triangles.
fn star(random: &mut Rng) -> Vec<Line> {
    let (count, size, depth) = (random.u32(3..24), 2.0 + 18.0 * random.f64(), random.f64());
    let corner = |index: u32| {
        let angle = TAU * (f64::from(index) + 0.9 * random.f64()) / f64::from(count);
        Point::from_angle(angle) * (size * (1.0 - depth * random.f64()))
    };
    let bottom: Vec<Point> = (0..count).map(corner).collect();
    let (aside, scale, noise) = (within(random, 12.0), 0.3 + 1.2 * random.f64(), size * random.f64().powi(2) / 3.0);
    let top: Vec<Point> = bottom.iter().map(|&point| point * scale + aside + within(random, noise)).collect();
    let angles: Vec<f64> =
        bottom.iter().map(|_| (aside.x / 12.0 + (random.f64() - 0.5) * noise / 5.0) * 40.0).collect();
    match random.u32(..3) {
        0 => paired(top, bottom),
        1 => bevelled(&bottom, |side| angles[side]),
        _ => (crate::line::ring_pairs(&paired(top, bottom)))
            .flat_map(|[from, to]| [from, Line { top: to.top, ..from }])
            .collect(),
    }
}

#[test]
fn random_walls_are_cut_wherever_they_can_be_and_never_gouged() {
    let (mut reached, mut divided) = (0, 0);
    // 670 has a face that twists by over 50 degrees, and 1016 a loop that crosses itself.
    for seed in seeds(60).chain([670, 1016]) {
        let mut random = Rng::with_seed(seed);
        let jet = jet([0.3, 1.0, 1.0, 2.5][random.usize(..4)]);
        let suits = |wall: &Vec<Line>| is_simple(wall) && crate::path::loops(wall, &jet, &|| ()).is_ok();
        let wall = std::iter::repeat_with(|| star(&mut random)).find(suits).unwrap();
        let outline = sound_loops(&wall, &jet, &format!("outline {seed}"));
        assert_eq!(
            outline.iter().filter(|&ring| is_in_material(wall[0], std::slice::from_ref(ring))).count(),
            1,
            "outline {seed}"
        );
        reached += uncut(&moves_of(&outline), &wall, &jet).2;
        divided += usize::from(sound_loops(&reversed(wall), &jet, &format!("hole {seed}")).len() != 1);
    }
    assert!(reached > 1000 && divided > 0, "{reached} rulings reached, {divided} holes divided or left");
}

#[test]
fn distances_to_twisted_quads_are_exact() {
    for seed in seeds(500) {
        let mut random = Rng::with_seed(seed);
        let [a, b, line] = [(); 3].map(|()| Line { top: within(&mut random, 8.0), bottom: within(&mut random, 8.0) });
        let strip = |step: u32| [step, step + 1].map(|it| a.lerp(b, f64::from(it) / 16.0));
        let slow = (0..16).map(|step| distance(line, &strip(step), 99.0)).fold(f64::MAX, f64::min);
        let found = Sight::along(line, THICKNESS).distance(&Quad::new([a, b]));
        // The judge samples, so it may miss a narrow dip, but what it finds is there.
        assert!(found < slow + 2e-4 && found > slow - 0.02, "seed {seed}: {found} and {slow}");
    }
}
