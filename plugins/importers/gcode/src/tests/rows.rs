//! Rows of pixels hide nothing that the same lines say when each is read in full.

use super::*;
use kerfline_sdk::extras::ScanLines;

/// Each stretch of one power and feed: the X and Y of its end in microns, its power in thousandths, and its feed.
type Stretches = Vec<[i64; 4]>;

fn read_lines(dialect: &str, lines: &[String]) -> Result<(Motion, ScanLines)> {
    let host = TestHost::new(setup(Process::Laser, 1.0));
    let file = File { name: "hand.nc".into(), bytes: lines.join("\n").into_bytes() };
    let options = GcodeOptions { dialect: dialect.into(), variables: None, full_power: None };
    let read = GcodeImporter::import(Source { file, ..Source::default() }, options, host.context())?;
    let Imported::Motion(motion) = read else { panic!() };
    let scan = host.context().extras(&motion)?.pop().unwrap_or_default();
    Ok((motion, scan))
}

fn stretches((motion, scan): (Motion, ScanLines)) -> Stretches {
    let mut all = Stretches::new();
    for (index, (from, step)) in motion.walk().enumerate().filter(|(_, (from, step))| *from != step.to) {
        let line = scan.lines.iter().find(|line| line.index as usize == index);
        let plain = vec![if step.tool_on { step.power } else { 0.0 }];
        let powers = line.map_or(plain, |line| line.levels.iter().map(|&level| scan.power(level)).collect());
        for (done, power) in (1..).zip(&powers) {
            let end = from.xy().lerp(step.to.xy(), f64::from(done) / powers.len() as f64);
            let own = [end.x * 1e3, end.y * 1e3, power * 1e3, step.feed].map(|value| value.round() as i64);
            all.pop_if(|last| last[1..] == own[1..]);
            all.push(own);
        }
    }
    all
}

fn row() -> Vec<String> {
    let start = ["G21 G90 G17 G94", "G0 X5 Y5", "M4 S0", "G1 X10 F3000"].map(String::from);
    let runs = (1..200).map(|run| format!("X{:.1}S{}", 10.0 + f64::from(run * 3 / 2) * 0.1, run % 2 * 600));
    start.into_iter().chain(runs).chain(["X47.123S0".into(), "M5".into()]).collect()
}

#[test]
fn a_row_is_one_step_with_its_first_line() {
    let (motion, scan) = read_lines("grbl", &row()).unwrap();
    let [line] = &scan.lines[..] else { panic!("{scan:?}") };
    let step = motion.steps[line.index as usize];
    assert_eq!((step.line, step.power, step.tool_on, line.levels.len()), (5, 0.6, true, 298));
    assert_eq!(line.levels[..6], [255, 0, 0, 255, 0, 0]);
    assert_eq!((motion.steps.len(), motion.blocks, motion.steps[3].line), (4, 205, 204));
}

#[test]
fn any_edit_shows_as_it_does_line_by_line() {
    // The line was X25.1S600.
    let edits = "X25.1S900|X25.1S200|X25.1S0|X25.1|X25.13S600|X25.1Y5.02S600|X25.1S600F300|X24S600|X2 5.2S600|G0X25.1S600|\
        X25.1S600M5|G91X.1S600|G20X1S600|X25.1S-6|X25.1X3S600|N1.5X25.1S600|G1X25.1S600Q1|X25.1S600M67E0Q5|M9|";
    let whole = stretches(read_lines("grbl", &row()).unwrap());
    for edit in edits.split('|') {
        let mut lines = row();
        lines[104] = edit.into();
        let in_full: Vec<_> = lines.iter().map(|line| format!("{line};")).collect();
        let outcome = |lines| read_lines("grbl", lines).map(stretches).map_err(|error| (error.code, error.place.line));
        assert_eq!(outcome(&lines), outcome(&in_full), "{edit}");
        assert_ne!(outcome(&lines), Ok(whole.clone()), "{edit}");
    }
}

fn powers(dialect: &str, program: &str) -> Vec<f64> {
    let steps = read(dialect, Process::Laser, &format!("G21|G90|G0 X0 Y0 F900|{program}")).steps;
    let feeds = steps.iter().filter(|step| step.kind == StepKind::Feed);
    feeds.map(|step| if step.tool_on { step.power } else { 0.0 }).collect()
}

#[test]
fn marlin_takes_power_from_moves_only_in_its_inline_mode() {
    assert_eq!(powers("marlin", "M3 I S0|G1 X1 S51|G1 X2|G0 X3|G1 X4|G1 X5 S255|M5 I"), [0.2, 0.2, 0.0, 1.0]);
    for (program, code) in [
        ("M3 S51|G1 X1|G1 X2 S0", "program-refused"),
        ("M3 I|M5|G1 X1|G1 X2 S9", "program-unverifiable"),
        ("M4 I", "program-unverifiable"),
    ] {
        let program = format!("G21|G90|G0 X0 Y0 F900|{program}|M5 I");
        assert_eq!(try_read("marlin", Process::Laser, &program).unwrap_err().code, code, "{program}");
    }
}

#[test]
fn linuxcnc_takes_power_from_its_output_only_while_s_hands_it_over() {
    let moves = "G1 X1|X2M67E0Q300|X3|M67 E0 Q0|X4|X5M67E0Q100|M2";
    assert_eq!(powers("linuxcnc", &format!("M68 E0 Q0|M3 S0.001|{moves}")), [0.0, 0.3, 0.3, 0.0, 0.1]);
    assert_eq!(powers("linuxcnc", &format!("M68 E0 Q0|M3 S500|{moves}")), [0.5; 5]);
    assert_eq!(powers("linuxcnc", &format!("M3 S0.001|{moves}"))[0], 1.0);
}
