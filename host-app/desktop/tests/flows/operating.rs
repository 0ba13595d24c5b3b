//! Setting the machine up, changing tools, cutting parts again, and machines on a network.

use crate::window::*;
use eframe::egui::{Key, Modifiers};
use kerfline_model::{Machine, Point3, PortSettings, Process};
use kerfline_virtual::{Cable, Fault, Incident, Workshop, switch_on};
use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// The plates' holes take a second tool.
pub const ROUTER: &str = "[material]\nthickness = 3\n[cutting]\nspoilboard = 9\n[tool]\ndiameter = 6\nstep_down = 4\n\
    [tools.bore]\nshape = \"drill\"\ndiameter = 20\n";
const PROFILE: &str =
    "[probe]\nplate_thickness = 2\n[park]\nx = 40\ny = 30\n[macros]\naside = [\"jog X3\", \"jog Y4\"]\n";

/// In the mode Cut, with `JOB` on a profile that extends `machine`.
pub fn job_for(machine: &str, more: &str, speed: f64) -> Window {
    let environment = TestEnvironment::new(speed);
    environment.write("own.toml", &format!("format = 1\nextends = \"{machine}\"\n{PROFILE}"));
    environment.write("job.toml", &(JOB.replace("grbl-plasma", "own.toml") + more));
    let mut window = Window::open(&environment, &["job.toml"]);
    window.press("Cut");
    window
}

#[test]
fn the_origin_is_probed_and_gone_to_and_offsets_and_macros_are_chosen() {
    let mut window = job_for("grbl-router", ROUTER, 50.0);
    window.press("Connect").press("Z+").sees("Z     10.000");
    window.press("Probe…").fill("Plate thickness", "thick").press("Probe").sees("cannot be `thick`");
    window.press("Probe…").fill("Plate thickness", "7").press("Probe").sees("Z     17.000");
    window.press("Probe…").press("Corner XY").press("Probe").sees("wall of the corner plate is not known");
    window.press("Macro").press("aside");
    assert!(window.shows("X      0.000"));
    window.press("Run macro").sees("X      3.000").sees("Y      4.000");
    window
        .press("Park")
        .sees("Home it first")
        .press("Home")
        .press("Park")
        .sees("Y     30.000")
        .press("Go to zero")
        .sees("Y      0.000");
    window.press("Work offset").press("G55").sees("work offset G55").press("X+").sees("X     10.000").press("Zero XY");
    window.sees("X      0.000").press("Work offset").press("G54").sees("X     10.000");
}

#[test]
fn the_chosen_offset_outlasts_a_programs_end() {
    let mut window = job_for("grbl-laser", "", 200.0);
    window.press("Connect").press("Work offset").press("G56").sees("work offset G56");
    window.press("Dry run").sees("Dry run done").fill("Console line", "status").sees(" in G56");
}

#[test]
fn a_tool_change_names_the_tool_and_takes_jogs_and_a_new_zero() {
    let mut window = job_for("grbl-router", ROUTER, 100.0);
    window.press("Connect").press("Start").sees("Fit tool 2").sees("bore");
    window.press("X+").sees("X     10.000").press("Z+").sees("Z     10.000");
    window.press("Probe…").press("Probe").sees("Z     12.000").sees("Fit tool 2").press("Resume").sees("Fit tool 1");
    window.press("Zero Z").sees("Z      0.000").press("Stop").sees("Stopped");
    assert!(!window.shows("Fit tool"));
}

#[test]
fn a_laser_shows_its_place_and_its_outline_with_a_weak_beam() {
    let mut window = job_for("grbl-laser", "", 4.0);
    window.press("Connect").press("Beam on…");
    assert!(!window.shows(", tool on"));
    window.press("Light it").sees("Idle, tool on").press("Tool off").wait("dark", |it| !it.shows(", tool on"));
    window.press("Trace with beam").press("Trace outline").sees("Jogging, tool on").sees("Outline traced");
    assert!(!window.shows(", tool on"));
}

#[test]
fn parts_are_chosen_by_number_or_by_a_click_and_cut_again() {
    let mut window = Window::of_job();
    window.press("Cut").press("Connect").fill("Only parts", "first").press("Cut these parts").sees("no list of parts");
    window.fill("Only parts", "1").click((210.0, 45.0));
    assert_eq!(window.value("Only parts"), "1, 2");
    window.click((80.0, 45.0)).press("Cut these parts").sees("This cuts part 2 plate.dxf").press("Cut them");
    window.sees("Parts cut").press("Whole job").press("Start").sees("Finished");
}

/// A virtual machine on loopback, in real time, and the name of its port.
fn served() -> (Arc<Mutex<Cable>>, String) {
    const TURN: Duration = Duration::from_millis(2);
    let machine = Machine { process: Process::Plasma, rapid_feed: 6000.0, ..Machine::default() };
    let machine = switch_on("grbl", &Workshop { machine, options: Vec::new(), left_at: Some(Point3::default()) });
    let cable = Cable::new(machine.unwrap(), PortSettings { baud: 115_200, flow_control: false });
    let (cable, listener) = (Arc::new(Mutex::new(cable)), TcpListener::bind("127.0.0.1:0").unwrap());
    let (name, own) = (format!("tcp://{}", listener.local_addr().unwrap()), cable.clone());
    std::thread::spawn(move || {
        let ((mut socket, _), mut buffer) = (listener.accept().unwrap(), [0; 256]);
        socket.set_read_timeout(Some(TURN)).unwrap();
        while let count @ (Ok(1..) | Err(_)) = socket.read(&mut buffer) {
            let cable = &mut own.lock().unwrap();
            cable.write(&buffer[..count.unwrap_or(0)]);
            let until = cable.now() + 2.0 * TURN.as_secs_f64();
            cable.run_until(until);
            if socket.write_all(&cable.read()).is_err() {
                break;
            }
        }
    });
    (cable, name)
}

#[test]
fn on_a_network_a_hold_is_told_in_words_and_a_stop_that_is_not_seen_keeps_the_window_open() {
    let (mut window, (cable, port)) = (Window::of_job(), served());
    window.press("Cut").fill("Port", "table.local:23").press("Connect").sees("tcp://table.local:23");
    window.fill("Port", &port).press("Connect").press("X+").sees("X     10.000");
    cable.lock().unwrap().undergo(Incident::DoorOpened);
    window.sees("The machine is held: the safety door");
    cable.lock().unwrap().undergo(Incident::DoorShut);
    window.press("Resume").sees("Idle").press("Tool on…").press("Switch on").sees(", tool on");
    window.key(Modifiers::COMMAND, Key::Q).sees("The machine is at work");
    cable.lock().unwrap().suffer(Fault::Silence);
    window.poke("Stop and close").sees("That did not work").sees("emergency stop").press("Close").sees("Machine fault");
}

#[test]
fn a_printer_shows_its_temperatures() {
    let environment = TestEnvironment::new(50.0);
    let facets = ["0 0 0|0 9 0|9 0 0", "0 0 0|9 0 0|0 0 2", "0 0 0|0 0 2|0 9 0", "9 0 0|0 9 0|0 0 2"].map(|corners| {
        let vertices: String = corners.split('|').map(|corner| format!("vertex {corner}\n")).collect();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    });
    environment.write("chip.stl", &format!("solid chip\n{}endsolid chip\n", facets.concat()));
    let job = "format = 1\nmachine = \"marlin-filament\"\n[[part]]\nfile = \"chip.stl\"\nunits = \"mm\"\n[[sheet]]\nsize = [220, 220]\nmargin = 85\n";
    environment.write("job.toml", job);
    let mut window = Window::open(&environment, &["job.toml"]);
    window.press("Cut").press("Connect").fill("Console line", "M104 S190").sees("nozzle 190/190 °C");
}
