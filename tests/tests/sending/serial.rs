//! Through a real pseudo-terminal, with real signals.

use crate::table::{Table, pseudo_terminal, wait_until};
use kerfline_tests::{Outcome, Shop, faulty_plugins};
use kerfline_virtual::Fault;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serialport::SerialPort;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};

pub const MOVES: u32 = 40;

/// A shop with `cut.nc`, whose lines end at X 5, 10, 15 and so on, each after a third of a second.
pub fn shop() -> Shop {
    let moves: String = (1..=MOVES).map(|index| format!("G1 X{} Y{} F1200\n", 5 * index, 6 - index % 2 * 5)).collect();
    let shop = Shop::default();
    shop.write("cut.nc", format!("G21\nG90\nG0 X0 Y6\nM3 S255\n{moves}M5\n"));
    shop
}

pub fn start(shop: &Shop, arguments: &str, input: Stdio) -> Child {
    spawn(&mut shop.command(&arguments.split_whitespace().collect::<Vec<_>>()), input)
}

pub fn spawn(command: &mut std::process::Command, input: Stdio) -> Child {
    let _no_new_terminals = crate::FORKING.read().unwrap();
    command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub fn outcome(mut child: Child) -> Outcome {
    wait_until(|| child.try_wait().unwrap().is_some());
    let (output, text) = (child.wait_with_output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn send(table: &Table, more: &str) -> String {
    let machine = if more.contains("--machine") { "" } else { "--machine grbl-plasma" };
    format!("send cut.nc {machine} --port {} {more}", table.port)
}

/// A sender whose machine has made its first cuts.
pub fn under_way(shop: &Shop, table: &Table, more: &str, input: Stdio) -> Child {
    let child = start(shop, &send(table, more), input);
    wait_until(|| table.cuts().len() >= 3);
    child
}

/// How often each line was run to its end.
pub fn runs(table: &Table) -> Vec<usize> {
    let cuts = table.cuts();
    (1..=MOVES).map(|index| cuts.iter().filter(|to| (to.x - f64::from(5 * index)).abs() < 1e-6).count()).collect()
}

#[track_caller]
pub fn assert_resumes(shop: &Shop, table: &Table, more: &str) {
    outcome(start(shop, &send(table, &format!("--resume --yes {more}")), Stdio::null())).succeeded();
    assert!(!table.tool_is_on());
    assert_eq!(runs(table), [1; MOVES as usize]);
}

#[test]
fn garbage_and_split_replies_do_not_disturb_the_cut() {
    for (driver, machine) in [("grbl", ""), ("marlin", "--machine marlin-laser")] {
        let (shop, table) = (shop(), Table::new(driver));
        let child = under_way(&shop, &table, machine, Stdio::null());
        [Fault::Garbage, Fault::SplitReplies].into_iter().for_each(|fault| table.suffer(fault));
        outcome(child).succeeded().said(&["garbled-reply"]);
        assert_eq!((runs(&table), table.tool_is_on()), (vec![1; MOVES as usize], false));
    }
}

#[test]
fn ctrl_c_and_a_hang_up_stop_the_machine() {
    for signal in [Signal::SIGINT, Signal::SIGHUP] {
        let (shop, table) = (shop(), Table::new("grbl"));
        let child = under_way(&shop, &table, "", Stdio::null());
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        let stopped = outcome(child);
        assert!(stopped.status == 130 && stopped.stdout.contains("stopped after line"), "{}", stopped.stderr);
        assert!(!table.tool_is_on() && runs(&table).ends_with(&[0]));
        assert_resumes(&shop, &table, "");
    }
}

#[test]
fn a_job_that_is_partly_cut_outlives_the_next_run() {
    for sent in ["out/job.kcut", "out/sheet-1.nc --machine grbl-laser"] {
        let (shop, table) = (crate::simulated::shop_with("grbl-laser", "400x300", ""), Table::new("grbl"));
        let mut child = start(&shop, &format!("send {sent} --port {}", table.port), Stdio::null());
        wait_until(|| table.cuts().len() >= 3);
        child.kill().unwrap();
        child.wait().unwrap();
        let (program, again) = (shop.read("out/sheet-1.nc"), "cut part.dxf --machine grbl-laser --sheet 500x300");
        shop.run(again).succeeded().said(&["unfinished-job", "unfinished-1.kcut"]);
        let kept = shop.run("open out/unfinished-1.kcut --json --out kept").succeeded().json();
        assert!(kept["sheets"][0]["progress"]["sent"].as_u64() > Some(3) && shop.read("kept/sheet-1.nc") == program);
        assert!(!shop.run(again).succeeded().stderr.contains("unfinished-job"));
    }
}

#[test]
fn after_a_kill_it_goes_on_where_the_machine_ran_out() {
    for (driver, machine) in [("grbl", ""), ("marlin", "--machine marlin-laser")] {
        let (shop, table) = (shop(), Table::new(driver));
        let mut child = under_way(&shop, &table, machine, Stdio::null());
        child.kill().unwrap();
        child.wait().unwrap();
        assert_resumes(&shop, &table, machine);
    }
}

#[test]
fn after_a_pulled_cable_it_warns_and_later_goes_on() {
    let (shop, mut table) = (shop(), Table::new("grbl"));
    let child = under_way(&shop, &table, "", Stdio::null());
    table.suffer(Fault::Unplug);
    outcome(child).refused(&["link-lost", "emergency stop"]);
    table.plug_in();
    assert_resumes(&shop, &table, "");
}

#[test]
fn a_lost_ok_ends_in_a_stop_and_a_message() {
    let (shop, table) = (shop(), Table::new("grbl"));
    let child = under_way(&shop, &table, "--set driver.timeout=2", Stdio::null());
    table.suffer(Fault::LostOk);
    outcome(child).refused(&["lost-answer"]);
    assert_resumes(&shop, &table, "");
}

#[test]
fn after_a_reset_or_an_alarm_it_needs_homing() {
    for (fault, words) in [(Fault::Reset, "the controller restarted"), (Fault::Alarm, "a limit switch was hit")] {
        let (shop, table) = (shop(), Table::new("grbl"));
        let child = under_way(&shop, &table, "", Stdio::null());
        table.suffer(fault);
        outcome(child).refused(&[words]);
        assert!(!table.tool_is_on());
        outcome(start(&shop, &send(&table, "--resume --yes --unlock"), Stdio::null()))
            .refused(&["position is unknown"]);
        outcome(start(&shop, &send(&table, "--resume --yes --home"), Stdio::null())).succeeded();
        assert!(!runs(&table).contains(&0));
    }
}

#[test]
fn keys_pause_resume_and_stop_and_a_resume_asks_first() {
    let (shop, table, (mut keyboard, terminal)) = (shop(), Table::new("grbl"), pseudo_terminal());
    let input = || File::open(terminal.name().unwrap()).unwrap().into();
    let child = under_way(&shop, &table, "", input());
    for (key, burns) in [(b"p", false), (b"r", true), (b"s", false)] {
        keyboard.write_all(key).unwrap();
        wait_until(|| table.tool_is_on() == burns);
    }
    outcome(child).refused(&["paused", "stopping"]);
    let cuts = table.cuts();
    outcome(start(&shop, &send(&table, "--resume"), Stdio::null())).refused(&["--yes"]);
    for (answer, status) in [("n\n", 1), ("y\n", 0)] {
        assert_eq!(table.cuts(), cuts);
        let input = File::open(shop.write("answer", answer).path("answer")).unwrap();
        let asked = outcome(start(&shop, &send(&table, "--resume"), input.into()));
        assert!(asked.status == status && asked.stdout.contains("M3 S255") && asked.stdout.contains("Go on?"));
    }
    assert_eq!(runs(&table), [1; MOVES as usize]);
}

#[test]
fn with_no_input_the_machines_start_button_ends_a_tool_change() {
    let (shop, table) = (shop(), Table::new("grbl"));
    shop.write("cut.nc", "T2 M6\nM3 S255\nG1 X5 F1200\nM5\n").write("log", "");
    let child = start(&shop, &send(&table, "--log log"), Stdio::null());
    wait_until(|| shop.read("log").matches("Hold:0").count() > 3);
    assert!(table.cuts().is_empty());
    table.press_start();
    outcome(child).succeeded().said(&["waits for tool 2", "start button"]);
    assert_eq!(table.cuts().len(), 1);
}

#[test]
fn a_driver_that_traps_or_hangs_is_replaced_by_its_fail_safe() {
    for (fault, words) in [("panic", "the widget is bent"), ("loop", "without progress")] {
        let (shop, table) = (shop(), Table::new("grbl"));
        shop.write("plugins/faulty.wasm", faulty_plugins());
        let settings = format!("--set driver.plugin=wedged --set driver.fault={fault}");
        outcome(start(&shop, &send(&table, &settings), Stdio::null())).refused(&[words, "fail-safe stop"]);
        wait_until(|| !table.cuts().is_empty() && !table.tool_is_on());
        assert!(shop.read("cut.nc.journal").contains("interrupted"));
    }
}

#[test]
fn a_port_that_is_busy_missing_or_no_port_is_named() {
    let (shop, table) = (shop(), Table::new("grbl"));
    let mut first =
        start(&shop, &format!("console --machine grbl-plasma --port {} --log log", table.port), Stdio::piped());
    wait_until(|| shop.path("log").exists());
    outcome(start(&shop, &send(&table, ""), Stdio::null())).refused(&[&table.port, "in use by another program"]);
    first.stdin.take();
    outcome(first).succeeded();
    for (port, words) in [("absent", "does not exist"), ("cut.nc", "cannot be opened as a serial port")] {
        outcome(start(&shop, &format!("send cut.nc -m grbl-plasma -p {port}"), Stdio::null()))
            .refused(&[words, "kerfline ports"]);
    }
}

#[test]
fn a_forbidden_port_says_how_to_get_leave() {
    const NOBODY: u32 = 65534;
    let (shop, table) = (shop(), Table::new("grbl"));
    fs::set_permissions(&table.port, fs::Permissions::from_mode(0o000)).unwrap();
    let mut command = shop.command(&[]);
    if fs::metadata(shop.path("")).unwrap().uid() == 0 {
        // Nothing is forbidden to root, and another user may not be able to reach the build's folder.
        let _no_forks = crate::FORKING.write().unwrap();
        Outcome::of(std::process::Command::new("cp").arg(command.get_program()).arg(shop.path("kerfline"))).succeeded();
        fs::set_permissions(shop.path(""), fs::Permissions::from_mode(0o777)).unwrap();
        command = std::process::Command::new(shop.path("kerfline"));
        command.uid(NOBODY).gid(NOBODY).current_dir(shop.path("")).env("KERFLINE_HOME", shop.path("home"));
    }
    let _no_new_terminals = crate::FORKING.read().unwrap();
    Outcome::of(command.args(send(&table, "--runtime linked").split_whitespace()))
        .refused(&["port-forbidden", "dialout"]);
}
