//! Faults in the program of a waterjet that tilts.

use super::Program;
use kerfline_tests::{Dxf, Shop};

const JOB: &str = r#"format = 1
machine = "linuxcnc-tilt-waterjet"
stage.nest = { spacing = 5, effort = 1 }
[[part]]
file = "plate.dxf"
rotations = [0]
quantity = 2
[[sheet]]
size = [146, 60]
margin = 10
thickness = 10
"#;

fn job(bevel: f64, kerf: f64) -> String {
    format!("{JOB}[tool]\nkerf = {kerf}\n[[layer]]\nname = \"rim\"\nbevel = {bevel}\n")
}

impl Program {
    /// Two plates of 60 by 40 lie side by side, 5 mm apart. Each has round corners, and an upright hole.
    fn waterjet(bevel: f64, kerf: f64) -> Self {
        let (shop, round) = (Shop::default(), std::f64::consts::FRAC_PI_8.tan());
        let sides =
            [[15.0, 0.0, 45.0, 0.0], [60.0, 15.0, 60.0, 25.0], [45.0, 40.0, 15.0, 40.0], [0.0, 25.0, 0.0, 15.0]];
        let rim = sides.map(|[x, y, u, v]| [(x, y, 0.0), (u, v, round)]);
        let plate = Dxf::default().circle(30.0, 20.0, 12.0).layer("rim").bulged(rim.as_flattened());
        shop.write("plate.dxf", plate.text()).write("job.toml", job(bevel, kerf));
        shop.run("run job.toml --out out").succeeded();
        Self { lines: shop.read("out/sheet-1.nc").lines().map(String::from).collect(), shop }
    }

    fn bevelled() -> Self {
        Self::waterjet(30.0, 1.0)
    }

    /// It was made for another job than the one that it is held against.
    fn held_against(self, bevel: f64) -> Self {
        self.shop.write("job.toml", job(bevel, 1.0));
        self
    }

    /// Changes each word with one of these letters on the lines with these indices.
    fn change_words(&mut self, indices: std::ops::Range<usize>, letters: &str, change: impl Fn(f64) -> f64) {
        for line in self.lines[indices].iter_mut().filter(|line| !line.starts_with('(')) {
            let word = |word: &str| match word.split_at_checked(1).filter(|(letter, _)| letters.contains(letter)) {
                Some((letter, number)) => format!("{letter}{:.4}", change(number.parse().unwrap())),
                None => word.into(),
            };
            *line = line.split(' ').map(word).collect::<Vec<_>>().join(" ");
        }
    }

    /// The index of a block in the middle of a round corner, which gives all four of X, Y, A and B.
    fn in_a_corner(&self) -> usize {
        let size = |line: &str, letter| line.split(' ').find_map(|it| it.strip_prefix(letter)?.parse::<f64>().ok());
        let is_slanting =
            |line: &String| ['X', 'Y', 'A', 'B'].iter().all(|&it| size(line, it).is_some_and(|it| it.abs() > 15.0));
        self.lines.iter().rposition(is_slanting).unwrap()
    }

    /// Adds a pierce between the plates, and a lead that swings by so many degrees.
    fn with_lead(mut self, degrees: f64) -> (Self, usize) {
        let (report, first) = (self.shop.report(), self.lines.iter().position(|it| it.starts_with("(Part")).unwrap());
        let [left, right] = [0, 1].map(|at| report["sheets"][0]["placements"][at]["x_mm"].as_f64().unwrap());
        let (rapid, swing) =
            (format!("G0 X{} Y30", left.midpoint(right) + 30.0), format!("G93 G1 B{degrees} F{}", 4200.0 / degrees));
        let lead = [&rapid, "G0 Z3", "M3 S1000", "G4 P0.5", &swing, "G94", "M5", "G0 Z15", "G0 B0"];
        self.lines.splice(first..first, lead.map(String::from));
        (self, first + 4)
    }
}

#[test]
fn sound_programs_pass() {
    for bevel in [30.0, -45.0, 0.0] {
        let program = Program::waterjet(bevel, 1.0);
        assert_eq!(program.shop.report()["verified"], true);
        let outcome = program.verify().succeeded();
        assert!(!outcome.stderr.contains("-trimmed"), "{}", outcome.stderr);
    }
}

#[test]
fn a_cut_with_next_to_no_kerf_offset_gouges() {
    Program::waterjet(30.0, 0.1).held_against(30.0).verify().refused(&["gouge", "goes 0.45", "plate.dxf"]);
}

#[test]
fn half_a_kerf_in_plan_gouges() {
    // Along the wall's normal, that is half of a kerf that is narrower by the cosine.
    let program = Program::waterjet(30.0, 30f64.to_radians().cos()).held_against(30.0);
    let findings = program.verify().refused(&["gouge"]).stderr;
    assert!(findings.lines().any(|it| it.contains("goes 0.0") && it.contains("below the top")), "{findings}");
}

#[test]
fn a_flipped_tilt_is_caught() {
    let mut program = Program::bevelled();
    program.change_words(0..program.lines.len(), "AB", |degrees| -degrees);
    program.verify().refused(&["gouge", "on the underside"]);
    Program::waterjet(-30.0, 1.0).held_against(30.0).verify().refused(&["gouge", "uncut-edge"]);
}

#[test]
fn a_missing_tilt_is_caught() {
    let mut program = Program::bevelled();
    program.change_words(0..program.lines.len(), "AB", |_| 0.0);
    program.verify().refused(&["gouge", "on the underside"]);
}

#[test]
fn an_upright_cut_round_the_envelope_leaves_the_bevel_uncut() {
    Program::waterjet(0.0, 1.0).held_against(30.0).verify().refused(&["uncut-edge", "on the top face"]);
}

#[test]
fn a_tilted_cut_gouges_an_upright_part() {
    Program::waterjet(-5.0, 1.0).held_against(0.0).verify().refused(&["gouge", "on the underside"]);
}

#[test]
fn one_wrong_word_is_caught_at_its_line() {
    let mut program = Program::bevelled();
    let (sound, at) = (program.lines.clone(), program.in_a_corner());
    for (letter, share, code) in
        [("A", 0.9, "gouge"), ("B", 0.9, "gouge"), ("A", 1.1, "uncut-edge"), ("B", 1000.0, "wrong-tilt")]
    {
        program.lines = sound.clone();
        program.change_words(at..at + 1, letter, |degrees| degrees * share);
        program.fails(code, at - 1..at + 3);
    }
}

#[test]
fn deleted_blocks_cut_across_a_corner() {
    let mut program = Program::bevelled();
    let at = program.in_a_corner();
    program.lines.drain(at - 4..at);
    program.fails("gouge", [at - 4]);
}

#[test]
fn a_wrong_stand_off_moves_the_cut() {
    let mut program = Program::bevelled();
    let sound = program.lines.clone();
    // The jet points outwards and down, so a higher tip makes the plate larger.
    for (height, code) in [(3.2, "uncut-edge"), (2.8, "gouge")] {
        program.lines = sound.clone();
        program.change_words(0..sound.len(), "Z", |z| if z == 3.0 { height } else { z });
        program.verify().refused(&[code]);
    }
}

#[test]
fn a_lead_may_not_undercut_a_neighbour() {
    let in_the_scrap = Program::bevelled().with_lead(5.0).0.verify().stderr;
    assert!(!in_the_scrap.contains("gouge"), "{in_the_scrap}");
    let (program, at) = Program::bevelled().with_lead(15.0);
    program.fails("gouge", [at]).said(&["on the underside"]);
}
