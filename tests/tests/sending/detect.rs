//! `machine detect`.

use crate::simulated::VIRTUAL;
use kerfline_tests::{Dxf, Shop};

const SETTINGS: &str =
    "--setting $130=420 --setting $131=297.5 --setting $110=9000 --setting $111=7000 --setting $121=250";

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).text());
    shop.write("long.dxf", Dxf::default().rectangle(0.0, 0.0, 600.0, 30.0).text());
    shop
}

#[test]
fn a_detected_profile_cuts_on_its_controller_with_no_warning() {
    let cases = [
        ("laser", "--setting $32=1 --setting $30=255", "", "S64"),
        ("laser", "--setting $32=1 --setting $30=1", "", "S0.25"),
        ("plasma", "--setting $30=5000", "--process plasma", "S5000"),
        ("router", "--setting $30=12000", "", "S12000"),
        ("router", "--setting $30=24000", "", "S16000"),
    ];
    for (kind, own, process, word) in cases {
        let (shop, settings) = (shop(), format!("{VIRTUAL} {SETTINGS} {own} --runtime linked"));
        let text = shop.run(&format!("machine detect {settings} {process} --name shop --log log")).succeeded().stdout;
        let base = format!("extends = \"grbl-{kind}\"");
        for line in [base.as_str(), "x = 420", "y = 297.5", "rapid_feed = 7000", "acceleration = 250"] {
            assert!(text.lines().any(|own| own == line), "no `{line}` in:\n{text}");
        }
        let log = shop.read("log");
        let sent: String = log.lines().filter(|line| line.contains(" > ")).collect();
        assert!(sent.contains("$$") && ["G0", "G1", "$J", "$H", "M3"].iter().all(|it| !sent.contains(it)), "{log}");

        let power = if kind == "laser" { "--set tool.power=0.25" } else { "" };
        shop.run(&format!("cut part.dxf --machine shop {power} --runtime linked")).succeeded();
        assert!(shop.read("out/sheet-1.nc").split_whitespace().any(|own| own == word), "{kind} has no {word}");
        let sent = shop.run(&format!("send out/job.kcut {settings}")).succeeded();
        assert!(!sent.stderr.contains("warning"), "{}", sent.stderr);
        shop.run("cut long.dxf --machine shop --runtime linked").refused(&["travel"]);
    }
}

#[test]
fn detecting_builds_on_a_given_profile_and_replaces_no_file() {
    let shop = shop();
    shop.write("mine.toml", "extends = \"fluidnc-laser\"\n[rates]\nper_hour = 77\n");
    let detect =
        |more: &str| shop.run(&format!("machine detect {VIRTUAL} --setting $30=255 --machine mine.toml {more}"));
    let text = detect("--out new/laser.toml").succeeded().stdout;
    assert!(text.contains("FluidNC") && shop.read("new/laser.toml") == text, "{text}");
    let shown = shop.run("machine show new/laser.toml").succeeded().stdout;
    assert!(shown.contains("per_hour = 77") && shown.contains("full_power = 255"), "{shown}");
    detect("--out mine.toml").refused(&["exists already"]);
    detect("--name grbl-laser").refused(&["cannot be called"]);
    assert!(shop.read("mine.toml").contains("per_hour"));
    shop.run(&format!("machine detect {VIRTUAL} --fault silence@0")).refused(&["no-answer"]);
}

#[test]
fn a_printers_travel_is_its_own_limits() {
    let shop = shop();
    shop.write("printer.toml", "extends = \"marlin-filament\"\n[travel]\nx = [-5, 220]\ny = 180\n");
    let text = shop.run(&format!("machine detect {VIRTUAL} --machine printer.toml")).succeeded().stdout;
    assert!(text.contains("\nx = [-5, 220]\ny = [0, 180]\n") && !text.contains("full_power"), "{text}");
}

#[cfg(unix)]
#[test]
fn the_firmware_is_told_by_what_answers() {
    for (firmware, base) in [("grblhal", "grblhal-plasma"), ("fluidnc", "fluidnc-plasma"), ("marlin", "marlin-laser")] {
        let (table, kind) = (crate::table::Table::new(firmware), base.split_once('-').unwrap().1);
        let _no_new_terminals = crate::FORKING.read().unwrap();
        let text = shop().run(&format!("machine detect --port {} --process {kind}", table.port)).succeeded().stdout;
        assert!(text.contains(&format!("extends = \"{base}\"")) && table.cuts().is_empty(), "{text}");
    }
}
