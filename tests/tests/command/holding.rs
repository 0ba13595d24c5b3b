//! Jobs with tabs whose parts are hard to hold. `tests/checks/holding.py` puts such jobs before an outside judge.

use kerfline_tests::{Dxf, Shop};
use std::f64::consts::TAU;

const SEQUENCES: [&str; 2] = ["'order', 'leads', 'tabs'", "'tabs', 'leads', 'order'"];

/// Runs a job in both sequences of stages, and expects this many tabs to stand.
#[track_caller]
fn cut(machine: &str, drawings: &[(Dxf, u32)], settings: &str, tabs: usize) -> Shop {
    let (shop, last) = (Shop::default(), if machine == "grbl-router" { "passes" } else { "links" });
    let mut parts = String::new();
    for (number, (drawing, quantity)) in drawings.iter().enumerate() {
        shop.write(&format!("{number}.dxf"), drawing.text());
        parts += &format!("{{ file = '{number}.dxf', quantity = {quantity}, rotations = [0] }}, ");
    }
    for stages in SEQUENCES {
        let pipeline = format!("pipeline = ['repair', 'nest', 'contour', {stages}, '{last}']\nstage.nest.effort = 1");
        shop.write("job.toml", format!("format = 1\nmachine = '{machine}'\npart = [{parts}]\n{pipeline}\n{settings}"));
        let said = shop.run("run job.toml --out out").succeeded().stderr;
        assert!(said.contains(&format!(": {tabs} tabs are left uncut")), "{stages}: {said}");
        assert!(!said.contains("too-few-tabs"), "{stages}: {said}");
    }
    shop
}

fn gear(teeth: u32, root: f64, tip: f64) -> Dxf {
    let corner = |n: u32| {
        let (turn, radius) = [(0.0, root), (0.15, tip), (0.5, tip), (0.7, root)][n as usize % 4];
        let angle = (f64::from(n / 4) + turn) * TAU / f64::from(teeth);
        (radius * angle.cos(), radius * angle.sin())
    };
    Dxf::default().polygon(&(0..4 * teeth).map(corner).collect::<Vec<_>>())
}

fn frame(side: f64) -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, side, side).rectangle(10.0, 10.0, side - 20.0, side - 20.0)
}

fn tile(side: f64) -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, side, side)
}

#[test]
fn a_torch_leaves_all_the_tabs_of_coarse_and_fine_gears() {
    let gears = [(gear(12, 15.0, 21.0), 1), (gear(24, 10.8, 12.5), 1)];
    cut("grbl-plasma", &gears, "sheet = [{ size = [200, 100], margin = 15 }]\nstage.tabs.count = 4", 8);
}

#[test]
fn a_cutter_leaves_tabs_on_teeth_that_it_cannot_get_between() {
    let settings = "sheet = [{ size = [100, 100], margin = 15 }]\nmaterial.thickness = 6\nstage.tabs.count = 3";
    cut("grbl-router", &[(gear(24, 17.0, 23.0), 1)], settings, 3);
}

#[test]
fn corner_loops_give_way_to_tabs() {
    let settings = "sheet = [{ size = [100, 100], margin = 20 }]\ntool.kerf = 0.8\nstage.leads.corner_loop = 3\n\
                    stage.tabs = { count = 2, width = 4 }";
    cut("grbl-plasma", &[(gear(20, 12.0, 16.0), 1)], settings, 2);
}

#[test]
fn each_slug_of_a_chain_gets_tabs_of_its_own() {
    let settings = "sheet = [{ size = [240, 240], margin = 15 }]\nstage.tabs.count = 2";
    for machine in ["grbl-router", "grbl-plasma"] {
        cut(machine, &[(frame(200.0), 1), (frame(130.0), 1), (tile(60.0), 1)], settings, 10);
    }
}

#[test]
fn a_frame_is_held_for_the_sake_of_a_part_in_it() {
    // Only the tile has a line that long.
    let ring = Dxf::default().circle(0.0, 0.0, 150.0).circle(0.0, 0.0, 130.0);
    let settings = "sheet = [{ size = [180, 180], margin = 10 }]\nstage.tabs.longer_than = 50";
    let shop = Shop::default();
    shop.write("ring.dxf", ring.text()).write("tile.dxf", tile(60.0).text());
    let parts = "part = [{ file = 'ring.dxf' }, { file = 'tile.dxf' }]\nstage.nest.effort = 1";
    shop.write("job.toml", format!("format = 1\nmachine = 'grbl-laser'\n{parts}\n{settings}"));
    shop.run("run job.toml --out out").succeeded().said(&[": 8 tabs are left uncut"]);
}

#[test]
fn tabs_keep_out_of_a_bay_that_only_the_finishing_loop_enters() {
    let (left, right) = (36.9, 43.1);
    let bay = [(right, 80.0), (right, 70.0), (70.0, 70.0), (70.0, 10.0), (10.0, 10.0), (10.0, 70.0), (left, 70.0)];
    let corners = [&[(0.0, 0.0), (80.0, 0.0), (80.0, 80.0)], &bay[..], &[(left, 80.0), (0.0, 80.0)]].concat();
    let settings = "sheet = [{ size = [150, 150], margin = 20 }]\ntool.diameter = 6\nmaterial.thickness = 6\n\
                    stage.contour.finish_allowance = 0.3\nstage.tabs.count = 4";
    cut("grbl-router", &[(Dxf::default().polygon(&corners), 1)], settings, 4);
}

#[test]
fn a_program_that_frees_the_slug_is_refused() {
    let settings = "sheet = [{ size = [170, 170], margin = 15 }]\ntool.kerf = 0.2\nstage.tabs.count = 2";
    let shop = cut("grbl-laser", &[(frame(130.0), 1), (tile(60.0), 1)], settings, 6);
    let placements = shop.report()["sheets"][0]["placements"].clone();
    let pose = placements.as_array().unwrap().iter().find(|it| it["file"] == "0.dxf").unwrap();
    let [x, y] = ["x_mm", "y_mm"].map(|axis| pose[axis].as_f64().unwrap() + 10.6);
    // Round the slug again, half a millimetre inside its kerf, which leaves the tabs themselves alone.
    let corners = [(108.8, 0.0), (108.8, 108.8), (0.0, 108.8), (0.0, 0.0)];
    let ring = corners.map(|(across, up)| format!("G1 X{:.3} Y{:.3} F900\n", x + across, y + up)).concat();
    let program = shop.read("out/sheet-1.nc");
    let (cuts, end) = program.split_at(program.rfind("M5\n").unwrap() + 3);
    shop.write("out/sheet-1.nc", format!("{cuts}G0 X{x:.3} Y{y:.3}\nM4 S1000\n{ring}M5\n{end}"));
    let line = format!("line {},", cuts.lines().count() + 6);
    shop.run("verify out/sheet-1.nc --job job.toml").refused(&["not-held", "1.dxf", &line]);
}

#[test]
fn a_job_with_no_sheet_and_no_leads_gets_a_rim_for_its_tabs() {
    for (kerf, common_line) in [(0.0, false), (0.0, true), (0.2, false), (0.2, true)] {
        let shop = Shop::default();
        let settings = format!("tool = {{ kerf = {kerf}, lead = 0 }}\ncutting.common_line = {common_line}");
        let job =
            format!("format = 1\nmachine = 'grbl-laser'\npart = [{{ file = 'a.dxf', quantity = 3 }}]\n{settings}");
        shop.write("a.dxf", tile(30.0).text()).write("job.toml", job);
        let left = |more: &str| {
            shop.run(&format!("run job.toml --out out{more}")).succeeded();
            let program = shop.read("out/sheet-1.nc");
            let xs = program.split_whitespace().filter_map(|word| word.strip_prefix('X')?.parse().ok());
            xs.fold(f64::INFINITY, f64::min)
        };
        assert!(left(" --set stage.tabs.count=2") >= 1.0);
        assert!(left("") < 0.5);
    }
}
