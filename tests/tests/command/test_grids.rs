//! Test grids, from the command that makes one to the job that uses its best square.

use super::labels::burns;
use kerfline_tests::{Dxf, Shop};
use std::collections::BTreeSet;

const SMALL: &str = "--power 5,90 --feed 10-50mm/s --steps 3";

/// Each power in per cent with each feed, but for those of the captions.
fn tried(shop: &Shop, program: &str, captions: f64) -> BTreeSet<(u32, u32)> {
    let burns = burns(&shop.read(program)).into_iter().filter(|burn| burn.power != captions);
    burns.map(|burn| ((burn.power * 100.0).round() as u32, burn.feed as u32)).collect()
}

fn cut_with(shop: &Shop, flags: &str) -> BTreeSet<(u32, u32)> {
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 30.0, 20.0).text());
    shop.run(&format!("cut plate.dxf {flags}")).succeeded();
    tried(shop, "out/sheet-1.nc", 0.0)
}

#[test]
fn each_kind_of_grid_burns_every_power_at_every_feed_and_is_verified() {
    let shop = Shop::default();
    let wanted: BTreeSet<_> =
        [5, 90].into_iter().flat_map(|power| [600, 1800, 3000].map(|feed| (power, feed))).collect();
    for kind in ["cut", "mark", "fill"] {
        let command = format!("test-grid {kind} -m grbl-laser --material plywood --thickness 3 --size 4 {SMALL}");
        let outcome = shop.run(&command).succeeded();
        assert!(
            outcome.stdout.contains(": verified") && outcome.stdout.contains("A 5 %, B 90 %"),
            "{}",
            outcome.stdout
        );
        assert_eq!(outcome.stderr.contains("square B1 gets 169 %"), kind == "mark");
        assert_eq!(tried(&shop, "test-grid/sheet-1.nc", 0.15), wanted, "{kind}");
        assert!(burns(&shop.read("test-grid/sheet-1.nc")).iter().filter(|it| it.power == 0.15).count() > 40);
    }
}

#[test]
fn captions_stay_weaker_than_squares_that_are_all_weak() {
    let shop = Shop::default();
    shop.run("test-grid cut -m grbl-laser --power 4,6 --feed 3000,4000").succeeded();
    let (squares, captions): (Vec<_>, Vec<_>) =
        burns(&shop.read("test-grid/sheet-1.nc")).into_iter().partition(|burn| burn.feed >= 3000.0);
    assert!(
        squares.len() == 4 && captions.len() > 40 && shop.read("test-grid/report.json").contains("\"verified\": true")
    );
    assert!(captions.iter().all(|burn| burn.power / burn.feed < 0.06 / 3000.0 / 3.0));
}

#[test]
fn a_kept_square_reaches_jobs_for_that_machine_alone() {
    let shop = Shop::default();
    shop.run(&format!("test-grid cut -m grbl-laser --material cork --thickness 2 {SMALL}")).succeeded();
    shop.run("test-grid keep D1").refused(&["no square `D1`"]);
    shop.run("test-grid keep b2").succeeded();
    assert_eq!(cut_with(&shop, "-m grbl-laser --material cork --thickness 2"), [(90, 1800)].into());
    assert_eq!(cut_with(&shop, "-m grbl-laser --material plywood --thickness 3"), [(80, 900)].into());
    shop.run("cut plate.dxf -m fluidnc-laser --material cork --thickness 2").refused(&["not-in-chart"]);

    // The next grid starts from it, and a second kind of work joins the same row.
    let outcome = shop.run("test-grid cut -m grbl-laser --material cork --thickness 2 --steps 3").succeeded();
    assert!(outcome.stdout.contains("1: 900, 2: 1800, 3: 2700"), "{}", outcome.stdout);
    shop.run(&format!("test-grid mark -m grbl-laser --material cork --thickness 2 {SMALL}")).succeeded();
    shop.run("test-grid keep A3").succeeded();
    assert_eq!(cut_with(&shop, "-m grbl-laser --material cork --thickness 2 --label"), [(5, 3000), (90, 1800)].into());
    assert_eq!(shop.read("home/charts/grbl-laser-tested.toml").matches("cork").count(), 1);
}

#[test]
fn a_shops_chart_keeps_its_comments_units_and_other_rows() {
    let shop = Shop::default();
    let chart = "# Ours.\r\nunits = \"in\"\r\n\r\n[[row]] # thin\r\nmaterial = \"Birch Ply\"\r\nthickness = 0.125\r\n\
                 feed = 30 # by Ann\r\npower = 0.5\r\n\r\n[[row]]\r\nmaterial = \"oak\"\r\nthickness = 0.25\r\nfeed = 10\r\n";
    shop.write("shop/chart.toml", chart);
    shop.write("shop/laser.toml", "extends = \"grbl-laser\"\n[material]\nchart = \"chart.toml\"\n");
    shop.run(&format!("test-grid cut -m shop/laser.toml --material birch-ply --thickness 3 -o a/b {SMALL}"))
        .succeeded();
    shop.run("test-grid keep B1 --grid a/b").succeeded();
    let changed = "feed = \"600 mm/min\" # by Ann\r\npower = 0.9\r\npasses = 1\r\nair = false\r\n";
    assert_eq!(shop.read("shop/chart.toml"), chart.replace("feed = 30 # by Ann\r\npower = 0.5\r\n", changed));
    assert_eq!(cut_with(&shop, "-m shop/laser.toml --material birch-ply --thickness 3"), [(90, 600)].into());

    shop.write("notes.toml", "title = \"mine\"\n");
    shop.run("test-grid keep B1 --grid a/b --chart notes.toml").refused(&["notes.toml", "unknown key `title`"]);
    assert_eq!(shop.read("notes.toml"), "title = \"mine\"\n");
}

#[test]
fn a_grid_that_cannot_be_made_leaves_the_files_alone() {
    let shop = Shop::default();
    shop.run("test-grid cut -m grbl-plasma").refused(&["no laser"]);
    shop.run("test-grid fill -m grbl-laser --feed 1000-9000").refused(&["6000 mm/min at most"]);
    assert_eq!(shop.run("test-grid cut -m grbl-laser --power 20-180").status, 2);
    shop.run("test-grid keep A1").refused(&["no test grid"]);
    shop.run(&format!("test-grid cut -m grbl-laser {SMALL}")).succeeded();
    shop.run("test-grid keep A1").refused(&["`--material` and `--thickness`"]);
    let edited = shop.read("test-grid/grid.toml").replace("90 %", "85 %");
    shop.write("test-grid/grid.toml", &edited);
    shop.run("test-grid cut -m grbl-laser").refused(&["grid.toml", "`--out`"]);
    assert_eq!(shop.read("test-grid/grid.toml"), edited);
    assert!(shop.run("test-grid keep B1 --material felt --thickness 2").succeeded().stdout.contains("at 85 %"));
}
