use super::*;

/// The lines of the square from (20, 20) to (30, 30), there and back.
fn rows() -> Vec<Row> {
    let row = |line: u32| {
        let y = 20.0 + (f64::from(line) + 0.5) * INTERVAL;
        let [from, to] = if line.is_multiple_of(2) { [20.0, 30.0] } else { [30.0, 20.0] };
        (at(from, y), at(to, y), vec![255])
    };
    (0..50).map(row).collect()
}

fn across() -> Vec<Row> {
    rows().into_iter().map(|(from, to, levels)| (at(from.y, from.x), at(to.y, to.x), levels)).collect()
}

fn plate(change: impl FnOnce(&mut LayerSettings)) -> Plate {
    Plate::new(Vec::new(), vec![square(20.0, 20.0, 10.0)], change)
}

fn edited(edit: impl FnOnce(&mut Vec<Row>)) -> Plate {
    let mut rows = rows();
    edit(&mut rows);
    plate(|_| {}).scan(&rows, false).cut_out()
}

#[test]
fn a_fill_is_proved_in_either_form_and_wherever_its_first_line_lies() {
    for (is_packed, shift) in [(false, 0.0), (true, 0.0), (false, 0.09), (false, -0.05)] {
        let rows: Vec<Row> =
            rows().into_iter().map(|(a, b, it)| (a + at(0.0, shift), b + at(0.0, shift), it)).collect();
        plate(|_| {}).scan(&rows, is_packed).cut_out().is_proved();
    }
}

#[test]
fn the_entry_points_without_extras_prove_no_fill() {
    let blank = plate(|_| {}).cut_out();
    let verdict = crate::examine(blank.case());
    assert!(verdict.claims.is_empty() && verdict.findings[0].code == "unverified" && verdict.findings[0].is_error());
    blank.fails("missing-engraving");
}

#[test]
fn a_fill_without_its_values_is_not_called_proved() {
    assert!(!plate(|fill| fill.interval = None).cut_out().verdict().follows_engraving());
}

#[test]
fn each_dropped_line_is_found_where_it_was() {
    for line in [0, 1, 24, 49] {
        let place = edited(|rows| drop(rows.remove(line))).fails("missing-engraving").place.point.unwrap();
        assert!(place.distance(at(25.0, rows()[line].0.y)) < INTERVAL, "{line}: {place:?}");
    }
}

#[test]
fn a_line_that_is_short_long_or_burnt_again_is_found_at_its_line() {
    // Each row has four steps, of which the third burns.
    let line = Some(4 * 10 + 3);
    assert!(edited(|rows| rows[10].1.x -= 0.2).fails("missing-engraving").place.line.unwrap().abs_diff(43) <= 4);
    assert_eq!(edited(|rows| rows[10].1.x += 0.1).fails("engraved-outside").place.line, line);
    assert_eq!(edited(|rows| rows.insert(10, rows[9].clone())).fails("wrong-dose").place.line, line);
    assert_eq!(edited(|rows| rows[10].2 = vec![100]).fails("wrong-power").place.line, line);
    let in_scrap = (at(70.0, 5.0), at(80.0, 5.0), vec![255]);
    assert_eq!(edited(|rows| rows.insert(10, in_scrap)).fails("engraved-outside").place.line, line);
}

#[test]
fn a_fill_ends_at_a_hole() {
    let hole = square(24.0, 24.0, 2.0);
    let finished = |rows: &[Row]| {
        let plate = Plate::new(vec![hole.clone()], vec![square(20.0, 20.0, 10.0)], |_| {});
        plate.scan(rows, true).burn(&around(&hole, -0.1), 1.0, 600.0).cut_out()
    };
    finished(&rows()).fails("engraved-outside");
    let mut rows = rows();
    rows[20..30].iter_mut().for_each(|row| row.2 = vec![255, 255, 0, 255, 255]);
    finished(&rows).is_proved();
}

#[test]
fn every_pass_and_the_cross_hatch_must_be_there() {
    let twice = || plate(|fill| fill.passes = Some(2));
    twice().scan(&[rows(), rows()].concat(), false).cut_out().is_proved();
    assert!(twice().scan(&rows(), false).cut_out().fails("missing-engraving").message.contains("gets 1 pass"));
    let hatched = || plate(|fill| keys::CROSS_HATCH.set(fill, true));
    hatched().scan(&[rows(), across()].concat(), false).cut_out().is_proved();
    assert!(
        hatched().scan(&[rows(), rows()].concat(), false).cut_out().fails("missing-engraving").message.contains("90°")
    );
    plate(|_| {}).scan(&across(), false).cut_out().fails("missing-engraving");
}

#[test]
fn backlash_must_be_allowed_for() {
    let lagging = || plate(|fill| keys::BACKLASH.set(fill, 0.15));
    let early = |(from, to, levels): Row| (from - (to - from) * 0.015, to - (to - from) * 0.015, levels);
    lagging().scan(&rows().into_iter().map(early).collect::<Vec<_>>(), false).cut_out().is_proved();
    lagging().scan(&rows(), false).cut_out().fails("engraved-outside");
}

#[test]
fn a_fill_excuses_no_cut_and_no_mark() {
    let filled = || plate(|_| {}).scan(&rows(), false);
    let (along, aslant) = (open(&[(22.0, 25.1), (28.0, 25.1)]), open(&[(22.0, 22.0), (28.0, 27.0)]));
    filled().burn(&aslant, POWER, FEED).cut_out().fails("gouge");
    filled().burn(&aslant, 1.0, 600.0).cut_out().fails("gouge");
    filled().burn(&along, POWER, FEED).cut_out().fails("wrong-dose");
    filled().burn(&along, 1.0, 600.0).cut_out().fails("cut-through");
}

#[test]
fn a_mark_on_a_line_of_the_fill_is_proved_beside_it() {
    let mark = open(&[(20.0, 25.1), (30.0, 25.1)]);
    let marked = || {
        let Plate { bench, store } = plate(|_| {}).scan(&rows(), false);
        let mut bench = bench.features(Operation::Mark, None, vec![mark.clone()]);
        bench = bench.planned(CutKind::Mark, Role::Cut, &mark, 0.0);
        (bench.plan.cuts[0].power, bench.plan.cuts[0].moves[0].feed) = (POWER, FEED);
        keys::STAGE_FEEDS.set(&mut bench.setup, vec![FEED]);
        Plate { bench, store }
    };
    marked().burn(&mark, POWER, FEED).cut_out().is_proved();
    assert!(marked().cut_out().verdict().findings.iter().any(Diagnostic::is_error));
}

#[test]
fn passes_add_up_to_a_cut() {
    // Each pass has 6 % of the cutting dose.
    let passes =
        |count: usize| plate(|fill| fill.passes = Some(count as u32)).scan(&vec![rows(); count].concat(), false);
    passes(8).cut_out().is_proved();
    assert_eq!(passes(12).cut_out().verdict().findings[0].code, "deep-engraving");
    assert!(passes(13).cut_out().fails("cut-through").message.contains("78 %"));
    let mut uncut = passes(13);
    let Body::Flat(flat) = &mut uncut.bench.sheet.parts[0].body else { unreachable!() };
    flat.layers[0].operation = Operation::Suppress;
    assert!(!uncut.verdict().findings.iter().any(Diagnostic::is_error), "nothing says how thick it is");
    uncut.bench.setup.material = "paper".into();
    uncut.fails("cut-through");
}

#[test]
fn a_mark_over_a_fill_adds_to_its_dose() {
    let mark = open(&[(15.0, 22.0), (35.0, 27.0)]);
    let Plate { bench, store } = plate(|_| {}).scan(&rows(), false);
    let plate = Plate { bench: bench.features(Operation::Mark, None, vec![mark.clone()]), store };
    let place = plate.burn(&mark, 0.72, 600.0).cut_out().fails("cut-through").place.point.unwrap();
    assert!((20.0..30.0).contains(&place.x), "{place:?}");
}

#[test]
fn a_fill_comes_before_the_cut_that_frees_its_part() {
    plate(|_| {}).scan(&rows()[..49], false).cut_out().scan(&rows()[49..], false).fails("cut-after-freed");
}

#[test]
fn overscan_may_leave_the_sheet_but_not_the_travel() {
    let mut plate = plate(|_| {}).scan(&rows(), false).cut_out();
    plate.bench.setup.machine.acceleration = 50.0;
    assert_eq!(plate.verdict().findings[0].code, "too-little-overscan");
    let rows = plate.bench.motion.steps[..200].iter_mut().filter(|step| !(20.0..=30.0).contains(&step.to.x));
    rows.for_each(|step| step.to.x = if step.to.x < 20.0 { -5.0 } else { 55.0 });
    plate.is_proved();
    plate.bench.setup.machine.travel = Some(Box3 { min: Point3::default(), max: at(200.0, 200.0).with_z(0.0) });
    plate.fails("overtravel");
}

#[test]
fn a_beam_that_is_on_while_the_head_starts_and_stops_burns_deeper() {
    let mut plate = plate(|_| {});
    for (from, to, _) in rows() {
        plate = plate.burn(&open(&[(from.x, from.y), (to.x, to.y)]), POWER, FEED);
    }
    let verdict = plate.cut_out().verdict();
    assert_eq!(verdict.findings.iter().map(|it| &it.code).collect::<Vec<_>>(), ["too-little-overscan"]);
    // Each line of 10 mm takes as long as 15 mm would at its feed.
    let map = &verdict.engraving.unwrap().maps[0];
    assert!((map.doses[map.cell_at(at(25.0, 25.0)).unwrap()] - 1.5 * 0.06).abs() < 1e-4);
}

#[test]
fn maps_hold_only_the_places_that_are_engraved() {
    let far = rows().into_iter().map(|(from, to, levels)| (from + at(18.0, 18.0), to + at(18.0, 18.0), levels));
    let plate = Plate::new(Vec::new(), vec![square(20.0, 20.0, 10.0), square(38.0, 38.0, 10.0)], |_| {});
    let plate = plate.scan(&rows().into_iter().chain(far).collect::<Vec<_>>(), false).cut_out();
    let engraving = plate.verdict().engraving.unwrap();
    assert_eq!(engraving.maps.len(), 2);
    for map in &engraving.maps {
        let middle = map.doses[map.cell_at(map.bounds().centre()).unwrap()];
        assert!(map.bounds().size().x < 11.0 && (middle - 0.06).abs() < 1e-4, "{middle}");
    }
    let statistics = engraving.measure(&plate.bench.setup, &plate.bench.motion);
    assert!(statistics.pierces == 1 && (statistics.cut_mm - 160.63).abs() < 0.01, "{statistics:?}");
}

#[test]
fn a_program_without_its_job_still_gets_a_map_of_many_lines() {
    let guessed = |passes: usize| {
        crate::Engraving::guessed(plate(|_| {}).scan(&vec![rows(); passes].concat(), false).cut_out().case())
    };
    assert!(guessed(1).is_none());
    let engraving = guessed(4).unwrap();
    assert!((engraving.full_dose - 4.0 * 0.06).abs() < 1e-3 && engraving.has_line(3) && !engraving.has_line(803));
}
