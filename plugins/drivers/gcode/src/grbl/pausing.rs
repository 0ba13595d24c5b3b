//! Holds and resumes, and sees that no beam or torch burns in a hold.
//!
//! The byte that puts the tool out in a hold also lights it again, and a resume undoes it. So it is sent only when
//! reports show the tool on, and until they show it off.

use super::outbox::{Line, Role};
use super::replies::State;
use super::{Grbl, HOLD, RESUME};
use kerfline_sdk::{Action, Diagnostic, Process};

const SUSPEND_TOOL: u8 = 0x9E;
/// After this many polls, reports show what a realtime byte has done.
const SETTLED: u32 = 2;
const MOST_SWITCHES: u32 = 5;

#[derive(Clone, Copy, PartialEq)]
enum Wish {
    Hold,
    /// The controller would ignore it until the hold is complete.
    Resume,
}

pub struct Pausing {
    /// What the operator has asked for, and the controller has not been seen to do.
    wish: Option<Wish>,
    polls_since_wish: u32,
    /// Since the tool was last put out or lit again.
    polls_since_switch: u32,
    /// Tries at putting it out in this hold.
    switches: u32,
    /// A resume has been sent, and the hold has not been seen to end. It swallows a hold that comes meanwhile.
    is_resuming: bool,
}

impl Default for Pausing {
    fn default() -> Self {
        Self { wish: None, polls_since_wish: 0, polls_since_switch: SETTLED, switches: 0, is_resuming: false }
    }
}

impl Pausing {
    /// A hold that is reported now may be one that is just ending.
    pub fn is_resuming(&self) -> bool {
        self.is_resuming
    }

    pub fn poll(&mut self) {
        self.polls_since_wish = self.polls_since_wish.saturating_add(1);
        self.polls_since_switch = self.polls_since_switch.saturating_add(1);
    }
}

impl Grbl {
    pub(super) fn hold(&mut self) {
        (self.pausing.wish, self.pausing.polls_since_wish) = (Some(Wish::Hold), 0);
        self.bytes.push(HOLD);
    }

    pub(super) fn resume(&mut self) {
        let (state, Pausing { wish, switches, polls_since_switch, .. }) = (self.state(), &self.pausing);
        if state.is_held() && wish.is_none() && (*switches == 0 || *polls_since_switch >= SETTLED) {
            self.release();
        } else if state.is_held() || state == State::Braking || wish.is_some() {
            (self.pausing.wish, self.pausing.polls_since_wish) = (Some(Wish::Resume), 0);
        }
    }

    fn release(&mut self) {
        self.pausing = Pausing { polls_since_switch: 0, is_resuming: true, ..Pausing::default() };
        self.controller.doubt_output();
        self.bytes.push(RESUME);
    }

    /// Whether a hold still has the tool to put out, or a resume has yet to be sent.
    pub(super) fn is_pause_unsettled(&self) -> bool {
        self.pausing.wish == Some(Wish::Resume)
            || self.state() == State::Held && self.burns() && self.controller.is_lit()
    }

    /// A spindle keeps turning in a hold, and a knife stays down.
    fn burns(&self) -> bool {
        !matches!(self.setup.machine.process, Process::Mill | Process::Knife)
    }

    pub(super) fn follow_hold(&mut self, state: State, was: State) {
        if state != was && (self.pausing.wish.is_none() || state == State::DoorOpen) {
            self.tell_of_hold(state);
        }
        let is_running = self.job.is_some() && self.awaited_tool().is_none();
        let pausing = &mut self.pausing;
        match (state, pausing.wish) {
            (State::Braking | State::Parking, _) => (pausing.switches, pausing.is_resuming) = (0, false),
            // The machine must not start by itself when the door closes.
            (State::DoorOpen, _) => *pausing = Pausing::default(),
            (_, Some(Wish::Resume)) if state.is_held() => {
                if pausing.switches == 0 || pausing.polls_since_switch >= SETTLED {
                    self.release();
                }
            }
            _ if state.is_held() => {
                pausing.wish.take_if(|_| !pausing.is_resuming);
                if state == State::Held && self.burns() {
                    self.put_tool_out();
                }
            }
            (_, wish) => {
                let goes_on = state == State::Run || state == State::Idle && is_running;
                let is_open = wish == Some(Wish::Hold) && goes_on || pausing.polls_since_wish < SETTLED;
                (pausing.wish, pausing.switches, pausing.is_resuming) = (wish.filter(|_| is_open), 0, false);
                self.bytes.extend((wish == Some(Wish::Hold) && goes_on).then_some(HOLD));
            }
        }
    }

    fn put_tool_out(&mut self) {
        let Pausing { switches, polls_since_switch, is_resuming, wish, .. } = self.pausing;
        // In laser mode the controller puts it out itself, unless that has been switched off.
        let is_laser = self.controller.settings.laser_mode().unwrap_or(self.setup.machine.process == Process::Laser);
        let is_lit = match switches == 0 && !is_laser && !is_resuming {
            true => self.controller.is_lit(),
            false => self.controller.is_seen_lit() && self.is_still(),
        };
        if !is_lit || polls_since_switch < SETTLED {
            return;
        }
        if switches < MOST_SWITCHES {
            // The firmware may be waiting for the tool that it has just lit again.
            let counts = !is_resuming || wish.is_some();
            (self.pausing.switches, self.pausing.polls_since_switch) = ((switches + u32::from(counts)).max(1), 0);
            self.controller.doubt_output();
            self.bytes.push(SUSPEND_TOOL);
        } else {
            let error = Diagnostic::error("still-lit", "the tool stays on in the pause, so the machine is stopped");
            self.fail(error.hint("go on with `--resume`"));
        }
    }

    fn tell_of_hold(&mut self, state: State) {
        let note = match (state, self.outbox.unanswered.front()) {
            (State::DoorOpen, _) => {
                let relights = self.burns() && self.setup.machine.process != Process::Laser;
                Diagnostic::note("door-open", "the machine's safety door is open").hint(match relights {
                    true => {
                        "close it, stop, and go on with `--resume`: a resume would light the tool and leave it standing"
                    }
                    false => "close it, and then resume",
                })
            }
            (State::Held, Some(&Line { role: Role::Program(number), ref effect, .. })) if effect.pauses => {
                Diagnostic::note("program-paused", "the program waits for the operator").on_line(number)
            }
            _ => return,
        };
        self.actions.push(Action::Report(note));
    }
}
