//! The virtual grblHAL and FluidNC, and the flags that set up a virtual machine.

use crate::simulated::VIRTUAL;
use kerfline_tests::{Dxf, Shop};

fn shop_with_a_job(machine: &str) -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 90.0, 60.0).text());
    shop.run(&format!("cut part.dxf --machine {machine} --runtime linked")).succeeded();
    shop
}

fn send(flags: &str) -> String {
    format!("send out/job.kcut {VIRTUAL} --runtime linked {flags}")
}

#[test]
fn each_profile_meets_its_own_firmware_and_runs_with_no_warning() {
    for (firmware, name) in [("grblhal", "GrblHAL 1.1f"), ("fluidnc", "FluidNC v4")] {
        for kind in ["laser", "plasma", "router"] {
            let shop = shop_with_a_job(&format!("{firmware}-{kind}"));
            let sent = shop.run(&send("--log log")).succeeded();
            assert!(!sent.stderr.contains("warning"), "{}", sent.stderr);
            assert!(shop.read("log").contains(name));
        }
    }
}

#[test]
fn incidents_and_settings_reach_the_machine_and_wrong_ones_are_refused() {
    let shop = shop_with_a_job("grblhal-laser");
    for (flags, words) in [
        ("--fault e-stop@5", "the emergency stop is pressed (ALARM:10)"),
        ("--fault door@3 --fault alarm@6", "safety door is open"),
        ("--setting $30=255", "power-scale"),
        ("--setting $999=1", "grblHAL has no `$999`"),
        ("--fault dor@5", "did you mean `door`"),
    ] {
        let stderr = shop.run(&send(flags)).stderr;
        assert!(stderr.contains(words) && stderr.contains("error"), "{flags}: {stderr}");
    }
}
