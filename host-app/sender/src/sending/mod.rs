//! Sends one program, from the checks before it to the journal after it.

mod going_on;

use crate::journal::Writer;
use crate::preflight::Preflight;
use crate::recut::Recut;
use crate::routines::{self, Order};
use crate::run::Run;
use crate::{
    DriverFactory, Ending, Journal, Link, Operator, Port, ProgramFile, Record, RunState, outline, printing, resume,
    settings,
};
use kerfline_model::{Command, Diagnostic, MachineState, Point3, Process, ProgramLine, Result, Status, keys};

/// After the operator's answer, the seconds in which a controller that has restarted meanwhile makes itself heard.
pub(crate) const RESTART_WAIT: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Cut,
    /// With the tool off and clear of the material.
    DryRun,
    /// The controller reads the program without moving.
    Check,
    /// Round the box that holds the cuts.
    Outline,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Start {
    #[default]
    Beginning,
    /// After what the journal says was executed.
    Resume,
    Line(u32),
    Part(String),
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SendOptions {
    pub mode: Mode,
    pub start: Start,
    pub unlock: bool,
    pub home: bool,
    /// Carried out after homing, before the machine's position is judged. A check leaves them out.
    pub before: Vec<Order>,
    /// The same, once the program has run to its end.
    pub after: Vec<Order>,
    /// The operator vouches for the machine's position and origin.
    pub position_known: bool,
    /// The port leads to a virtual machine.
    pub simulated: bool,
    /// The share of its full power at which a laser shows an outline.
    pub beam: Option<f64>,
    /// Cut only these parts, by the numbers in the program's comments, and keep no journal. Empty: all of it.
    pub only_parts: Vec<u32>,
    /// Their cuts are made whole even where those also run along other parts.
    pub shared_cuts: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    pub ending: Ending,
    /// How far the program came. None if none of it was sent.
    pub record: Option<Record>,
    /// `record` is in the journal.
    pub journalled: bool,
    pub seconds: f64,
    /// The share of that time in which bytes were on their way to the machine. On a network: in which a line was on
    /// its way or not yet answered, so that the controller was not left waiting for the sender.
    pub link_busy: f64,
}

impl Summary {
    fn unsent(ending: Ending) -> Self {
        Self { ending, record: None, journalled: false, seconds: 0.0, link_busy: 0.0 }
    }
}

/// A program that has passed every check that needs no machine.
pub struct Sending<'a> {
    program: ProgramFile,
    drivers: DriverFactory<'a>,
    options: SendOptions,
    preflight: Preflight,
    /// None for runs that cut nothing.
    journal: Option<Writer>,
    /// The run that is resumed.
    earlier: Option<Record>,
    /// Only some parts are cut, with the run that cut them before if the journal has it.
    recut: Option<(Recut, Option<Record>)>,
    /// The last line that is not to be sent.
    done: u32,
}

impl<'a> Sending<'a> {
    /// None if the operator stops it.
    pub fn prepare(
        mut program: ProgramFile,
        journal: &Journal,
        mut options: SendOptions,
        drivers: DriverFactory<'a>,
        operator: &mut dyn Operator,
    ) -> Result<Option<Self>> {
        if options.mode == Mode::Outline {
            outline::check_machine(&drivers.setup.machine)?;
        }
        let recut = Recut::make(&mut program, &options, drivers, operator)?;
        let Some(preflight) = Preflight::of(&mut program, drivers, operator)? else { return Ok(None) };
        check_preflight(&preflight, drivers, operator).map_err(|error| error.in_file(&program.name))?;
        let last = if options.start == Start::Resume { journal.read()? } else { journal.read().unwrap_or_default() };
        let is_open = |last: &&Record| last.program_sha256 == program.sha256 && last.state != RunState::Finished;
        let unfinished = last.as_ref().filter(is_open).filter(|last| last.sent > 0 && !last.simulated);
        // A rehearsal must not cost a real job its place.
        let keeps_journal =
            options.mode == Mode::Cut && recut.is_none() && !(options.simulated && unfinished.is_some());
        let writer = keeps_journal.then(|| journal.claim()).transpose()?;
        if let Some(last) = unfinished.filter(|_| keeps_journal && options.start == Start::Beginning) {
            let message = format!("the last run ended after line {}, and this one starts from the top", last.executed);
            operator.tell(&Diagnostic::warning("unfinished-run", message).hint("`--resume` goes on where a run ended"));
        }
        let recut =
            recut.map(|it| (it, last.clone().filter(|last| last.program_sha256 == program.sha256 && !last.simulated)));
        let earlier = (options.start == Start::Resume)
            .then(|| going_on::resumable(last, &program, &options, journal))
            .transpose()?;
        // A virtual machine is switched on at its origin; only a fault that is played on it costs it its position.
        options.position_known |= options.simulated && earlier.as_ref().is_none_or(|earlier| earlier.position_known);
        let done = match &options.start {
            Start::Line(line) if !(1..=preflight.lines).contains(line) => {
                let error = Diagnostic::error("unknown-line", format!("the program has no line {line}"));
                return Err(error.in_file(&program.name).hint(format!("give a line from 1 to {}", preflight.lines)));
            }
            Start::Line(line) => line - 1,
            Start::Part(name) => {
                preflight.start_of(name).map_err(|error| error.in_file(&program.name))?.saturating_sub(1)
            }
            _ => earlier.as_ref().map_or(0, |earlier| earlier.executed),
        };
        let start = earlier.as_ref().and_then(|earlier| earlier.start_mm).map(resume::point);
        let mut sending = Self { program, drivers, options, preflight, journal: writer, earlier, recut, done };
        Ok(start.map_or(Ok(true), |start| sending.preflight_from(start, operator))?.then_some(sending))
    }

    /// Reads a relative program again, now that its start is known. False if the operator stops it.
    fn preflight_from(&mut self, start: Point3, operator: &mut dyn Operator) -> Result<bool> {
        self.program.start = Some(start);
        Ok(Preflight::of(&mut self.program, self.drivers, operator)?
            .map(|preflight| self.preflight = preflight)
            .is_some())
    }

    /// Where the run that is resumed last saw the machine, if it still knew its position.
    pub fn left_at(&self) -> Option<Point3> {
        // A print's height outlasts a halt, and its X and Y are homed again.
        let prints = self.drivers.setup.machine.process == Process::Filament;
        self.earlier.as_ref().filter(|earlier| earlier.position_known || prints)?.position_mm.map(resume::point)
    }

    /// An error means that nothing was cut; what goes wrong later is told to the operator.
    pub fn send(self, port: Box<dyn Port>, operator: &mut dyn Operator) -> Result<Summary> {
        let was_stopped = self.earlier.as_ref().is_some_and(|earlier| earlier.state == RunState::Stopped);
        let mut link =
            Link::new(self.drivers.open_with(keys::LAST_POSITION, self.left_at().filter(|_| was_stopped))?, port);
        let connected = link.connect(operator)?;
        if connected != Ending::Done {
            return Ok(Summary::unsent(connected));
        }
        let summary = self.send_over(&mut link, operator);
        // A macro may have left the tool on.
        let is_off = link.leave(operator).map_err(|error| operator.tell(&error)) == Ok(Ending::Done);
        summary.map(|summary| if is_off { summary } else { Summary { ending: Ending::Failed, ..summary } })
    }

    /// As `send`, over a link that is connected already, to a driver with the same options.
    pub fn send_over(mut self, link: &mut Link, operator: &mut dyn Operator) -> Result<Summary> {
        self.allow_for_unattended_lines(link.status(), operator)?;
        let prints = printing::is_printer(link.status());
        let lost_height = if prints { self.prepare_print(link.status(), operator)? } else { None };
        let recuts = self.recut.is_some() && self.options.mode != Mode::Check;
        let rejoins = (recuts || self.options.start != Start::Beginning) && self.options.mode != Mode::Outline;
        if self.earlier.is_some() && self.done >= self.preflight.last_step {
            return Ok(self.close_finished(link.status(), operator));
        }
        let needs_plan = self.done > 0 || self.program.start.is_some();
        let plan =
            needs_plan.then(|| resume::plan(self.done, &mut self.program, self.drivers, operator)).transpose()?;
        let (plan, planned_to) = plan.unwrap_or_default();
        for (_, command) in
            [(self.options.unlock, Command::Unlock), (self.options.home, Command::Home)].into_iter().filter(|it| it.0)
        {
            match link.perform(command, operator)? {
                Ending::Done => {}
                ending => return Ok(Summary::unsent(ending)),
            }
        }
        match routines::set_up(link, &self.options, self.preflight.needs.work_offset, self.drivers.setup, operator)? {
            Ending::Done => {}
            ending => return Ok(Summary::unsent(ending)),
        }
        self.check_machine(link.status(), rejoins && !prints)?;
        // A beam or a torch would cut on its way to the start. A spindle may have been started by hand for the job.
        let may_run = prints || self.drivers.setup.machine.process == Process::Mill && self.options.mode == Mode::Cut;
        if link.status().tool_on && !may_run {
            match link.perform(Command::SwitchTool(false), operator)? {
                Ending::Done => {}
                ending => return Ok(Summary::unsent(ending)),
            }
        }
        match link.status().position.filter(|_| !needs_plan) {
            Some(start) if !self.preflight.is_relative => {
                self.preflight.check_from(start, &mut self.program, self.drivers)?
            }
            Some(start) if !self.preflight_from(start, operator)? => return Ok(Summary::unsent(Ending::Stopped)),
            _ => {}
        }
        self.check_settings(link.status(), link.meter.serial_baud(), operator)
            .map_err(|error| error.in_file(&self.program.name))?;
        let answer = match (if rejoins { self.ask(&plan, link, operator)? } else { Ending::Done }, lost_height) {
            (Ending::Done, Some(height)) => printing::restore_height(height, link, operator)?,
            (Ending::Done, None) if prints && self.options.mode == Mode::Outline => {
                printing::prepare_outline(link, operator)?
            }
            (answer, _) => answer,
        };
        if answer != Ending::Done {
            return Ok(Summary::unsent(answer));
        }
        let (options, setup) = (self.options.clone(), self.drivers.setup);
        let mut summary = self.carry_out(plan, planned_to, link, operator)?;
        if summary.ending == Ending::Done {
            summary.ending = routines::finish(link, &options, setup, operator);
        }
        Ok(summary)
    }

    /// Holds the program against what the controller has said of itself.
    fn check_settings(&mut self, status: &Status, baud: Option<u32>, operator: &mut dyn Operator) -> Result<()> {
        let (mode, needs, mut warnings) = (self.options.mode, &self.preflight.needs, Vec::new());
        if matches!(mode, Mode::Cut | Mode::Check) {
            warnings = settings::check_tool(needs, self.drivers.setup.machine.process, status)?;
        }
        let burns = mode == Mode::Cut && self.drivers.setup.machine.process == Process::Laser;
        warnings.extend(baud.filter(|_| burns).and_then(|baud| self.preflight.traffic.warning(baud)));
        warnings.extend(settings::check_length(self.preflight.cuts, status));
        warnings.into_iter().for_each(|warning| operator.tell(&warning.in_file(&self.program.name)));
        match mode {
            Mode::Outline => settings::check_outline_offset(needs, status),
            _ => settings::check_soft_limits(needs, &mut self.program, self.drivers, status),
        }
    }

    fn record(&self, done: u32, status: &Status) -> Record {
        Record {
            program_sha256: self.program.sha256.clone(),
            lines: self.preflight.lines,
            state: RunState::Running,
            executed: done,
            delivered: done,
            sent: done,
            position_mm: status.position.map(resume::numbers),
            start_mm: self.program.start.map(resume::numbers),
            origin_mm: resume::origin(status),
            position_known: true,
            simulated: self.options.simulated,
        }
    }

    fn carry_out(
        mut self,
        plan: Vec<ProgramLine>,
        planned_to: u32,
        link: &mut Link,
        operator: &mut dyn Operator,
    ) -> Result<Summary> {
        let (mode, record, journalled) =
            (self.options.mode, self.record(self.done, link.status()), self.journal.is_some());
        let (began, wire_before) = (link.now(), link.meter.seconds);
        if mode == Mode::Outline {
            let machine = &self.drivers.setup.machine;
            let ending = outline::trace(self.preflight.outline(), machine, self.options.beam, link, operator)?;
            return Ok(Summary { seconds: link.now() - began, ..Summary::unsent(ending) });
        }
        if mode == Mode::Check {
            let entered = link.perform(Command::CheckMode(true), operator)?;
            if entered != Ending::Done {
                return Ok(Summary::unsent(entered));
            }
            if link.status().state != MachineState::Checking {
                let error = Diagnostic::error("not-supported", "the controller has not entered a check mode");
                return Err(error.hint("use `--dry-run`"));
            }
        }
        let mut lines = self.program.lines()?;
        lines.skip_to(planned_to)?;
        let mut run = Run::new(plan, lines, &self.preflight, self.journal.as_mut(), record);
        run.show(operator);
        let command = if mode == Mode::DryRun { Command::DryRun } else { Command::Run };
        let ending = link.run(command, &mut run, self.drivers.setup, operator);
        let mut ending = ending.map_err(|error| operator.tell(&error)).unwrap_or(Ending::Failed);
        let seconds = link.now() - began;
        let link_busy = (link.meter.seconds - wire_before) / seconds.max(f64::MIN_POSITIVE);
        if mode == Mode::Check
            && ending == Ending::Done
            && link.perform(Command::CheckMode(false), operator)? == Ending::Failed
        {
            ending = Ending::Failed;
        }
        Ok(Summary { ending, record: Some(run.record), journalled, seconds, link_busy })
    }
}

fn check_preflight(preflight: &Preflight, drivers: DriverFactory, operator: &mut dyn Operator) -> Result<()> {
    if preflight.lines == 0 {
        return Err(Diagnostic::error("program-refused", "the program is empty").hint("write it again"));
    }

    if !preflight.is_followed && drivers.setup.machine.travel.is_some() {
        let warning =
            Diagnostic::warning("not-followed", "the driver does not read programs, so the travel is not checked");
        operator.tell(&warning.hint("check the program with `kerfline verify`"));
    }
    Ok(())
}
