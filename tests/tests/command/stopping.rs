//! Runs that are stopped, that wait for another, or that meet a limit.

use kerfline_tests::{Dxf, Outcome, Shop};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const CUT: &str = "cut part.dxf:12 --machine grbl-plasma --sheet 200x130";

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().polygon(&[(0.0, 0.0), (70.0, 0.0), (50.0, 45.0), (0.0, 20.0)]).text());
    shop
}

fn start(shop: &Shop, arguments: &str) -> Child {
    let mut command = shop.command(&arguments.split(' ').collect::<Vec<_>>());
    command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

/// A run that has begun to nest, and would go on for minutes.
fn nesting(shop: &Shop) -> Child {
    let mut child = start(shop, &format!("{CUT} --set stage.nest.seconds=300"));
    let threads = format!("/proc/{}/task", child.id());
    let is_nester =
        |thread: std::fs::DirEntry| std::fs::read(thread.path().join("comm")).is_ok_and(|it| it == b"nest\n");
    while !std::fs::read_dir(&threads).unwrap().flatten().any(is_nester) {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it nested");
        std::thread::sleep(Duration::from_millis(10));
    }
    child
}

fn stop(child: &mut Child, signal: Signal) -> Option<i32> {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
    child.wait().unwrap().code()
}

#[test]
fn only_ctrl_c_keeps_the_best_layout_and_goes_on() {
    for (signal, status) in [(Signal::SIGTERM, 130), (Signal::SIGHUP, 130), (Signal::SIGINT, 0)] {
        let shop = shop();
        assert_eq!(stop(&mut nesting(&shop), signal), Some(status), "{signal}");
        assert_eq!(shop.path("out/sheet-1.nc").exists(), status == 0, "{signal}");
    }
}

#[test]
fn runs_into_one_folder_take_turns_and_one_that_waits_can_be_stopped() {
    let shop = shop();
    let mut first = nesting(&shop);
    let [mut second, mut third] = [(); 2].map(|()| {
        let mut child = start(&shop, "cut part.dxf --machine linuxcnc-plasma");
        let mut said = BufReader::new(child.stderr.as_mut().unwrap()).lines();
        assert!(said.any(|line| line.unwrap().contains("waiting for another run")));
        child
    });
    assert_eq!(stop(&mut third, Signal::SIGTERM), Some(130));
    assert_eq!((stop(&mut first, Signal::SIGINT), second.wait().unwrap().code()), (Some(0), Some(0)));
    assert_eq!(shop.report()["machine"], "linuxcnc-plasma");
    assert!(shop.read("out/previous/0001/report.json").contains("grbl-plasma"));
    assert!(shop.path("out/previous/0001/sheet-2.nc").exists() && !shop.path("out/sheet-2.nc").exists());
}

#[test]
fn a_quantity_that_cannot_be_done_is_refused_before_it_is_nested() {
    let shop = shop();
    shop.run("cut part.dxf:1000000 --machine grbl-laser --sheet 1200x600").refused(&["too-large", "into 10 jobs"]);
    let many = (0..20).fold(Dxf::default(), |all, index| all.circle(f64::from(index) * 30.0, 0.0, 20.0));
    let tooth = |index: i32| (f64::from(index), f64::from(20 + index % 2));
    let saw: Vec<_> = (0..1000).map(tooth).chain([(999.0, 0.0), (0.0, 0.0)]).collect();
    shop.write("many.dxf", many.text()).write("saw.dxf", Dxf::default().polygon(&saw).text());
    for (file, phrase) in [("many.dxf", "1000000 copies"), ("saw.dxf", "edges in all")] {
        shop.run(&format!("cut {file}:50000 --machine grbl-laser --sheet 1200x600")).refused(&["too-large", phrase]);
        assert!(shop.report()["stages"].as_array().unwrap().iter().all(|stage| stage["name"] != "nest"));
    }
}

#[test]
fn a_limit_on_memory_does_not_matter_or_is_named() {
    let shop = shop();
    let limited = |limit: &str, arguments: &str| {
        let own = shop.command(&[]);
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" {arguments}")]).arg(own.get_program());
        shell.envs(own.get_envs().filter_map(|(name, value)| Some((name, value?)))).current_dir(shop.path(""));
        Outcome::of(&mut shell)
    };
    limited("-v 3000000", "cut part.dxf --machine grbl-laser").succeeded();
    assert!(shop.report()["stages"].as_array().unwrap().iter().all(|stage| stage["runtime"] == "wasm"));
    limited("-d 40000", "cut part.dxf:90000 --machine grbl-laser").refused(&["memory-limit", "`ulimit -d`"]);
}
