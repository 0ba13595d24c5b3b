//! What Marlin keeps beside its motion: the extruder, the heaters, the fans and a print's other settings.

use crate::Family;
use crate::modes::{INCREMENTAL, Modes};
use crate::text::{Word, code, number, value, words};
use crate::tracker::{Effect, StateTracker};
use std::collections::BTreeMap;

/// `M141`.
const CHAMBER: u32 = 1410;

/// How a nozzle gets out of a print's way, in millimetres and millimetres a minute.
#[derive(Clone, Copy)]
pub struct Retreat {
    pub lift: f64,
    pub retraction: f64,
    pub retraction_feed: f64,
}

impl Retreat {
    /// Draws the filament back, or feeds it again, and waits. This leaves the extruder's mode and the feed changed.
    pub fn retraction_lines(&self, draws_back: bool, modes: &Modes) -> [String; 3] {
        let by = modes.written(if draws_back { -self.retraction } else { self.retraction });
        ["M83".into(), format!("G1 E{by} F{}", modes.written(self.retraction_feed)), "M400".into()]
    }
}

/// In degrees Celsius.
#[derive(Clone, Copy, Default)]
pub struct Heater {
    pub target: f64,
    /// The last target that was not 0.
    pub working: f64,
}

#[derive(Clone, Default)]
pub struct Printer {
    /// The extruder's position, in millimetres.
    pub filament: f64,
    is_incremental: bool,
    /// By the tool's number.
    pub nozzles: BTreeMap<u32, Heater>,
    pub bed: Heater,
    /// The line that started each fan that runs.
    pub fans: BTreeMap<u32, String>,
    /// The latest words of each code that tunes the motion or the flow.
    tuning: BTreeMap<u32, BTreeMap<u8, String>>,
    /// The program has switched bed levelling on.
    pub levels: bool,
    /// The height of the highest bead.
    pub top: Option<f64>,
    /// The program has turned a rotary axis, so the print may rise above the nozzle on any side.
    pub has_turned: bool,
}

impl Printer {
    /// For a new program, which finds the extruder as the last one left it.
    pub fn counting_from(last: &Self) -> Self {
        Self { filament: last.filament, is_incremental: last.is_incremental, ..Self::default() }
    }

    /// `tracker` has followed the line, to this `effect`. Returns the filament that the line feeds.
    pub fn follow(&mut self, line: &str, effect: &Effect, tracker: &StateTracker) -> f64 {
        let words = words(line, Family::Marlin).unwrap_or_default();
        let Some((first, rest)) = words.split_first() else { return 0.0 };
        let given = value(rest, b'E').map(|length| length * tracker.modes.unit());
        let turns = |word: &Word| b"ABC".contains(&word.letter) && value(rest, word.letter) != Some(0.0);
        self.has_turned |= matches!(first.code(b'G'), Some(0 | 10 | 20 | 30)) && rest.iter().any(turns);
        match (first.code(b'G'), given) {
            (Some(0 | 10 | 20 | 30 | 50), Some(given)) => {
                let fed = if self.is_incremental { given } else { given - self.filament };
                self.filament += fed;
                if fed > 0.0 && effect.sideways {
                    self.top = self.top.into_iter().chain(tracker.position[2]).reduce(f64::max);
                }
                return fed;
            }
            (Some(920), Some(given)) => self.filament = given,
            // They undo `M82` and `M83`.
            (Some(tenths @ (900 | 910)), _) => self.is_incremental = tenths == INCREMENTAL,
            (Some(290), _) => self.levels = true,
            _ => first.code(b'M').into_iter().for_each(|tenths| self.set(tenths, rest, line, &tracker.modes)),
        }
        0.0
    }

    fn set(&mut self, tenths: u32, words: &[Word], line: &str, modes: &Modes) {
        let (level, fan) = (value(words, b'S').or(value(words, b'R')), value(words, b'P').unwrap_or(0.0) as u32);
        let tool = value(words, b'T').map(|tool| tool as u32).or(modes.tool).unwrap_or(0);
        let heat = |heater: &mut Heater, target: f64| {
            *heater = Heater { target, working: if target > 0.0 { target } else { heater.working } };
        };
        match (tenths, level) {
            (820 | 830, _) => self.is_incremental = tenths == 830,
            (1040 | 1090, Some(target)) => heat(self.nozzles.entry(tool).or_default(), target),
            (1400 | 1900, Some(target)) => heat(&mut self.bed, target),
            (1060, Some(0.0)) | (1070, _) => _ = self.fans.remove(&fan),
            (1060, _) => _ = self.fans.insert(fan, line.into()),
            (1910, _) => self.set(CHAMBER, words, line, modes),
            (4200, Some(on)) => self.levels = on > 0.0,
            (CHAMBER | 2000 | 2010 | 2030..=2050 | 2070 | 2080 | 2200 | 2210 | 9000, _) => {
                let known = self.tuning.entry(tenths).or_default();
                if tenths == 2040 && value(words, b'S').is_some() {
                    // It stands for both of these.
                    known.retain(|letter, _| !b"PT".contains(letter));
                }
                known.extend(words.iter().map(|word| (word.letter, word.text.into())));
            }
            _ => {}
        }
    }

    /// The lines that set each nozzle to `temperature` of it, by `M104` or `M109`.
    pub fn nozzle_lines(&self, command: &str, temperature: impl Fn(&Heater) -> Option<f64>) -> Vec<String> {
        let is_single = self.nozzles.keys().all(|tool| *tool == 0);
        let line = |(tool, heater): (&u32, &Heater)| {
            let tool = if is_single { String::new() } else { format!(" T{tool}") };
            Some(format!("{command}{tool} S{}", number(temperature(heater)?)))
        };
        self.nozzles.iter().filter_map(line).collect()
    }

    pub fn heats_chamber(&self) -> bool {
        self.tuning.contains_key(&CHAMBER)
    }

    pub fn fans_off(&self) -> Vec<String> {
        self.fans.keys().map(|fan| if *fan == 0 { "M107".into() } else { format!("M107 P{fan}") }).collect()
    }

    /// The lines that tune the machine and start its fans as the program has.
    pub fn setting_lines(&self) -> Vec<String> {
        let line = |(tenths, words): (&u32, &BTreeMap<u8, String>)| {
            words.values().fold(code('M', *tenths), |line, word| line + " " + word)
        };
        self.tuning.iter().map(line).chain(self.fans.values().cloned()).collect()
    }

    /// The lines that undo what a retraction and absolute moves have done to the count, the modes and the feed.
    pub fn restoring_lines(&self, modes: &Modes) -> Vec<String> {
        let mut lines = vec![format!("G92 E{}", modes.written(self.filament))];
        lines.extend(modes.is(INCREMENTAL).then(|| "G91".into()));
        lines.push(if self.is_incremental { "M83" } else { "M82" }.into());
        lines.extend(modes.rate_lines(Family::Marlin));
        lines
    }
}
