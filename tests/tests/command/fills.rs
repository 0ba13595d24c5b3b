//! Fills and pictures, from a drawing to what LinuxCNC's interpreter makes of the program.

use kerfline_tests::{Dxf, Shop};

/// A move in the plane. The power is the S word, or 0 while the beam is off.
#[derive(Clone, Copy, Debug)]
struct Leg {
    from: [f64; 2],
    to: [f64; 2],
    power: f64,
    feed: f64,
}

impl Leg {
    fn length(&self) -> f64 {
        (self.to[0] - self.from[0]).hypot(self.to[1] - self.from[1])
    }

    fn is_cut(&self) -> bool {
        self.power > 500.0
    }

    fn is_fill(&self) -> bool {
        self.power > 0.0 && !self.is_cut()
    }
}

fn legs(shop: &Shop) -> Vec<Leg> {
    let (mut legs, mut from, mut power, mut feed, mut is_on) = (Vec::new(), [0.0; 2], 0.0, 0.0, false);
    for (call, arguments) in shop.rs274("out/sheet-1.nc").lines().filter_map(|line| line.split_once('(')) {
        let numbers: Vec<f64> = arguments.split([',', ')']).filter_map(|word| word.trim().parse().ok()).collect();
        match (call.rsplit(' ').next().unwrap(), &numbers[..]) {
            ("SET_SPINDLE_SPEED", &[.., speed]) => power = speed,
            ("SET_FEED_RATE", &[rate]) => feed = rate,
            (name, _) if name.contains("_SPINDLE_") && name.starts_with("ST") => is_on = name.starts_with("START"),
            (name @ ("STRAIGHT_FEED" | "ARC_FEED" | "STRAIGHT_TRAVERSE"), &[x, y, ..]) => {
                let power = if is_on && name != "STRAIGHT_TRAVERSE" { power } else { 0.0 };
                legs.push(Leg { from: std::mem::replace(&mut from, [x, y]), to: [x, y], power, feed });
            }
            _ => {}
        }
    }
    legs
}

/// The area that the job's own power and feed would burn with as much energy.
fn filled_area(legs: &[Leg]) -> f64 {
    let dose = |leg: &Leg| leg.power / leg.feed / (250.0 / 6000.0);
    legs.iter().filter(|leg| leg.is_fill()).map(|leg| leg.length() * dose(leg) * 0.25).sum()
}

/// Tags of 40 by 20 mm, each with 200 mm² to fill. `rest` has the sheet.
fn tags(quantity: u32, rest: &str) -> Shop {
    let shop = Shop::default();
    let tag = Dxf::default().rectangle(0.0, 0.0, 40.0, 20.0).circle(35.0, 10.0, 4.0);
    shop.write("tag.dxf", tag.layer("logo").rectangle(2.0, 5.0, 20.0, 10.0).text());
    let job = format!(
        "format = 1\nmachine = 'grbl-laser'\npart = [{{ file = 'tag.dxf', quantity = {quantity}, rotations = [0] }}]\n\
        layer = [{{ name = 'logo', operation = 'fill' }}]\nfill = {{ power = 0.25, feed = 6000, interval = 0.25 }}\n{rest}"
    );
    shop.write("job.toml", job);
    shop
}

const SHEET: &str = "sheet = [{ size = [200, 100], margin = 10 }]";

#[track_caller]
fn made(shop: &Shop, flags: &str, area: f64) -> Vec<Leg> {
    shop.run(&format!("run job.toml {flags}")).succeeded();
    assert_eq!(shop.report()["verified"], true, "{flags}");
    let legs = legs(shop);
    assert!((filled_area(&legs) / area - 1.0).abs() < 0.015, "{flags}: {} mm²", filled_area(&legs));
    assert!(legs.iter().rposition(Leg::is_fill) < legs.iter().position(Leg::is_cut), "{flags}");
    legs
}

#[test]
fn the_keys_of_fill_reach_the_program() {
    let shop = tags(1, SHEET);
    let ways = |flags: &str, area: f64| {
        let way = |leg: &Leg| (leg.to[1] - leg.from[1]).atan2(leg.to[0] - leg.from[0]).to_degrees().round() as i32;
        let mut ways: Vec<i32> = made(&shop, flags, area).iter().filter(|leg| leg.is_fill()).map(way).collect();
        ways.sort_unstable();
        ways.dedup();
        ways
    };
    assert_eq!(ways("", 200.0), [0, 180]);
    assert_eq!(ways("--set fill.both_ways=false --set fill.passes=2", 400.0), [0]);
    assert_eq!(ways("--set fill.cross_hatch=true --set fill.backlash=0.2", 400.0), [-90, 0, 90, 180]);
    assert_eq!(ways("--set fill.angle=45 --set fill.overscan=0", 200.0), [-135, 45]);
}

#[test]
fn at_the_corner_of_the_sheet_the_head_stays_above_zero_and_the_dose_even() {
    let shop = tags(1, "sheet = [{ size = [200, 100], margin = 0.5 }]");
    let legs = made(&shop, "", 200.0);
    assert!(legs.iter().all(|leg| leg.to[0] >= 0.0 && leg.to[1] >= 0.0));
    let doses = legs.iter().filter(|leg| leg.is_fill()).map(|leg| leg.power / leg.feed * 6000.0 / 250.0);
    doses.for_each(|dose| assert!((dose - 1.0).abs() < 0.01, "{dose}"));
    assert!(legs.iter().any(|leg| leg.is_fill() && leg.feed < 5000.0));
    shop.run("run job.toml").said(&["short-overscan", "margin"]);
}

#[test]
fn every_path_optimiser_leaves_the_scan_as_it_is() {
    let scan = |rest: &str, flags: &str| {
        let legs = made(&tags(3, &format!("{SHEET}\n{rest}")), flags, 600.0);
        Vec::from_iter(legs.iter().filter(|leg| leg.is_fill()).map(|leg| (leg.from, leg.to, leg.power)))
    };
    let all = "pipeline = ['repair', 'nest', 'contour', 'order', 'leads', 'tabs', 'tilt', 'links', 'arc-fit', \
        'nurbs-fit', 'clamps']\nstage.order = { method = 'along_x', heat_distance = 5 }";
    assert_eq!(scan(all, ""), scan("", ""));
    for flags in ["--set stage.tabs.count=2", "--set stage.links.chain=30 --set stage.links.freed_parts=avoid"] {
        assert!(!scan("", flags).is_empty());
    }
}

#[test]
fn parts_that_share_cuts_are_filled_first() {
    let shop = tags(4, &format!("{SHEET}\ncutting.common_line = true"));
    let cut: f64 = made(&shop, "", 800.0).iter().filter(|leg| leg.is_cut()).map(Leg::length).sum();
    assert!(cut < 4.0 * 130.0 - 40.0, "{cut}");
}

#[test]
fn parts_share_scan_lines_and_are_then_cut_one_by_one_from_where_the_scan_ends() {
    let pins = (0..4).map(|it| format!("{{ file = 'tag.dxf', x = {}, y = 20 }}", 12 + 42 * it)).collect::<Vec<_>>();
    let shop = tags(4, &format!("{SHEET}\npin = [{}]\nstage.order.method = 'part_by_part'", pins.join(", ")));
    let legs = made(&shop, "--set fill.both_ways=false --set fill.overscan=10", 800.0);
    let part_of = |leg: &Leg| ((leg.to[0] - 11.0) / 42.0) as u32;
    let last_row: Vec<&Leg> = legs.iter().filter(|leg| leg.is_fill()).rev().take(4).collect();
    assert!(last_row.iter().all(|leg| leg.to[1] == last_row[0].to[1]), "{last_row:?}");
    let mut parts: Vec<u32> = legs.iter().filter(|leg| leg.is_cut()).map(part_of).collect();
    parts.dedup();
    assert_eq!(parts, [3, 2, 1, 0]);

    // The overscan passes nearer to this point than the second part's hole does.
    let legs = made(&shop, "--set stage.order.points=[85,30] --set fill.overscan=10", 800.0);
    assert_eq!(legs.iter().find(|leg| leg.is_cut()).map(part_of), Some(1));
}

#[test]
fn the_head_goes_round_a_clamp_between_two_fills() {
    let pins = "pin = [{ file = 'tag.dxf', x = 20, y = 40 }, { file = 'tag.dxf', x = 74, y = 40 }]";
    let shop = tags(2, &format!("{pins}\nsheet = [{{ size = [200, 100], keep_out = [[63, 30, 9, 40]] }}]"));
    for leg in made(&shop, "", 400.0).into_iter().take_while(|leg| leg.feed != 900.0) {
        let at = |step: u32| [0, 1].map(|it| leg.from[it] + (leg.to[it] - leg.from[it]) * f64::from(step) / 200.0);
        assert!(
            (0..=200).map(at).all(|[x, y]| (x - x.clamp(63.0, 72.0)).hypot(y - y.clamp(30.0, 70.0)) > 1.0),
            "{leg:?}"
        );
    }
}

#[test]
fn a_drawing_post_gets_the_edges_of_a_fill() {
    let shop = tags(1, SHEET);
    shop.write("job.toml", shop.read("job.toml").replace("grbl-laser", "svg-file"));
    shop.run("run job.toml").succeeded().said(&["not-filled"]);
    let drawing = shop.read("out/sheet-1.svg");
    let (_, marks) = drawing.split_once("label=\"MARK\"").unwrap();
    let marks = marks.split_once("</g>").unwrap().0;
    assert_eq!((marks.matches("<path").count(), marks.matches(" L").count()), (1, 4), "{marks}");
}

/// A bitmap of one row, from white to black.
fn ramp() -> Vec<u8> {
    let header = [822, 0, 54, 40, 256, 1, 24 << 16 | 1, 0, 768, 0, 0, 0, 0].into_iter().flat_map(u32::to_le_bytes);
    b"BM".iter().copied().chain(header).chain((0..=255).rev().flat_map(|grey| [grey; 3])).collect()
}

#[test]
fn the_dose_of_a_grey_ramp_rises_evenly_in_the_program() {
    let shop = Shop::default();
    let job = "format = 1\nmachine = 'grbl-laser'\npart = [{ file = 'ramp.bmp', width = 1024 }]\n\
        pin = [{ file = 'ramp.bmp', x = 10, y = 10 }]\nsheet = [{ size = [1100, 50] }]\n\
        fill = { power = 0.25, feed = 6000, interval = 0.25 }";
    shop.write("ramp.bmp", ramp()).write("job.toml", job);
    for dither in ["ordered", "floyd-steinberg", "stucki", "greyscale"] {
        shop.run(&format!("run job.toml --set fill.dither={dither}")).succeeded();
        let legs = legs(&shop);
        for eighth in 0..8 {
            let left = 10.0 + 128.0 * f64::from(eighth);
            let within = |[x, y]: [f64; 2]| [x.clamp(left, left + 128.0), y];
            let own: Vec<Leg> = legs.iter().map(|it| Leg { from: within(it.from), to: within(it.to), ..*it }).collect();
            let (dose, wanted) = (filled_area(&own) / (128.0 * 4.0), (f64::from(eighth) + 0.5) / 8.0);
            assert!((dose - wanted).abs() < 0.02, "{dither}, eighth {eighth}: {dose}");
        }
    }
}

#[test]
fn the_box_has_its_name_and_its_logo() {
    let shop = Shop::default();
    let job = kerfline_tests::checkout().join("examples/box/job.toml");
    let said = kerfline_tests::Outcome::of(shop.command(&["run"]).arg(job)).succeeded().stderr;
    assert!(
        shop.report()["verified"] == true && !said.replace("warning[no-sandbox]", "").contains("warning"),
        "{said}"
    );
    let legs = legs(&shop);
    let area = |power: f64| legs.iter().filter(|leg| leg.power == power).map(Leg::length).sum::<f64>() * 0.1;
    assert!(
        (600.0..750.0).contains(&area(320.0)) && (150.0..300.0).contains(&area(250.0)),
        "{} {}",
        area(320.0),
        area(250.0)
    );
}
