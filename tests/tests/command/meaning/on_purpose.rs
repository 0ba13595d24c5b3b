//! What authors draw on purpose, and what viewers show.

use super::*;

pub fn kit() -> Drawn {
    svg("<path d='M11 10H70V50H10V11'/><circle cx='40' cy='30' r='5'/>
         <path d='M112 10H140V50H112M110.5 50H80V10H110.5'/><circle cx='110' cy='30' r='5'/>")
}

#[test]
fn gaps_in_outlines_stay_as_tabs_and_are_verified() {
    let kit = kit();
    for flags in ["", ON_A_SHEET, "--set stage.repair.open_lines=slit", "--set cutting.common_line=true"] {
        let program = kit.cut(flags, &["leaving 3 gaps of up to 1.50 mm uncut"]);
        assert_near([program.cut_mm()], [395.0 + 19.6 * PI + 1.75 * PI * KERF], 0.05);
        assert!(kit.parts() == 2 && program.cuts().filter(|run| run.gap() > 1.0).count() == 3);
    }
    assert_lengths(&kit.cut("--set stage.repair.tabs=close", &[]), 400.0 + 20.0 * PI, 0.0);
    // The program with the gaps cut through is wrong for the job that keeps them.
    kit.shop.write("job.toml", "machine = 'grbl-laser'\n[tool]\nlead = 0\n[[part]]\nfile = 'part.svg'");
    kit.shop.run("verify out/sheet-1.nc --job job.toml").refused(&["tab-cut"]);
    for machine in ["grbl-router", "linuxcnc-plasma"] {
        kit.shop.run(&format!("cut part.svg -m {machine} --sheet 300x200 --set stage.nest.effort=1")).succeeded();
    }
    kit.shop.run("cut part.svg -m dxf-file").succeeded();
    let drawn = kit.shop.run("inspect out/sheet-1.dxf --json --layer sheet=ignore").json();
    let outlines = drawn["layers"].as_array().unwrap().iter().find(|layer| layer["name"] == "OUTLINE").unwrap();
    assert_near([outlines["length_mm"].as_f64().unwrap()], [395.0], 0.01);
}

#[test]
fn a_tiny_gap_is_closed_and_a_missing_edge_is_not() {
    let stick = |start: f64| svg(&format!("<path d='M{start} 10H130V40H10V10'/><circle cx='30' cy='25' r='5'/>"));
    let program = stick(10.45).cut("", &["warning[gap-closed]"]);
    assert!(program.cuts().all(|run| run.gap() < 1e-3));
    assert_lengths(&program, 300.0 + 10.0 * PI, 0.0);
    stick(25.0).run("").refused(&["open-contour"]);
}

#[test]
fn reliefs_notches_and_keyholes_are_taken_out_of_the_part() {
    let corners =
        [(0.0, 0.0), (70.0, 0.0), (70.0, 40.0), (40.0, 40.0), (40.0, 30.0), (30.0, 30.0), (30.0, 40.0), (0.0, 40.0)];
    let slotted = dxf(Dxf::default().polygon(&corners).circle(30.0, 30.0, 2.0).circle(40.0, 30.0, 2.0));
    assert_lengths(&slotted.cut("", &["note[corner-reliefs]"]), 236.0 + 3.0 * PI, 0.0);
    let keyhole = svg(
        "<rect x='10' y='10' width='80' height='60'/><circle cx='50' cy='45' r='5'/><path d='M48 45V30a2 2 0 0 1 4 0V45'/>",
    );
    let program = keyhole.cut("", &[]);
    assert_near(program.cuts().next().unwrap().size(), [9.8, 21.8], 0.02);
    assert_eq!(program.cuts().count(), 2);
    // Teeth are no bites, however small each is.
    let tooth = |step: u32| ((f64::from(step) * PI / 20.0).sin_cos(), if step.is_multiple_of(2) { 44.0 } else { 38.0 });
    let teeth: Vec<(f64, f64)> = (0..40).map(tooth).map(|((y, x), radius)| (x * radius, y * radius)).collect();
    dxf(Dxf::default().polygon(&teeth).circle(0.0, 0.0, 82.0)).run("").refused(&["outlines-overlap"]);
}

#[test]
fn spirals_and_tongues_are_slits() {
    let spiral = [
        (25.0, 25.0),
        (28.0, 25.0),
        (28.0, 28.0),
        (22.0, 28.0),
        (22.0, 22.0),
        (31.0, 22.0),
        (31.0, 31.0),
        (19.0, 31.0),
        (19.0, 19.0),
    ];
    let tongue = [(50.0, 10.0), (50.0, 40.0), (54.0, 40.0), (54.0, 10.0)];
    let plate = dxf(Dxf::default().rectangle(0.0, 0.0, 70.0, 50.0).stroke(&spiral).stroke(&tongue));
    assert_near([plate.cut("", &["open-line-cut"]).cut_mm()], [364.0 + PI * KERF], 0.02);
}

pub fn tight_panels() -> Drawn {
    svg(&(rect(10.0, 10.0, 80.0, 40.3, "") + &rect(10.0, 50.0, 80.0, 30.0, "") + &rect(30.0, 60.0, 10.0, 10.0, "")))
}

#[test]
fn panels_that_overlap_slightly_are_cut_apart_at_their_full_size() {
    let panels = tight_panels();
    for flags in ["", ON_A_SHEET, "--set stage.repair.overlaps=merge", "--set stage.repair.overlaps=notch"] {
        assert_lengths(&panels.cut(flags, &["parts-separated"]), 500.6, 0.0);
        assert_eq!(panels.parts(), 2);
    }
    assert_lengths(&panels.cut("--set stage.repair.overlaps=weld", &[]), 340.0, 0.0);
}

#[test]
fn a_groove_across_a_panel_never_cuts_it_in_two() {
    let panel = dxf(Dxf::default().rectangle(0.0, 0.0, 300.0, 200.0).rectangle(-3.0, 90.0, 306.0, 12.0));
    assert_lengths(&panel.cut("", &["grooves"]), 1000.0, 600.0);
    panel.shop.run("cut part.dxf -m grbl-router").refused(&["no-depth"]);
    let named =
        dxf(Dxf::default().rectangle(0.0, 0.0, 80.0, 60.0).layer("POCKET_2MM").rectangle(20.0, 20.0, 30.0, 20.0));
    named.shop.run("cut part.dxf -m grbl-router").succeeded().said(&["pocketing"]);
    assert!(named.shop.read("out/sheet-1.nc").contains("Z-2"));
}

#[test]
fn a_kerf_that_the_generator_has_applied_is_not_applied_again() {
    let body = rect(9.9, 9.9, 80.2, 40.2, "") + &rect(30.1, 20.1, 29.8, 3.8, "stroke='blue'");
    let text =
        svg_text(&format!("{PAGE} fill='none' stroke='black'"), &format!("<!-- Created with Boxes.py -->{body}"));
    let panel = file("box.svg", text);
    let paths = |flags: &str| {
        panel.cut(flags, &[]).cuts().map(|run| run.size()).collect::<Vec<_>>().concat().try_into().unwrap()
    };
    assert_near(paths(""), [29.8, 3.8, 80.2, 40.2], 0.005);
    assert_near(paths("--kerf 0.1"), [29.8, 3.8, 80.2, 40.2], 0.005);
    // A wider kerf gets the rest of its offset, so that the slot still finishes at 4 mm.
    assert_near(paths("--kerf 1"), [29.0, 3.0, 81.0, 41.0], 0.005);
    assert_near(paths("--set stage.repair.drawn_offset=0"), [29.6, 3.6, 80.4, 40.4], 0.005);
}

#[test]
fn clips_fills_and_dashes_are_cut_as_a_viewer_shows_them() {
    let filled = |body: &str| file("part.svg", svg_text(PAGE, body));
    let clip = "<clipPath id='c'><rect width='200' height='60'/></clipPath><circle cx='60' cy='60' r='30' clip-path='url(#c)'/>";
    assert_size(&filled(clip).cut("", &[]), 60.0, 30.0);
    assert_lengths(&filled("<path d='M10 10H80V60H10ZM30 30H45V45H30Z'/>").cut("", &[]), 240.0, 0.0);
    let united = filled(&(rect(10.0, 10.0, 60.0, 20.0, "") + &rect(30.0, 20.0, 20.0, 50.0, "")));
    assert_lengths(&united.cut("", &["fills-united"]), 240.0, 0.0);
    let perforated = svg(&(rect(10.0, 10.0, 90.0, 70.0, "") + &rect(30.0, 30.0, 30.0, 30.0, "stroke-dasharray='3 2'")));
    let program = perforated.cut("", &["perforate"]);
    assert_near([program.cut_mm(), program.cuts().count() as f64], [392.0 + PI * KERF, 25.0], 0.02);
    // A dashed outline does not leave its holes to be cut as discs.
    let held = svg(&(rect(10.0, 10.0, 90.0, 60.0, "stroke-dasharray='9 1'") + &rect(30.0, 30.0, 10.0, 10.0, "")));
    assert_near([held.cut("", &["as-drawn"]).cut_mm()], [310.0], 0.02);
}

#[test]
fn a_closed_spline_with_clamped_knots_is_a_loop() {
    let points: String = [(0, 0), (60, 0), (60, 60), (0, 60)].map(|(x, y)| format!("10\n{x}\n20\n{y}\n")).concat();
    let knots = "40\n0\n".repeat(4) + &"40\n1\n".repeat(4);
    let spline = format!("0\nSPLINE\n8\n0\n70\n11\n71\n3\n{knots}{points}0\nENDSEC\n0\nEOF");
    // The uniform cubic round a square reaches 11/12 of its side.
    assert_size(
        &file("loop.dxf", Dxf::default().text().replace("0\nENDSEC\n0\nEOF", &spline)).cut("", &[]),
        55.0,
        55.0,
    );
}
