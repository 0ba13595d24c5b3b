//! The serial line to a virtual machine: bytes take time, CTS holds them back, and things go wrong.

use crate::{Deed, Fault, Incident, Outputs, Truth, VirtualMachine};
use kerfline_model::PortSettings;
use std::collections::VecDeque;

/// A start bit, eight data bits and a stop bit.
const BITS_IN_A_BYTE: f64 = 10.0;
/// USB adapters hand bytes over in packets, this many seconds after the first.
const PACKET_SECONDS: f64 = 0.001;
const NOISE: &[u8] = b"\xff\x00\xfe<|\x1b[\x9c~\r\n";

/// A virtual machine, as seen from the computer's end of its cable.
pub struct Cable {
    machine: Box<dyn VirtualMachine>,
    settings: PortSettings,
    now: f64,
    outputs: Outputs,
    outgoing: VecDeque<u8>,
    /// The byte on the wire, and when it arrives. It does so even if CTS drops meanwhile.
    in_flight: Option<(f64, u8)>,
    incoming: VecDeque<(f64, u8)>,
    faults: Vec<Fault>,
    busy_seconds: f64,
}

impl Cable {
    pub fn new(machine: Box<dyn VirtualMachine>, settings: PortSettings) -> Self {
        let mut cable = Self {
            machine,
            settings,
            now: 0.0,
            outputs: Outputs::default(),
            outgoing: VecDeque::new(),
            in_flight: None,
            incoming: VecDeque::new(),
            faults: Vec::new(),
            busy_seconds: 0.0,
        };
        cable.move_clock(0.0);
        cable
    }

    pub fn configure(&mut self, settings: PortSettings) {
        self.settings = settings;
    }

    /// Simulated seconds.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The seconds that bytes have spent on their way to the machine.
    pub fn busy_seconds(&self) -> f64 {
        self.busy_seconds
    }

    pub fn clear_to_send(&self) -> bool {
        self.machine.clear_to_send()
    }

    pub fn is_plugged_in(&self) -> bool {
        !self.has(Fault::Unplug)
    }

    /// Joins the cable again. What was on its way is lost.
    pub fn plug_in(&mut self) {
        self.faults.retain(|fault| !matches!(fault, Fault::Unplug | Fault::Silence));
        self.incoming.clear();
    }

    pub fn write(&mut self, bytes: &[u8]) {
        if !self.is_cut_off() {
            self.outgoing.extend(bytes);
        }
    }

    /// Drops what has been written and has not left yet.
    pub fn discard_output(&mut self) {
        self.outgoing.clear();
    }

    /// The bytes that have arrived by now.
    pub fn read(&mut self) -> Vec<u8> {
        let arrived = self.incoming.iter().take_while(|(time, _)| *time <= self.now).count();
        self.incoming.drain(..arrived).map(|(_, byte)| byte).collect()
    }

    /// What the machine has done since the last call.
    pub fn take_deeds(&mut self) -> Vec<Deed> {
        std::mem::take(&mut self.outputs.deeds)
    }

    pub fn suffer(&mut self, fault: Fault) {
        match fault {
            Fault::Reset | Fault::Alarm => {
                self.machine.suffer(fault, &mut self.outputs);
                self.carry_replies();
            }
            Fault::Unplug | Fault::Silence => {
                self.outgoing.clear();
                self.incoming.clear();
                self.faults.push(fault);
            }
            _ => self.faults.push(fault),
        }
    }

    pub fn undergo(&mut self, incident: Incident) {
        self.machine.undergo(incident, &mut self.outputs);
        self.carry_replies();
    }

    pub fn truth(&self) -> Option<Truth> {
        self.machine.truth()
    }

    /// Runs until `deadline`, or until there is something to read or CTS changes.
    pub fn run_until(&mut self, deadline: f64) {
        let clear = self.clear_to_send();
        loop {
            self.transmit_next();
            let end = self.delivery().map_or(deadline, |time| time.min(deadline));
            let changes = [self.in_flight.map(|(time, _)| time), self.machine.next_change()];
            let next = changes.into_iter().flatten().fold(end, f64::min);
            self.move_clock(next);
            if next >= end || (self.settings.flow_control && self.clear_to_send() != clear) {
                return;
            }
        }
    }

    /// When the computer next gets bytes.
    fn delivery(&self) -> Option<f64> {
        let wait = if self.has(Fault::SplitReplies) { 0.0 } else { PACKET_SECONDS };
        self.incoming.front().map(|(time, _)| time + wait)
    }

    fn transmit_next(&mut self) {
        if self.in_flight.is_some() || (self.settings.flow_control && !self.clear_to_send()) {
            return;
        }
        let Some(mut byte) = self.outgoing.pop_front() else { return };
        if byte.is_ascii_digit() && self.take_fault(Fault::Corruption) {
            byte ^= 0x40;
        }
        self.in_flight = Some((self.now + self.byte_seconds(), byte));
        self.busy_seconds += self.byte_seconds();
    }

    fn move_clock(&mut self, to: f64) {
        self.now = self.now.max(to);
        self.machine.advance(self.now, &mut self.outputs);
        if let Some((_, byte)) = self.in_flight.take_if(|(time, _)| *time <= self.now) {
            self.machine.receive(byte, &mut self.outputs);
        }
        self.carry_replies();
    }

    fn carry_replies(&mut self) {
        if self.outputs.replies.is_empty() {
            return;
        }
        let replies = std::mem::take(&mut self.outputs.replies);
        for reply in replies.split_inclusive(|byte| *byte == b'\n') {
            if self.is_cut_off() || (reply.starts_with(b"ok") && self.take_fault(Fault::LostOk)) {
                continue;
            }
            let noise = if self.take_fault(Fault::Garbage) { NOISE } else { &[] };
            for &byte in noise.iter().chain(reply) {
                let free = self.incoming.back().map_or(self.now, |(time, _)| time.max(self.now));
                self.incoming.push_back((free + self.byte_seconds(), byte));
            }
        }
    }

    fn byte_seconds(&self) -> f64 {
        BITS_IN_A_BYTE / f64::from(self.settings.baud.max(1))
    }

    fn is_cut_off(&self) -> bool {
        self.has(Fault::Unplug) || self.has(Fault::Silence)
    }

    fn has(&self, fault: Fault) -> bool {
        self.faults.contains(&fault)
    }

    /// Whether a fault that happens once is due.
    fn take_fault(&mut self, fault: Fault) -> bool {
        self.faults.iter().position(|due| *due == fault).map(|index| self.faults.remove(index)).is_some()
    }
}
