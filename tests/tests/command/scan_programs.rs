//! What the post and the sender make of fills and of a torch's marks, on the standard machines.

use kerfline_tests::{Dxf, Shop};

const RUN: &str = "run job.toml --runtime linked";

/// Two small plates, each filled with narrow bars, which lie side by side and so share their scan lines.
fn barred(machine: &str) -> Shop {
    let (shop, plate) = (Shop::default(), Dxf::default().rectangle(0.0, 0.0, 14.0, 6.0).layer("bars"));
    let bars = (0..10).fold(plate, |dxf, bar| dxf.rectangle(2.0 + f64::from(bar), 2.0, 0.5, 2.0));
    shop.write("bars.dxf", bars.text());
    let rest = "part = [{ file = 'bars.dxf', quantity = 2, rotations = [0] }]\nsheet = [{ size = [100, 12] }]\n\
        layer = [{ name = 'bars', operation = 'fill' }]\nfill = { feed = 3000, power = 0.2 }\n";
    shop.write("job.toml", format!("format = 1\nmachine = '{machine}'\n{rest}"));
    shop
}

#[test]
fn a_slow_link_is_told_only_where_the_driver_has_one() {
    let warns =
        |machine, more: &str| barred(machine).run(&format!("{RUN}{more}")).succeeded().stderr.contains("[slow-link]");
    assert!(warns("grbl-laser", " --set driver.baud=2400"));
    assert!(!warns("grbl-laser", " --set driver.baud=2400 --set post.link_baud=0"));
    assert!(!warns("marlin-laser", "") && !warns("linuxcnc-laser", ""));
}

#[test]
fn parts_that_share_scan_lines_are_not_burnt_again_by_surprise() {
    let shop = barred("grbl-laser");
    shop.run(RUN).succeeded();
    let send = "send out/job.kcut --runtime linked --port virtual --speed max --yes --position-known --only-part 1";
    shop.run(send).refused(&["shared-cuts", "part 2"]);
    shop.run(&format!("{send} --only-part 2")).succeeded();
}

#[test]
fn every_plasma_table_marks_a_bend_line() {
    let shop = Shop::default();
    let strap = Dxf::default().rectangle(0.0, 0.0, 80.0, 30.0).layer("mark").line((40.0, 0.0), (40.0, 30.0));
    shop.write("strap.dxf", strap.text());
    for (controller, start) in [("grbl", "M3 S200"), ("qtplasmac", "M3 $1 S1"), ("linuxcnc", "M64 P0"), ("mach3", "M7")]
    {
        let command = format!("cut strap.dxf --runtime linked --machine {controller}-plasma --set mark.power=0.2");
        shop.run(&command).succeeded();
        let report = shop.report();
        let program = shop.read(&format!("out/{}", report["sheets"][0]["program"].as_str().unwrap()));
        assert!(report["verified"] == true && program.lines().any(|line| line == start), "{program}");
    }
}
