//! Faults in a router's program: depths, pockets, tabs and tools.

use super::Program;
use kerfline_tests::{Dxf, Shop};

const JOB: &str = r#"format = 1
machine = "linuxcnc-mill"
part = [{ file = "plate.dxf", rotations = [0] }]
sheet = [{ size = [200, 100], margin = 10 }]
layer = [{ name = "recess", operation = "pocket", depth = 1.5 }]
material.thickness = 6
cutting = { clearance = 5, spoilboard = 3 }
tool = { diameter = 6, step_down = 3.1, length = 12 }
tools.five = { shape = "drill", diameter = 5, tip_angle = 90 }
tools.fine = { diameter = 3 }
stage.passes.entry = "plunge"
stage.pocket.step_over = 0.5
stage.tabs = { count = 2, height = 2 }
"#;

impl Program {
    /// A hole at (95, 40) is drilled to -2.9, -5.8 and -8.7. A pocket from (20, 20) to (70, 60), with an island of
    /// 8 mm at (32, 40), is cleared at -1.5. The outline is cut at -3.1 and -6.2, with tabs at -4.
    fn router() -> Self {
        let plate = Dxf::default().rectangle(0.0, 0.0, 100.0, 60.0).circle(85.0, 30.0, 5.0);
        let plate = plate.layer("recess").rectangle(10.0, 10.0, 50.0, 40.0).circle(22.0, 30.0, 8.0);
        Self::new(Shop::default(), plate, JOB)
    }

    /// Replaces the first `word`, and returns the index of its line.
    fn change(&mut self, word: &str, to: &str) -> usize {
        let index = self.find(0, word);
        self.lines[index] = self.lines[index].replace(word, to);
        index
    }

    /// The lines from `index` to the next lift.
    fn until_lift(&self, index: usize) -> std::ops::Range<usize> {
        index..self.find(index, "Z5")
    }
}

#[test]
fn the_sound_program_passes() {
    let program = Program::router();
    program.verify().succeeded().said(&["2 tabs are left uncut"]);
    program.shop.rs274("out/sheet-1.nc");
}

#[test]
fn a_last_pass_that_stops_short_of_the_underside() {
    let mut program = Program::router();
    let plunge = program.change("Z-6.2", "Z-5.9");
    program.fails("uncut-edge", program.until_lift(plunge)).said(&["only 5.900 mm deep"]);
}

#[test]
fn a_pass_into_the_table() {
    let mut program = Program::router();
    let plunge = program.change("Z-6.2", "Z-9.1");
    program.fails("below-spoilboard", [plunge]);
}

#[test]
fn a_pass_deeper_than_the_step_down() {
    let mut program = Program::router();
    let plunge = program.change("Z-3.1", "Z-3.5");
    program.fails("step-down", [plunge + 1]);
}

#[test]
fn a_pocket_too_deep_or_too_shallow() {
    for (depth, code, words) in [("Z-1.6", "gouge", "1.600 mm deep, not 1.500"), ("Z-1.4", "uncleared-pocket", "1.400")]
    {
        let mut program = Program::router();
        let plunge = program.change("Z-1.5", depth);
        program.fails(code, program.until_lift(plunge)).said(&["a pocket of plate.dxf", words]);
    }
}

#[test]
fn a_pocket_with_its_middle_left_standing() {
    let mut program = Program::router();
    let plunge = program.find(0, "Z-1.5");
    let lift = program.until_lift(plunge).end;
    // Only the walls are cut: round the island, and then round the rim.
    let walls = "G0 X25 Y40;G1 Z-1.5 F300;G2 X25 Y40 I7 J0;G1 X23;G1 Y23;G1 X67;G1 Y57;G1 X23;G1 Y40";
    program.lines.splice(plunge..lift, ["G0 Z5"].into_iter().chain(walls.split(';')).map(String::from));
    program.fails("uncleared-pocket", plunge..plunge + 10);
}

#[test]
fn a_cut_across_an_island() {
    let mut program = Program::router();
    let lift = program.until_lift(program.find(0, "Z-1.5")).end;
    program.lines.splice(lift..lift, ["G1 X23 Y40".into(), "G1 X25.5 Y40".into()]);
    program.fails("gouge", [lift, lift + 1]).said(&["into plate.dxf"]);
}

#[test]
fn a_tab_cut_too_low_or_left_too_high() {
    for (height, code) in [("Z-4.5", "tab-cut"), ("Z-3.5", "uncut-edge")] {
        let mut program = Program::router();
        let rise = program.change("Z-4", height);
        program.fails(code, [rise + 1]).said(&["tab"]);
    }
}

#[test]
fn a_drill_that_does_not_break_through() {
    let mut program = Program::router();
    let peck = program.change("Z-8.7", "Z-7");
    program.fails("missing-drill-hole", [peck]).said(&["only 7.000 mm deep"]);
}

#[test]
fn a_rapid_below_the_last_peck() {
    let mut program = Program::router();
    let rapid = program.change("Z-2.6", "Z-3.2");
    program.fails("rapid-engaged", [rapid]);
}

#[test]
fn a_rapid_without_a_lift() {
    let mut program = Program::router();
    let lift = program.until_lift(program.find(0, "Z-1.5")).end;
    program.lines.remove(lift);
    program.fails("rapid-engaged", lift..lift + 3);
}

#[test]
fn a_wrong_or_unknown_tool() {
    for (tool, code) in [("T2", "wrong-tool"), ("T3", "wrong-tool"), ("T9", "unknown-tool")] {
        let mut program = Program::router();
        let change = program.change("T1", tool);
        program.change("H1", &tool.replace('T', "H"));
        program.fails(code, change..program.until_lift(program.find(change, "Z-1.5")).end);
    }
}

#[test]
fn a_spindle_that_is_not_started_after_a_tool_change() {
    let mut program = Program::router();
    let start = program.find(program.find(0, "T1"), "M3");
    program.lines.remove(start);
    program.fails("spindle-off", [program.find(start, "Z-1.5")]);
}
