//! The whole tool keeps off keep-out areas, whatever the pipeline.

use kerfline_tests::{Dxf, Shop};

const CUTTER: &str = "machine = 'linuxcnc-mill'\nmaterial.thickness = 6\ntool = { diameter = 12, step_down = 3 }";

/// Two plates, with `area` between them.
fn shop(machine: &str, area: &str) -> Shop {
    let shop = Shop::default();
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 50.0, 50.0).text());
    let job = format!(
        "format = 1\n{machine}\npart = [{{ file = 'plate.dxf', quantity = 2 }}]\n\
        pin = [{{ file = 'plate.dxf', x = 25, y = 50 }}, {{ file = 'plate.dxf', x = 220, y = 50 }}]\n\
        sheet = [{{ size = [300, 160], margin = 15, keep_out = [{area}] }}]\n"
    );
    shop.write("job.toml", job);
    shop
}

/// The lowest Z at which LinuxCNC's interpreter has a rapid within `radius` of x 130 to 170, and y `from` to `to`.
fn lowest_over(shop: &Shop, radius: f64, [from, to]: [f64; 2]) -> Option<f64> {
    let (mut at, mut lowest) = ([0.0; 3], None::<f64>);
    for (call, arguments) in shop.rs274("out/sheet-1.nc").lines().filter_map(|line| line.split_once('(')) {
        let numbers: Vec<f64> = arguments.split([',', ')']).filter_map(|word| word.trim().parse().ok()).collect();
        let end = match numbers[..] {
            [x, y, z, ..] if call.contains("STRAIGHT") => [x, y, z],
            [x, y, _, _, _, z, ..] if call.contains("ARC_FEED") => [x, y, z],
            _ => continue,
        };
        let points =
            (0..=1000).map(|step| [0, 1, 2].map(|axis| at[axis] + (end[axis] - at[axis]) * f64::from(step) / 1000.0));
        let over = points.filter(|[x, y, _]| (x - x.clamp(130.0, 170.0)).hypot(y - y.clamp(from, to)) <= radius);
        (lowest, at) = (over.map(|point| point[2]).chain(lowest).reduce(f64::min), end);
    }
    lowest
}

#[test]
fn rapids_go_round_an_area_that_has_no_height() {
    let own_pipeline =
        "pipeline = ['repair', 'nest', 'contour', 'order', 'passes', 'links']\nstage.links.freed_parts = 'avoid'";
    for (machine, radius) in
        [(CUTTER, 6.0), (&format!("{CUTTER}\n{own_pipeline}"), 6.0), ("machine = 'linuxcnc-laser'", 0.1)]
    {
        let shop = shop(machine, "[130, 20, 40, 120]");
        assert!(!shop.run("run job.toml").succeeded().stderr.contains("keep-out"));
        assert_eq!(lowest_over(&shop, radius + 1.9, [20.0, 140.0]), None, "{machine}");
        assert!(shop.report()["proof"]["proved"]["keep-out"].is_string());
    }
}

#[test]
fn an_area_across_the_sheet_is_passed_above_its_height_or_beyond_its_end() {
    let shop = shop(CUTTER, "[130, 0, 40, 160, 30]");
    shop.run("run job.toml").succeeded();
    assert_eq!(lowest_over(&shop, 6.0, [0.0, 160.0]), Some(32.0));
    shop.write("out/sheet-1.nc", shop.read("out/sheet-1.nc").replace("Z32", "Z29"));
    shop.run("verify out/sheet-1.nc --job job.toml").refused(&["error[keep-out-crossed]", "30 mm high"]);

    let shop = self::shop(CUTTER, "[130, 0, 40, 160]");
    shop.run("run job.toml").succeeded();
    assert_eq!(lowest_over(&shop, 6.0, [0.0, 160.0]), None);
    let table = "format = 1\nextends = 'linuxcnc-mill'\ntravel = { x = 300, y = 160, z = [-20, 50] }\n";
    shop.write("table.toml", table)
        .run("run job.toml --set machine=table.toml")
        .refused(&["no-way-round", "fifth number"]);
}

#[test]
fn an_area_that_is_lower_than_the_rapids_is_crossed() {
    for (machine, area, height) in
        [(CUTTER, "[130, 20, 40, 120, 2]", 5.0), ("machine = 'linuxcnc-laser'", "[130, 20, 40, 120, 0]", 0.0)]
    {
        let shop = shop(machine, area);
        shop.run("run job.toml").succeeded();
        assert_eq!(lowest_over(&shop, 0.0, [20.0, 140.0]), Some(height));
        // The same program is wrong where the area is a clamp.
        shop.write("job.toml", shop.read("job.toml").replace(area, "[130, 20, 40, 120]"));
        shop.run("verify out/sheet-1.nc --job job.toml").refused(&["error[keep-out-crossed]", "no height"]);
    }
}

#[test]
fn the_side_of_the_cutter_counts() {
    let shop = shop(CUTTER, "[130, 20, 40, 120]");
    shop.run("run job.toml").succeeded();
    shop.write("job.toml", shop.read("job.toml").replace("[130, 20, 40, 120]", "[130, 17, 40, 126]"));
    shop.run("verify out/sheet-1.nc --job job.toml").refused(&["keep-out-crossed"]);
    shop.write("job.toml", shop.read("job.toml").replace("126]", "126, -1]"))
        .run("check job.toml")
        .refused(&["0 or more"]);
}

#[test]
fn a_clamp_on_the_start_is_left_from_above_and_the_way_is_not_called_proved() {
    let shop = shop(CUTTER, "[0, 0, 12, 12, 25]");
    shop.run("run job.toml").succeeded();
    let program = shop.read("out/sheet-1.nc");
    assert!(program[..program.find("G0 X").unwrap()].contains("G0 Z27"), "{program}");
    assert!(shop.report()["proof"]["assumed"]["keep-out"].is_string());
    for more in ["stage.links.freed_parts = 'avoid'", "tool.kerf = 0"] {
        self::shop(&format!("machine = 'grbl-plasma'\n{more}"), "[0, 0, 12, 12]").run("run job.toml").succeeded();
    }
}

#[test]
fn a_controller_that_sets_the_height_is_not_relied_on_to_lift() {
    let shop = shop("machine = 'qtplasmac-plasma'", "[130, 0, 40, 160, 25]");
    shop.run("run job.toml").succeeded();
    assert!(shop.read("out/sheet-1.ngc").contains(" Y162.65\n"));
    shop.run("run job.toml --set stage.clamps.lift=true").refused(&["keep-out-crossed", "lift = false"]);
}
