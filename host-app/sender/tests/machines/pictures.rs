//! Pictures, as the post writes them: sent whole, stopped in the middle, outlined, and burnt again in part.

use crate::bench::*;
use kerfline_gcode_post::{GcodeOptions, GcodePost};
use kerfline_sdk::extras::{ScanLine, ScanLines};
use kerfline_sdk::testing::{self, TestHost};
use kerfline_sdk::*;
use kerfline_sender::*;

const LASERS: [(&str, Process); 4] = [MACHINES[0], MARLIN, MACHINES[4], MACHINES[7]];
const PIXEL: f64 = 0.2;
const COLUMNS: usize = 300;
const ROWS: usize = 6;
const CORNERS: [Point; 2] = [Point { x: 20.0, y: 10.0 }, Point { x: 110.0, y: 30.0 }];

/// The first and last of each row burn.
fn is_lit(column: usize, row: usize) -> bool {
    column == 0 || column == COLUMNS - 1 || (column * column + row * 7) % 5 < 2
}

/// Two parts with a picture each, scanned both ways with 3 mm of overscan.
fn program(bench: &Bench, firmware: &str, feed: f64) -> String {
    let mut setup = bench.setup.clone();
    setup.machine.clearance = None;
    let host = TestHost::new(setup);
    let picture = |(placement, corner): (u32, Point)| {
        let (mut moves, mut lines) = (Vec::new(), Vec::new());
        for row in 0..ROWS {
            let width = COLUMNS as f64 * PIXEL;
            let mut stops = [-3.0, 0.0, width, width + 3.0];
            let mut levels: Vec<u8> = (0..COLUMNS).map(|column| 255 * u8::from(is_lit(column, row))).collect();
            if row % 2 == 1 {
                stops.reverse();
                levels.reverse();
            }
            lines.push(ScanLine::new(moves.len() as u32 + 2, levels));
            let to = |x| (corner + Point::new(x, row as f64 * PIXEL)).with_z(0.0);
            moves.extend(stops.map(|x| Move { to: to(x), role: Role::Link, feed, ..Move::default() }));
        }
        let mut cut = Cut { start: moves[0].to, moves, placements: vec![placement], power: 0.5, ..Cut::default() };
        host.context().add_extra(&mut cut, ScanLines::new(lines, 0.5, 0.5)).unwrap();
        cut
    };
    let toolpath = Toolpath { cuts: (0..).zip(CORNERS).map(picture).collect(), attributes: Vec::new() };
    let part = testing::flat_part(geometry::rectangle(Point::default(), Point::new(60.0, 2.0)), Vec::new());
    let sheet = testing::sheet_with(Point::new(200.0, 100.0), CORNERS.map(|at| (part.clone(), at)).into());
    let options = GcodeOptions { dialect: firmware.into(), variables: None, full_power: None, link_baud: None };
    String::from_utf8(GcodePost::write(&sheet, &toolpath, options, host.context()).unwrap().bytes).unwrap()
}

/// Checks that these pictures were burnt and nothing else, and gives the number of pixels that were burnt again.
#[track_caller]
fn burnt_again(bench: &Bench, corners: &[Point]) -> usize {
    let cuts: Vec<_> = bench.cuts().iter().map(|(from, to)| geometry::Segment::line(from.xy(), to.xy())).collect();
    let (mut again, mut length) = (0, 0.0);
    for (corner, row) in corners.iter().flat_map(|corner| (0..ROWS).map(move |row| (*corner, row))) {
        let y = corner.y + row as f64 * PIXEL;
        let in_row = |at: Point| (at.y - y).abs() < 0.02 && (-0.02..60.02).contains(&(at.x - corner.x));
        let own: Vec<_> = cuts.iter().filter(|cut| in_row(cut.start) && in_row(cut.end)).collect();
        length += own.iter().map(|cut| cut.length()).sum::<f64>();
        for column in 0..COLUMNS {
            let centre = Point::new(corner.x + (column as f64 + 0.501) * PIXEL, y);
            let burns = own.iter().filter(|cut| (cut.start.x < centre.x) != (cut.end.x < centre.x)).count();
            assert_eq!(burns > 0, is_lit(column, row), "{} at {centre}", bench.driver);
            again += burns.saturating_sub(1);
        }
    }
    assert!((cuts.iter().map(|cut| cut.length()).sum::<f64>() - length).abs() < 1e-6, "a burn strays from the rows");
    again
}

#[test]
fn a_picture_is_burnt_dot_for_dot_and_goes_on_where_it_was_stopped() {
    for machine in LASERS {
        let mut bench = Bench::new(machine);
        let text = program(&bench, machine.0, 3000.0);
        assert_eq!((bench.send(&text).ending, bench.codes()), (Ending::Done, vec![]));
        assert_eq!(burnt_again(&bench, &CORNERS), 0);

        let (mut bench, stop) = (Bench::new(machine), ScriptedEvent::Command(Command::Stop));
        assert_eq!(bench.at(1.3, stop.clone()).send(&text).ending, Ending::Stopped);
        for time in [0.9, 2.1, 3.7, 1.2] {
            bench.assert_safe();
            assert_eq!(bench.at(time, stop.clone()).resume(&text).unwrap().ending, Ending::Stopped);
        }
        bench.at(1.0, ScriptedEvent::Command(Command::Hold)).at(3.0, ScriptedEvent::Command(Command::Resume));
        assert_eq!(bench.resume(&text).unwrap().ending, Ending::Done);
        assert!(burnt_again(&bench, &CORNERS) <= 10, "{machine:?}");
        assert!(bench.world.borrow().longest_lit_in_pause < 0.1);
        bench.assert_safe();
    }
}

#[test]
fn one_parts_picture_is_burnt_again_alone() {
    for (machine, part) in LASERS.into_iter().flat_map(|machine| [(machine, 1), (machine, 2)]) {
        let mut bench = Bench::new(machine);
        let text = program(&bench, machine.0, 3000.0);
        assert_eq!(
            bench
                .send_with(&text, |options| (options.only_parts, options.position_known) = (vec![part], true))
                .unwrap()
                .ending,
            Ending::Done
        );
        let corner = CORNERS[part as usize - 1];
        assert_eq!(burnt_again(&bench, &[corner]), 0);
        assert!(bench.moves().last().unwrap().1.xy().distance(corner) < 4.0, "it wanders off at the end");
    }
}

#[test]
fn an_outline_leaves_the_overscan_out() {
    let mut bench = Bench::new(MACHINES[0]);
    let text = program(&bench, "grbl", 3000.0);
    assert_eq!(bench.send_with(&text, |options| options.mode = Mode::Outline).unwrap().ending, Ending::Done);
    let ends = bench.moves().into_iter().map(|(_, to, _)| to.xy()).filter(|to| to.length() > 1.0);
    let bounds = geometry::Bounds::of(ends);
    assert!(
        bounds.min.distance(CORNERS[0]) < 0.01 && bounds.max.distance(Point::new(170.0, 31.0)) < 0.01,
        "{bounds:?}"
    );
    assert_eq!(bench.cuts(), []);
}

#[test]
fn a_port_that_is_too_slow_for_the_program_is_told() {
    let mut bench = Bench::new(MACHINES[0]);
    bench.setup.machine.acceleration = 100_000.0;
    bench.setup.machine.rapid_feed = 60_000.0;
    let text = program(&bench, "grbl", 60_000.0);
    assert_eq!((bench.send(&text).ending, bench.codes()), (Ending::Done, vec!["slow-link"]));
}
