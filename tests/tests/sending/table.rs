//! A virtual machine at the far end of a real pseudo-terminal or socket.

use crate::server::Server;
use kerfline_model::{Machine, Point3, PortSettings, Process};
use kerfline_virtual::{Cable, Deed, Fault, Workshop, switch_on};
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Simulated seconds to a real one.
const SPEED: f64 = 3.0;
const TURN: Duration = Duration::from_millis(2);

/// Its tool burns whenever it is switched on, and it stays on while senders come and go.
pub struct Table {
    state: Arc<Mutex<State>>,
    /// The name that a sender opens.
    pub port: String,
}

struct State {
    cable: Cable,
    deeds: Vec<Deed>,
    /// The machine's end, and the sender's, which is kept open so that its closing is no hang-up.
    ends: Option<(TTYPort, TTYPort)>,
    /// It takes the place of `ends`.
    server: Option<Server>,
}

/// The two ends of a new pseudo-terminal, which no child process inherits.
pub fn pseudo_terminal() -> (TTYPort, TTYPort) {
    let _no_forks = crate::FORKING.write().unwrap();
    let (far, near) = TTYPort::pair().unwrap();
    // Clones are closed on exec; the pair itself is not.
    (far.try_clone_native().unwrap(), near.try_clone_native().unwrap())
}

/// Fails after a minute.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed().as_secs() < 60, "it never happened");
        std::thread::sleep(TURN);
    }
}

impl Table {
    pub fn new(driver: &str) -> Self {
        Self::with(driver, None)
    }

    pub fn served_by(server: Server) -> Self {
        Self::with("grbl", Some(server))
    }

    pub fn server<T>(&self, look: impl FnOnce(&Server) -> T) -> T {
        look(self.state.lock().unwrap().server.as_ref().unwrap())
    }

    fn with(driver: &str, server: Option<Server>) -> Self {
        let port = server.as_ref().map(Server::name);
        let machine =
            Machine { process: Process::Plasma, rapid_feed: 6000.0, acceleration: 800.0, ..Machine::default() };
        let machine = switch_on(driver, &Workshop { machine, options: Vec::new(), left_at: Some(Point3::default()) });
        let cable = Cable::new(machine.unwrap(), PortSettings { baud: 115_200, flow_control: false });
        let state = Arc::new(Mutex::new(State { cable, deeds: Vec::new(), ends: None, server }));
        let served = Arc::downgrade(&state);
        std::thread::spawn(move || {
            while served.upgrade().map(|state| state.lock().unwrap().turn()).is_some() {
                std::thread::sleep(TURN);
            }
        });
        let mut table = Self { state, port: port.unwrap_or_default() };
        table.plug_in();
        table
    }

    /// As with USB, the port may have a new name.
    pub fn plug_in(&mut self) {
        if let State { server: Some(_), cable, .. } = &mut *self.state.lock().unwrap() {
            return cable.plug_in();
        }
        let (mut far, near) = pseudo_terminal();
        far.set_timeout(Duration::ZERO).unwrap();
        self.port = near.name().unwrap();
        let state = &mut self.state.lock().unwrap();
        state.cable.plug_in();
        state.ends = Some((far, near));
    }

    pub fn suffer(&self, fault: Fault) {
        let state = &mut self.state.lock().unwrap();
        state.cable.suffer(fault);
        state.ends.take_if(|_| fault == Fault::Unplug);
        state.server.iter_mut().filter(|_| fault == Fault::Unplug).for_each(Server::close);
    }

    pub fn press_start(&self) {
        self.state.lock().unwrap().cable.write(b"~");
    }

    /// Where each move ended that was made with the tool on.
    pub fn cuts(&self) -> Vec<Point3> {
        let (deeds, mut on) = (self.state.lock().unwrap().deeds.clone(), false);
        assert!(!deeds.contains(&Deed::LostByte), "the controller's buffer overflowed");
        let cut = |deed| {
            on = if let Deed::Switched(switched) = deed { switched } else { on };
            if let (Deed::Moved(to), true) = (deed, on) { Some(to) } else { None }
        };
        deeds.into_iter().filter_map(cut).collect()
    }

    pub fn tool_is_on(&self) -> bool {
        self.state.lock().unwrap().deeds.iter().rfind(|deed| matches!(deed, Deed::Switched(_)))
            == Some(&Deed::Switched(true))
    }
}

impl State {
    /// The machine's clock counts turns, so that a loaded computer slows it as much as it slows the sender.
    fn turn(&mut self) {
        let (mut buffer, until) = ([0; 1024], self.cable.now() + SPEED * TURN.as_secs_f64());
        if let Some(Ok(count)) = self.ends.as_mut().map(|(far, _)| far.read(&mut buffer)) {
            self.cable.write(&buffer[..count]);
        }
        self.server.iter_mut().for_each(|server| self.cable.write(&server.read()));
        while self.cable.now() < until {
            self.cable.run_until(until);
            let replies = self.cable.read();
            // With no sender to read them, replies are lost.
            let _ = self.ends.as_mut().map(|(far, _)| far.write_all(&replies));
            self.server.iter_mut().for_each(|server| server.write(&replies));
        }
        self.deeds.extend(self.cable.take_deeds());
    }
}
