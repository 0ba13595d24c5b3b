use super::*;
use kerfline_model::keys::Dither;

/// The picture has one pixel for each dot, from (20, 20) on.
const SIDE: usize = 96;

/// A ramp, with a white and a black square that tell each turn and mirror from the others.
fn darkness(column: usize, row: usize) -> f64 {
    match (column, row) {
        (10..30, 60..80) => 1.0,
        (60..80, 10..30) => 0.0,
        _ => 0.1 + 0.8 * column as f64 / SIDE as f64,
    }
}

fn plate(dither: Dither) -> Plate {
    let mut plate = Plate::new(Vec::new(), Vec::new(), |fill| keys::DITHER.set(fill, dither));
    let side = SIDE as f64 * INTERVAL;
    let frame = PlaneFrame { origin: at(20.0, 20.0), x: at(side, 0.0), y: at(0.0, side) };
    let pixels = (0..SIDE * SIDE).map(|it| (255.0 * (1.0 - darkness(it % SIDE, it / SIDE))).round() as u8);
    let mut picture = Picture::new(frame, [SIDE as u32; 2], Channels::Grey, pixels.collect());
    picture.origin.layer = 1;
    plate.hold(picture.into());
    plate
}

/// Its dots hand their error on along the row, which is not how any stage does it.
fn rows(dither: Dither, darkness: impl Fn(usize, usize) -> f64) -> Vec<Row> {
    let row = |row: usize| {
        let (y, mut owed) = (20.0 + (row as f64 + 0.5) * INTERVAL, (row as f64 * 0.618).fract());
        let level = |column: usize| match (dither, darkness(column, row)) {
            (Dither::Greyscale, darkness) => (255.0 * darkness).round() as u8,
            (Dither::Threshold, darkness) => 255 * u8::from(darkness > 0.5),
            (_, darkness) => {
                let burns = owed + darkness >= 1.0;
                owed = (owed + darkness).fract();
                255 * u8::from(burns)
            }
        };
        (at(20.0, y), at(20.0 + SIDE as f64 * INTERVAL, y), (0..SIDE).map(level).collect())
    };
    (0..SIDE).map(row).collect()
}

const KINDS: [Dither; 3] = [Dither::Threshold, Dither::FloydSteinberg, Dither::Greyscale];

#[test]
fn a_picture_is_proved_in_either_form() {
    for dither in KINDS {
        for is_packed in [false, true] {
            plate(dither).scan(&rows(dither, darkness), is_packed).cut_out().is_proved();
        }
    }
}

#[test]
fn another_picture_is_not() {
    const LAST: usize = SIDE - 1;
    type Shading = fn(usize, usize) -> f64;
    let others: [(&str, Shading); 7] = [
        ("mirrored", |column, row| darkness(LAST - column, row)),
        ("upside down", |column, row| darkness(column, LAST - row)),
        ("turned", |column, row| darkness(row, LAST - column)),
        ("shifted", |column, row| darkness(column, row + 2)),
        ("inverted", |column, row| 1.0 - darkness(column, row)),
        ("darker", |column, row| darkness(column, row).powf(0.75)),
        ("blank", |_, _| 0.0),
    ];
    for dither in KINDS {
        for (name, other) in others {
            let findings = plate(dither).scan(&rows(dither, other), true).cut_out().verdict().findings;
            assert!(findings.iter().any(Diagnostic::is_error), "{name}, {dither:?}");
        }
    }
}

#[test]
fn one_dot_in_the_white_is_found_at_its_line() {
    let mut rows = rows(Dither::FloydSteinberg, darkness);
    rows[20].2[70] = 255;
    let found = [false, true].map(|is_packed| {
        plate(Dither::FloydSteinberg).scan(&rows, is_packed).cut_out().fails("engraved-outside").place
    });
    assert!(found[0].point.unwrap().distance(at(34.1, 24.1)) < 0.01, "{found:?}");
    let plain = plate(Dither::FloydSteinberg).scan(&rows, false);
    let step = plain.bench.motion.steps.iter().find(|step| step.to.xy().distance(at(34.2, 24.1)) < 0.01);
    assert_eq!(found.map(|place| place.line), [step.map(|step| step.line); 2]);
}

#[test]
fn a_dropped_line_of_greys_is_found() {
    let mut rows = rows(Dither::Greyscale, darkness);
    rows.remove(45);
    plate(Dither::Greyscale).scan(&rows, true).cut_out().fails("missing-engraving");
}

#[test]
fn a_scan_line_on_a_sheet_with_no_picture_is_a_mark_like_any_other() {
    let bench = Bench::new(Process::Laser, 0.2).part(square(10.0, 10.0, 40.0), Vec::new());
    let mut plate = Plate { bench, store: ExtraStore::default() };
    plate.bench.setup.tools[0].feed = 600.0;
    let row = (at(0.0, 30.0), at(20.0, 30.0), vec![255, 0, 0, 255]);
    assert_eq!(plate.scan(&[row], true).cut_out().fails("gouge").place.line, Some(5));
}
