//! A plugin that misbehaves gives an error that names it. The host lives, and writes nothing.

use kerfline_tests::{Dxf, Outcome, Shop, checkout, faulty_plugins};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

const JOB: &str = r#"
format = 1
machine = "grbl-laser"
pipeline = ["repair", "contour", "order", "leads", "faulty"]
[[part]]
file = "part.dxf"
"#;

/// A shop whose output folder holds a good run.
fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("job.toml", JOB).write("plugins/faulty.wasm", faulty_plugins());
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).circle(20.0, 15.0, 10.0).text());
    shop.run("run job.toml").succeeded();
    shop
}

fn files_in(shop: &Shop, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(shop.path(folder)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[track_caller]
fn is_stopped(fault: &str, settings: &str, phrase: &str) {
    let shop = shop();
    shop.run(&format!("run job.toml --set stage.faulty.fault={fault} {settings}")).refused(&["`faulty`", phrase]);
    assert_eq!(files_in(&shop, "out"), ["previous"], "{fault}");
    assert_eq!(files_in(&shop, "."), ["job.toml", "out", "part.dxf", "plugins"], "{fault}");
}

#[test]
fn a_plugin_that_never_ends_is_stopped() {
    for fault in ["loop", "sleep", "worker-loop"] {
        is_stopped(fault, "--set limits.seconds=2", "without progress");
    }
}

#[test]
fn reporting_progress_does_not_buy_endless_time() {
    is_stopped("loop-with-progress", "--set limits.seconds=0.5", "and was stopped");
}

#[test]
fn a_plugin_that_eats_memory_is_stopped() {
    for fault in ["memory", "worker-memory"] {
        is_stopped(fault, "--set limits.memory_mb=64", "64 MB");
    }
}

#[test]
fn a_trap_is_an_error() {
    is_stopped("panic", "", "the widget is bent");
    is_stopped("worker-panic", "", "the widget is bent");
    is_stopped("recurse", "", "stack");
    is_stopped("exit", "", "crashed");
}

#[test]
fn a_plugin_sees_no_files_and_no_environment() {
    for fault in ["read-file", "write-file", "environment"] {
        is_stopped(fault, "", "crashed");
    }
}

#[test]
fn what_a_plugin_returns_is_checked() {
    is_stopped("nan", "", "not finite");
    is_stopped("bad-index", "", "tool does not exist");
    is_stopped("escape", "", "not a plain file name");
    is_stopped("forge-program", "", "the host's own files");
}

#[test]
fn a_plausible_but_wrong_path_fails_verification() {
    let shop = shop();
    shop.run("run job.toml --set stage.faulty.fault=drop-cut").refused(&["error["]);
    assert_eq!(files_in(&shop, "out"), ["previous", "report.json", "sheet-1.refused", "sheet-1.svg"]);
    assert_eq!(shop.report()["verified"], false);
}

#[test]
fn workers_answer_in_the_order_of_their_tasks() {
    let shop = shop();
    shop.run("run job.toml --set stage.faulty.fault=worker-none").succeeded();
    let report = shop.report();
    let stage = report["stages"].as_array().unwrap().iter().find(|stage| stage["name"] == "faulty").unwrap();
    assert_eq!(stage["figures"]["squares"], serde_json::json!([1.0, 4.0, 9.0, 16.0, 25.0]));
}

#[test]
#[cfg(unix)]
fn ctrl_c_leaves_no_program() {
    let shop = shop();
    let mut command = shop.command(&["run", "job.toml", "--set", "stage.faulty.fault=loop-with-progress"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    // The importer's note on units shows that the run has begun.
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(said.any(|line| line.unwrap().starts_with("note")));
    Outcome::of(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).succeeded();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(files_in(&shop, "out"), ["previous"]);
}

#[test]
fn a_damaged_cache_is_compiled_again() {
    let shop = Shop::default();
    shop.write("plugins/faulty.wasm", faulty_plugins()).write("job.toml", JOB.replace("[[part]]", "[[unknown]]"));
    let load = || Outcome::of(shop.command(&["run", "job.toml"]).env("KERFLINE_CACHE", shop.path("cache")));
    load().refused(&["unknown"]);
    let entry = format!("cache/{}", files_in(&shop, "cache")[0]);
    let mut code = std::fs::read(shop.path(&entry)).unwrap();
    let middle = code.len() / 2;
    code[middle] ^= 0xff;
    shop.write(&entry, &code);
    assert!(!load().refused(&["unknown"]).stderr.contains("faulty.wasm"));
    assert_ne!(std::fs::read(shop.path(&entry)).unwrap(), code);
}

#[test]
fn sandboxed_and_linked_runs_agree() {
    let job = checkout().join("examples/brackets/job.toml");
    let made = ["wasm", "linked"].map(|runtime| {
        let shop = Shop::default();
        let mut command = shop.command(&["run", job.to_str().unwrap(), "--runtime", runtime]);
        Outcome::of(command.args(["--set", "stage.nest.effort=1"])).succeeded();
        let report = shop.report();
        assert!(report["stages"].as_array().unwrap().iter().all(|stage| stage["runtime"] == runtime), "{report}");
        shop.read("out/sheet-1.nc")
    });
    assert_eq!(made[0], made[1]);
}
