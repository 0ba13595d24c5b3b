//! A print, from its model to a virtual printer.

use crate::simulated::VIRTUAL;
use kerfline_tests::{Shop, checkout};

#[test]
fn a_print_is_streamed_and_goes_on_without_homing_z() {
    let shop = Shop::default();
    shop.write("pear.stl", std::fs::read(checkout().join("examples/pear/pear.stl")).unwrap());
    let job = "machine = 'marlin-filament'\npart = { file = 'pear.stl', scale = 0.1 }\n[[sheet]]\nsize = [220, 220]\nmargin = 85";
    shop.write("job.toml", job).run("run job.toml").succeeded();
    let send = |more: &str| shop.run(&format!("send out/job.kcut {VIRTUAL} {more}"));
    for (more, words) in [("--dry-run", "dry run finished"), ("--outline", "outline traced")] {
        assert!(send(more).succeeded().stdout.contains(words));
    }
    send("--setting bed=80,80,80").refused(&["overtravel", "soft limit"]);
    send("--setting dead_heater=true").refused(&["heater-fault", "Heating failed"]);
    send("--fault unplug@68").refused(&["link-lost"]);

    let resumed = send("--resume --home --yes --log wire.txt").succeeded();
    assert!(resumed.stdout.contains("will go on at line") && resumed.stdout.contains("finished"), "{}", resumed.stdout);
    let wire = std::fs::read_to_string(shop.path("wire.txt")).unwrap();
    assert_eq!((wire.matches("G28").count(), wire.matches("G28 X Y").count()), (1, 1));
    assert!(wire.find("M109 S205").unwrap() < wire.find(" E-1").unwrap());
}
