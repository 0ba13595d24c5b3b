//! Faults in a laser's fills and pictures.

use super::Program;
use kerfline_tests::{Dxf, Shop};
use std::ops::Range;

const DITHERS: [&str; 7] = ["threshold", "ordered", "floyd-steinberg", "jarvis", "stucki", "atkinson", "greyscale"];
const SHEET: &str = "format = 1\nmachine = \"grbl-laser\"\n[sheet]\nsize = [100, 60]\nmargin = 10\n";
const FILL: &str = "[fill]\npower = 0.3\nfeed = 3000\ninterval = 0.2\nair = true\n";
const PLATE: &str =
    "[[part]]\nfile = \"plate.dxf\"\nrotations = [0]\n[[layer]]\nname = \"logo\"\noperation = \"fill\"\n";
/// The picture lies from (10, 10) to (42, 26), with one pixel for each dot.
const PHOTO: &str = "[[part]]\nfile = \"photo.bmp\"\nwidth = 32\nrotations = [0]\n";
const PIXELS: [usize; 2] = [160, 80];

/// A straight move at a feed, with all its words.
#[derive(Clone, Copy)]
struct Move {
    index: usize,
    from: [f64; 2],
    to: [f64; 2],
    power: f64,
    feed: f64,
}

impl Move {
    fn text(&self) -> String {
        format!("G90 G1 X{:.4} Y{:.4} S{} F{}", self.to[0], self.to[1], self.power, self.feed)
    }
}

/// Its rows run upwards.
fn bitmap(lightness: impl Fn(usize, usize) -> u8) -> Vec<u8> {
    let [width, height] = PIXELS.map(|count| count as u32);
    let header = [54 + 3 * width * height, 0, 54, 40, width, height, 24 << 16 | 1, 0, 0, 0, 0, 0, 0];
    let pixels = (0..PIXELS[0] * PIXELS[1]).flat_map(|it| [lightness(it % PIXELS[0], it / PIXELS[0]); 3]);
    b"BM".iter().copied().chain(header.into_iter().flat_map(u32::to_le_bytes)).chain(pixels).collect()
}

/// From white at the left to black at the right.
fn ramp(column: usize, _: usize) -> u8 {
    (255 - column * 255 / (PIXELS[0] - 1)) as u8
}

/// The ramp with a white patch.
fn photo(column: usize, row: usize) -> u8 {
    if (100..130).contains(&column) && (10..30).contains(&row) { 255 } else { ramp(column, row) }
}

impl Program {
    /// A plate from (10, 10) to (50, 40). A square of it from (15, 15) is filled, and a disc that has a hole in it.
    fn filled(settings: &str) -> Self {
        let plate = Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).circle(28.0, 15.0, 4.0);
        let plate = plate.layer("logo").rectangle(5.0, 5.0, 10.0, 10.0).circle(28.0, 15.0, 14.0);
        Self::new(Shop::default(), plate, &format!("{SHEET}{PLATE}{FILL}{settings}"))
    }

    fn pictured(lightness: impl Fn(usize, usize) -> u8, settings: &str) -> Self {
        let shop = Shop::default();
        shop.write("photo.bmp", bitmap(lightness));
        Self::new(shop, Dxf::default(), &format!("{SHEET}{PHOTO}{FILL}{settings}"))
    }

    /// Its scan's moves, whose lines are then written in full, so that an edit to one changes no other.
    fn scan(&mut self) -> Vec<Move> {
        let (mut moves, mut mode, mut is_relative) = (Vec::new(), 0.0, false);
        let mut state = Move { index: 0, from: [0.0; 2], to: [0.0; 2], power: 0.0, feed: 0.0 };
        for (index, line) in self.lines.iter_mut().enumerate().filter(|(_, line)| !line.starts_with('(')) {
            (state.index, state.from) = (index, state.to);
            let numbers = line.split(char::is_alphabetic).skip(1).map(|number| number.trim().parse().unwrap());
            for (letter, number) in line.chars().filter(|it| it.is_alphabetic()).zip(numbers) {
                match letter {
                    'G' if number <= 3.0 => mode = number,
                    'G' if number == 90.0 || number == 91.0 => is_relative = number == 91.0,
                    'X' | 'Y' if is_relative => state.to[usize::from(letter == 'Y')] += number,
                    'X' | 'Y' => state.to[usize::from(letter == 'Y')] = number,
                    'S' => state.power = number,
                    'F' => state.feed = number,
                    _ => {}
                }
            }
            if mode == 1.0 && state.feed == 3000.0 && state.from != state.to {
                *line = state.text();
                moves.push(state);
            }
        }
        moves
    }

    /// Changes the moves that burn within these limits of X and Y, and returns the indices of their lines.
    fn edit(&mut self, [x, y]: [Range<f64>; 2], change: impl Fn(&mut Move)) -> Vec<usize> {
        let is_within = |it: &Move| x.contains(&it.from[0]) && x.contains(&it.to[0]) && y.contains(&it.to[1]);
        let mut moves = self.scan();
        moves.retain(|it| it.power > 0.0 && is_within(it));
        assert!(!moves.is_empty());
        for edited in &mut moves {
            change(edited);
            self.lines[edited.index] = edited.text();
        }
        moves.iter().map(|it| it.index).collect()
    }
}

const ONE_LINE: [Range<f64>; 2] = [14.0..26.0, 20.0..20.2];
const ALL: [Range<f64>; 2] = [0.0..100.0, 0.0..60.0];

#[test]
fn fills_pass_at_any_angle_and_interval() {
    let kinds = ["angle = 90", "angle = -33.3\ncross_hatch = true", "passes = 2\nboth_ways = false\nbacklash = 0.2"];
    for settings in [""].into_iter().chain(kinds) {
        let mut program = Program::filled(settings);
        program.scan();
        program.verify().succeeded();
        let report = program.shop.report();
        assert!(report["verified"] == true && report["proof"]["proved"].to_string().contains("engraving-depth"));
        // Only the outline and the hole are cuts.
        let sheet = &report["sheets"][0];
        assert!(sheet["pierces"] == 2 && (150.0..160.0).contains(&sheet["cut_mm"].as_f64().unwrap()), "{sheet}");
    }
}

#[test]
fn lines_that_slow_down_for_want_of_overscan_pass() {
    let shop = Program::filled("").shop;
    for feed in [9000, 30000] {
        let outcome = shop.run(&format!("run job.toml --out out --set fill.feed={feed} --set sheet.margin=1.5"));
        assert!(!outcome.succeeded().said(&["short-overscan"]).stderr.contains("too-little-overscan"));
    }
}

#[test]
fn a_line_of_a_fill_with_other_values_is_caught() {
    type Change = fn(&mut Move);
    let faults: [(&str, Change); 4] = [
        ("wrong-power", |it| it.power = 100.0),
        ("wrong-feed", |it| it.feed = 6000.0),
        ("cut-through", |it| (it.power, it.feed) = (1000.0, 900.0)),
        ("engraved-outside", |it| it.to[0] += (it.to[0] - it.from[0]).signum() / 2.0),
    ];
    for (code, change) in faults {
        let mut program = Program::filled("");
        let edited = program.edit(ONE_LINE, change);
        program.fails(code, edited);
    }
}

#[test]
fn a_dropped_line_or_shape_is_caught() {
    for dropped in [ONE_LINE, [30.0..46.0, 0.0..60.0]] {
        let mut program = Program::filled("");
        program.edit(dropped, |it| it.power = 0.0);
        program.verify().refused(&["missing-engraving", "a fill of plate.dxf is not burnt"]);
    }
}

#[test]
fn a_dropped_hairline_is_caught() {
    let plate = Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).layer("logo").rectangle(5.0, 5.0, 10.0, 2.0);
    let mut program =
        Program::new(Shop::default(), plate.rectangle(5.0, 10.02, 10.0, 0.05), &format!("{SHEET}{PLATE}{FILL}"));
    program.edit(ONE_LINE, |it| it.power = 0.0);
    program.verify().refused(&["missing-engraving", "a thin stroke"]);
}

#[test]
fn a_line_that_runs_over_the_hole_is_caught() {
    let mut program = Program::filled("");
    let is_over_hole = |it: &Move| (36.0..40.0).contains(&it.from[0]) && (36.0..40.0).contains(&it.to[0]);
    let over =
        program.scan().into_iter().find(|it| it.power == 0.0 && is_over_hole(it) && (24.0..26.0).contains(&it.to[1]));
    let over = Move { power: 300.0, ..over.unwrap() };
    program.lines[over.index] = over.text();
    program.fails("engraved-outside", [over.index]);
}

#[test]
fn an_edit_may_not_take_the_air_or_the_overscan() {
    let mut program = Program::filled("");
    let air = program.find(0, "M8");
    program.lines.remove(air);
    program.verify().refused(&["air-omitted", "engraves without"]);

    let mut program = Program::filled("");
    let edited = program.edit(ONE_LINE, |_| {})[0];
    program.lines.insert(edited, "G4 P0.1".into());
    program.fails("too-little-overscan", [edited + 1]);
}

#[test]
fn a_job_that_asks_to_engrave_through_its_material_is_refused() {
    let shop = Program::filled("").shop;
    shop.run("run job.toml --out out --set fill.passes=9").refused(&["cut-through", "81 %", "fewer passes"]);
    shop.run("run job.toml --out out --set fill.passes=8").succeeded().said(&["deep-engraving"]);
    shop.run("run job.toml --out out --set tool.power=0.2 --set tool.feed=2000").refused(&["cut-through"]);
}

#[test]
fn a_grey_ramp_gets_a_dose_that_rises_evenly() {
    const BANDS: usize = 10;
    for dither in &DITHERS[1..] {
        let mut doses = [0.0; BANDS];
        for burn in Program::pictured(ramp, &format!("dither = \"{dither}\"")).scan() {
            let [from, to] = [burn.from[0], burn.to[0]].map(|x| (x - 10.0) / 32.0 * BANDS as f64);
            for (band, dose) in (0..).map(f64::from).zip(&mut doses) {
                let within = from.max(to).min(band + 1.0) - from.min(to).max(band);
                *dose += within.max(0.0) * burn.power / 300.0 / PIXELS[1] as f64;
            }
        }
        for (band, dose) in (0..).map(f64::from).zip(doses) {
            // Atkinson's dither drops some of its error, which makes light greys lighter and dark ones darker.
            let slack = if *dither == "atkinson" { 0.13 } else { 0.02 };
            assert!((dose - (band + 0.5) / BANDS as f64).abs() < slack, "{dither}: {doses:?}");
        }
        assert!(doses.is_sorted_by(|a, b| a < b), "{dither}: {doses:?}");
    }
}

#[test]
fn the_program_of_another_picture_is_caught() {
    type Shading = fn(usize, usize) -> u8;
    let others: [Shading; 3] = [
        |column, row| photo(column, PIXELS[1] - 1 - row),
        |column, row| photo(column, row + 3),
        |column, row| 255 - photo(column, row),
    ];
    for dither in DITHERS {
        let program = Program::pictured(photo, &format!("dither = \"{dither}\""));
        program.verify().succeeded();
        for other in others {
            program.shop.write("photo.bmp", bitmap(other));
            program.verify().refused(&["the picture of photo.bmp"]);
        }
    }
}

#[test]
fn a_dropped_line_is_caught_even_in_a_light_dither() {
    let mut program = Program::pictured(|_, _| 215, "");
    program.edit([0.0..100.0, 18.0..18.2], |it| it.power = 0.0);
    program.verify().refused(&["missing-engraving"]);
}

#[test]
fn greys_that_are_all_too_weak_are_caught() {
    let mut program = Program::pictured(photo, "dither = \"greyscale\"");
    program.edit(ALL, |it| it.power = (0.9 * it.power).round());
    program.verify().refused(&["wrong-tone"]);
}

#[test]
fn the_preview_and_the_job_sheet_show_a_picture_in_place_of_its_lines() {
    let program = Program::pictured(photo, "");
    for page in ["out/sheet-1.svg", "out/job-sheet.html"].map(|name| program.shop.read(name)) {
        assert_eq!(page.matches("data:image/png;base64,").count(), 1);
        assert!(page.len() < 40_000 && page.contains(">engraving</text>"), "{}", page.len());
    }
}
