//! A pipeline that lacks a stage or repeats one is told so by name.

use kerfline_tests::{Dxf, Shop, faulty_plugins};

const STAGES: [&str; 7] = ["repair", "place", "drill", "pocket", "contour", "order", "passes"];
const JOB: &str = "machine = 'linuxcnc-mill'\npart.file = 'part.dxf'\nmaterial.thickness = 9\n\
    tool = { diameter = 4, step_down = 3 }\nlayer = [{ name = 'recess', operation = 'pocket', depth = 2 }]\n";

fn shop() -> Shop {
    let (shop, plate) = (Shop::default(), Dxf::default().rectangle(0.0, 0.0, 80.0, 50.0));
    let part = plate.layer("recess").rectangle(10.0, 10.0, 20.0, 20.0).layer("drill").circle(60.0, 25.0, 6.0);
    shop.write("part.dxf", part.text());
    shop
}

fn with_pipeline<'a>(shop: &'a Shop, stages: &[&str]) -> &'a Shop {
    shop.write("job.toml", format!("pipeline = {stages:?}\n{JOB}"))
}

fn without(lacking: &str) -> Vec<&'static str> {
    STAGES.into_iter().filter(|stage| *stage != lacking).collect()
}

#[test]
fn a_stage_that_the_parts_need_is_named_by_check_and_run() {
    let shop = shop();
    assert!(!with_pipeline(&shop, &STAGES).run("run job.toml").succeeded().stderr.contains("-stage]"));
    for lacking in ["repair", "drill", "pocket", "contour", "passes"] {
        for command in ["check job.toml", "run job.toml"] {
            let outcome =
                with_pipeline(&shop, &without(lacking)).run(command).refused(&[&format!("lacks `{lacking}`")]);
            assert_eq!(outcome.stderr.matches("error[").count(), 1, "{}", outcome.stderr);
        }
    }
    with_pipeline(&shop, &["repair"]).run("check job.toml").refused(&["lacks `contour`"]);
}

#[test]
fn a_stage_that_the_parts_do_not_need_may_be_left_out() {
    let shop = shop();
    let outcome = with_pipeline(&shop, &without("passes")).run("run job.toml --set tool.step_down=10").succeeded();
    assert!(!outcome.stderr.contains("missing-stage"));
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 80.0, 50.0).text());
    let outcome = with_pipeline(&shop, &["repair", "contour", "passes"]).run("run job.toml").succeeded();
    assert!(!outcome.stderr.contains("missing-stage"));
}

#[test]
fn a_lack_that_cannot_be_known_beforehand_is_named_before_the_verifier_speaks() {
    let shop = shop();
    let is_told_first = |settings: &str, stage: &str, code: &str| {
        shop.run(&format!("check job.toml {settings}")).succeeded();
        let said = shop.run(&format!("run job.toml {settings}")).refused(&[code]).stderr;
        assert!(said.split(code).next().unwrap().contains(&format!("lacks `{stage}`")), "{said}");
    };
    // This plugin does not say what it provides.
    shop.write("plugins/faulty.wasm", faulty_plugins());
    for (lacking, code) in [("passes", "error[step-down]"), ("pocket", "error[uncleared-pocket]")] {
        with_pipeline(&shop, &[without(lacking), vec!["faulty"]].concat());
        is_told_first("", lacking, code);
    }
    with_pipeline(&shop, &without("place"));
    is_told_first("--set sheet.size=[150,70] --set part.quantity=2", "nest", "error[part-off-sheet]");
}

#[test]
fn a_repeated_stage_is_named_and_still_runs() {
    let shop = shop();
    let stages = ["repair", "place", "place", "drill", "pocket", "pocket", "contour", "passes"];
    with_pipeline(&shop, &stages).run("check job.toml").succeeded().said(&["`pocket` twice", "job.toml, line 1"]);
    shop.run("run job.toml --set sheet.size=[300,200]").succeeded().said(&["`place` twice", "`pocket` twice"]);
    with_pipeline(&shop, &["repair", "drill", "pocket", "contour", "common-line", "passes"]);
    shop.run("check job.toml").succeeded().said(&["repeated-stage", "both `contour` and `common-line`"]);
}

#[test]
fn the_machine_that_is_suggested_is_of_the_kind_that_was_asked_for() {
    let shop = shop();
    for (wrong, hint) in [
        ("linuxcnc-router", "mean `linuxcnc-mill`"),
        ("grbl-mill", "mean `grbl-router`"),
        ("grbl-plamsa", "mean `grbl-plasma`"),
        ("marlin-plasma", "use one of: fluidnc-plasma, grbl-plasma"),
    ] {
        shop.run(&format!("cut part.dxf --machine {wrong}")).refused(&[hint]);
    }
}
