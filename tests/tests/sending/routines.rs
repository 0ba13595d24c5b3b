//! Probing, macros and tool changes through the command, in the console and round a job.

use crate::simulated::VIRTUAL;
use kerfline_tests::{Outcome, Shop, checkout};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

/// Two changes of tool, each followed by one move.
const TOOL_CHANGES: &str =
    "G21 G90\nG0 Z5\nM3 S9000\nG1 X10 F900\nM5\nT2\nM0\nM3 S9000\nG1 X20\nM5\nT7\nM0\nG1 X30\nM2\n";

/// Runs a command with `input` as all that its standard input holds. Arguments are parted by spaces, and `~` is one.
fn piped(shop: &Shop, arguments: &str, input: &str) -> Outcome {
    let arguments: Vec<String> =
        format!("{arguments} {VIRTUAL} --runtime linked").split(' ').map(|it| it.replace('~', " ")).collect();
    let mut command = shop.command(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
    Outcome::of(command.stdin(std::fs::File::open(shop.write("input", input).path("input")).unwrap()))
}

#[track_caller]
fn has_in_order(text: &str, phrases: &[&str]) {
    phrases
        .iter()
        .fold(text, |rest, phrase| rest.split_once(phrase).unwrap_or_else(|| panic!("no `{phrase}` in:\n{text}")).1);
}

/// A shop that has run the example, and has nothing but its cut file.
fn example() -> Shop {
    let shop = Shop::default();
    Outcome::of(shop.command(&["run"]).arg(checkout().join("examples/touch-plate/job.toml"))).succeeded();
    shop
}

#[test]
fn the_examples_macro_finds_the_corner() {
    let shop = Shop::default();
    shop.write("router.toml", std::fs::read(checkout().join("examples/touch-plate/shop-router.toml")).unwrap());
    let plate = "--setting surface=-10 --setting block=-12,-14,50,50 --setting tip_diameter=6.35";
    let said = piped(&shop, &format!("console -m router.toml {plate}"), "macros\nmacro set-up\nmacro warm-up\nhelp\n");
    let phrases = [
        "set-up: probe xyz",
        "6.350 mm wide",
        "tool is at X2.000 Y4.000 Z25.000",
        "Idle at X0.000 Y0.000 Z35.000 in G54",
    ];
    has_in_order(&said.succeeded().stdout, &phrases);

    let console = |more: &str, script| piped(&shop, &format!("console -m router.toml {more}"), script);
    let thinner = console(&format!("{plate} --set probe.plate_thickness=1/2in"), "probe z\nprobe z 1/4in\n");
    has_in_order(&thinner.succeeded().stdout, &["Z22.700", "Z16.350"]);
    assert!(
        !console("--setting surface=-99", "probe z\njog X5\n").refused(&["probe-missed"]).stdout.contains("X5.000")
    );
    console("--set probe.thikness=3", "").refused(&["unknown key `thikness`"]);
    console("--set framing_power=0.5", "").refused(&["at most 0.05"]);
    console("--set macros.bad=3", "").refused(&["lines of text"]);
}

#[test]
fn a_cut_file_keeps_the_profiles_plate_macros_and_parking_place() {
    let shop = example();
    let send = |more: &str, input| {
        let _ = std::fs::remove_file(shop.path("log"));
        let outcome = piped(&shop, &format!("send out/job.kcut --log log --setting surface=-10 {more}"), input);
        (outcome, std::fs::read_to_string(shop.path("log")).unwrap_or_default())
    };
    let (sent, log) = send("--offset G55 --macro warm-up --probe z --set probe.plate_thickness=12", "y\n");
    assert!(sent.stderr.contains("Z22.000") && sent.stdout.contains("Take the plate"), "{}", sent.stderr);
    sent.succeeded();
    has_in_order(&log, &["G55", "M3 S6000", "G38.", "G10 L", "M3 S16000"]);
    has_in_order(&send("--home --park", "").1, &["$H", "M3 S16000", "$J="]);

    let refusals = [
        ("--probe z", "nobody to ask"),
        ("--probe z~distance~5 --yes", "probe-missed"),
        ("--park", "home it first"),
        ("--macro warmup", "did you mean `warm-up`"),
    ];
    for (more, words) in refusals {
        let (outcome, log) = send(more, "");
        outcome.refused(&[words]);
        assert!(!log.contains("M3 S16000"), "{more}");
    }
    let (checked, log) = send("--check --probe z --macro warm-up --park", "");
    assert!(checked.succeeded().stdout.contains("accepts every line"));
    assert!(["G38.", "S6000", "$J="].iter().all(|sent| !log.contains(sent)), "{log}");
}

#[test]
fn a_program_that_selects_another_offset_is_refused() {
    let shop = Shop::default();
    shop.write("own.nc", "(not G56)\nG21 G90 G54\nG0 X1\n");
    piped(&shop, "send own.nc -m grbl-router --offset G55", "").refused(&["selects G54", "--offset G54"]);
    shop.write("other.nc", "G21 G90 G56\nG0 X1\n");
    piped(&shop, "send other.nc -m grbl-router --probe z~5 --yes --log log", "").refused(&["selects G56"]);
    assert!(!shop.read("log").contains("G38."));
    piped(&shop, "send own.nc -m grbl-router --offset G54", "").succeeded();
}

#[test]
fn piped_lines_wait_for_their_tool_change() {
    for machine in ["grbl-router", "grblhal-router", "fluidnc-router"] {
        let shop = Shop::default();
        shop.write("tools.nc", TOOL_CHANGES);
        let send = |input| piped(&shop, &format!("send tools.nc -m {machine} --setting surface=-10"), input);
        let said = send("jog X5 Z3\nprobe z 2\nr\nkeys\n\x1b[Aqresume\n").succeeded().stdout;
        let first = ["tool 2", "X15.000 Y0.000 Z8.000", "origin is set, and the tool is at X15.000 Y0.000 Z20.000"];
        has_in_order(&said, &[&first[..], &["tool 7", "X20.000 Y1.000", "finished"]].concat());
        has_in_order(&send("").succeeded().stdout, &["tool 2", "tool 7", "finished"]);
        for script in ["probe z 2 distance 5\nresume\n", "probe z\nresume\n", "jog X1\nstop\n"] {
            let stopped = send(script).refused(&["stopping"]).stdout;
            assert!(stopped.contains("stopped after line") && !stopped.contains("tool 7"), "{stopped}");
        }
    }
}

/// Sends `tools.nc`, and gives each answer once the sender has said what goes with it. The run must then succeed.
fn converse(shop: &Shop, input: Stdio, keyboard: &mut dyn Write, talk: &[(&str, &str)]) {
    let mut command = shop.command(&format!("send tools.nc -m grbl-router {VIRTUAL}").split(' ').collect::<Vec<_>>());
    let (said, says) = std::io::pipe().unwrap();
    let mut child = {
        #[cfg(unix)]
        let _no_new_terminals = crate::FORKING.read().unwrap();
        command.stdin(input).stdout(says.try_clone().unwrap()).stderr(says).spawn().unwrap()
    };
    drop(command);
    let mut lines = BufReader::new(said).lines();
    for (heard, answer) in talk {
        assert!(lines.any(|line| line.unwrap().contains(heard)), "it never said `{heard}`");
        keyboard.write_all(answer.as_bytes()).unwrap();
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_piped_key_needs_no_newline_and_a_failed_line_leaves_the_program_waiting() {
    let (shop, (input, mut keyboard)) = (Shop::default(), std::io::pipe().unwrap());
    shop.write("tools.nc", TOOL_CHANGES);
    let talk =
        [("fit tool 2", "G47\n"), ("error:20", "jog Y3\n"), ("Y3.000", "r"), ("fit tool 7", "r"), ("finished", "")];
    converse(&shop, input.into(), &mut keyboard, &talk);
}

#[test]
fn keys_override_the_power_and_the_rapids() {
    let shop = Shop::default();
    shop.write("long.nc", "G21 G90\nM3 S9000\nG1 X500 F100\nT2\nM0\nM5\n");
    let said = piped(&shop, "send long.nc -m grbl-router --log log", "]]<<+0[").succeeded().stderr;
    has_in_order(
        &said,
        &["power at 120", "rapids at 25", "feed at 110", "power at 100", "rapids at 100", "power at 90"],
    );
}

#[test]
fn a_hold_says_its_cause_and_a_printer_its_temperatures() {
    let shop = Shop::default();
    shop.write("long.nc", "G21 G90\nG1 X100 F600\n");
    let sent = piped(&shop, "send long.nc -m grblhal-router --fault door@5 --fault door-shut@6", "").succeeded();
    assert!(sent.stderr.contains("paused, since the safety door is open"), "{}", sent.stderr);
    let said = piped(&shop, "console -m marlin-filament", "M109 S200\nstatus\n").succeeded().stdout;
    assert!(said.contains("/200 °C, bed "), "{said}");
    shop.write("print.gcode", "G28\nG1 X10 F600\n");
    piped(&shop, "send print.gcode -m marlin-filament", "").succeeded().said(&["nozzle 2", "/0 °C"]);
}

#[test]
fn a_spindle_that_a_macro_leaves_on_is_switched_off() {
    let shop = Shop::default();
    shop.write("short.nc", "G21 G90\nG0 X1\n");
    let send = |more: &str| piped(&shop, &format!("send short.nc -m grbl-router --set macros.spin=M3~S777 {more}"), "");
    assert!(!send("--end-macro spin --log log").succeeded().stderr.contains("warning"));
    has_in_order(&shop.read("log"), &["M3 S777", "[GC:", " M5 "]);
    send("--set macros.dry=$C --macro dry").refused(&["check mode"]);
    let failed = send("--set macros.bad=G47 --end-macro bad").refused(&["error:20"]).stdout;
    assert!(failed.contains("what was to follow is not done"), "{failed}");
}

#[cfg(unix)]
#[test]
fn a_terminal_gives_lines_and_jog_keys_at_a_tool_change_and_single_keys_after_it() {
    use serialport::SerialPort;
    let (shop, (mut keyboard, terminal)) = (Shop::default(), crate::table::pseudo_terminal());
    shop.write("tools.nc", TOOL_CHANGES.replace("T7\n", ""));
    let talk = [
        ("Holding at", "probe z\n"),
        ("thickness of the touch plate", "keys\n"),
        ("step: 1 mm", "\x1b[A"),
        ("Y1.000", "qr\n"),
        ("paused", "r"),
        ("finished", ""),
    ];
    converse(&shop, std::fs::File::open(terminal.name().unwrap()).unwrap().into(), &mut keyboard, &talk);
}

#[test]
fn the_outline_is_traced_with_a_weak_beam() {
    let shop = Shop::default();
    shop.write("cut.nc", "G21 G90\nG0 X5 Y5\nM4 S1000\nG1 X20 Y30 F900\nM5\n");
    let trace = |more: &str| {
        let _ = std::fs::remove_file(shop.path("log"));
        piped(&shop, &format!("send cut.nc --outline --log log {more}"), "")
    };
    for (more, word) in [("--beam", "S10\\n"), ("--beam 2.5", "S25\\n"), ("--beam --set framing_power=0.03", "S30\\n")]
    {
        trace(&format!("-m grbl-laser {more}")).succeeded();
        has_in_order(&shop.read("log"), &[word, "$J=", "M5"]);
    }
    trace("-m grbl-laser --beam 50").refused(&["at most 5 %"]);
    trace("-m grbl-plasma --beam").refused(&["only a laser"]);
}
