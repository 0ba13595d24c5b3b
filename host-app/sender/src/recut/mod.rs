//! Makes a program that cuts only some of another's parts, each in its place.

mod survey;
mod tally;

use crate::program::Picked;
use crate::reader::{DriverFactory, ProgramReader};
use crate::{Operator, ProgramFile, ResumePlan, SendOptions, Start};
use kerfline_geometry::{PolylineExt, Segment};
use kerfline_model::{Action, Diagnostic, Event, Point, Point3, Polyline, Process, ProgramLine, Result};
use std::collections::BTreeSet;
use survey::{Stretch, Survey};
use tally::Tally;

/// What is known of a program that cuts chosen parts again.
pub(crate) struct Recut {
    /// The parts and their lines, in words.
    summary: String,
    /// The lines that lead into each stretch.
    plan: Vec<ProgramLine>,
    /// Where it first goes.
    entry: Option<Point>,
    clamps: Clamps,
}

impl Recut {
    /// Puts the new program in the place of `program`. None if `options` ask for all parts.
    pub fn make(
        program: &mut ProgramFile,
        options: &SendOptions,
        drivers: DriverFactory,
        operator: &mut dyn Operator,
    ) -> Result<Option<Self>> {
        if options.only_parts.is_empty() {
            return Ok(None);
        }
        let name = program.name.clone();
        Self::of(program, options, drivers, operator).map(Some).map_err(|error| error.in_file(name))
    }

    fn of(
        program: &mut ProgramFile,
        options: &SendOptions,
        drivers: DriverFactory,
        operator: &mut dyn Operator,
    ) -> Result<Self> {
        let process = drivers.setup.machine.process;
        if options.start != Start::Beginning {
            return Err(refusal("chosen parts are cut from their start").hint("give no place to go on at"));
        }
        if process == Process::Filament {
            return Err(refusal("a print cannot be made again in part").hint("slice the part as a job of its own"));
        }
        let (chosen, survey) = (options.only_parts.iter().copied().collect(), Survey::of(program, drivers)?);
        let names = survey.names_of(&chosen)?;
        let neighbours = check_shared(&survey, &chosen, program, options.shared_cuts)?;
        let stretches = survey.stretches(&chosen, process);
        let (lines, plan) = assemble(&stretches, &survey, program, drivers, operator)?;
        let clamps = Clamps::of(program, drivers);
        program.replace_with(lines)?;
        let tally = Tally::of(program, drivers, |travel| clamps.check(travel))?;
        tally.check(survey.length_of(&chosen), process)?;

        let cutting = stretches.iter().filter(|stretch| stretch.cuts);
        let ranges = listed(cutting.map(|stretch| format!("{} to {}", stretch.first, stretch.last)));
        let mut summary = format!("{} {}, in lines {ranges}", parts(names.len()), listed(names));
        if !neighbours.is_empty() {
            summary += &format!(", with shared cuts that also run along {}", numbered(&neighbours));
        }
        Ok(Self { summary, plan, entry: tally.entry, clamps })
    }

    /// What the operator is to agree to. Fails if a clamp stands between the machine and the first cut.
    pub fn plan_from(&self, position: Option<Point3>) -> Result<ResumePlan> {
        position.zip(self.entry).map_or(Ok(()), |(from, to)| self.clamps.check(Segment::line(from.xy(), to)))?;
        let line = self.plan.iter().map(|line| line.number).find(|number| *number > 0).unwrap_or(1);
        Ok(ResumePlan { line, part: None, position, plan: self.plan.clone(), only: Some(self.summary.clone()) })
    }
}

fn refusal(cause: impl Into<String>) -> Diagnostic {
    Diagnostic::error("cannot-recut", cause)
}

fn parts(count: usize) -> &'static str {
    if count == 1 { "part" } else { "parts" }
}

/// "a, b and c".
fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// "parts 1, 3 to 9 and 12".
fn numbered(numbers: &BTreeSet<u32>) -> String {
    let numbers = Vec::from_iter(numbers.iter().copied());
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).flat_map(|run| match run {
        [first, _, .., last] => vec![format!("{first} to {last}")],
        few => few.iter().map(u32::to_string).collect(),
    });
    format!("{} {}", parts(numbers.len()), listed(runs))
}

/// Returns the other parts that the chosen parts' cuts run along, if that is `allowed`.
fn check_shared(
    survey: &Survey,
    chosen: &BTreeSet<u32>,
    program: &ProgramFile,
    allowed: bool,
) -> Result<BTreeSet<u32>> {
    let touches = |group: &&BTreeSet<u32>| !group.is_disjoint(chosen);
    // Posts of earlier releases, and other people's, name one part for each cut. A cut file knows the rest.
    let named: BTreeSet<&BTreeSet<u32>> = survey.groups().collect();
    let is_missed = |group: &&BTreeSet<u32>| !group.is_subset(chosen) && !named.contains(group);
    let has_scrap = program.cut_groups.iter().any(BTreeSet::is_empty) && !named.iter().any(|group| group.is_empty());
    if has_scrap || program.cut_groups.iter().filter(touches).any(|group| is_missed(&group)) {
        let error = refusal("the program's comments do not say which parts each cut belongs to");
        return Err(error.hint("run the job again with a post that writes them, or use `--from-line`"));
    }
    let neighbours: BTreeSet<u32> = survey.groups().filter(touches).flatten().copied().collect();
    let neighbours = &neighbours - chosen;
    if neighbours.is_empty() || allowed {
        return Ok(neighbours);
    }
    let cause = format!("the cuts of {} also run along {}", numbered(chosen), numbered(&neighbours));
    let hint = "take those parts off the sheet, and add `--shared-cuts` to make these cuts whole";
    Err(Diagnostic::error("shared-cuts", cause).hint(hint))
}

/// The new program's lines, and those among them that lead into a stretch. The driver's own take the number of the last
/// line that they replace, and are numbered 0 in the second list.
fn assemble(
    stretches: &[Stretch],
    survey: &Survey,
    program: &mut ProgramFile,
    drivers: DriverFactory,
    operator: &mut dyn Operator,
) -> Result<(Picked, Vec<ProgramLine>)> {
    let (mut reader, mut lines, mut plans) =
        (ProgramReader::new(drivers, program, None)?, Picked::default(), Vec::new());
    for &Stretch { first, last, rejoins_after, .. } in stretches {
        while reader.next_batch(first - 1)?.is_some() {}
        if let Some(done) = rejoins_after {
            // Of the lines that the way back replaces, only the comments stay that name the parts.
            copy_until(done, &mut reader, |line| lines.extend(survey.is_mark(line.number).then_some(line)))?;
            let next = reader.lines.take(survey.move_after(done).min(last).saturating_sub(done))?;
            let plan = way_in(&mut reader, next.clone(), operator)?;
            reader.ask(Event::Read(next))?;
            let in_order = |line: &ProgramLine| ProgramLine { number: line.number.max(done), ..line.clone() };
            lines.extend(plan.iter().map(in_order));
            plans.extend(plan);
        }
        copy_until(last, &mut reader, |line| lines.extend([line]))?;
    }
    Ok((lines, plans))
}

/// Reads on to line `last`, and hands `keep` each line.
fn copy_until(last: u32, reader: &mut ProgramReader, mut keep: impl FnMut(ProgramLine)) -> Result<()> {
    loop {
        let lines = reader.take_batch(last)?;
        if lines.is_empty() {
            return Ok(());
        }
        reader.ask(Event::Read(lines.clone()))?;
        lines.into_iter().for_each(&mut keep);
    }
}

fn way_in(reader: &mut ProgramReader, next: Vec<ProgramLine>, operator: &mut dyn Operator) -> Result<Vec<ProgramLine>> {
    let mut plan = None;
    let answer = reader.ask(Event::Rejoin(next)).map_err(|error| error.hint("run the program from its start"))?;
    for action in answer {
        match action {
            Action::Report(diagnostic) => operator.tell(&diagnostic),
            Action::Plan(lines) => plan = Some(lines),
            _ => {}
        }
    }
    plan.ok_or_else(|| refusal("this machine's driver cannot start a program in its middle").hint("run all of it"))
}

/// The keep-out areas that nothing may pass over. A program rises above all others in its first move, and so does each
/// way back into it.
struct Clamps {
    areas: Vec<Polyline>,
    tool_radius: f64,
}

impl Clamps {
    fn of(program: &ProgramFile, drivers: DriverFactory) -> Self {
        let areas = program.stock.iter().flat_map(|stock| stock.keep_out_heights());
        let areas = areas.filter(|(_, height)| height.is_none()).map(|(area, _)| area.clone()).collect();
        Self { areas, tool_radius: drivers.setup.kerf() / 2.0 }
    }

    fn check(&self, travel: Segment) -> Result<()> {
        let blocks = |area: &Polyline| area.segments().any(|edge| edge.closest_approach(&travel).0 <= self.tool_radius);
        if !self.areas.iter().any(blocks) {
            return Ok(());
        }
        let cause = format!("the straight way from {} to {} crosses a keep-out area", travel.start, travel.end);
        let hint = "cut one part at a time, and jog the tool round the area to that part first";
        Err(Diagnostic::error("keep-out-crossed", cause).hint(hint))
    }
}
