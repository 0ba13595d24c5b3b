//! Each kind of data of interface 1.1 reaches the plugins that understand it, and is never lost in one that does not.

use kerfline_tests::{Dxf, Outcome, Shop, extras_plugins, faulty_plugins, frozen_plugin, native_extras_plugins};
use std::env::consts::DLL_SUFFIX;

const ENGRAVING: &str = "['outline', 'engrave', 'contour']";
const CUTTING: &str = "['outline', 'contour']";
const LISTING: &str = "post.plugin = 'listing'";
const PROVED_LISTING: &str = "post.plugin = 'proved-listing'";
const PIXELS: [u8; 6] = [1, 2, 3, 250, 0, 255];
const OPERATIONS: [&str; 5] = ["fill", "v-carve", "chamfer", "facing", "spot-drill"];

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("plugins/extras.wasm", extras_plugins()).write("plugins/frozen.wasm", frozen_plugin());
    shop.write("art/logo.grey", PIXELS).write("art/fonts/Sans-Bold.ttf", "bold").write("art/Sans.ttf", "regular");
    shop
}

/// Runs a job of one part. `part` and `more` are further keys of the part and of the job.
fn run_file(shop: &Shop, file: &str, pipeline: &str, part: &str, more: &str) -> Outcome {
    let job = format!("machine = 'grbl-laser'\npipeline = {pipeline}\n{more}\n[[part]]\nfile = '{file}'\n{part}");
    shop.write("job.toml", job).run("run job.toml")
}

fn run(shop: &Shop, sketch: &str, pipeline: &str, more: &str) -> Outcome {
    run_file(shop.write("art/plate.sketch", sketch), "art/plate.sketch", pipeline, "", more)
}

#[track_caller]
fn holds(text: &str, phrases: &[&str]) {
    phrases.iter().for_each(|phrase| assert!(text.contains(phrase), "`{phrase}` is not in:\n{text}"));
}

#[track_caller]
fn has_no_program(shop: &Shop) {
    assert!(!shop.path("out/sheet-1.nc").exists() && !shop.path("out/sheet-1.lst").exists());
}

#[test]
fn a_solid_keeps_its_exact_faces_and_follows_the_jobs_scale() {
    let shop = shop();
    shop.write("pucks.block", "");
    run_file(
        &shop,
        "pucks.block",
        "['outline', 'nest', 'contour']",
        "scale = 2\nquantity = 3",
        "sheet = [{ size = [400, 100] }]",
    )
    .succeeded();
    holds(
        &shop.read("out/seen.txt"),
        &["name: \"puck\"", "Cylinder(Round", "same_sense: false", "edge: 2, forward: false"],
    );
    let report = shop.report();
    assert_eq!((&report["verified"], report["sheets"][0]["placements"].as_array().unwrap().len()), (&true.into(), 6));
    // Six circles of twice the file's radius, each half a kerf out.
    let diameter = report["sheets"][0]["cut_mm"].as_f64().unwrap() / 6.0 / std::f64::consts::PI;
    assert!((40.0..40.5).contains(&diameter), "{diameter}");
    assert_eq!(shop.run("inspect pucks.block --json").succeeded().json()["extras"]["solids"], 1);
}

#[test]
fn a_solid_that_does_not_close_is_refused() {
    run_file(shop().write("pucks.block", "open"), "pucks.block", CUTTING, "", "")
        .refused(&["`block`", "each edge once"]);
}

#[test]
fn a_linked_picture_becomes_scan_lines() {
    let shop = shop();
    run(&shop, "picture logo.grey", ENGRAVING, LISTING).succeeded().said(&["logo.grey", "unverified"]);
    holds(&shop.read("out/seen.txt"), &["width: 3, height: 2, channels: Grey, pixels: [1, 2, 3, 250, 0, 255]"]);
    holds(&shop.read("out/sheet-1.lst"), &[" 0.8 0.00 1 2 3\n", " 0.8 0.00 255 0 250\n"]);
    assert_eq!(shop.report()["verified"], false);
}

#[test]
fn an_extra_excuses_no_cut_that_the_verifier_can_see() {
    let shop = shop();
    run(&shop, "picture logo.grey", ENGRAVING, PROVED_LISTING).refused(&["the picture of art/plate.sketch"]);
    has_no_program(&shop);
}

#[test]
fn text_gets_its_font_and_becomes_a_power_for_each_move() {
    let shop = shop();
    run(&shop, "text Sans 295", ENGRAVING, LISTING).succeeded().said(&["Sans-Bold.ttf"]);
    holds(&shop.read("out/seen.txt"), &["content: \"295\"", "weight: 700", "align: Middle, anchor: Top", "\"bold\""]);
    let program = shop.read("out/sheet-1.lst");
    let powers: Vec<&str> = program.lines().skip(1).take(3).map(|line| line.split(' ').nth(4).unwrap()).collect();
    assert_eq!(powers, ["0.2", "0.9", "0.5"]);
}

#[test]
fn a_layers_settings_and_each_new_operation_reach_a_strategy() {
    let shop = shop();
    let settings = "power: Some(0.4), feed: Some(777.0), plunge_feed: Some(111.0), spindle_speed: Some(9000.0), \
        passes: Some(1), air: Some(true), step_down: Some(0.5), side: Some(Inside), climb: Some(false), \
        dog_bones: Some(true), allowance: Some(-0.1), interval: Some(2.5), angle_deg: Some(30.0), \
        bevel_deg: Some(15.0), rest_tool: Some(0)";
    for (name, case) in OPERATIONS.into_iter().zip(["Fill", "VCarve", "Chamfer", "Facing", "SpotDrill"]) {
        run(&shop, &format!("box {name}"), ENGRAVING, LISTING).succeeded();
        holds(&shop.read("out/seen.txt"), &[&format!("operation: Some({case})"), settings]);
        holds(&shop.read("out/sheet-1.lst"), &[" 777 0.4 "]);
    }
}

#[test]
fn a_tilted_tool_is_written_and_read_back() {
    let (shop, tilting) = (shop(), "['outline', 'contour', 'tamper']");
    run(&shop, "", tilting, PROVED_LISTING).succeeded().said(&["unverified", "a tilted tool", "rotary axes"]);
    holds(&shop.read("out/sheet-1.lst"), &[" 36.87\n"]);
    run(&shop, "", tilting, &format!("{PROVED_LISTING}\npost.tilt = 0")).refused(&["wrong-tilt", "keeps it upright"]);
    run(&shop, "", CUTTING, &format!("{PROVED_LISTING}\npost.tilt = 5")).refused(&["wrong-tilt", "tilts the tool"]);
    run(&shop, "", tilting, "").refused(&["tilt"]);
    has_no_program(&shop);
    // Upright axes ask for nothing that the verifier lacks.
    run(&shop, "", CUTTING, PROVED_LISTING).succeeded();
    assert_eq!(shop.report()["verified"], true);
}

#[test]
fn a_plugin_that_would_lose_data_is_named_with_what_it_lacks() {
    let (shop, with_frozen) = (shop(), "['outline', 'engrave', 'contour', 'frozen']");
    shop.write("plugins/faulty.wasm", faulty_plugins());
    let cases = [
        ("picture logo.grey", "['nudge', 'outline', 'engrave', 'contour']", LISTING, "`nudge`", "pictures"),
        ("picture logo.grey", with_frozen, LISTING, "`frozen`", "scan-lines"),
        ("text Sans 295", with_frozen, LISTING, "`frozen`", "move-powers"),
        ("box plain", ENGRAVING, "", "`contour`", "layer-settings"),
    ];
    for (sketch, pipeline, post, plugin, lacks) in cases {
        run(&shop, sketch, pipeline, post).refused(&["not-understood", plugin, &format!("lacks `{lacks}`")]);
        has_no_program(&shop);
    }
    // The standard strategy for fills runs unlisted.
    for name in OPERATIONS.into_iter().filter(|&name| name != "fill") {
        run(&shop, &format!("box {name}"), CUTTING, "").refused(&[&format!("lacks `{name}`"), "plate.sketch", "art"]);
    }
    run_file(shop.write("pucks.block", ""), "pucks.block", "['stack', 'contour']", "", "")
        .refused(&["`stack`", "lacks `solids`"]);
}

#[test]
fn the_way_out_that_a_refusal_gives_works() {
    let shop = shop();
    shop.write("plugins/faulty.wasm", faulty_plugins());
    for sketch in ["picture logo.grey", "box fill", "box chamfer"] {
        let pipeline = "['nudge', 'repair', 'contour']";
        run(&shop, sketch, pipeline, "").refused(&["operation = \"ignore\""]);
        run(&shop, sketch, pipeline, "layer = [{ name = 'art', operation = 'ignore' }]").succeeded();
        assert_eq!(shop.report()["verified"], true);
    }
}

#[test]
fn a_shops_plugin_keeps_its_name_and_the_standard_one_still_runs_unlisted() {
    let shop = shop();
    let engraver = |pipeline, post| {
        assert!(!run(&shop, "picture logo.grey", pipeline, post).succeeded().stderr.contains("name-taken"));
        let stages = shop.report()["stages"].as_array().unwrap().clone();
        let own = stages.iter().filter(|stage| stage["plugin"] == "engrave");
        own.map(|stage| (stage["name"].as_str().unwrap().to_string(), stage["source"] == "standard"))
            .collect::<Vec<_>>()
    };
    assert_eq!(engraver(ENGRAVING, LISTING), [("engrave".into(), false)]);
    assert_eq!(engraver(CUTTING, ""), [("standard-engrave".into(), true)]);
}

#[test]
fn text_and_fills_pass_through_stages_of_interface_1_0() {
    let shop = Shop::default();
    shop.write("plugins/faulty.wasm", faulty_plugins());
    let plate = "<g fill='none' stroke='red'><rect width='60' height='40'/><circle cx='8' cy='8' r='3'/></g>";
    let artwork = "<path d='M40 5h10l-5 8z'/><text x='10' y='30' font-size='10' font-family='sans-serif'>Ada</text>";
    let page = "xmlns='http://www.w3.org/2000/svg' width='60mm' height='40mm' viewBox='0 0 60 40'";
    shop.write("tag.svg", format!("<svg {page}>{plate}{artwork}</svg>"));
    for pipeline in ["['repair', 'nudge', 'contour']", "['repair', 'nudge', 'contour', 'faulty']"] {
        run_file(&shop, "tag.svg", pipeline, "", "").succeeded();
        assert_eq!(shop.report()["verified"], true, "{pipeline}");
        // The letters are 7.6 mm high and the triangle 8 mm, at ten lines a millimetre.
        assert!(shop.report()["sheets"][0]["blocks"].as_u64().unwrap() > 2 * 150, "{pipeline}");
        assert!(shop.read("out/report.json").contains("\"engraving\""), "{pipeline}");
    }
    let hatch = "0\nSOLID\n8\n0\n10\n20\n20\n10\n11\n30\n21\n10\n12\n25\n22\n20\n13\n25\n23\n20\n0\nENDSEC\n0\nEOF";
    let drawing = Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).text();
    shop.write("hatched.dxf", drawing.replace("0\nENDSEC\n0\nEOF", hatch));
    let older = run_file(&shop, "hatched.dxf", "['nudge', 'repair', 'contour']", "", "");
    older.succeeded().said(&["skipped-hatch"]);
    assert_eq!(shop.report()["sheets"][0]["pierces"], 1);
}

#[test]
fn a_plugin_of_interface_1_0_serves_what_1_0_can_express() {
    let shop = shop();
    let more = "tool.feed = 880\ntool.power = 0.25\nstage.tamper.deed = 'even-powers'";
    run(&shop, "", "['outline', 'contour', 'tamper', 'frozen']", more).succeeded();
    assert_eq!(shop.report()["verified"], true);
    holds(&shop.read("out/sheet-1.nc"), &["S300", "F440"]);
    for (plugin, interface) in [("frozen", "1.0"), ("engrave", "1.1")] {
        assert_eq!(shop.run(&format!("plugin info {plugin} --json")).succeeded().json()[0]["interface"], interface);
    }
}

#[test]
fn an_importer_is_lent_only_visible_files_beside_its_drawing() {
    let shop = shop();
    shop.write("secret.grey", PIXELS).write("art/.hidden.grey", PIXELS).write("art/below/deep.grey", PIXELS);
    let mut links =
        vec!["../secret.grey".into(), shop.path("secret.grey").display().to_string(), ".hidden.grey".into()];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(shop.path("secret.grey"), shop.path("art/link.grey")).unwrap();
        links.push("link.grey".into());
    }
    for link in links {
        run(&shop, &format!("picture {link}"), ENGRAVING, LISTING).refused(&["not-lent"]);
    }
    for link in ["below/deep.grey", r"C:\Users\me\Logo.grey"] {
        run(&shop, &format!("picture {link}"), ENGRAVING, LISTING).succeeded().said(&["linked-file"]);
    }
    run(&shop, "text Gothic 1", ENGRAVING, LISTING).refused(&["not-lent"]);
}

#[test]
fn the_host_checks_extras_and_known_attributes() {
    let shop = shop();
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).text());
    for (deed, phrase) in [
        ("too-few-powers", "do not match the moves"),
        ("too-much-power", "between 0 and 1"),
        ("forged-reference", "never stored"),
        ("ask-for-file", "only an importer"),
        ("mistyped-attribute", "`laps`"),
    ] {
        let more = format!("{LISTING}\nstage.tamper.deed = '{deed}'");
        run_file(&shop, "part.dxf", "['repair', 'contour', 'tamper']", "", &more).refused(&["`tamper`", phrase]);
        has_no_program(&shop);
    }
}

#[test]
fn a_native_library_gives_what_the_sandbox_gives() {
    let (shop, library) = (shop(), format!("plugins/extras{DLL_SUFFIX}"));
    let outputs = |runtime: &str| {
        let sketch = "picture logo.grey\ntext Sans 295\nbox fill";
        run(
            &shop,
            sketch,
            "['outline', 'engrave', 'contour', 'tamper']",
            &format!("{LISTING}\nstage.tamper.deed = ''"),
        )
        .succeeded();
        assert_eq!(shop.report()["stages"][0]["runtime"], runtime);
        let flat = [shop.read("out/seen.txt"), shop.read("out/sheet-1.lst")];
        run_file(
            shop.write("pucks.block", ""),
            "pucks.block",
            "['outline', 'nest', 'contour']",
            "",
            "sheet = [{ size = [99, 99] }]",
        )
        .succeeded();
        (flat, shop.read("out/seen.txt"))
    };
    let sandboxed = outputs("wasm");
    shop.write(&library, native_extras_plugins()).run(&format!("plugin trust {library}")).succeeded();
    assert_eq!(outputs("native"), sandboxed);
}

#[test]
fn a_power_for_each_move_is_proved_from_the_program() {
    let (shop, deed) = (shop(), "stage.tamper.deed = 'uneven-powers'");
    run(&shop, "", "['outline', 'contour', 'tamper']", &format!("{PROVED_LISTING}\n{deed}")).succeeded();
    assert_eq!(shop.report()["verified"], true);
    shop.run("verify out/sheet-1.lst --job job.toml").succeeded();
    shop.write("out/sheet-1.lst", shop.read("out/sheet-1.lst").replace(" 1 0.00", " 0.1 0.00"));
    shop.run("verify out/sheet-1.lst --job job.toml").refused(&["uncut-edge"]);

    let in_order =
        |stages: &str| run(&shop, "", &format!("['outline', 'contour', {stages}]"), &format!("{LISTING}\n{deed}"));
    in_order("'tamper', 'frozen'").refused(&["put this one before"]);
    in_order("'frozen', 'tamper'").succeeded();
}

#[test]
fn a_program_that_cannot_be_proved_is_called_neither_verified_nor_failed() {
    let shop = shop();
    run(&shop, "", "['outline', 'contour', 'tamper']", PROVED_LISTING).succeeded();
    holds(&shop.run("verify out/sheet-1.lst --job job.toml").refused(&["unverified"]).stdout, &["NOT verified"]);
    shop.run("send out/job.kcut --port virtual --check").said(&["was not verified"]);
}

#[test]
fn the_kit_tries_a_stage_with_the_post_that_comes_with_it() {
    let tried = shop().run("plugin test tamper --machine grbl-laser --set stage.tamper.deed=uneven-powers");
    assert!(
        tried.stdout.lines().any(|line| line.trim().starts_with("ok") && line.contains("grbl-laser-plate")),
        "{}",
        tried.stdout
    );
}
