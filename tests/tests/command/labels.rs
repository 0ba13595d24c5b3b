//! Labels and a job's own text, as the programs burn them.

use kerfline_tests::{Dxf, Shop, checkout};
use std::collections::BTreeSet;

/// A stretch that is burnt with one power and one feed.
pub struct Burn {
    pub power: f64,
    pub feed: f64,
    pub points: Vec<[f64; 2]>,
}

/// Those of a Grbl laser's program.
pub fn burns(program: &str) -> Vec<Burn> {
    let (mut burns, mut at, mut power, mut feed, mut is_feeding, mut is_joined) =
        (Vec::<Burn>::new(), [0.0; 2], 0.0, 0.0, false, false);
    for line in program.lines().map(|line| line.split(['(', ';']).next().unwrap()) {
        let starts: Vec<usize> = line.match_indices(char::is_uppercase).map(|it| it.0).chain([line.len()]).collect();
        let from = at;
        for word in starts.windows(2).map(|ends| line[ends[0]..ends[1]].trim()) {
            match (&word[..1], word[1..].parse::<f64>().unwrap()) {
                ("G", code) if code < 4.0 => is_feeding = code > 0.0,
                ("X", x) => at[0] = x,
                ("Y", y) => at[1] = y,
                ("S", value) => (power, is_joined) = (value / 1000.0, false),
                ("F", value) => feed = value,
                _ => {}
            }
        }
        if at != from && is_feeding && power > 0.0 {
            burns.extend((!is_joined).then(|| Burn { power, feed, points: vec![from] }));
            burns.last_mut().unwrap().points.push(at);
        }
        is_joined = if at == from { is_joined } else { is_feeding && power > 0.0 };
    }
    burns
}

/// With no chart, a laser marks at a fifth of its power.
fn marks(shop: &Shop) -> Vec<Vec<[f64; 2]>> {
    burns(&shop.read("out/sheet-1.nc")).into_iter().filter(|it| it.power == 0.2).map(|it| it.points).collect()
}

/// The least x and y, and the greatest.
fn extent<'a>(points: impl IntoIterator<Item = &'a [f64; 2]>) -> [f64; 4] {
    let start = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
    points.into_iter().fold(start, |[a, b, c, d], &[x, y]| [a.min(x), b.min(y), c.max(x), d.max(y)])
}

/// Whether an L's foot points to the right of its stem, however it is turned.
fn reads_forwards(stroke: &[[f64; 2]]) -> bool {
    let &[a, corner, b] = stroke else { panic!("{stroke:?} is no L") };
    let mut legs = [a, b].map(|end| [end[0] - corner[0], end[1] - corner[1]]);
    legs.sort_by(|a, b| a[0].hypot(a[1]).total_cmp(&b[0].hypot(b[1])));
    legs[0][0] * legs[1][1] - legs[0][1] * legs[1][0] > 0.0
}

fn shop(job: &str) -> Shop {
    let shop = Shop::default();
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 80.0, 40.0).circle(10.0, 10.0, 6.0).text());
    shop.write("job.toml", format!("machine = \"grbl-laser\"\n{job}"));
    shop
}

const PLATE: &str = "[[part]]\nfile = \"plate.dxf\"\n";
const SHEET: &str = "[[sheet]]\nsize = [400, 300]\n";
const PINNED: &str = "[[pin]]\nfile = \"plate.dxf\"\nx = 100\ny = 100\n";

#[test]
fn labels_read_forwards_on_every_hand_and_are_proved_again() {
    let pins = "[[pin]]\nfile = \"plate.dxf\"\nx = 200\ny = 100\nmirror = true\nrotation = 30\n\
                [[pin]]\nfile = \"plate.dxf\"\nentry = 2\nx = 250\ny = 200\nmirror = true\n";
    let parts = format!("{PLATE}quantity = 3\n{PLATE}quantity = 2\nmirror = true\n");
    let shop = shop(&format!("{parts}{SHEET}{pins}[stage.label]\ntext = \"L\"\n[stage.nest]\neffort = 1\n"));
    shop.run("run job.toml").succeeded();
    let marks = marks(&shop);
    assert!(marks.len() == 5 && marks.iter().all(|stroke| reads_forwards(stroke)));
    shop.run("verify out/sheet-1.nc --job job.toml").succeeded();
    shop.run("verify out/sheet-1.nc --job job.toml --set stage.label.text=T").refused(&["missing-mark"]);
}

#[test]
fn each_copy_gets_the_number_that_the_report_gives_it() {
    let pins: String =
        (0..3).map(|row| format!("[[pin]]\nfile = \"plate.dxf\"\nx = 10\ny = {}\n", 10 + 50 * row)).collect();
    let shop = shop(&format!("{PLATE}quantity = 3\n{SHEET}{pins}[stage.label]\ntext = \"{{number}}\"\n"));
    let on_row = |shop: &Shop, row: f64| {
        let points = marks(shop).into_iter().flatten().filter(|at| ((at[1] - 10.0) / 50.0).floor() == row);
        points.map(|at| at.map(|it| (it * 100.0).round() as i64)).collect::<BTreeSet<_>>()
    };
    shop.run("run job.toml").succeeded();
    let numbered = [0.0, 1.0, 2.0].map(|row| on_row(&shop, row));
    let report = shop.report();
    assert!(shop.read("out/job-sheet.html").contains("plate.dxf</td><td>80 × 40 mm</td><td>3</td>"));
    for (number, placement) in (1..).zip(report["sheets"][0]["placements"].as_array().unwrap()) {
        let row = (placement["y_mm"].as_f64().unwrap() - 10.0) / 50.0;
        shop.run(&format!("run job.toml --set stage.label.text=\"{number}\"")).succeeded();
        assert!(!numbered[row as usize].is_empty() && numbered[row as usize] == on_row(&shop, row), "{number}");
    }
}

#[test]
fn a_part_lists_column_is_marked_and_a_wrong_one_is_found_before_the_nest() {
    let shop = shop("parts = \"order.csv\"\n[stage.label]\ntext = \"{Custmer}\"\n");
    shop.write("order.csv", "File;Qty;Customer\nplate.dxf;1;LL\nplate.dxf;2;L\n");
    shop.run("check job.toml").refused(&["job.toml", "{Custmer}", "`Customer`"]);
    shop.run("cut order.csv -m grbl-laser --label {customer}").succeeded();
    assert_eq!(marks(&shop).iter().filter(|stroke| reads_forwards(stroke)).count(), 4);
}

#[test]
fn labels_take_a_rules_values_and_go_with_shared_cuts() {
    let rules =
        "[[layer]]\nname = \"label\"\npower = \"35 %\"\nfeed = 2500\n[[layer]]\nname = \"*\"\noperation = \"cut\"\n";
    let shop =
        shop(&format!("{PLATE}quantity = 4\n{SHEET}{rules}[cutting]\ncommon_line = true\n[stage.nest]\neffort = 1\n"));
    let outcome = shop.run("run job.toml --set stage.label.text=L{copy}").succeeded();
    assert!(!outcome.stderr.contains("unused-layer-rule"), "{}", outcome.stderr);
    let labels: Vec<Burn> = burns(&shop.read("out/sheet-1.nc")).into_iter().filter(|it| it.power == 0.35).collect();
    assert!(labels.len() >= 8 && labels.iter().all(|it| it.feed == 2500.0));
    shop.run("run job.toml --set stage.label.text=L --layer label=cut").refused(&["labels' layer"]);
}

#[test]
fn a_router_labels_with_its_v_cutter_and_a_torch_only_if_it_can_mark() {
    let shop = shop("");
    let vee = "--set tools.vee={shape=\"vee\",diameter=6,tip_angle=60,number=7}";
    shop.run(&format!("cut plate.dxf -m linuxcnc-mill --thickness 6 {vee} --label")).succeeded();
    let program = shop.read("out/sheet-1.nc");
    assert!(program.contains("T7") && program.contains("Z-0.3"), "{program}");
    let pierces = |shop: &Shop| shop.report()["sheets"][0]["pierces"].as_u64().unwrap();
    shop.run("cut plate.dxf -m grbl-plasma --label L").succeeded().said(&["marks-left-out"]);
    assert_eq!(pierces(&shop), 2);
    shop.run("cut plate.dxf -m grbl-plasma --label L --set mark.power=0.2").succeeded();
    assert_eq!(pierces(&shop), 3);
}

#[test]
fn a_jobs_text_has_its_size_and_place_after_scale_and_mirror() {
    let text = "[[text]]\ncontent = \"L\"\nsize = 12\n";
    let shop = shop(&format!("{PLATE}{SHEET}{PINNED}{text}"));
    // A dimension must not move the middle.
    let far_away = Dxf::default().rectangle(0.0, 0.0, 80.0, 40.0).layer("dims").line((0.0, -50.0), (300.0, -50.0));
    shop.write("plate.dxf", far_away.text());
    shop.run("run job.toml").succeeded();
    let [left, bottom, right, top] = extent(&marks(&shop)[0]);
    assert!((left + right - 280.0).abs() < 0.01 && (bottom - 114.0).abs() < 0.01 && (top - 126.0).abs() < 0.01);

    let placed = "--set text.x=10 --set text.y=5 --set part.scale=2 --set pin.x=200";
    shop.run(&format!("run job.toml {placed}")).succeeded();
    let [left, bottom, _, top] = extent(&marks(&shop)[0]);
    assert!((220.0..224.0).contains(&left) && (bottom - 110.0).abs() < 0.01 && (top - 122.0).abs() < 0.01);
    shop.run(&format!("run job.toml {placed} --set part.mirror=true")).succeeded();
    assert!(reads_forwards(&marks(&shop)[0]) && (176.0..180.0).contains(&extent(&marks(&shop)[0])[2]));
}

#[test]
fn text_that_is_not_wholly_on_its_part_is_refused() {
    let shop = shop(&format!("{PLATE}{SHEET}{PINNED}[[text]]\ncontent = \"HELLO\"\n"));
    shop.run("run job.toml --set text.x=200").refused(&["job.toml, line 10", "lies on no part of plate.dxf"]);
    shop.run("run job.toml --set text.x=200 --set text.operation=cut").refused(&["lies on no part"]);
    shop.run("run job.toml --set text.size=25").refused(&["runs over an edge or a hole", "`size`"]);
    shop.run("run job.toml --set text.index=4").refused(&["no part with index 4"]);
    shop.run("run job.toml --set text.file=plait.dxf").refused(&["`plate.dxf`"]);
    shop.run("run job.toml --set pin.mirror=true").refused(&["read backwards"]);
    shop.run("run job.toml --layer text=ignore").succeeded().said(&["text-left-out"]);
}

#[test]
fn text_alone_is_engraved_where_it_is_asked_for_or_cut_out() {
    let shop = shop(&format!("{SHEET}[[text]]\ncontent = \"L\"\nx = 150\ny = 70\nsize = 30\n"));
    shop.run("run job.toml").succeeded();
    let all = burns(&shop.read("out/sheet-1.nc"));
    let [left, bottom, _, top] = extent(&all[0].points);
    assert!(
        all.len() == 1 && (150.0..160.0).contains(&left) && (bottom - 70.0).abs() < 0.01 && (top - 100.0).abs() < 0.01
    );
    shop.run("verify out/sheet-1.nc --job job.toml").succeeded();

    shop.run("run job.toml --set text.content=BOX --set text.operation=cut --set stage.nest.effort=1").succeeded();
    let sheet = &shop.report()["sheets"][0];
    assert_eq!((sheet["placements"].as_array().unwrap().len(), &sheet["pierces"]), (3, &6.into()));
}

#[test]
fn text_is_cut_through_a_plate_and_marked_on_one_from_a_solid() {
    let shop = shop(&format!("{PLATE}[[text]]\ncontent = \"LL\"\nsize = 15\noperation = \"cut\"\n"));
    shop.run("run job.toml").succeeded();
    assert!(marks(&shop).is_empty() && shop.report()["sheets"][0]["pierces"] == 4);

    shop.write("stand.step", std::fs::read(checkout().join("examples/motor-stand/motor-stand.step")).unwrap());
    let text = "[[text]]\ncontent = \"L\"\nsize = 4\nlayer = \"name\"\n[[layer]]\nname = \"name\"\npower = 0.33\n";
    shop.write("job.toml", format!("machine = \"grbl-laser\"\n[[part]]\nfile = \"stand.step\"\n{text}"));
    shop.run("run job.toml").succeeded();
    let programs = ["out/sheet-1.nc", "out/sheet-2.nc"].map(|name| shop.read(name)).concat();
    let named: Vec<Burn> = burns(&programs).into_iter().filter(|it| it.power == 0.33).collect();
    assert!(named.len() == 1 && reads_forwards(&named[0].points));
    shop.run("run job.toml --set text.operation=cut").refused(&["made from a model"]);
}

#[test]
fn labels_and_text_are_filled_on_request() {
    let shop = shop(&format!("{PLATE}[fill]\npower = 0.17\ninterval = 0.25\n"));
    for (request, height) in [("stage.label={text=\"L\",fill=true}", 5.0), ("text={content=\"L\",bold=true}", 10.0)] {
        shop.run(&format!("run job.toml --set {request}")).succeeded();
        assert_eq!(shop.report()["verified"], true);
        let lines: Vec<Burn> = burns(&shop.read("out/sheet-1.nc")).into_iter().filter(|it| it.power == 0.17).collect();
        assert!((lines.len() as f64 - height / 0.25).abs() <= 1.0, "{request}: {}", lines.len());
    }
}

#[test]
fn a_job_replaces_the_text_of_its_drawing() {
    let job = "[[part]]\nfile = \"tag.svg\"\n[[layer]]\nholds = \"text\"\noperation = \"ignore\"\n";
    let shop = shop(&format!("{job}[[text]]\ncontent = \"L\"\nsize = 12\n"));
    let page = "xmlns='http://www.w3.org/2000/svg' width='90mm' height='50mm' viewBox='0 0 90 50'";
    let name = "<text x='10' y='20' font-family='DejaVu Sans' font-size='9'>Name</text>";
    shop.write("tag.svg", format!("<svg {page}><rect width='80' height='40' fill='none' stroke='red'/>{name}</svg>"));
    for flags in ["", "--layer text=ignore --set text.layer=name"] {
        shop.run(&format!("run job.toml {flags}")).succeeded();
        let engraved = burns(&shop.read("out/sheet-1.nc")).into_iter().filter(|burn| burn.power < 1.0);
        assert_eq!((engraved.count(), marks(&shop).len()), (1, 1));
    }
}

#[test]
fn a_caption_is_placed_by_the_size_that_its_picture_is_given() {
    let text = "[[text]]\ncontent = \"L\"\nsize = 5\ny = -10\n";
    let shop = shop(&format!("[[part]]\nfile = \"a.png\"\nwidth = 80\n{text}"));
    shop.write("a.png", crate::pictures::frame(image::ImageFormat::Png));
    shop.run("run job.toml --set fill.interval=0.2").succeeded();
    let picture = burns(&shop.read("out/sheet-1.nc")).into_iter().filter(|burn| burn.power == 0.3);
    // The black begins 10 mm above the picture's lower edge.
    let gap = extent(&Vec::from_iter(picture.flat_map(|burn| burn.points)))[1] - extent(&marks(&shop)[0])[1];
    assert!((gap - 20.0).abs() < 0.3, "{gap}");
}
