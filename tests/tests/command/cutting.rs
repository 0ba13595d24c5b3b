//! Kerf, leads, order, tabs and the torch's sequence, as LinuxCNC's interpreter sees them.

use kerfline_tests::{Dxf, Outcome, Shop};

/// Programs round to a thousandth of a millimetre.
const ROUNDING: f64 = 0.005;

/// From the tool coming on to its going off.
#[derive(Debug, Default)]
struct Burn {
    /// The pierce, and then where each move ends.
    points: Vec<[f64; 3]>,
    feeds: Vec<f64>,
    dwell: f64,
    arcs: usize,
}

fn burns(shop: &Shop) -> Vec<Burn> {
    let program = format!("out/{}", shop.report()["sheets"][0]["program"].as_str().unwrap());
    let (mut all, mut burning, mut at, mut feed) = (Vec::new(), None::<Burn>, [0.0; 3], 0.0);
    for line in shop.rs274(&program).lines() {
        let Some((head, arguments)) = line.split_once('(') else { continue };
        let call = head.rsplit(' ').next().unwrap();
        let numbers: Vec<f64> = arguments.split([',', ')']).filter_map(|word| word.trim().parse().ok()).collect();
        match call {
            "SET_FEED_RATE" => feed = numbers[0],
            "STRAIGHT_TRAVERSE" | "STRAIGHT_FEED" => at = [numbers[0], numbers[1], numbers[2]],
            "ARC_FEED" => at = [numbers[0], numbers[1], numbers[5]],
            "START_SPINDLE_CLOCKWISE" | "START_SPINDLE_COUNTERCLOCKWISE" => {
                burning.get_or_insert(Burn { points: vec![at], ..Burn::default() });
            }
            "STOP_SPINDLE_TURNING" => all.extend(burning.take()),
            _ => {}
        }
        match (&mut burning, call) {
            (Some(burn), "DWELL") => burn.dwell += numbers[0],
            (Some(burn), "STRAIGHT_FEED" | "ARC_FEED") => {
                burn.points.push(at);
                burn.feeds.push(feed);
                burn.arcs += usize::from(call == "ARC_FEED");
            }
            _ => {}
        }
    }
    all
}

/// Pins the drawing 20 mm from a sheet's corner.
fn run(drawing: Dxf, machine: &str, settings: &str) -> (Shop, Outcome) {
    let shop = Shop::default();
    let job = format!(
        "format = 1\nmachine = \"{machine}\"\n[[part]]\nfile = \"part.dxf\"\n[[sheet]]\nsize = [400, 300]\n\
         [[pin]]\nfile = \"part.dxf\"\nx = 20\ny = 20\n{settings}\n"
    );
    let outcome = shop.write("part.dxf", drawing.text()).write("job.toml", job).run("run job.toml");
    (shop, outcome)
}

fn cut(drawing: Dxf, machine: &str, settings: &str) -> Vec<Burn> {
    let (shop, outcome) = run(drawing, machine, settings);
    outcome.succeeded();
    burns(&shop)
}

fn plate() -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, 100.0, 60.0)
}

fn distance(point: [f64; 3], x: f64, y: f64) -> f64 {
    (point[0] - x).hypot(point[1] - y)
}

#[test]
fn a_hole_is_cut_first_as_arcs_half_a_kerf_inside() {
    for machine in ["grbl-laser", "grbl-plasma", "linuxcnc-laser", "linuxcnc-plasma"] {
        let burns = cut(plate().circle(50.0, 30.0, 40.0), machine, "[tool]\nkerf = 1");
        let [hole, outline] = &burns[..] else { panic!("{machine}: {burns:?}") };
        let reach = hole.points.iter().map(|&point| distance(point, 70.0, 50.0)).fold(0.0, f64::max);
        assert!((reach - 19.5).abs() < ROUNDING && hole.arcs >= 2 && hole.points.len() < 10, "{machine}: {hole:?}");
        assert!(outline.points.iter().any(|point| (point[0] - 120.5).abs() < ROUNDING), "{machine}: {outline:?}");
    }
}

#[test]
fn a_torch_touches_off_pierces_high_waits_and_comes_down() {
    for machine in ["grbl-plasma", "linuxcnc-plasma"] {
        let (shop, outcome) = run(plate(), machine, "[tool]\npierce_height = 4\npierce_delay = 0.7\ncut_height = 1.5");
        outcome.succeeded();
        let program = shop.read(&format!("out/{}", shop.report()["sheets"][0]["program"].as_str().unwrap()));
        assert!(program.find("G38.2").unwrap() < program.find("M3").unwrap(), "{program}");
        let burn = &burns(&shop)[0];
        assert_eq!((burn.points[0][2], burn.dwell, burn.points[1][2]), (4.0, 0.7, 1.5), "{machine}");
    }
}

#[test]
fn a_lead_shrinks_to_fit_a_small_hole() {
    let settings = "[tool]\nkerf = 1\nlead = 2.5";
    let round = &cut(plate().circle(50.0, 30.0, 3.0), "linuxcnc-plasma", settings)[0];
    assert!(distance(round.points[0], 70.0, 50.0) < 0.9, "pierced on the edge: {round:?}");
    assert!(round.points.iter().all(|&point| distance(point, 70.0, 50.0) < 1.0 + ROUNDING), "{round:?}");

    let height = 75f64.sqrt();
    let triangle = plate().polygon(&[(40.0, 20.0), (50.0, 20.0), (45.0, 20.0 + height)]);
    let burn = &cut(triangle, "linuxcnc-plasma", settings)[0];
    let clearance = |[x, y, _]: [f64; 3]| (y - 40.0).min(((40.0 + height - y) - (x - 65.0).abs() * 3f64.sqrt()) / 2.0);
    assert!(clearance(burn.points[0]) > 1.0, "pierced near the edge: {burn:?}");
    assert!(burn.points.iter().all(|&point| clearance(point) > 0.5 - ROUNDING), "{burn:?}");
}

#[test]
fn a_hole_or_slot_too_small_for_the_kerf_is_reported() {
    for drawing in [plate().circle(50.0, 30.0, 0.8), plate().rectangle(30.0, 30.0, 20.0, 0.7)] {
        run(drawing.clone(), "grbl-plasma", "[tool]\nkerf = 1").1.succeeded().said(&["warning[hole-too-small]"]);
        run(drawing, "grbl-plasma", "[stage.contour]\ntoo_small = \"error\"").1.refused(&["hole-too-small"]);
    }
}

#[test]
fn a_knife_follows_the_drawing() {
    let burn = &cut(plate(), "linuxcnc-laser", "[tool]\nkerf = 0")[0];
    assert!(burn.points.iter().all(|point| [20.0, 120.0].contains(&point[0]) || [20.0, 80.0].contains(&point[1])));
}

#[test]
fn a_torch_slows_down_in_small_holes() {
    let burns =
        cut(plate().circle(15.0, 30.0, 10.0).circle(65.0, 30.0, 40.0), "linuxcnc-plasma", "[tool]\nfeed = 3000");
    let mut feeds: Vec<f64> = burns.iter().map(|burn| *burn.feeds.last().unwrap()).collect();
    feeds.sort_by(f64::total_cmp);
    assert_eq!(feeds, [1800.0, 3000.0, 3000.0]);
}

#[test]
fn an_edge_start_begins_off_the_sheet_s_edge_with_a_shorter_delay() {
    let settings = "[tool]\npierce_delay = 1\n[stage.leads]\nedge_start = 25";
    let burn = &cut(plate(), "linuxcnc-plasma", settings)[0];
    assert!(burn.points[0][0].min(burn.points[0][1]) < 1.0 && burn.dwell < 1.0, "{burn:?}");
}

#[test]
fn corner_loops_swing_out_through_scrap() {
    let reach = |settings| {
        let burn = cut(plate(), "linuxcnc-plasma", settings).remove(0);
        burn.points.iter().filter(|point| point[0] > 121.5 && point[1] > 80.0).count()
    };
    assert!(reach("[stage.leads]\ncorner_loop = 4") > reach(""));
}

#[test]
fn a_laser_repeats_its_passes_at_the_set_power_with_air() {
    let (shop, outcome) = run(plate(), "grbl-laser", "[tool]\npasses = 3\npower = 0.8\nair = true");
    outcome.succeeded();
    let (program, length) = (shop.read("out/sheet-1.nc"), shop.report()["sheets"][0]["cut_mm"].as_f64().unwrap());
    assert!(program.contains("S800") && program.contains("M8"), "{program}");
    assert!((960.0..970.0).contains(&length), "{length}");
}

#[test]
fn tabs_leave_gaps_of_the_width_asked_for() {
    let burns = cut(plate(), "linuxcnc-laser", "[tool]\nkerf = 0.2\nlead = 0\n[stage.tabs]\ncount = 4\nwidth = 2");
    let gaps = burns
        .windows(2)
        .map(|pair| distance(*pair[0].points.last().unwrap(), pair[1].points[0][0], pair[1].points[0][1]));
    let gaps: Vec<f64> = gaps.collect();
    assert!(gaps.len() >= 3 && gaps.iter().all(|gap| (gap - 2.2).abs() < ROUNDING), "{gaps:?}");
}

/// Twelve squares in four columns, as drawn.
fn cut_squares(settings: &str) -> Shop {
    let (shop, mut drawing) = (Shop::default(), Dxf::default());
    for index in 0..12 {
        drawing = drawing.rectangle(10.0 + 50.0 * f64::from(index % 4), 10.0 + 50.0 * f64::from(index / 4), 30.0, 30.0);
    }
    let job = format!("format = 1\nmachine = \"linuxcnc-plasma\"\n[[part]]\nfile = \"part.dxf\"\n{settings}\n");
    shop.write("part.dxf", drawing.text()).write("job.toml", job).run("run job.toml").succeeded();
    shop
}

#[test]
fn the_eight_regular_orders_differ_and_none_is_shorter_than_the_search() {
    let travel = |shop: &Shop| shop.report()["sheets"][0]["rapid_mm"].as_f64().unwrap();
    let (shortest, mut orders) = (travel(&cut_squares("")), std::collections::BTreeSet::new());
    for bits in 0..8 {
        let (method, far, back) = (["along_x", "along_y"][bits & 1], bits & 2 > 0, bits & 4 > 0);
        let shop = cut_squares(&format!(
            "[stage.order]\nmethod = \"{method}\"\nfrom_far_end = {far}\nback_and_forth = {back}"
        ));
        assert!(travel(&shop) >= shortest, "{method} {far} {back}");
        let cell = |burn: &Burn| burn.points[3].map(|value| (value / 50.0) as i32);
        orders.insert(burns(&shop).iter().map(cell).collect::<Vec<_>>());
    }
    assert_eq!(orders.len(), 8);
}

#[test]
fn chain_cutting_saves_pierces() {
    let pierces = burns(&cut_squares("[stage.links]\nchain = 60")).len();
    assert!(pierces <= 6, "{pierces}");
}

#[test]
fn rapids_can_go_round_freed_parts() {
    let by_hand = "[stage.order]\nparts = [2, 1, 3]\n";
    let travel = |settings: &str| cut_squares(settings).report()["sheets"][0]["rapid_mm"].as_f64().unwrap();
    assert!(travel(&format!("{by_hand}[stage.links]\nfreed_parts = \"avoid\"")) > travel(by_hand));
}

#[test]
fn spreading_heat_keeps_one_cut_away_from_the_next() {
    let burns = burns(&cut_squares("[stage.order]\nheat_distance = 40\ncooling_seconds = 2"));
    let cells: Vec<[i32; 3]> = burns.iter().map(|burn| burn.points[3].map(|value| (value / 50.0) as i32)).collect();
    let neighbours =
        cells.windows(2).filter(|pair| (pair[0][0] - pair[1][0]).abs() + (pair[0][1] - pair[1][1]).abs() < 2);
    assert!(neighbours.count() <= 2, "{cells:?}");
}

#[test]
fn a_hole_that_ends_in_a_thin_wedge_is_not_taken_for_uncut() {
    let wedge = [(2.368966, -7.025384, 0.0), (-0.526819, 1.636684, 0.0), (-9.168832, -0.762181, -0.391612)];
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().rectangle(-20.0, -20.0, 40.0, 40.0).bulged(&wedge).text());
    shop.run("cut part.dxf --machine grbl-plasma --kerf 0.8").succeeded();
}

#[test]
fn a_corner_loop_does_not_free_a_part_across_the_bay_that_its_cut_starts_in() {
    let bay = [(10.0, 0.0), (10.0, 10.0), (11.1, 10.0), (11.1, 0.0)];
    let outline = [&[(0.0, 0.0)], &bay[..], &[(20.0, 0.0), (20.0, 20.0), (0.0, 20.0)]].concat();
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().polygon(&outline).text());
    for start in ["[10.5, 10]", "[10, 5]", "[11.1, 5]"] {
        let part = format!("[[part]]\nfile = 'part.dxf'\nstarts = [{start}]");
        shop.write("job.toml", format!("machine = 'grbl-laser'\nstage.leads.corner_loop = 5\n{part}"));
        shop.run("run job.toml").succeeded();
    }
}
