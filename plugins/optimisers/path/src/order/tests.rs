//! Tests of the order's rules, its methods and the length of its routes.

use crate::testing::*;
use fastrand::Rng;
use kerfline_sdk::geometry::{CutExt, Segment, circle};
use kerfline_sdk::*;

fn stroke(from: Point, to: Point, reversible: bool) -> Cut {
    let moves = vec![Segment::line(from, to).to_move(0.0, Role::Cut, 1000.0)];
    Cut { kind: CutKind::Mark, start: from.with_z(0.0), moves, reversible, ..Cut::default() }
}

fn ordered(bench: &Bench, cuts: Vec<Cut>) -> Result<Vec<Cut>> {
    Ok(bench.optimise(Toolpath { cuts, ..Toolpath::default() }, "order")?.cuts)
}

fn outlines(cuts: &[Cut]) -> Vec<u32> {
    cuts.iter().filter(|cut| cut.kind == CutKind::Outline).map(|cut| cut.placements[0]).collect()
}

fn six_plates() -> Bench {
    let part = plate(40.0, 40.0, vec![circle(at(5.0, 20.0), 2.0), circle(at(35.0, 20.0), 2.0)]);
    Bench::new(Process::Plasma, 1.0, grid(&part, 3, 2, at(45.0, 45.0)))
}

fn random_strokes(rng: &mut Rng, count: u32) -> Vec<Cut> {
    let mut cuts: Vec<Cut> = Vec::new();
    for number in 0..count {
        let from = at(rng.f64() * 300.0, rng.f64() * 300.0);
        let mut cut = stroke(from, from + at(rng.f64() * 40.0, rng.f64() * 40.0), rng.bool());
        (cut.origin.line, cut.phase) = (number, u32::from(number > 20));
        cut.after = (0..number).filter(|_| rng.u32(..2 * count) == 0).collect();
        cut.placements = vec![rng.u32(..6)];
        cuts.push(cut);
    }
    cuts
}

#[test]
fn every_method_keeps_each_cut_with_its_precedence_phase_and_direction() {
    let mut rng = Rng::with_seed(1);
    for round in 0..100 {
        let method = ["shortest", "part_by_part", "along_x", "along_y", "as_planned"][round as usize % 5];
        let bench = six_plates().set("method", method).set("heat_distance", if round % 3 == 0 { 40.0 } else { 0.0 });
        let bench = if round % 4 == 0 { bench.set("parts", vec![5.0, 2.0]) } else { bench };
        let given = random_strokes(&mut rng, round / 2);
        let cuts = ordered(&bench, given.clone()).unwrap();
        bench.assert_sound(&cuts);
        assert!(cuts.is_sorted_by_key(|cut| cut.phase));
        assert_eq!(cuts.len(), given.len());
        for old in &given {
            let new = cuts.iter().find(|cut| cut.origin == old.origin).unwrap();
            assert_eq!(new.after.iter().map(|&it| cuts[it as usize].origin.line).collect::<Vec<_>>(), old.after);
            let ends = (new.start, new.end());
            assert!(ends == (old.start, old.end()) || (old.reversible && ends == (old.end(), old.start)));
        }
    }
}

#[test]
fn small_problems_come_close_to_the_best_of_all_orders() {
    fn best(cuts: &[Cut], done: u32, from: Point) -> f64 {
        let ready =
            (0..cuts.len()).filter(|&it| done >> it & 1 == 0 && cuts[it].after.iter().all(|b| done >> b & 1 == 1));
        let traversals = ready.flat_map(|it| {
            let (start, end) = (cuts[it].start.xy(), cuts[it].end().xy());
            [Some((it, start, end)), cuts[it].reversible.then_some((it, end, start))].into_iter().flatten()
        });
        traversals
            .map(|(it, entry, exit)| from.distance(entry) + best(cuts, done | 1 << it, exit))
            .reduce(f64::min)
            .unwrap_or(0.0)
    }
    let (mut rng, mut found, mut least) = (Rng::with_seed(2), 0.0, 0.0);
    for _ in 0..40 {
        let cuts = random_strokes(&mut rng, 7);
        least += best(&cuts, 0, Point::default());
        found += travel(&ordered(&six_plates(), cuts).unwrap());
    }
    assert!(found > least - 1e-6 && found < 1.005 * least, "{found} against {least}");
}

#[test]
fn a_shuffled_lattice_is_walked_step_by_step() {
    let mut points: Vec<Point> = (0..400).map(|n| at(f64::from(n % 20), f64::from(n / 20)) * 10.0).collect();
    Rng::with_seed(3).shuffle(&mut points);
    let cuts = ordered(&six_plates(), points.into_iter().map(|point| stroke(point, point, false)).collect()).unwrap();
    assert!(travel(&cuts) < 3990.0 * 1.005, "{}", travel(&cuts));
}

#[test]
fn entries_are_chosen_with_the_sequence() {
    let bench = Bench::new(Process::Laser, 0.2, grid(&plate(100.0, 100.0, vec![]), 2, 2, at(104.0, 104.0)));
    let cuts = bench.run("order");
    // All four are entered where they meet, or the first at the origin.
    assert!(travel(&cuts) < at(110.0, 110.0).length() + 13.0, "{}", travel(&cuts));
    assert!(cuts.iter().all(|cut| cut.is_closed() && (length_of(cut, Role::Cut) - 400.628).abs() < 0.001));
}

#[test]
fn the_eight_regular_orders() {
    let expected = [
        ("along_x", false, false, [0, 1, 2, 3, 4, 5]),
        ("along_x", false, true, [0, 1, 2, 5, 4, 3]),
        ("along_x", true, false, [2, 1, 0, 5, 4, 3]),
        ("along_x", true, true, [2, 1, 0, 3, 4, 5]),
        ("along_y", false, false, [0, 3, 1, 4, 2, 5]),
        ("along_y", false, true, [0, 3, 4, 1, 2, 5]),
        ("along_y", true, false, [3, 0, 4, 1, 5, 2]),
        ("along_y", true, true, [3, 0, 1, 4, 5, 2]),
    ];
    for (method, far, both_ways, parts) in expected {
        let bench = six_plates().set("method", method).set("from_far_end", far).set("back_and_forth", both_ways);
        assert_eq!(outlines(&bench.run("order")), parts, "{method} {far} {both_ways}");
    }
}

#[test]
fn part_by_part_finishes_each_part_and_travels_further() {
    let cuts = six_plates().set("method", "part_by_part").run("order");
    assert_eq!(cuts.chunk_by(|a, b| a.placements == b.placements).count(), 6);
    assert!(travel(&six_plates().run("order")) <= travel(&cuts));
}

#[test]
fn an_order_by_hand_comes_first() {
    assert_eq!(outlines(&six_plates().set("parts", vec![6.0, 1.0, 3.0]).run("order"))[..3], [5, 0, 2]);
    let cuts = six_plates().set("points", vec![141.0, 96.0, 9.0, 9.0]).run("order");
    assert_eq!(outlines(&cuts)[..2], [5, 0]);
    assert!(cuts[2].start.xy().distance(at(140.0, 95.0)) < 1.0);

    let bench = six_plates().set("parts", vec![7.0]);
    bench.run("order");
    assert_eq!(bench.host.codes(), ["no-such-part"]);
    for bench in [six_plates().set("parts", vec![0.0]), six_plates().set("points", vec![1.0])] {
        assert_eq!(bench.optimise(bench.contours(), "order").unwrap_err().code, "bad-option");
    }
}

#[test]
fn heat_is_spread_while_there_is_other_work() {
    let holes = (0..100).map(|n| circle(at(f64::from(n % 10 + 1), f64::from(n / 10 + 1)) * 10.0, 3.0)).collect();
    let bench = Bench::new(Process::Plasma, 1.0, vec![(plate(110.0, 110.0, holes), at(10.0, 10.0))]);
    let close = |cuts: &[Cut]| cuts.windows(2).filter(|it| it[0].start.distance(it[1].start) < 20.0).count();
    assert!(close(&bench.run("order")) > 90);
    assert!(close(&bench.set("heat_distance", 20.0).set("cooling_seconds", 3.0).run("order")) < 4);
}

#[test]
fn cuts_that_wait_for_each_other_are_refused() {
    let waiting = |other| Cut { after: vec![other], ..stroke(at(0.0, 0.0), at(1.0, 0.0), true) };
    assert_eq!(ordered(&six_plates(), vec![waiting(1), waiting(0)]).unwrap_err().code, "order-impossible");
}
