//! Asks the host for a program's lines, and makes them ready to send.

use crate::dry::DryRun;
use crate::text::{strip, tool_comment};
use crate::tracker::StateTracker;
use kerfline_sdk::{Action, ProgramLine, Result};
use std::collections::{BTreeMap, VecDeque};

/// More are asked for when fewer than this many are left.
const BATCH: usize = 128;

pub struct Feeder {
    lines: VecDeque<ProgramLine>,
    dry: Option<DryRun>,
    /// What comments have said of each tool.
    tools: BTreeMap<u32, String>,
    asked: bool,
    ended: bool,
}

impl Feeder {
    /// `tracker` knows where the machine stands.
    pub fn new(tracker: &StateTracker, dry: bool) -> Self {
        let dry = dry.then(|| DryRun::new(tracker.clone()));
        Self { lines: VecDeque::new(), dry, tools: BTreeMap::new(), asked: false, ended: false }
    }

    pub fn ask(&mut self, actions: &mut Vec<Action>) {
        if !self.asked && !self.ended && self.lines.len() < BATCH {
            self.asked = true;
            actions.push(Action::WantLines(BATCH as u32));
        }
    }

    pub fn take(&mut self, lines: Vec<ProgramLine>, tracker: &StateTracker) -> Result<()> {
        self.asked = false;
        for ProgramLine { number, text } in lines {
            self.tools.extend(tool_comment(&text).map(|(tool, words)| (tool, words.into())));
            let mut text = strip(&text, tracker.family).map_err(|error| error.on_line(number))?;
            if let Some(dry) = self.dry.as_mut().filter(|_| !text.is_empty()) {
                text = dry.rewrite(&text).map_err(|error| error.on_line(number))?;
            }
            if !text.is_empty() {
                self.lines.push_back(ProgramLine { number, text });
            }
        }
        Ok(())
    }

    /// No more lines will come. `closing` switches the tool off and waits for the motion to end.
    pub fn end(&mut self, closing: &[&str]) {
        self.ended = true;
        self.lines.extend(closing.iter().map(|text| ProgramLine { number: 0, text: text.to_string() }));
    }

    pub fn next(&mut self) -> Option<ProgramLine> {
        self.lines.pop_front()
    }

    /// `line` comes next.
    pub fn put_back(&mut self, line: ProgramLine) {
        self.lines.push_front(line);
    }

    /// Such as "tool 2 (fine diameter 1.5)".
    pub fn tool_name(&self, tool: u32) -> String {
        self.tools.get(&tool).map_or(format!("tool {tool}"), |words| format!("tool {tool} ({words})"))
    }

    /// Those that have been taken and not yet given out.
    pub fn lines(&self) -> impl Iterator<Item = &ProgramLine> {
        self.lines.iter()
    }

    pub fn lines_mut(&mut self) -> impl Iterator<Item = &mut ProgramLine> {
        self.lines.iter_mut()
    }

    pub fn peek(&self) -> Option<&ProgramLine> {
        self.lines.front()
    }

    pub fn is_exhausted(&self) -> bool {
        self.ended && self.lines.is_empty()
    }
}
