//! Writes moves that carry their power. A photograph has millions, so each goes straight into the text.

use super::Blocks;
use crate::number::{Format, Ticks};
use crate::powers::Run;
use kerfline_dialect::Effect;
use kerfline_sdk::extras::ScanLines;

/// Small controllers add distances up in 32 bits. After this many they get a position, before the sum strays by 0.01 mm.
const MOST_DISTANCES: u32 = 128;
/// Room for one run's line, so that the text seldom has to move as it grows.
const USUAL_LINE: usize = 12;

impl Blocks<'_> {
    pub fn power_format(&self) -> Format {
        Format::plain(self.dialect.numbers.power_decimals, 1.0)
    }

    /// `power` is a share of full power.
    pub fn power_ticks(&self, power: f64) -> Ticks {
        self.power_format().ticks(power * self.dialect.controller.full_power)
    }

    /// The power from the next feed move on. None forgets one that no move has taken.
    pub fn set_power(&mut self, power: Option<Ticks>) {
        let word = &self.dialect.scanning.power_word;
        self.next_power = power;
        // A code's own words could clash with those of a curve.
        if let Some(power) = self.next_power.take_if(|_| word.len() > 1) {
            self.word(word, self.power_format(), power);
            self.end_line("");
        }
    }
}

/// The lines of one scanned cut, which starts with the beam switched on at no power.
pub struct Scan<'b, 'a> {
    blocks: &'b mut Blocks<'a>,
    /// For each level.
    power_words: Vec<String>,
    length: Format,
    feed: Format,
    spaced: bool,
    repeats_motion: bool,
    may_count_distances: bool,
    level: u8,
    /// How many lines in a row have given distances.
    distances: u32,
    /// X and Y have moved by a distance since they were last given as a position.
    adrift: [bool; 2],
    line_start: usize,
}

impl<'b, 'a> Scan<'b, 'a> {
    pub fn new(blocks: &'b mut Blocks<'a>, lines: &ScanLines, powers: &[Ticks; 256]) -> Self {
        let dialect = blocks.dialect;
        let (compact, controller) = (dialect.scanning.compact, &dialect.controller);
        let word = |&ticks: &Ticks| {
            let mut word = dialect.scanning.power_word.clone();
            blocks.power_format().spell(ticks, &mut word);
            word
        };
        let power_words = powers.iter().map(word).collect();
        let styled = |format: Format| if compact { format.shortest(controller.needs_point) } else { format };
        let changes = |levels: &[u8]| levels.windows(2).filter(|pair| pair[0] != pair[1]).count();
        blocks.text.reserve(USUAL_LINE * lines.lines.iter().map(|line| changes(&line.levels)).sum::<usize>());
        blocks.end_inverse_time();
        Self {
            power_words,
            length: styled(blocks.length),
            feed: styled(blocks.feed),
            spaced: dialect.lines.spaces && !compact,
            repeats_motion: !controller.modal_motion || dialect.moves.repeat_motion && !compact,
            may_count_distances: dialect.scanning.incremental
                && dialect.always_means(b'G', 900, Effect::Absolute)
                && dialect.always_means(b'G', 910, Effect::Incremental),
            level: 0,
            distances: 0,
            adrift: [false; 2],
            line_start: 0,
            blocks,
        }
    }

    /// Gives the bytes that it took.
    pub fn write(&mut self, run: Run) -> usize {
        let (dialect, to) = (self.blocks.dialect, [run.to.x, run.to.y].map(|value| self.length.ticks(value)));
        let from = [self.blocks.modal.position[0], self.blocks.modal.position[1]];
        if from == to.map(Some) {
            return 0;
        }
        let before = self.blocks.text.len();
        self.start_line();
        let as_distance =
            self.may_count_distances && run.pixel.is_some() && self.distances < MOST_DISTANCES && !from.contains(&None);
        if as_distance != (self.distances > 0) {
            self.push(if as_distance { "G91" } else { "G90" });
            if dialect.controller.one_command {
                self.blocks.line_ending();
                self.start_line();
            }
        }
        self.distances = if as_distance { self.distances + 1 } else { 0 };
        let code = if run.feed.is_some() { &dialect.moves.line } else { &dialect.moves.rapid };
        let is_same = self.blocks.modal.motion.replace(code).is_some_and(|last| std::ptr::eq(last, code.as_str()));
        if !is_same || self.repeats_motion {
            self.push(code);
        }
        for (axis, letter) in ["X", "Y"].into_iter().enumerate() {
            if from[axis] != Some(to[axis]) || self.adrift[axis] && !as_distance {
                let base = from[axis].filter(|_| as_distance).unwrap_or(0);
                self.push(letter);
                self.length.spell(to[axis] - base, &mut self.blocks.text);
                (self.blocks.modal.position[axis], self.adrift[axis]) = (Some(to[axis]), as_distance);
            }
        }
        if let Some(feed) = run.feed.or(dialect.controller.rapids_use_feed.then_some(self.blocks.rapid_feed)) {
            let ticks = self.feed.ticks(feed).max(1);
            if self.blocks.modal.feed.replace(ticks) != Some(ticks) {
                self.push("F");
                self.feed.spell(ticks, &mut self.blocks.text);
            }
        }
        if std::mem::replace(&mut self.level, run.level) != run.level {
            self.push("");
            self.blocks.text.push_str(&self.power_words[usize::from(run.level)]);
        }
        self.blocks.line_ending();
        self.blocks.text.len() - before
    }

    pub fn finish(self) {
        if self.distances > 0 {
            self.blocks.verbatim("G90", "");
            self.blocks.forget_place();
        }
    }

    fn start_line(&mut self) {
        self.line_start = self.blocks.text.len();
        if self.blocks.dialect.lines.numbered {
            self.blocks.line_number(false);
        }
    }

    /// Starts a word.
    #[inline]
    fn push(&mut self, word: &str) {
        if self.spaced && self.blocks.text.len() > self.line_start {
            self.blocks.text.push(' ');
        }
        self.blocks.text.push_str(word);
    }
}
