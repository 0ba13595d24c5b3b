//! A program's process is held against the job, and the report says how far.

use kerfline_tests::{Dxf, Outcome, Shop};

fn shop(machine: &str, more: &str) -> Shop {
    let shop = Shop::default();
    let plate = Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).circle(20.0, 20.0, 12.0);
    shop.write("plate.dxf", plate.text());
    shop.write("job.toml", format!("format = 1\nmachine = '{machine}'\npart = [{{ file = 'plate.dxf' }}]\n{more}\n"));
    shop
}

/// The first sheet's program, from the last run.
fn program(shop: &Shop) -> String {
    format!("out/{}", shop.report()["sheets"][0]["program"].as_str().unwrap())
}

/// Verifies the last run's program with each `old` replaced.
fn edited(shop: &Shop, old: &str, new: &str) -> Outcome {
    let (name, text) = (program(shop).replace("sheet-1", "edited"), shop.read(&program(shop)));
    assert!(text.contains(old), "no `{old}` in:\n{text}");
    shop.write(&name, text.replace(old, new)).run(&format!("verify {name} --job job.toml --list"))
}

fn standing(shop: &Shop, property: &str) -> &'static str {
    let proof = &shop.report()["proof"];
    ["proved", "assumed", "unchecked"].into_iter().find(|list| proof[list][property].is_string()).unwrap_or("absent")
}

#[test]
fn no_standard_machine_leaves_out_or_trims_a_value() {
    let machines = Shop::default().run("machine list --json").json();
    let names = machines.as_array().unwrap().iter().map(|machine| machine["name"].as_str().unwrap());
    for name in names.filter(|name| !name.ends_with("-file") && !name.contains("layer") && !name.contains("filament")) {
        let shop = shop(name, "material.thickness = 3\ntool.air = true");
        for units in if name.starts_with("marlin") { &["mm"][..] } else { &["mm", "in"] } {
            let outcome = shop.run(&format!("run job.toml --runtime linked --set output.units={units}")).succeeded();
            let doubts = ["-omitted]", "-trimmed]", "[low-", "[mode-", "[ends-", "[wrong-"];
            assert!(doubts.iter().all(|code| !outcome.stderr.contains(code)), "{name}: {}", outcome.stderr);
            assert_eq!([standing(&shop, "feed"), standing(&shop, "end")], ["proved"; 2], "{name}");
        }
    }
}

#[test]
fn a_trim_is_a_warning_and_is_not_called_proved() {
    let shop = shop("grbl-plasma", "");
    shop.run("run job.toml").succeeded();
    let outcome = edited(&shop, "F3900", "F3500").succeeded().said(&["warning[feed-trimmed]", "3500 mm/min", "3900"]);
    assert!(outcome.stdout.contains("assumed      feed") && outcome.stdout.contains("proved       pierce-delay"));
    edited(&shop, "F3900", "F390").refused(&["error[wrong-feed]"]);
    // The hole is cut slowly, and the outline may not be.
    edited(&shop, "F2340", "F3900").succeeded().said(&["feed-trimmed", "asks for 2340"]);
    edited(&shop, "F3900", "F2340").succeeded().said(&["feed-trimmed", "asks for 3900"]);
    edited(&shop, "G4 P0.2", "G4 P0.3").succeeded().said(&["pierce-delay-trimmed"]);
    edited(&shop, "G4 P0.2", "G4 P200").refused(&["wrong-pierce-delay"]);
    edited(&shop, "G0 Z3.8", "G0 Z3").succeeded().said(&["pierce-height-trimmed"]);
    edited(&shop, "G92 Z0", "G92 Z3").refused(&["torch-crash"]);
}

#[test]
fn a_value_that_the_dialect_omits_is_a_warning_and_one_that_an_edit_omits_an_error() {
    let omissions = [
        ("grbl-plasma", "[plasma.events]\npierce = 'M3 S{power}'", "pierce-delay", "G4 P0.2\n"),
        ("grbl-plasma", "[plasma.events]\ntouch_off = ''", "touch-off", "G38.2 Z-30 F300\nG38.4 Z15 F30\nG92 Z0\n"),
        ("linuxcnc-mill", "[mill.events]\ntool_change = 'T{tool} M6'", "tool-length", "G43 H1\n"),
        ("linuxcnc-mill", "[events]\nspindle_on = 'M3 S{spindle_speed}'", "spin-up", "G4 P3\n"),
        ("linuxcnc-mill", "[events]\nair_on = ''", "air", "M8\n"),
        ("linuxcnc-laser", "[events]\nheader = 'G21 G17 G40 G90 G91.1 G94'", "corner-rounding", "G64 P0.02 Q0\n"),
    ];
    for (machine, tables, property, lines) in omissions {
        let (shop, code) = (shop(machine, "material.thickness = 3\ntool.air = true"), format!("{property}-omitted]"));
        shop.run("run job.toml").succeeded();
        assert_eq!(standing(&shop, property), "proved");
        edited(&shop, lines, "").refused(&[&format!("error[{code}")]);

        let dialect = format!("format = 1\nextends = '{}'\n{tables}\n", machine.split('-').next().unwrap());
        shop.write("ours.toml", &dialect).write("job.toml", shop.read("job.toml") + "post.dialect = 'ours.toml'\n");
        shop.run("run job.toml").succeeded().said(&[&format!("warning[{code}")]);
        assert_eq!(standing(&shop, property), "unchecked");
        shop.run("verify out/sheet-1.nc --job job.toml").succeeded().said(&[&format!("warning[{code}")]);

        shop.write("ours.toml", format!("{dialect}[controller]\nowns = ['{property}']\n"));
        assert!(!shop.run("run job.toml").succeeded().stderr.contains(&code), "{property}");
        assert_eq!(standing(&shop, property), "assumed");
    }
}

#[test]
fn a_dialect_may_not_write_a_wrong_value_unless_the_controller_owns_it() {
    let shop = shop("linuxcnc-mill", "material.thickness = 3\npost.dialect = 'ours.toml'");
    let dialect = "format = 1\nextends = 'linuxcnc'\n[events]\nspindle_on = ['M3 S1', '{dwell spin_up}']\n";
    shop.write("ours.toml", dialect).run("run job.toml").refused(&["wrong-spindle-speed", "1 rpm", "`owns`"]);
    shop.write("ours.toml", format!("{dialect}[controller]\nowns = ['spindle-speed']")).run("run job.toml").succeeded();
    shop.write("ours.toml", format!("{dialect}[controller]\nowns = ['spindle_speed']"));
    shop.run("run job.toml").refused(&["ours.toml", "line 6", "spindle-speed"]);
}

#[test]
fn the_habits_of_a_shops_dialect_keep_working() {
    let habits = [
        ("grbl-router", "events.spindle_on = ['M3 S1000', '{dwell spin_up}']", "warning[spindle-speed-omitted]"),
        ("grbl-plasma", "events.pierced = '{dwell 1.5 s}'", "warning[wrong-dwell]"),
        ("grbl-plasma", "plasma.events.touch_off = ['G38.2 Z-30 F1500', 'G92 Z0']", "warning[wrong-probe-feed]"),
    ];
    for (machine, habit, warning) in habits {
        let shop = shop(machine, "material.thickness = 3\npost.dialect = 'ours.toml'");
        shop.write("ours.toml", format!("format = 1\nextends = 'grbl'\n{habit}\n"));
        shop.run("run job.toml").succeeded().said(&[warning]);
        shop.run("verify out/sheet-1.nc --job job.toml").succeeded();
        shop.run("verify out/sheet-1.nc --job job.toml --set post.dialect=grbl").refused(&["error["]);
    }
}

#[test]
fn a_second_touch_is_timed_and_checked_and_a_single_one_still_passes() {
    let shop = shop("fluidnc-plasma", "");
    let seconds = |variable: &str| {
        shop.write("own.toml", shop.read("job.toml") + &format!("post.variables = ['{variable}']"));
        assert!(!shop.run("run own.toml").succeeded().stderr.contains("probe-feed"), "{variable}");
        assert_eq!([standing(&shop, "touch-off"), standing(&shop, "probe-feed")], ["proved"; 2]);
        shop.report()["sheets"][0]["machine_seconds"].as_f64().unwrap()
    };
    seconds("probe_feed = 1500");
    let single = seconds("latch_feed = 0");
    assert!((seconds("latch_feed = 30") - single - 2.0 * 1.2).abs() < 0.11, "{single}");
    assert!(!edited(&shop, "G38.4 Z15 F30\n", "").succeeded().stderr.contains("probe"));
    edited(&shop, "Z15 F30\n", "Z15\n").succeeded().said(&["warning[fast-latch]"]);
    edited(&shop, "Z15 F30\n", "Z15 F3000\n").refused(&["wrong-probe-feed"]);
    edited(&shop, "G38.4 Z15 F30\nG92 Z0", "G92 Z0\nG38.4 Z15 F30").refused(&["touch-off-omitted"]);
}

#[test]
fn marlins_air_is_the_operators_unless_the_shop_says_otherwise() {
    let shop = shop("marlin-laser", "material = { name = 'plywood', thickness = 3 }\nsheet = [{ size = [80, 60] }]");
    shop.write("job.toml", shop.read("job.toml").replace("'plate.dxf'", "'plate.dxf', quantity = 2"));
    let outcome = shop.run("run job.toml").succeeded();
    assert_eq!((outcome.stderr.matches("note[air-by-hand]").count(), standing(&shop, "air")), (1, "assumed"));
    assert!(!outcome.stderr.contains("warning") && !shop.read("out/sheet-2.gcode").contains("M8"));
    edited(&shop, "M400", "M9").succeeded().said(&["warning[no-air-assist]"]);

    shop.write("job.toml", shop.read("job.toml") + "post.variables = ['air_assist = true']");
    assert!(!shop.run("run job.toml").succeeded().stderr.contains("air"));
    assert_eq!(standing(&shop, "air"), "proved");
    edited(&shop, "M8\n", "").refused(&["error[air-omitted]"]);
}

#[test]
fn the_work_offset_is_the_one_that_the_dialect_selects() {
    let shop = shop("fanuc-mill", "material.thickness = 3");
    shop.run("run job.toml").succeeded();
    assert_eq!(standing(&shop, "work-offset"), "proved");
    edited(&shop, "G54", "G55").refused(&["wrong-work-offset"]);
    edited(&shop, "G54\n", "").refused(&["wrong-work-offset"]);

    let shop = self::shop("grbl-laser", "post.dialect = 'ours.toml'");
    shop.write("ours.toml", "format = 1\nextends = 'grbl'\nevents.header = ['{inherited}', 'G56', 'G92 X0 Y0']\n");
    assert!(!shop.run("run job.toml").succeeded().stderr.contains("warning"));
    shop.run("verify out/sheet-1.nc --job job.toml").succeeded();
    edited(&shop, "G92 X0 Y0", "G55").refused(&["wrong-work-offset"]);
}

#[test]
fn what_qtplasmac_owns_is_listed_as_assumed_in_the_report_and_on_the_job_sheet() {
    let shop = shop("qtplasmac-plasma", "");
    shop.run("run job.toml").succeeded();
    for property in ["pierce-delay", "pierce-height", "cut-height", "touch-off"] {
        assert_eq!(standing(&shop, property), "assumed", "{property}");
    }
    assert_eq!([standing(&shop, "corner-rounding"), standing(&shop, "travel")], ["proved", "unchecked"]);
    let page = shop.read("out/job-sheet.html");
    assert!(page.contains("<b>pierce-delay</b>: the controller") && page.contains("Not checked"), "{page}");
}

#[test]
fn the_feeds_and_powers_of_a_stage_count_where_the_job_gives_them() {
    let shop =
        shop("grbl-laser", "tool.passes = 2\nstage.contour = { mark_feed = 5000, mark_power = 0.1, small_hole = 20 }");
    let plate = Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).circle(20.0, 20.0, 12.0);
    shop.write("plate.dxf", plate.layer("mark").line((40.0, 10.0), (50.0, 30.0)).text());
    assert!(!shop.run("run job.toml").succeeded().stderr.contains("warning"));
    assert_eq!(["feed", "power", "passes"].map(|property| standing(&shop, property)), ["proved"; 3]);
    edited(&shop, "S100\n", "S300\n").refused(&["wrong-power", "30 %", "10 %"]);
    edited(&shop, "F5000", "F12000").refused(&["wrong-feed"]);
    shop.run("verify out/sheet-1.nc --job job.toml --set tool.passes=1").said(&["passes-trimmed", "cut 2 times"]);
}

#[test]
fn a_new_tool_gets_its_length_and_height_first_and_drills_in_pecks() {
    let shop = shop(
        "linuxcnc-mill",
        "material.thickness = 3.5\ntools.drill = { shape = 'drill', diameter = 12, tip_angle = 180 }",
    );
    shop.run("run job.toml").succeeded();
    edited(&shop, "G43 H1\nG0 Z5\n", "G0 Z5\nG43 H1\n").refused(&["error[tool-length-omitted]"]);
    edited(&shop, "G43 H1\nG0 Z5\n", "G43 H1\n").refused(&["error[modes-omitted]", "height after a tool change"]);
    edited(&shop, "G1 Z-1.85\nG0 Z1\nG0 Z-1.55\n", "").refused(&["error[step-down]", "3.7 mm at once"]);
}

#[test]
fn an_omission_beside_the_dialects_own_is_cited_at_its_line() {
    let shop = shop("linuxcnc-plasma", "post.dialect = 'ours.toml'");
    let dialect =
        "format = 1\nextends = 'linuxcnc'\nplasma.events.pierce = ['M3 S1', '{if not hole}{dwell pierce_delay}']\n";
    shop.write("ours.toml", dialect).run("run job.toml").succeeded().said(&["warning[pierce-delay-omitted]"]);
    let line = shop.read("out/sheet-1.nc").lines().position(|line| line == "G4 P0.2").unwrap();
    edited(&shop, "G4 P0.2\n", "").refused(&["error[pierce-delay-omitted]", &format!("line {line},")]);
    edited(&shop, "M3 S1", "M4 S1").refused(&["error[spindle-reversed]"]);

    shop.write(
        "ours.toml",
        dialect.replace("{if not hole}{dwell pierce_delay}", "G4 P8") + "controller.owns = ['pierce-delay']\n",
    );
    assert!(!shop.run("run job.toml").succeeded().stderr.contains("warning"));
    edited(&shop, "G4 P8", "G4 P80").refused(&["wrong-pierce-delay"]);
}
