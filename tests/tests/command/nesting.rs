//! Nests jobs through the command line.

use kerfline_tests::{Dxf, Outcome, Shop, checkout};
use serde_json::Value;
use std::process::Stdio;
use std::time::{Duration, Instant};

fn shop_with(job: &str) -> Shop {
    let shop = Shop::default();
    let bracket = [(0.0, 0.0), (60.0, 0.0), (60.0, 15.0), (15.0, 22.0), (15.0, 45.0), (0.0, 45.0)];
    shop.write("bracket.dxf", Dxf::default().polygon(&bracket).circle(8.0, 8.0, 6.0).text());
    shop.write("square.dxf", Dxf::default().rectangle(0.0, 0.0, 10.0, 10.0).text());
    shop.write("ring.dxf", Dxf::default().circle(0.0, 0.0, 60.0).circle(0.0, 0.0, 50.0).text());
    shop.write("disc.dxf", Dxf::default().circle(0.0, 0.0, 43.0).text());
    shop.write("job.toml", format!("format = 1\nmachine = 'grbl-laser'\n{job}"));
    shop
}

fn placements(shop: &Shop) -> Vec<Vec<Value>> {
    let on = |sheet: &Value| sheet["placements"].as_array().unwrap().clone();
    shop.report()["sheets"].as_array().unwrap().iter().map(on).collect()
}

fn counts(shop: &Shop) -> Vec<usize> {
    placements(shop).iter().map(Vec::len).collect()
}

const RUN: &str = "run job.toml --out out";
const MIXED: &str = "part = [{ file = 'bracket.dxf', quantity = 9 }, { file = 'disc.dxf', quantity = 3 }]
    sheet = [{ size = [500, 150] }]\n";

#[test]
fn two_squares_fill_a_sheet_exactly() {
    let shop = shop_with(
        "part = [{ file = 'square.dxf', quantity = 2 }]\nsheet = [{ size = [20, 10], margin = 0 }]
        tool.kerf = 0\nstage.nest.spacing = 0",
    );
    shop.run(RUN).succeeded();
    assert_eq!(counts(&shop), [2]);
}

#[test]
fn a_disc_lies_in_a_ring_and_the_program_is_verified() {
    let shop = shop_with(
        "part = [{ file = 'ring.dxf' }, { file = 'disc.dxf' }]\nsheet = [{ size = [70, 70], margin = 4 }]
        stage.nest.spacing = 3",
    );
    shop.run(RUN).succeeded();
    assert_eq!((counts(&shop), &shop.report()["verified"]), (vec![2], &Value::Bool(true)));
}

#[test]
fn parts_that_touch_all_round_are_verified_with_zero_kerf() {
    let shop = shop_with(
        "part = [{ file = 'square.dxf', quantity = 25 }, { file = 'bracket.dxf', quantity = 8 }]
        sheet = [{ size = [300, 70], margin = 0 }]\ntool.kerf = 0\nstage.nest.spacing = 0",
    );
    shop.run(RUN).succeeded();
    assert_eq!((counts(&shop), &shop.report()["verified"]), (vec![33], &Value::Bool(true)));
}

#[test]
fn the_default_spacing_keeps_leads_out_of_the_next_kerf() {
    let shop = shop_with(
        "part = [{ file = 'hook.dxf', quantity = 160 }]\nsheet = [{ size = [1000, 600] }]
        pipeline = ['repair', 'grid', 'contour', 'order', 'leads']",
    );
    let hook = [(0, 0), (80, 0), (80, 12), (14, 12), (14, 40), (47, 40), (47, 54), (0, 54)];
    shop.write("hook.dxf", Dxf::default().polygon(&hook.map(|(x, y)| (f64::from(x), f64::from(y)))).text());
    shop.run(RUN).succeeded();
    assert_eq!((counts(&shop), &shop.report()["verified"]), (vec![160], &Value::Bool(true)));
}

#[test]
fn seed_and_effort_give_one_layout_on_any_number_of_cores() {
    let shop = shop_with(&format!("{MIXED}stage.nest = {{ effort = 6, seed = 7 }}"));
    let on_cores = |cores: &str| {
        Outcome::of(shop.command(&["run", "job.toml", "--out", "out"]).env("KERFLINE_THREADS", cores)).succeeded();
        placements(&shop)
    };
    assert_eq!(on_cores("1"), on_cores("3"));
}

#[test]
fn a_pin_stays_and_the_remnant_serves_a_later_job() {
    let shop = shop_with(&format!("{MIXED}pin = [{{ file = 'disc.dxf', x = 70, y = 60 }}]"));
    shop.run(RUN).succeeded();
    assert!(placements(&shop)[0].iter().any(|copy| copy["x_mm"] == 70.0 && copy["y_mm"] == 60.0));
    shop.write("rest.dxf", shop.read("out/remnant.dxf"));
    let later = "part = [{ file = 'bracket.dxf', quantity = 10 }]\nsheet = [{ file = 'rest.dxf' }]";
    shop.write("job.toml", format!("format = 1\nmachine = 'grbl-laser'\n{later}"));
    shop.run(RUN).succeeded();
    assert_eq!(counts(&shop), [10]);
}

#[test]
fn refusals_say_why() {
    let shop = shop_with(&format!("{MIXED}tool.kerf = 1\nstage.nest.spacing = 0.5"));
    shop.run(RUN).refused(&["spacing 0.5 mm", "kerf of 1 mm"]);
    let shop = shop_with(
        "part = [{ file = 'ring.dxf' }, { file = 'square.dxf', quantity = 30 }]\nsheet = [{ size = [200, 50] }]
        stage.nest.seconds = 600",
    );
    shop.run(RUN).refused(&["ring.dxf is 60 x 60 mm", "fits no sheet"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_the_best_layout_so_far() {
    let shop = shop_with(&format!("{MIXED}stage.nest.seconds = 600"));
    let mut command = shop.command(&["--runtime", "linked", "run", "job.toml", "--out", "out"]);
    let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    std::thread::sleep(Duration::from_secs(2));
    let interrupted = Instant::now();
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert!(child.wait_with_output().unwrap().status.success());
    assert!(interrupted.elapsed() < Duration::from_secs(60));
    assert_eq!(counts(&shop), [12]);
}

#[test]
fn the_example_fits_one_sheet() {
    let shop = Shop::default();
    let job = checkout().join("examples/nesting/job.toml");
    let arguments = ["run", job.to_str().unwrap(), "--out", "out", "--set", "stage.nest.seconds=1"];
    Outcome::of(&mut shop.command(&arguments)).succeeded();
    assert_eq!(counts(&shop).len(), 1);
}
