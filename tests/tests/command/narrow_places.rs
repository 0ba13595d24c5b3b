//! Slots and mouths that are about one kerf wide, slanted parts, and no kerf at all.

use kerfline_tests::{Dxf, Shop};

/// Widths in kerfs, from too narrow to enter to just wide enough to leave scrap.
const OPENINGS: [f64; 7] = [0.98, 1.0, 1.01, 1.2, 1.6, 2.0, 2.2];
const MACHINES: [(&str, f64); 3] = [("linuxcnc-laser", 0.3), ("linuxcnc-plasma", 1.5), ("linuxcnc-mill", 3.0)];
/// The plates are twice this wide, and centred on the origin.
const HALF: f64 = 30.0;

/// A square plate with a vertex list from right to left in its top edge.
fn plate(notches: &[(f64, f64, f64)]) -> Dxf {
    let corners = [(-HALF, HALF, 0.0), (-HALF, -HALF, 0.0), (HALF, -HALF, 0.0), (HALF, HALF, 0.0)];
    Dxf::default().bulged(&[&corners, notches].concat())
}

/// A round bay at the plate's centre, which a slot joins to the top edge.
fn keyhole(radius: f64, mouth: f64) -> Dxf {
    let (half, angle) = (mouth / 2.0, (mouth / 2.0 / radius).asin());
    let (neck, bulge) = (radius * angle.cos(), -1.0 / (angle / 2.0).tan());
    plate(&[(half, HALF, 0.0), (half, neck, bulge), (-half, neck, 0.0), (-half, HALF, 0.0)])
}

fn comb(width: f64) -> Dxf {
    let slot = |(x, depth): (f64, f64)| {
        [(x + width, HALF, 0.0), (x + width, HALF - depth, 0.0), (x, HALF - depth, 0.0), (x, HALF, 0.0)]
    };
    plate([(12.0, 20.0), (-5.0, 9.0), (-22.0, 30.0)].map(slot).as_flattened())
}

#[track_caller]
fn cut(shop: &Shop, machine: &str, kerf: f64, rest: &str) {
    shop.write("job.toml", format!("format = 1\nmachine = '{machine}'\ntool.kerf = {kerf}\n{rest}"));
    shop.run("run job.toml --runtime linked").succeeded();
    assert_eq!(shop.report()["verified"], true);
}

fn numbers_in(call: &str) -> Vec<f64> {
    call.split(['(', ',', ')']).filter_map(|word| word.trim().parse().ok()).collect()
}

/// The points at which the tool goes down or is lit, in order.
fn starts(shop: &Shop) -> Vec<[f64; 2]> {
    let (mut starts, mut rapid_end) = (Vec::new(), None);
    for call in shop.rs274("out/sheet-1.nc").lines() {
        let numbers = numbers_in(call);
        if call.contains("STRAIGHT_TRAVERSE") {
            rapid_end = Some([numbers[0], numbers[1]]);
        } else if call.contains("STRAIGHT_FEED") || call.contains("ARC_FEED") {
            starts.extend(rapid_end.take());
        }
    }
    starts
}

fn is_on_plate(point: [f64; 2], centre: f64) -> bool {
    point.iter().all(|value| (value - centre).abs() < HALF - 1.0)
}

/// The bay is the nearest place to the hole beside it, and from there the loop would free the plate too soon.
#[test]
fn an_outline_starts_outside_its_keyhole() {
    for ((machine, kerf), opening) in MACHINES.into_iter().flat_map(|it| [1.0, 1.01, 1.5, 2.0].map(|by| (it, by))) {
        for mirror in [false, true] {
            let shop = Shop::default();
            shop.write("a.dxf", keyhole(10.0, opening * kerf).circle(-3.0, -16.0, 8.0).text());
            let part = "part = [{ file = 'a.dxf', may_mirror = true }]\nsheet = [{ size = [100, 100] }]";
            cut(
                &shop,
                machine,
                kerf,
                &format!("{part}\npin = [{{ file = 'a.dxf', x = 50, y = 50, mirror = {mirror} }}]"),
            );
            let starts = starts(&shop);
            assert!(is_on_plate(starts[0], 50.0) && !is_on_plate(starts[starts.len() - 1], 50.0), "{starts:?}");
        }
    }
}

/// The thin plate has less area than the disc in its bay, and lies nearer to the start.
#[test]
fn a_part_in_a_keyhole_is_cut_before_the_bay_is_shut_off() {
    for ((machine, kerf), opening) in MACHINES.into_iter().flat_map(|it| [0.9, 1.01, 1.9].map(|by| (it, by))) {
        let shop = Shop::default();
        shop.write("a.dxf", keyhole(29.0, opening * kerf).text());
        shop.write("b.dxf", Dxf::default().circle(0.0, 0.0, 44.0).text());
        let parts = "part = [{ file = 'a.dxf' }, { file = 'b.dxf' }]\nsheet = [{ size = [100, 100] }]\n\
            pin = [{ file = 'a.dxf', x = 50, y = 50 }, { file = 'b.dxf', x = 50, y = 50 }]";
        cut(&shop, machine, kerf, parts);
        let [x, y] = starts(&shop)[0];
        assert!((x - 50.0).hypot(y - 50.0) < 27.0, "{machine}, {opening}: {x}, {y}");
    }
}

/// The cut starts at a lip of the mouth, which a long tangent lead would run across.
#[test]
fn a_lead_does_not_shut_a_mouth() {
    for (mouth, side) in [0.5, 0.6, 1.0].into_iter().flat_map(|mouth| [(mouth, 1.0), (mouth, -1.0)]) {
        let (shop, lip) = (Shop::default(), side * (mouth / 2.0 + 0.01));
        shop.write("a.dxf", keyhole(25.0, mouth).text());
        let placed = "tool.lead = 6\nsheet = [{ size = [100, 100] }]\npin = [{ file = 'a.dxf', x = 50, y = 50 }]";
        let picked = format!("part = [{{ file = 'a.dxf', starts = [[{lip}, 30]] }}]");
        let nearest = format!("part = [{{ file = 'a.dxf' }}]\nstage.order.points = [{}, 81]", 50.0 + lip);
        for start in [picked, nearest] {
            cut(&shop, "linuxcnc-laser", 0.2, &format!("{placed}\n{start}"));
        }
    }
}

/// The cut ends where its ramps do, wherever along the top edge they begin.
#[test]
fn a_ramp_does_not_end_in_a_slot() {
    for start in [-28, -14, -8, 2, 8, 22, 28] {
        let shop = Shop::default();
        shop.write("a.dxf", comb(4.5).text());
        let part =
            format!("part = [{{ file = 'a.dxf', starts = [[{start}, 30]] }}]\nsheet = [{{ size = [100, 100] }}]");
        cut(&shop, "linuxcnc-mill", 3.0, &format!("{part}\npin = [{{ file = 'a.dxf', x = 50, y = 50 }}]"));
        let calls = shop.rs274("out/sheet-1.nc");
        let last = calls.lines().rfind(|call| call.contains("STRAIGHT_FEED") || call.contains("ARC_FEED")).unwrap();
        let end = numbers_in(last);
        assert!(!is_on_plate([end[0], end[1]], 50.0), "{start}: {last}");
    }
}

#[test]
fn parts_with_narrow_slots_share_their_cuts() {
    for ((machine, kerf), opening) in MACHINES.into_iter().flat_map(|it| OPENINGS.map(|by| (it, by))) {
        let shop = Shop::default();
        shop.write("a.dxf", comb(opening * kerf).text());
        let passes = if machine.ends_with("laser") { "tool.passes = 2" } else { "" };
        let parts = "part = [{ file = 'a.dxf', quantity = 4 }]\nsheet = [{ size = [300, 150] }]";
        cut(&shop, machine, kerf, &format!("{passes}\ncutting.common_line = true\nstage.nest.effort = 1\n{parts}"));
        let report = shop.report();
        let stage = report["stages"].as_array().unwrap().iter().find(|it| it["name"] == "common-line").unwrap();
        assert!(stage["figures"]["shared_mm"].as_f64().unwrap() > 4.0 * HALF, "{machine}, {opening}");
    }
}

#[test]
fn a_torch_with_no_kerf_keeps_room_for_its_leads() {
    for sheet in ["", "sheet = [{ size = [200, 70] }]"] {
        let shop = Shop::default();
        shop.write("a.dxf", plate(&[]).text());
        cut(&shop, "linuxcnc-plasma", 0.0, &format!("part = [{{ file = 'a.dxf', quantity = 3 }}]\n{sheet}"));
        let report = shop.report();
        assert!(report["diagnostics"].as_array().unwrap().iter().all(|it| it["severity"] == "note"), "{report}");
        assert_eq!(report["sheets"][0]["placements"][0]["x_mm"], HALF + 3.0);
    }
}

#[test]
fn a_beam_with_no_lead_leaves_scrap_between_its_kerf_and_the_edge() {
    let shop = Shop::default();
    shop.write("a.dxf", plate(&[]).text());
    cut(&shop, "linuxcnc-laser", 1.0, "tool.lead = 0\npart = [{ file = 'a.dxf' }]");
    assert!(shop.report()["sheets"][0]["placements"][0]["x_mm"].as_f64().unwrap() > HALF + 1.05);
}

#[test]
fn a_slotted_panel_nests_at_any_angle() {
    let slot = |x: f64| [(x + 4.0, 40.0), (x + 4.0, 15.0), (x, 15.0), (x, 40.0)];
    let slots = (0..9).rev().flat_map(|number| slot(7.0 + 11.0 * f64::from(number)));
    let corners: Vec<(f64, f64)> =
        [(0.0, 40.0), (0.0, 0.0), (106.0, 0.0), (106.0, 40.0)].into_iter().chain(slots).collect();
    for degrees in [0.0_f64, 7.0, 23.0, 30.0, 61.0] {
        let (shop, (sin, cos)) = (Shop::default(), degrees.to_radians().sin_cos());
        let turned: Vec<_> = corners.iter().map(|(x, y)| (x * cos - y * sin, x * sin + y * cos)).collect();
        shop.write("a.dxf", Dxf::default().polygon(&turned).text());
        let parts = "part = [{ file = 'a.dxf', quantity = 4 }]\nsheet = [{ size = [600, 200] }]";
        cut(&shop, "linuxcnc-laser", 0.2, &format!("stage.nest.effort = 2\n{parts}"));
        assert!(shop.report()["sheets"][0]["used_length_mm"].as_f64().unwrap() < 115.0, "{degrees}");
    }
}

/// The hole draws the start towards the slot's mouth. A start within a kerf of it would shut the slot off too soon.
#[test]
fn an_outline_starts_clear_of_a_mouth() {
    let (kerf, half) = (3.0, 1.8);
    for x in [-6.0, -3.0, 3.0, 6.0] {
        let shop = Shop::default();
        let slot = [(half, HALF, 0.0), (half, 0.0, 0.0), (-half, 0.0, 0.0), (-half, HALF, 0.0)];
        shop.write("a.dxf", plate(&slot).circle(x + 4.0 * f64::signum(x), 26.0, 4.0).text());
        let part = "part = [{ file = 'a.dxf' }]\nsheet = [{ size = [100, 100] }]\ntool.lead = 0";
        cut(&shop, "linuxcnc-laser", kerf, &format!("{part}\npin = [{{ file = 'a.dxf', x = 50, y = 50 }}]"));
        let start = starts(&shop)[1];
        assert!((start[0] - 50.0).abs() > kerf, "{x}: {start:?}");
    }
}

/// With the usual margin, the kerf of a full lead straight out from a shared cut just meets the sheet's edge.
#[test]
fn the_leads_of_shared_cuts_leave_the_corner_of_the_sheet_joined() {
    for (machine, kerf) in [("linuxcnc-laser", 1.0), ("linuxcnc-plasma", 1.5)] {
        let shop = Shop::default();
        shop.write("a.dxf", plate(&[]).text());
        let parts = "part = [{ file = 'a.dxf', quantity = 4 }]\nsheet = [{ size = [140, 140] }]";
        cut(&shop, machine, kerf, &format!("{parts}\ncutting.common_line = true\nstage.nest.effort = 1"));
        let starts = starts(&shop);
        assert!(starts.len() < 4 && starts.as_flattened().iter().all(|&it| it > kerf / 2.0 + 0.1), "{starts:?}");
    }
}

/// With an edge start, a loop that met the edge too would part a corner from the sheet before the outline is finished.
#[test]
fn corner_loops_keep_off_the_edge_of_the_sheet() {
    let (shop, kerf) = (Shop::default(), 0.3);
    shop.write("a.dxf", Dxf::default().polygon(&[(0.0, 20.0), (20.0, 0.0), (40.0, 20.0), (20.0, 40.0)]).text());
    let part =
        "part = [{ file = 'a.dxf' }]\nsheet = [{ size = [100, 100] }]\npin = [{ file = 'a.dxf', x = 5.45, y = 30 }]";
    cut(&shop, "linuxcnc-laser", kerf, &format!("{part}\nstage.leads.corner_loop = 5"));
    // The far end of each loop is the end of a move.
    let calls = shop.rs274("out/sheet-1.nc");
    let ends = calls.lines().filter(|call| call.contains("ARC_FEED")).map(numbers_in);
    let least = ends.flat_map(|end| [end[0], end[1]]).fold(f64::INFINITY, f64::min);
    assert!((kerf / 2.0 + 0.15..4.0).contains(&least), "{least}");
}

#[test]
fn a_cluster_keeps_its_arcs_on_the_sheet() {
    let shop = Shop::default();
    shop.write("a.dxf", Dxf::default().bulged(&[(4.98, 2.48, 0.0), (-3.94, 6.82, 0.0587), (-1.35, -7.38, 0.0)]).text());
    let parts = "part = [{ file = 'a.dxf', quantity = 2, mirror = true, scale = 1 }]\nsheet = [{ size = [100, 100] }]";
    for seed in 0..4 {
        let nest = format!("stage.nest = {{ effort = 1, seed = {seed} }}");
        cut(&shop, "grbl-laser", 0.0, &format!("{parts}\ncutting.common_line = true\n{nest}"));
    }
}
