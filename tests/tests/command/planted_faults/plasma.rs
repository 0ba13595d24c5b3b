//! Faults in a plasma table's program.

use super::Program;
use kerfline_tests::{Dxf, Shop};

const JOB: &str = r#"format = 1
machine = "table.toml"
[[part]]
file = "plate.dxf"
rotations = [0]
[[sheet]]
size = [200, 100]
margin = 10
[tool]
kerf = 1
"#;
const TABLE: &str = r#"format = 1
extends = "linuxcnc-plasma"
[travel]
x = [0, 300]
"#;

impl Program {
    /// A plate that lies from (10, 10) to (70, 50), with a hole of 20 mm at its centre.
    fn plasma_with(settings: &str) -> Self {
        let shop = Shop::default();
        shop.write("table.toml", TABLE);
        let plate = Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).circle(30.0, 20.0, 20.0);
        Self::new(shop, plate, &format!("{JOB}{settings}"))
    }

    fn plasma() -> Self {
        Self::plasma_with("")
    }

    /// The lines of the hole's cut and of the outline's, each from its rapid to its lift.
    fn cuts(&self) -> [std::ops::Range<usize>; 2] {
        let mut from = 0;
        [(); 2].map(|()| {
            let fire = self.find(from, "M3");
            let start = self.lines[..fire].iter().rposition(|line| line.starts_with("G0 X")).unwrap();
            from = self.find(self.find(fire, "M5"), "G0") + 1;
            start..from
        })
    }
}

#[test]
fn the_sound_program_passes() {
    Program::plasma().verify().succeeded();
}

#[test]
fn the_kerf_on_the_wrong_side() {
    let mut program = Program::plasma();
    let [_, outline] = program.cuts();
    let first_move = program.find(program.find(outline.start, "M3"), "G1") + 1;
    let inside = ["G1 X10.5 Y10.5 F2000", "G1 X10.5 Y49.5", "G1 X69.5 Y49.5", "G1 X69.5 Y10.5", "G1 X10.5 Y10.5"];
    let off = program.find(first_move, "M5");
    program.lines.splice(first_move..off, inside.map(String::from));
    program.lines[outline.start] = "G0 X5 Y5".into();
    program.fails("gouge", [first_move]).said(&["1.000 mm into plate.dxf"]);
}

#[test]
fn a_lead_into_the_part() {
    let mut program = Program::plasma();
    let [hole, _] = program.cuts();
    let off = program.find(hole.start, "M5");
    program.lines.splice(off..off, ["G1 X40 Y30".into(), "G1 X49.7 Y30".into()]);
    program.fails("gouge", [off + 1]).said(&["0.200 mm into plate.dxf"]);
}

#[test]
fn a_missing_hole() {
    let mut program = Program::plasma();
    let [hole, outline] = program.cuts();
    program.lines.drain(hole.clone());
    program.fails("uncut-edge", hole.start..outline.end - hole.len()).said(&["a hole of plate.dxf is not cut"]);
}

#[test]
fn an_outline_before_its_hole() {
    let mut program = Program::plasma();
    let [hole, outline] = program.cuts();
    program.lines[hole.start..outline.end].rotate_right(outline.len());
    program.fails("cut-after-freed", hole.start + outline.len()..outline.end).said(&["a hole of plate.dxf"]);
}

#[test]
fn a_rapid_with_the_tool_on() {
    let mut program = Program::plasma();
    let [hole, outline] = program.cuts();
    let off = program.find(hole.start, "M5");
    program.lines[off] = "(the torch stays on)".into();
    program.fails("rapid-engaged", [outline.start]);
}

#[test]
fn an_overtravel() {
    let mut program = Program::plasma();
    let [_, outline] = program.cuts();
    program.lines.insert(outline.start, "G0 X300.1 Y20".into());
    program.fails("overtravel", [outline.start]);
}

#[test]
fn a_tab_cut_through_or_cut_narrower() {
    // The tab stands in the middle of the top edge, and the torch goes out 2.5 mm before that.
    for (end, words) in [("G1 X42.5 Y50.5", "tab is cut\n"), ("G1 X38.5 Y50.5", "tab is cut narrower")] {
        let mut program = Program::plasma_with("[stage.tabs]\nlonger_than = 50\nwidth = 4");
        program.verify().succeeded();
        let stops = |pair: &[String]| pair[0].starts_with("G1 X37.5") && pair[1].starts_with("M5");
        let off = program.lines.windows(2).position(stops).expect("the torch goes out at the tab") + 1;
        program.lines.insert(off, end.into());
        program.fails("tab-cut", [off]).said(&[words]);
    }
}
