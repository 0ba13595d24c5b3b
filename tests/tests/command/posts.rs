//! Every dialect and a shop's own, through the command: written, read back and verified.

use kerfline_tests::{Dxf, Shop, checkout};
use serde_json::Value;

const QUARTER_TURN_BULGE: f64 = 0.414_213_562_373_095;

/// A plate with round corners, a small and a large hole and a slot, and an arc too flat to survive rounding.
fn plate() -> String {
    let outline =
        [(0.0, 0.0, 1e-6), (90.0, 0.0, QUARTER_TURN_BULGE), (100.3, 10.3, 0.0), (100.3, 70.0, -0.1), (0.0, 70.0, 0.0)];
    let slot = [(60.0, 15.0, 0.0), (80.0, 15.0, 1.0), (80.0, 23.1, 0.0), (60.0, 23.1, 1.0)];
    Dxf::default().bulged(&outline).bulged(&slot).circle(27.77, 33.33, 35.0).circle(75.1, 45.7, 7.0).text()
}

fn job(machine: &str, more: &str) -> String {
    format!("format = 1\nmachine = '{machine}'\n[[part]]\nfile = 'plate.dxf'\n{more}\n")
}

fn shop(machine: &str, more: &str) -> Shop {
    let shop = Shop::default();
    shop.write("plate.dxf", plate()).write("job.toml", job(machine, more));
    shop
}

/// Runs the job, which must be verified, and gives its program's path.
#[track_caller]
fn cut(shop: &Shop) -> String {
    shop.run("run job.toml --out out").succeeded();
    let report = shop.report();
    assert_eq!(report["verified"], true);
    format!("out/{}", report["sheets"][0]["program"].as_str().unwrap())
}

fn gcode_machines() -> Vec<String> {
    let listed = Shop::default().run("machine list --json").succeeded().json();
    let cuts_flat = |profile: &&Value| profile["post"] == "gcode" && profile["process"] != "filament";
    listed.as_array().unwrap().iter().filter(cuts_flat).map(|one| one["name"].as_str().unwrap().into()).collect()
}

/// Where LinuxCNC's interpreter ends each feed move, in millimetres.
fn feed_ends(calls: &str, unit: f64) -> Vec<[f64; 2]> {
    let end = |call: &str| {
        let mut numbers = call.split_once("_FEED(")?.1.split(", ").map(|number| number.parse::<f64>().ok());
        Some([numbers.next()?? * unit, numbers.next()?? * unit])
    };
    calls.lines().filter_map(end).collect()
}

#[test]
fn every_profile_cuts_the_same_in_millimetres_and_inches() {
    let machines = gcode_machines();
    for dialect in "grbl grblhal fluidnc linuxcnc qtplasmac mach3 marlin fanuc haas sinumerik".split(' ') {
        assert!(machines.iter().any(|name| name.starts_with(&format!("{dialect}-"))), "{dialect}");
    }
    for machine in machines {
        let (metric, inch) = (shop(&machine, ""), shop(&machine, "[output]\nunits = 'in'"));
        let program = cut(&metric);
        if machine.starts_with("marlin") {
            inch.run("run job.toml --out out").refused(&["does not take programs in inches"]);
            continue;
        }
        cut(&inch);
        let length = |shop: &Shop| shop.report()["sheets"][0]["cut_mm"].as_f64().unwrap();
        assert!((length(&metric) - length(&inch)).abs() < 0.05, "{machine}");
        // The others have a language or a probing code that LinuxCNC lacks.
        if !machine.starts_with("sinumerik") && machine != "mach3-plasma" {
            let (ends, inch_ends) = (feed_ends(&metric.rs274(&program), 1.0), feed_ends(&inch.rs274(&program), 25.4));
            let is_reached = |[x, y]: &[f64; 2]| inch_ends.iter().any(|[u, v]| (x - u).hypot(y - v) < 0.005);
            assert!(ends.len() > 10 && ends.iter().all(is_reached), "{machine}");
        }
    }
}

#[test]
fn hostile_names_stay_inside_comments() {
    let names = ["a)\nG0 Z-50 (", "MSG,hi;%\rM3", "abort,stop! ~? Ä–\u{18}", "PROBEOPEN {x}", &"x".repeat(300)];
    let events = "[events]\ncut_start = ['({part})', '({material})', '({tool_name})']";
    for machine in ["grbl-laser", "grblhal-laser", "fluidnc-laser", "linuxcnc-laser", "qtplasmac-plasma"]
        .into_iter()
        .chain(["mach3-plasma", "marlin-laser", "fanuc-mill", "haas-mill", "sinumerik-mill"])
    {
        let shop = Shop::default();
        let dialect = machine.split('-').next().unwrap();
        shop.write("named.toml", format!("format = 1\nextends = '{dialect}'\n{events}\n"));
        let program_with = |names: &[String]| {
            let mut job = format!("format = 1\nmachine = '{machine}'\n[post]\ndialect = 'named.toml'\n");
            for (index, name) in (0..).zip(names) {
                shop.write(name, Dxf::default().circle(f64::from(index) * 40.0, 0.0, 20.0).text());
                // JSON's escapes are TOML's too.
                job += &format!("[[part]]\n\"file\" = {}\n", Value::from(name.as_str()));
            }
            shop.write("job.toml", job).read(&cut(&shop))
        };
        let on_disk = |name: &&str| format!("{}.dxf", &name[..name.floor_char_boundary(200)]);
        let usable = names.iter().filter(|name| cfg!(unix) || !name.contains(char::is_control));
        let hostile: Vec<String> = usable.map(on_disk).collect();
        let plain: Vec<String> = (0..hostile.len()).map(|index| format!("{index}.dxf")).collect();
        let (hostile, plain) = (program_with(&hostile), program_with(&plain));
        assert_eq!(hostile.lines().count(), plain.lines().count(), "{machine}");
        for (line, usual) in hostile.lines().zip(plain.lines()).filter(|(line, usual)| line != usual) {
            let comment = line.strip_prefix("; ").or_else(|| line.strip_prefix('(')?.strip_suffix(')'));
            let comment = comment.unwrap_or_else(|| panic!("{machine}: `{line}` stands for `{usual}`"));
            assert!(comment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" ._-".contains(&byte)), "{line}");
            assert!(dialect != "fluidnc" || !comment.contains("MSG"), "{line}");
            assert!(dialect != "linuxcnc" || !comment.starts_with("PROBEOPEN"), "{line}");
        }
    }
}

#[test]
fn the_example_shop_dialect_is_verified_with_its_own_codes() {
    let shop = Shop::default();
    for name in ["job.toml", "table.toml", "table-dialect.toml", "bracket.dxf"] {
        shop.write(name, std::fs::read(checkout().join("examples/shop-dialect").join(name)).unwrap());
    }
    let program = shop.read(&cut(&shop));
    let count = |code: &str| program.lines().filter(|line| line.split(' ').nth(1) == Some(code)).count();
    // Four parts, each with an outline, a large hole and two that are cut too slowly for height control.
    assert_eq!(["M900", "M20", "M21", "M50", "M3"].map(count), [16, 16, 16, 8, 0]);

    let dialect = shop.read("table-dialect.toml");
    for (sound, spoilt, words) in [
        ("M21 = \"tool-off\"", "", "does not know M21"),
        ("M21 = \"tool-off\"", "M21 = \"nothing\"", "rapid-engaged"),
        ("M20 = \"tool-on\"", "M20 = \"nothing\"", "uncut-edge"),
        ("M51\nM21", "G1 X{x + 30 mm}\nM21", "gouge"),
        ("30 mm", "300 mm", "overtravel"),
    ] {
        assert!(dialect.contains(sound), "{sound}");
        shop.write("table-dialect.toml", dialect.replace(sound, spoilt))
            .run("run job.toml --out out")
            .refused(&[words]);
        assert!(!shop.path("out/sheet-1.cnc").exists());
    }
}

#[test]
fn the_dialect_in_the_manual_works_as_printed() {
    let manual = std::fs::read_to_string(checkout().join("docs/dialects.md")).unwrap();
    let mut samples = manual.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap());
    let shop = Shop::default();
    shop.write("table.toml", samples.next().unwrap()).write("job.toml", samples.next().unwrap());
    let program = cut(shop.write("bracket.dxf", plate()));
    assert_eq!(program, "out/sheet-1.tap");
    assert!(shop.read(&program).contains(" G92 Z-1.5\n"));
}

#[test]
fn a_mistake_in_a_dialect_is_found_before_any_stage_runs() {
    let shop = shop("grbl-plasma", "[post]\ndialect = 'posts/mine.toml'");
    shop.write("posts/mine.toml", "format = 1\nextends = 'grbl'\n[events]\npierce = 'G0 Z{pierce_hight}'\n");
    for command in ["check job.toml", "run job.toml --out out", "verify plate.dxf --job job.toml"] {
        shop.run(command).refused(&["mine.toml, line 4", "did you mean `pierce_height`?"]);
    }
    assert_eq!(shop.report()["stages"], Value::Array(Vec::new()));
    shop.run("check job.toml --set post.dialect=gbrl").refused(&["the option `dialect`", "did you mean `grbl`?"]);
    shop.run("check job.toml --set post.dialect=grbl --set post.variables=spin=1").refused(&["`spin`"]);
}

#[test]
fn a_dialect_of_format_1_keeps_its_meaning() {
    let more = "[post]\ndialect = 'frozen.toml'\n[cutting]\nclearance = 12\ntolerance = 0.05\n\
        [tool]\nkerf = 0\nfeed = 2000\nplunge_feed = 500\npierce_height = 4\npierce_delay = 0.3\ncut_height = 0.8";
    let shop = Shop::default();
    let job = job("grbl-plasma", more).replace("[[part]]", "pipeline = ['repair', 'contour']\n[[part]]");
    shop.write("job.toml", job).write("frozen.toml", include_str!("../../frozen/dialect-format-1.toml"));
    shop.write("plate.dxf", Dxf::default().circle(10.0, 10.0, 20.0).text());
    let frozen = include_str!("../../frozen/dialect-format-1.cnc").replace("\r\n", "\n").replace('\n', "\r\n");
    assert_eq!(shop.read(&cut(&shop)), frozen);
}

#[test]
fn a_program_edited_by_hand_passes_or_fails_on_its_meaning() {
    let shop = shop("linuxcnc-laser", "");
    let program = shop.read(&cut(&shop));
    let verify = |text: String| shop.write("edited.ngc", text).run("verify edited.ngc --job job.toml");
    let numbered = program.lines().zip(1..).map(|(line, number)| format!("N{number} {line} ; checked\n")).collect();
    for same in [
        numbered,
        program.to_lowercase().replace(' ', ""),
        program.replace('\n', "\r\n\r\n").replace("G1 ", "G01\t"),
        format!("%\n{}%\n", program.replace("M2\n", "")),
        program.replace("M2\n", "G0 X0 Y0\nM30"),
        program.replace("M5\n", "M5 $-1\nM0\n"),
    ] {
        verify(same).succeeded();
    }
    let line = program.lines().position(|line| line.starts_with("M3")).unwrap() + 1;
    for (inserted, code) in [
        ("G41 D1", "program-unverifiable"),
        ("#1 = 5", "program-unverifiable"),
        ("/G0 X5", "program-unverifiable"),
        ("G55", "program-unverifiable"),
        ("(PY,print)", "program-unverifiable"),
        ("M123", "program-refused"),
        ("G2 X500 Y0 I1 J0 F900", "program-refused"),
        ("G0 X1,5", "program-refused"),
    ] {
        let edited = program.replacen("M3", &format!("{inserted}\nM3"), 1);
        verify(edited).refused(&[code, &format!("edited.ngc, line {line}"), inserted]);
    }
    verify(program.replace("G21", "G20")).refused(&["error["]);
    verify(program.replacen("G0 ", "G0 X0 Y0\nG92 X1 Y0\nG0 ", 1)).refused(&["gouge"]);
    verify(program[..program.rfind("M5").unwrap()].into()).refused(&["no end code"]);
}

#[test]
fn drawings_for_other_software_hold_the_parts_at_true_size() {
    let measure =
        |shop: &Shop, file: &str| shop.run(&format!("inspect {file} --json")).succeeded().json()["length_mm"].as_f64();
    for (machine, units) in [("dxf-file", "mm"), ("dxf-file", "in"), ("svg-file", "mm"), ("svg-file", "in")] {
        let more = format!(
            "quantity = 3\n[[sheet]]\nsize = [400, 200]\n[output]\nunits = '{units}'\n[post]\nsheet_outline = false"
        );
        let shop = shop(machine, &more);
        shop.run("run job.toml --out out").succeeded().said(&["unverified"]);
        let report = shop.report();
        assert_eq!(report["verified"], false);
        let written = format!("out/{}", report["sheets"][0]["program"].as_str().unwrap());
        let (sheet, part) = (measure(&shop, &written).unwrap(), measure(&shop, "plate.dxf").unwrap());
        assert!((sheet - 3.0 * part).abs() < 0.01, "{machine} in {units}: {sheet} for 3 of {part}");
    }
}
