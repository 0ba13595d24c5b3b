//! The network ports themselves: how they close, and how busy they are kept.

use crate::server::{Server, Style};
use crate::table::wait_until;
use kerfline_model::{Command, Diagnostic, Machine, Point3, PortSettings, Result, Setup};
use kerfline_pipeline::{Controller, Unwatched};
use kerfline_sender::*;
use kerfline_virtual::{Cable, Workshop, switch_on};
use std::cell::RefCell;
use std::io::{self, ErrorKind, Read};
use std::net::TcpListener;
use std::rc::Rc;
use std::sync::Arc;

const BAUD: PortSettings = PortSettings { baud: 115_200, flow_control: false };

fn open(name: &str) -> Box<dyn Port> {
    let (machine, faults) = (&Machine::default(), Vec::new());
    open_port(name, VirtualOptions { driver: "", driver_options: &[], machine, left_at: None, speed: 1.0, faults })
        .unwrap()
}

fn connected(style: Style) -> (Box<dyn Port>, Server) {
    let mut server = Server::new(style);
    let name = server.name();
    let serving = std::thread::spawn(move || {
        wait_until(|| server.read().is_empty() && server.has_client());
        server
    });
    (open(&name), serving.join().unwrap())
}

#[test]
fn what_a_dead_link_holds_back_is_dropped_and_sending_never_waits_for_it() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut port = open(&format!("tcp://{}", listener.local_addr().unwrap()));
    let (mut deaf, _) = listener.accept().unwrap();
    // Far more than the system holds for a peer that does not read.
    port.send(&vec![b'?'; 32 << 20]).unwrap();
    port.discard_output();
    port.send(b"!").unwrap();
    port.hang_up();
    assert!(port.send(b"!").is_err());
    let mut late = Vec::new();
    assert_eq!(deaf.read_to_end(&mut late).unwrap_err().kind(), ErrorKind::ConnectionReset);
    assert!(!late.contains(&b'!'));
}

#[test]
fn the_last_bytes_on_a_live_link_arrive() {
    for style in [Style::Telnet, Style::Binary] {
        let (mut port, mut server) = connected(style);
        let stop: Vec<u8> = [b'?'; 200_000].into_iter().chain([0x85, 0x9E, 0x18]).collect();
        port.send(&stop).unwrap();
        let reading = std::thread::spawn(move || {
            let mut arrived = Vec::new();
            while server.has_client() {
                arrived.extend(server.read());
            }
            arrived
        });
        drop(port);
        assert!(reading.join().unwrap() == stop, "{style:?}");
    }
}

/// Every byte crosses a real socket to a virtual machine, whose clock stands still meanwhile.
struct InStep {
    port: Box<dyn Port>,
    server: Server,
    cable: Rc<RefCell<Cable>>,
    /// The simulated seconds that the sender spends on other things after it has sent, and what arrives meanwhile.
    delay: f64,
    held: Vec<u8>,
}

/// Nothing here may be lost, so only a test that fails gives up.
fn gather(count: usize, mut read: impl FnMut() -> Vec<u8>) -> Vec<u8> {
    let (mut bytes, began) = (Vec::new(), std::time::Instant::now());
    while bytes.len() < count {
        assert!(began.elapsed().as_secs() < 60, "bytes were lost");
        bytes.extend(read());
    }
    bytes
}

impl Port for InStep {
    fn now(&self) -> f64 {
        self.cable.borrow().now()
    }

    fn configure(&mut self, settings: PortSettings) -> Result<()> {
        self.port.configure(settings)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.send(bytes)?;
        let (until, mut cable) = (self.now() + self.delay, self.cable.borrow_mut());
        cable.write(&gather(bytes.len(), || self.server.read()));
        while cable.now() < until {
            cable.run_until(until.next_up());
            self.held.extend(cable.read());
        }
        Ok(())
    }

    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>> {
        let mut cable = self.cable.borrow_mut();
        if self.held.is_empty() {
            cable.run_until(until.next_up());
        }
        let replies = [std::mem::take(&mut self.held), cable.read()].concat();
        self.server.write(&replies);
        Ok(gather(replies.len(), || self.port.receive(self.port.now() + 1.0).unwrap()))
    }

    fn clear_to_send(&mut self) -> bool {
        true
    }

    fn discard_output(&mut self) {}

    fn medium(&self) -> Medium {
        self.port.medium()
    }
}

struct Nobody;

impl Operator for Nobody {
    fn command(&mut self) -> Option<Command> {
        None
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        assert!(!diagnostic.is_error(), "{diagnostic:?}");
    }
}

/// How busy the sender says that the link was, and how busy the serial line behind the socket was.
fn busy_shares(style: Style, delay: f64) -> [f64; 2] {
    let controller = Controller::of_machine("grbl-laser", &[], &kerfline_standard::catalogue(None).unwrap()).unwrap();
    let (setup, (port, server), folder) = (controller.setup(), connected(style), tempfile::tempdir().unwrap());
    let workshop = Workshop { machine: setup.machine.clone(), options: Vec::new(), left_at: Some(Point3::default()) };
    let cable = Rc::new(RefCell::new(Cable::new(switch_on("grbl", &workshop).unwrap(), BAUD)));
    // Each takes less time than its line does on the cable.
    let line = |index: u32| format!("G1 X{:.3} Y{:.3}\n", f64::from(index) * 0.003, f64::from(index % 7) * 0.01);
    let program: String = ["G1 F6000\n".to_string()].into_iter().chain((0..15_000).map(line)).collect();
    let drivers = DriverFactory { setup, open: &|setup: &Setup| controller.open(setup, Arc::new(Unwatched)) };
    let (program, journal) = (ProgramFile::read("short.nc", program.as_bytes()), Journal::at(&folder.path().join("j")));
    let sending = Sending::prepare(program.unwrap(), &journal, SendOptions::default(), drivers, &mut Nobody).unwrap();
    let port = InStep { port, server, cable: cable.clone(), delay, held: Vec::new() };
    let _no_new_terminals = crate::FORKING.read().unwrap();
    let summary = sending.unwrap().send(Box::new(port), &mut Nobody).unwrap();
    assert_eq!(summary.ending, Ending::Done);
    [summary.link_busy, cable.borrow().busy_seconds() / summary.seconds]
}

#[test]
fn short_moves_keep_a_network_link_busy_and_a_slow_sender_shows_in_the_figure() {
    for style in [Style::Telnet, Style::Binary] {
        let shares = busy_shares(style, 0.0);
        println!("{style:?}: {shares:.4?}");
        assert!(shares.iter().all(|share| (0.95..=1.0).contains(share)), "{style:?}: {shares:?}");
    }
    let shares = busy_shares(Style::Binary, 0.03);
    assert!(shares.iter().all(|share| *share < 0.5), "{shares:?}");
}
