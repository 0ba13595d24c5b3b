//! Edits to every kind of word and line of a sound program, for each process. A rule that shares no code with the
//! verifier classes each one. All harmful edits must be refused, and 95 % of the harmless ones must pass.
//!
//! `KERFLINE_FUZZ=10` tries ten times as many.

mod controller;
mod cutting;
mod edits;
mod printing;

use cutting::{Cutter, Process};
use kerfline_tests::{Dxf, Shop};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Eq, Ord)]
enum Class {
    Harmless,
    /// Between the two, where shops would disagree.
    Doubtful,
    Harmful,
}

impl Class {
    /// For an amount that is harmless up to the first limit, and harmful beyond the second.
    fn of(amount: f64, [harmless, harmful]: [f64; 2]) -> Self {
        match amount {
            _ if amount <= harmless => Self::Harmless,
            _ if amount <= harmful => Self::Doubtful,
            _ => Self::Harmful,
        }
    }

    fn of_ratio(value: f64, asked: f64) -> Self {
        Self::of((value / asked).max(asked / value), [1.2, 2.5])
    }

    fn harmful_if(is_so: bool) -> Self {
        if is_so { Self::Harmful } else { Self::Harmless }
    }
}

fn mutate(shop: &Shop, program: &str, insertions: &[&str], classify: impl Fn(&[String]) -> Class) {
    shop.run("run job.toml").succeeded();
    let sound: Vec<String> = shop.read(program).lines().map(String::from).collect();
    assert_eq!(classify(&sound), Class::Harmless, "{sound:#?}");
    let (mut counts, mut missed, mut refused) = ([0; 3], Vec::new(), Vec::new());
    for (change, lines) in edits::of(&sound, insertions) {
        let class = classify(&lines);
        counts[class as usize] += 1;
        if class == Class::Doubtful {
            continue;
        }
        let outcome = shop
            .write(program, lines.join("\n") + "\n")
            .run(&format!("verify {program} --job job.toml --runtime linked"));
        match (class, outcome.status) {
            (Class::Harmful, 0) => missed.push(change),
            (Class::Harmless, 1) => {
                refused.push(format!("{change}: {:?}", outcome.stderr.lines().find(|line| line.starts_with("error"))))
            }
            (_, status) => assert!(status == 0 || status == 1, "{change}: {}", outcome.stderr),
        }
    }
    let [harmless, doubtful, harmful] = counts;
    println!(
        "{harmful} harmful, {} missed; {harmless} harmless, {} refused; {doubtful} doubtful",
        missed.len(),
        refused.len()
    );
    println!("{}", refused.join("\n"));
    let numbered: Vec<String> = (1..).zip(&sound).map(|(number, line)| format!("{number} {line}")).collect();
    assert!(missed.is_empty(), "harmful edits pass: {missed:#?}\n{}", numbered.join("\n"));
    assert!(refused.len() * 20 <= harmless, "too many harmless edits are refused");
    assert!(harmful.min(harmless) >= 30 && doubtful * 5 <= harmless + harmful, "{counts:?}");
}

/// `values` are what the job says, for the rule.
fn cut(profile: &str, job: &str, values: Cutter) {
    const INSERTIONS: [&str; 26] = [
        "(a note)",
        "",
        "G90",
        "G21",
        "G17",
        "G54",
        "G61",
        "G64 P0.01",
        "G4 P0",
        "G64 P5",
        "G64",
        "G4 P30",
        "G55",
        "G91",
        "G20",
        "G18",
        "G49",
        "G92 X3",
        "G0 Z-9",
        "M3",
        "M4",
        "M5",
        "M9",
        "M2",
        "F20000",
        "S99999",
    ];
    let shop = Shop::default();
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 30.0, 20.0).circle(10.0, 10.0, 8.0).text());
    shop.write("machine.toml", format!("format = 1\n{profile}\n"));
    let head = "format = 1\nmachine = 'machine.toml'\npart = [{ file = 'plate.dxf', rotations = [0] }]\n\
        sheet = [{ size = [60, 50], margin = 10 }]\nstage.contour.small_hole = 0\n";
    shop.write("job.toml", format!("{head}{job}\n"));
    mutate(&shop, "out/sheet-1.nc", &INSERTIONS, |lines| values.classify(lines));
}

const TORCH: Cutter = Cutter {
    process: Process::Plasma,
    radius: 0.6,
    feed: 2000.0,
    plunge_feed: 600.0,
    s_word: None,
    pierce_height: 4.0,
    cut_height: 1.5,
    delay: 0.8,
    clearance: Some(15.0),
    air: false,
};
const TORCH_JOB: &str = "tool = { feed = 2000, pierce_height = 4, pierce_delay = 0.8 }";
const BEAM: Cutter = Cutter {
    process: Process::Laser,
    radius: 0.5,
    s_word: Some(300.0),
    delay: 0.0,
    clearance: None,
    air: true,
    ..TORCH
};

#[test]
fn laser() {
    cut("extends = 'linuxcnc-laser'", "tool = { kerf = 1, feed = 2000, power = 0.3, air = true }", BEAM);
}

#[test]
fn knife() {
    let knife = Cutter { process: Process::Knife, radius: 0.0, s_word: None, air: false, ..BEAM };
    cut("extends = 'linuxcnc-laser'\nprocess = 'knife'", "tool = { kerf = 0, feed = 2000, lead = 0 }", knife);
}

#[test]
fn plasma() {
    cut("extends = 'linuxcnc-plasma'", TORCH_JOB, TORCH);
}

#[test]
fn oxyfuel() {
    cut("extends = 'linuxcnc-plasma'\nprocess = 'oxyfuel'", TORCH_JOB, Cutter { process: Process::Flame, ..TORCH });
}

#[test]
fn waterjet() {
    cut("extends = 'linuxcnc-plasma'\nprocess = 'waterjet'", TORCH_JOB, Cutter { process: Process::Flame, ..TORCH });
}

#[test]
fn mill() {
    let job = "material.thickness = 3\ntool = { diameter = 3, feed = 2000, plunge_feed = 600, air = true }";
    let values = Cutter {
        process: Process::Mill,
        radius: 1.5,
        s_word: Some(16000.0),
        delay: 3.0,
        clearance: Some(5.0),
        air: true,
        ..TORCH
    };
    cut("extends = 'linuxcnc-mill'", job, values);
}

#[test]
fn filament() {
    const INSERTIONS: [&str; 14] = [
        "; a note",
        "",
        "G21",
        "M400",
        "M107",
        "M106 S200",
        "M104 S210",
        "M104 S280",
        "M140 S120",
        "M104 S0",
        "M82",
        "M84",
        "G0 Z0",
        "G1 E5",
    ];
    let shop = Shop::default();
    shop.write("tile.stl", printing::tile());
    let job = "format = 1\nmachine = 'marlin-filament'\npart = [{ file = 'tile.stl' }]\n\
        stage.slice = { method = 'uniform', max = 0.2 }\nstage.deposit = { slow_share = 1, first_layer_share = 1, prime = false, adhesion = 'none' }\n";
    mutate(shop.write("job.toml", job), "out/sheet-1.gcode", &INSERTIONS, printing::classifier());
}
