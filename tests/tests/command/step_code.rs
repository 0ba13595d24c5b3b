//! Step code through the command: written, proved, damaged, sent and resumed.

use kerfline_tests::{Dxf, Outcome, Shop, checkout};

const SEND: &str = "send out/sheet-1.steps --machine step-router --port virtual --speed max";

/// A 60 by 20 mm plate with a bore, in 3 mm material.
fn plate(settings: &str) -> Shop {
    let shop = Shop::default();
    let job = format!(
        "format = 1\nmachine = \"step-router\"\n[material]\nthickness = 3\n[[part]]\nfile = \"plate.dxf\"\n\
         [[sheet]]\nsize = [100, 60]\nmargin = 10\n{settings}\n"
    );
    let drawing = Dxf::default().rectangle(0.0, 0.0, 60.0, 20.0).circle(15.0, 10.0, 8.0);
    shop.write("plate.dxf", drawing.text()).write("job.toml", job).run("run job.toml").succeeded();
    assert_eq!(shop.report()["verified"], true);
    shop
}

/// The X, Y and Z of each `L`.
fn points(program: &str) -> Vec<Vec<i64>> {
    let numbers = |line: &str| line.split_terminator(['X', 'Y', 'Z']).map(|number| number.parse().unwrap()).collect();
    program.lines().filter_map(|line| line.strip_prefix('L')).map(numbers).collect()
}

#[test]
fn heights_count_from_the_table_and_tabs_stand_in_the_middle_of_long_lines() {
    let shop = plate("[stage.tabs]\nlonger_than = 40\nheight = 1\n[post]\nsteps_per_mm = 100\ncomments = false");
    let program = shop.read("out/sheet-1.steps");
    assert!(
        program.starts_with("T\nP\nE\nV1000V\nL")
            && program.ends_with("1000Z\nE\nS\n")
            && !program.contains(['/', 'O'])
    );
    let points = points(&program);
    assert_eq!(points.iter().map(|point| point[2]).min(), Some(100));
    let (left, right) = points.iter().fold((i64::MAX, 0), |(left, right), at| (at[0].min(left), at[0].max(right)));
    let is_tab = |pair: &&[Vec<i64>]| {
        pair.iter().all(|point| point[2] == 300)
            && (pair[0][0] + pair[1][0] - left - right).abs() <= 2
            && (900..940).contains(&pair[0][0].abs_diff(pair[1][0]))
    };
    let mut sides: Vec<i64> = points.windows(2).filter(is_tab).map(|pair| pair[0][1]).collect();
    sides.sort_unstable();
    sides.dedup();
    assert_eq!(sides.len(), 2, "{program}");
}

#[test]
fn arcs_and_three_axis_moves_are_proved_and_run() {
    let shop = plate("[post]\narcs = \"arcs\"\nthree_axes = true\ngo_home = true");
    let program = shop.read("out/sheet-1.steps");
    assert!(program.contains("\nO") && program.contains("\nD") && program.ends_with("E\nQ\nS\n"));
    assert!(shop.run(SEND).succeeded().stdout.contains("finished"));
}

#[test]
fn a_damaged_program_fails_verification() {
    let shop = plate("");
    let program = shop.read("out/sheet-1.steps");
    for (old, new, words) in [
        ("\nR\n", "\n", "spindle-off"),
        ("\nE\nS\n", "\nL2500X1400Y69Z\nL2500X1400Y686Z\nE\nS\n", "gouge"),
        ("Y69Z", "Y200Z", "uncut-edge"),
        ("V686V", "V69V", "rapid-engaged"),
        ("\nS\n", "\n", "does not end with `S`"),
    ] {
        assert!(program.contains(old), "{old}");
        shop.write("out/edited.steps", program.replace(old, new));
        shop.run("verify out/edited.steps --job job.toml").refused(&[words, "edited.steps"]);
    }
}

#[test]
fn a_program_for_other_motors_is_not_sent() {
    plate("[post]\nsteps_per_mm = 80").run(SEND).refused(&["[80.0, 80.0, 80.0] steps a millimetre", "line 3"]);
}

#[test]
fn a_cut_goes_on_after_a_pulled_cable_or_a_lost_step_but_not_after_a_restart() {
    let shop = plate("");
    for (fault, code) in [("unplug", "link-lost"), ("corruption", "out-of-step"), ("silence", "no-answer")] {
        shop.run(&format!("{SEND} --fault {fault}@20")).refused(&[code]);
        let resumed = shop.run(&format!("{SEND} --resume --yes")).succeeded();
        assert!(
            resumed.stdout.contains("finished") && format!("{}{}", resumed.stdout, resumed.stderr).contains("V686V")
        );
        assert!(fault == "silence" || !resumed.stderr.contains("warning"), "{}", resumed.stderr);
    }
    for (fault, code) in [("reset", "controller-reset"), ("alarm", "controller-alarm")] {
        shop.run(&format!("{SEND} --fault {fault}@20")).refused(&[code]);
        shop.run(&format!("{SEND} --resume --yes")).refused(&["position-unknown"]);
    }
}

#[test]
fn the_outline_is_traced_from_the_top_switch() {
    let shop = plate("");
    shop.run(&format!("{SEND} --outline --log wire.log")).succeeded();
    let log = shop.read("wire.log");
    assert!(log.contains('Q'), "{log}");
}

#[test]
fn the_example_is_proved() {
    let (shop, job) = (Shop::default(), checkout().join("examples/step-router/job.toml"));
    Outcome::of(&mut shop.command(&["run", job.to_str().unwrap()])).succeeded();
    assert_eq!(shop.report()["verified"], true);
}

#[test]
fn a_frozen_program_is_still_proved_and_run() {
    let shop = Shop::default();
    for name in ["job.toml", "slot.svg", "sheet-1.steps"] {
        let folder = if name.ends_with("steps") { "out/" } else { "" };
        shop.write(
            &format!("{folder}{name}"),
            std::fs::read(checkout().join("tests/frozen/step-code-1").join(name)).unwrap(),
        );
    }
    shop.run("verify out/sheet-1.steps --job job.toml").succeeded();
    assert!(shop.run(SEND).succeeded().stdout.contains("finished"));
}
