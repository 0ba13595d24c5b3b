//! Machines with rotary axes, through the command: their profiles, their programs, and faults planted in those.

use kerfline_tests::{Dxf, Shop};

const FORK: &str = "[rotary.b]\nturns = 'none'\n[rotary.c]\nturns = 'head'\n\
    [rotary.a]\ncarried_by = 'c'\npivot = [0, 0, 150]\n";
const TABLE: &str = "[rotary.b]\nturns = 'none'\n[rotary.a]\nturns = 'table'\nleast = 0\npivot = [60, 40, -30]\n\
    [rotary.c]\nturns = 'table'\ncarried_by = 'a'\npivot = [60, 40, -30]\n";

/// A plate with a hole, all bevelled by 30°, on the waterjet with these changes to its profile.
fn shop(profile: &str) -> Shop {
    let shop = Shop::default();
    shop.write(
        "plate.dxf",
        Dxf::default().layer("weld").rectangle(0.0, 0.0, 80.0, 60.0).circle(40.0, 30.0, 24.0).text(),
    );
    shop.write("own.toml", format!("extends = 'linuxcnc-tilt-waterjet'\n{profile}"));
    shop.write(
        "job.toml",
        "machine = 'own.toml'\n[[part]]\nfile = 'plate.dxf'\n[[layer]]\nname = 'weld'\nbevel = 30\n[material]\nthickness = 10\n",
    );
    shop
}

#[test]
fn heads_and_tables_cut_a_bevel_that_is_verified_and_that_linuxcnc_accepts() {
    for profile in ["", FORK, TABLE, &format!("{FORK}[output]\nunits = 'in'")] {
        let shop = shop(profile);
        shop.run("run job.toml --out out").succeeded();
        assert_eq!(shop.report()["verified"], true, "{profile}");
        assert!(shop.rs274("out/sheet-1.nc").contains("inverse time"));
        let listed = shop.run("verify out/sheet-1.nc --job job.toml --list").succeeded();
        for property in ["rotary-axes", "between-blocks", "head", "tilted-work"] {
            assert!(listed.stdout.contains(property) || listed.stderr.contains(property), "{property}");
        }
    }
}

#[test]
fn faults_in_the_rotary_words_are_caught() {
    let shop = shop(FORK);
    shop.run("run job.toml --out out").succeeded();
    let text = shop.read("out/sheet-1.nc");
    let lines: Vec<&str> = text.lines().collect();
    let is_timed = |line: &&str| line.starts_with("G1") && line.contains(" C") && line.contains(" F");
    // Well within the hole's bevel, past its lead.
    let at = (0..lines.len()).filter(|&at| is_timed(&lines[at])).nth(150).unwrap();
    let (words, _) = lines[at].split_once(" F").unwrap();
    let with = |new: &[&str], old: usize| [&lines[..at], new, &lines[at + old..]].concat().join("\n");
    for (program, code) in [
        (with(&[words], 1), "program-refused"),
        (with(&[&format!("{words} F900000")], 1), "rotary-too-fast"),
        (with(&[&format!("{words} F20")], 1), "wrong-feed"),
        (with(&[], 12), "between-blocks"),
        (text.replace("\nM2", "\nG0 A61\nG0 A0\nM2"), "overtravel"),
        (text.replace("\nM2", "\nG0 Z-150 A60\nG0 Z15 A0\nM2"), "head-crash"),
        (text.replace("\nM2", "\nG0 B5\nM2"), "program-unverifiable"),
        (text.replacen("G0 A0 C0\n", "", 1).replacen("M3 ", "G1 F100\nM3 ", 1), "modes-omitted"),
    ] {
        shop.write("out/edited.nc", program).run("verify out/edited.nc --job job.toml").refused(&[code]);
    }
}

#[test]
fn one_limit_can_be_changed_and_a_tilt_beyond_it_is_refused() {
    let shop = shop("");
    shop.run("run job.toml --out out --set rotary.a.most=45").succeeded();
    shop.run("verify out/sheet-1.nc --job job.toml --set rotary.speed=10").refused(&["rotary-too-fast"]);
    shop.run("run job.toml --out out --set rotary.a.most=20").refused(&["20"]);
    shop.run("run job.toml --out out --set post.dialect=grbl").refused(&["rotary axis A", "Grbl"]);
}

#[test]
fn the_head_keeps_clear_of_tall_clamps_in_cuts_and_in_rapids() {
    let sheet = "[[sheet]]\nsize = [400, 200]\nkeep_out = [[140, 0, 40, 120, 80]]\n[stage.nest]\neffort = 1\n";
    for bevel in [0, 15] {
        let shop = shop("");
        shop.write("job.toml", shop.read("job.toml") + sheet);
        let settings = format!("--set part.quantity=4 --set layer.bevel={bevel}");
        shop.run(&format!("run job.toml --out out {settings}")).succeeded();
        assert_eq!(shop.report()["verified"], true);
        let wider = "verify out/sheet-1.nc --job job.toml --set head.outline=[[1,0],[70,60]]";
        shop.run(&format!("{wider} {settings}")).refused(&["head-crash", "80 mm high"]);
    }
}

#[test]
fn a_profile_that_describes_no_machine_is_refused_at_its_line() {
    for (profile, words) in [
        ("[rotary.c]\nturns = 'table'", "three rotary axes"),
        ("[rotary.a]\ncarried_by = 'b'", "must carry the other"),
        ("[rotary.b]\ndirection = [2, 0, 0]", "same direction"),
        ("[rotary.b]\ndirection = [0, 0, 0]", "`direction`"),
        ("[rotary.b]\npivot = [0, 100]", "[x, y, z]"),
        ("[rotary.b]\nleast = 10", "at most 0"),
        ("[rotary.b]\nmots = 10", "did you mean `most`?"),
        ("[rotary.c]\nmost = 10", "say what the axis turns"),
        ("[head]\noutline = [[1, 5], [2, 0]]", "goes down"),
        ("[head]\noutline = [1, 5]", "[radius, height]"),
    ] {
        shop(profile).run("machine show own.toml").refused(&[words, "own.toml, line"]);
    }
}

#[test]
fn a_profile_in_inches_shows_its_inherited_lengths_with_their_unit() {
    let shop = Shop::default();
    shop.write("own.toml", "extends = 'tilt-filament'\nunits = 'in'\n[rotary.a]\nmost = 45\n");
    let shown = shop.run("machine show own.toml").succeeded().stdout;
    for line in ["most = 45", "pivot = [\"100 mm\", \"100 mm\", \"0 mm\"]", "[\"3 mm\", \"4 mm\"]"] {
        assert!(shown.contains(line), "{shown}");
    }
}

#[test]
fn a_cut_file_keeps_its_axes_and_the_sender_refuses_what_it_cannot_follow() {
    let shop = shop(&format!("{FORK}[post]\ndialect = 'grblhal'\n[driver]\nplugin = 'grbl'\n"));
    shop.run("run job.toml --out out").succeeded();
    shop.run("send out/job.kcut --port virtual --outline").refused(&["no-outline", "rotary axes"]);
    shop.run("send out/job.kcut --port virtual --from-line 200 --yes").refused(&["cannot-resume", "leans"]);
}

#[test]
fn lifts_and_retraced_leads_on_a_tilted_table_give_no_warnings() {
    let shop = shop(&TABLE.replace("least = 0", "least = -50").replace("60, 40", "150, 100"));
    let corners = [(25.0, 0.0, 0.0), (200.0, 0.0, 0.0), (200.0, 20.0, 0.0), (20.0, 150.0, 0.0), (0.0, 150.0, 0.0)];
    let gusset = Dxf::default().bulged(&[&corners[..], &[(0.0, 25.0, 1.0 - 2f64.sqrt())]].concat()).layer("weld");
    shop.write("plate.dxf", gusset.line((25.0, 0.0), (200.0, 0.0)).line((0.0, 150.0), (0.0, 25.0)).text());
    for tabs in [0, 4] {
        let job = "plate.dxf:2 --machine own.toml --thickness 12 --sheet 400x300 --layer weld=bevel:37.5";
        let flags = format!("--set stage.nest.effort=1 --set stage.tabs.count={tabs}");
        let said = shop.run(&format!("--runtime linked cut {job} {flags}")).succeeded().stderr;
        assert!(!said.contains("low-rapid") && !said.contains("passes-"), "{said}");
    }
}
