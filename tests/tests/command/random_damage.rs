//! Programs damaged at random must fail whenever LinuxCNC's interpreter shows that the part would change.

use kerfline_tests::{Dxf, Outcome, Shop};
use std::f64::consts::TAU;
use std::process::{Command, Stdio};

type Point = (f64, f64);

const ROUNDS: usize = 150;
const RADIUS: f64 = 0.5;
/// The job's tolerance, and room for the error of sampling.
const TOLERANCE: f64 = 0.03;
const SAMPLE_STEP: f64 = 0.05;
const JOB: &str = r#"format = 1
machine = "linuxcnc-laser"
[[part]]
file = "plate.dxf"
rotations = [0]
[[sheet]]
size = [60, 50]
margin = 10
[tool]
kerf = 1
"#;

/// How far a point is from the plate, which lies from (10, 10) to (40, 30) with an 8 mm hole at (20, 20).
fn clearance((x, y): Point) -> f64 {
    let (across, up) = ((x - 25.0).abs() - 15.0, (y - 20.0).abs() - 10.0);
    let outside = across.max(0.0).hypot(up.max(0.0)) + across.max(up).min(0.0);
    outside.max(4.0 - (x - 20.0).hypot(y - 20.0))
}

fn edge_points() -> impl Iterator<Item = Point> {
    (0..60).map(|step| f64::from(step) / 60.0).flat_map(|share| {
        let (x, y, (sin, cos)) = (10.0 + 30.0 * share, 10.0 + 20.0 * share, (TAU * share).sin_cos());
        [(x, 10.0), (x, 30.0), (10.0, y), (40.0, y), (20.0 + 4.0 * cos, 20.0 + 4.0 * sin)]
    })
}

/// Points along all that `rs274` says is cut; none if it refuses the program.
fn cut_points(shop: &Shop) -> Option<Vec<Point>> {
    const MOST_SAMPLES: f64 = 20_000.0;
    let mut rs274 = Command::new("rs274");
    rs274.arg("-g").arg(shop.path("out/sheet-1.nc")).env("HOME", shop.path("")).stdin(Stdio::null());
    let outcome = Some(Outcome::of(&mut rs274)).filter(|outcome| outcome.status == 0)?;
    let (mut points, mut at, mut on, mut power) = (Vec::new(), (0.0, 0.0), false, 0.0);
    for (call, arguments) in outcome.stdout.lines().filter_map(|line| line.split_once('(')) {
        let numbers: Vec<f64> = arguments.split([',', ')']).filter_map(|word| word.trim().parse().ok()).collect();
        let (from, call) = (at, call.rsplit(' ').next()?);
        on = call.starts_with("START_SPINDLE") || on && call != "STOP_SPINDLE_TURNING";
        let (length, along): (f64, Box<dyn Fn(f64) -> Point>) = match (call, &numbers[..]) {
            ("STRAIGHT_TRAVERSE" | "STRAIGHT_FEED", &[x, y, ..]) => {
                at = (x, y);
                let (run, rise) = (x - from.0, y - from.1);
                (run.hypot(rise), Box::new(move |share| (from.0 + run * share, from.1 + rise * share)))
            }
            ("ARC_FEED", &[x, y, centre_x, centre_y, turn, ..]) => {
                at = (x, y);
                let radius = (from.0 - centre_x).hypot(from.1 - centre_y);
                let first = (from.1 - centre_y).atan2(from.0 - centre_x);
                let sweep = TAU - (turn * (first - (y - centre_y).atan2(x - centre_x))).rem_euclid(TAU);
                let on_arc = move |angle: f64| (centre_x + radius * angle.cos(), centre_y + radius * angle.sin());
                (radius * sweep, Box::new(move |share| on_arc(first + turn * sweep * share)))
            }
            ("SET_SPINDLE_SPEED", &[.., speed]) => {
                power = speed;
                continue;
            }
            _ => continue,
        };
        let steps = (length / SAMPLE_STEP).ceil().clamp(1.0, MOST_SAMPLES);
        points.extend((0..=steps as u32).filter(|_| on && power > 0.0).map(|step| along(f64::from(step) / steps)));
    }
    Some(points)
}

fn changes_the_part(cut: &[Point]) -> bool {
    let is_cut = |edge: Point| {
        cut.iter().any(|at| (at.0 - edge.0).powi(2) + (at.1 - edge.1).powi(2) < (RADIUS + TOLERANCE).powi(2))
    };
    cut.iter().any(|&point| clearance(point) < RADIUS - TOLERANCE) || !edge_points().all(is_cut)
}

/// Drops, repeats or swaps a line, or changes one of its words.
fn damage(lines: &mut Vec<String>, random: &mut fastrand::Rng) {
    let line = random.usize(..lines.len() - 1);
    let mut words: Vec<String> = lines[line].split(' ').map(String::from).collect();
    let word = random.usize(..words.len());
    let number = words[word].get(1..).and_then(|number| number.parse::<f64>().ok());
    match (random.u8(..8), number) {
        (0, _) | (_, None) => drop(lines.remove(line)),
        (1, _) => lines.swap(line, line + 1),
        (2, _) => lines.insert(random.usize(..lines.len()), lines[line].clone()),
        (kind, Some(number)) => {
            let letter = &words[word][..1];
            words[word] = match (kind, letter) {
                (3, _) => String::new(),
                (_, "G" | "M") => format!("{letter}{}", random.u8(..6)),
                _ => format!(
                    "{letter}{:.3}",
                    number + 10f64.powf(3.0 * random.f64() - 2.0) * [-1.0, 1.0][random.usize(..2)]
                ),
            };
            lines[line] = words.join(" ");
        }
    }
}

#[test]
fn every_damage_that_changes_the_part_is_caught() {
    let shop = Shop::default();
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 30.0, 20.0).circle(10.0, 10.0, 8.0).text());
    shop.write("job.toml", JOB).run("run job.toml --out out").succeeded();
    assert!(!changes_the_part(&cut_points(&shop).unwrap()), "the sound program is judged to be faulty");
    let sound: Vec<String> = shop.read("out/sheet-1.nc").lines().map(String::from).collect();
    let mut random = fastrand::Rng::with_seed(11);
    let (mut harmful, mut passed) = (0, 0);
    for round in 0..ROUNDS {
        let mut lines = sound.clone();
        damage(&mut lines, &mut random);
        shop.write("out/sheet-1.nc", lines.join("\n") + "\n");
        let outcome = shop.run("verify out/sheet-1.nc --job job.toml --runtime linked");
        assert!(outcome.status == 0 || outcome.status == 1, "{}", outcome.stderr);
        passed += usize::from(outcome.status == 0);
        if cut_points(&shop).is_some_and(|cut| changes_the_part(&cut)) {
            assert_eq!(outcome.status, 1, "round {round} is missed:\n{}", lines.join("\n"));
            harmful += 1;
        }
    }
    assert!(harmful >= ROUNDS / 10 && passed >= ROUNDS / 10, "{harmful} were harmful and {passed} passed");
}
