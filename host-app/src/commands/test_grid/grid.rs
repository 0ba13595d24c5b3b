//! A test grid as a drawing and a job.

use super::files::DRAWING;
use super::ranges::FeedUnit;
use kerfline_model::Diagnostic;
use kerfline_pipeline::editor::Burn;
use std::fmt::Write;

/// In millimetres: the height of captions, the distance between their lines, and that between squares.
const CAPTION: f64 = 2.5;
const LINE: f64 = 4.5;
const GAP: f64 = 3.0;
/// No caption's letters are wider on average than this many heights.
const LETTER_WIDTH: f64 = 1.15;
/// Captions get at most this share of the dose of the strongest square that is to be cut.
const CAPTION_SHARE: f64 = 0.3;
/// A mark with this share of the dose that cuts may go through too.
const DEEP_MARK_SHARE: f64 = 0.7;
/// The least that a job may give, as a share of full power and in millimetres a minute.
const LEAST_POWER: f64 = 0.001;
const LEAST_FEED: f64 = 0.1;
/// Starts the comments in which the job says what it tests.
const TESTS: &str = "#: ";

#[derive(Default)]
pub struct Material {
    pub name: Option<String>,
    pub thickness: Option<f64>,
}

impl Material {
    /// As the lines of a `[material]` table.
    pub fn keys(&self) -> String {
        let name = self.name.as_deref().map(|name| format!("name = {}\n", quoted(name)));
        name.into_iter().chain(self.thickness.map(|thickness| format!("thickness = {thickness:?}\n"))).collect()
    }

    /// The one that a grid's job was made for.
    pub fn of_job(text: &str) -> Self {
        let lines: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix(TESTS)).collect();
        let keys: toml::Table = lines.join("\n").parse().unwrap_or_default();
        let number = |it: &toml::Value| it.as_float().or(it.as_integer().map(|whole| whole as f64));
        Self {
            name: keys.get("name").and_then(|name| name.as_str()).map(String::from),
            thickness: keys.get("thickness").and_then(number).filter(|it| it.is_finite() && *it > 0.0),
        }
    }
}

/// On one line, whatever it holds.
fn quoted(text: &str) -> String {
    toml::Value::from(text.replace(char::is_control, " ")).to_string()
}

pub struct Grid {
    pub operation: &'static str,
    pub machine: String,
    pub material: Material,
    /// In per cent, from left to right.
    pub powers: Vec<f64>,
    /// In `feed_unit`, from top to bottom.
    pub feeds: Vec<f64>,
    pub feed_unit: FeedUnit,
    pub size: f64,
    /// All but its power and feed hold for every square.
    pub common: Burn,
    pub kerf: f64,
    /// What is taken to cut through the material.
    pub cutting: Burn,
    pub captions: Burn,
}

fn letter(column: usize) -> char {
    char::from(b'A' + column as u8)
}

fn width(caption: &str) -> f64 {
    caption.chars().count() as f64 * LETTER_WIDTH * CAPTION
}

fn dose(burn: &Burn) -> f64 {
    burn.power / burn.feed * f64::from(burn.passes)
}

impl Grid {
    /// The ranges may say more of the material than the chart does: that little will cut it, or that much will not.
    pub fn allow_for_strongest(&mut self) -> Option<Diagnostic> {
        let (power, feed) = (self.powers.last()? / 100.0, self.feeds.first()? * self.feed_unit.size);
        let strongest = dose(&Burn { power, feed, ..self.common });
        let excess = dose(&self.captions) / (CAPTION_SHARE * strongest);
        if self.operation == "cut" && excess > 1.0 {
            let weaker = (self.captions.power / excess).max(LEAST_POWER);
            self.captions.feed =
                (self.captions.feed * excess * weaker / self.captions.power).round().max(self.captions.feed);
            self.captions.power = weaker;
        }
        let share = strongest / dose(&self.cutting);
        if self.operation != "mark" || share < DEEP_MARK_SHARE {
            return None;
        }
        self.cutting = Burn { power: 1.0, feed: (0.5 / strongest).floor().max(LEAST_FEED), passes: 1, ..self.cutting };
        let (square, percent) = (letter(self.powers.len() - 1), 100.0 * share);
        let cause =
            format!("square {square}1 gets {percent:.0} % of the usual dose for cutting, and may go right through");
        Some(Diagnostic::warning("cut-through", cause).hint("watch it burn, or lower `--power`"))
    }

    /// Each square's name, column and row.
    fn squares(&self) -> impl Iterator<Item = (String, usize, usize)> {
        let row =
            |row| (0..self.powers.len()).map(move |column| (format!("{}{}", letter(column), row + 1), column, row));
        (0..self.feeds.len()).flat_map(row)
    }

    fn title(&self) -> [String; 3] {
        let Material { name, thickness } = &self.material;
        let thickness = thickness.map(|it| format!("{} mm", (it * 1e3).round() / 1e3));
        let what = [Some(self.operation.to_uppercase()), name.clone(), thickness].into_iter().flatten();
        let passes = format!("{} pass{}", self.common.passes, if self.common.passes == 1 { "" } else { "es" });
        let interval = self.common.interval.map(|it| format!(", lines {it} mm")).unwrap_or_default();
        let air = if self.common.air { "air" } else { "no air" };
        [
            what.collect::<Vec<_>>().join(" "),
            format!("{passes}, {air}{interval}"),
            format!("power %, feed {}", self.feed_unit.name),
        ]
    }

    /// For the terminal.
    pub fn table(&self) -> String {
        let columns: Vec<String> =
            (0..).zip(&self.powers).map(|(at, power)| format!("{} {power} %", letter(at))).collect();
        let rows: Vec<String> = (1..).zip(&self.feeds).map(|(row, feed)| format!("{row}: {feed}")).collect();
        format!("columns: {}\nrows, in {}: {}", columns.join(", "), self.feed_unit.name, rows.join(", "))
    }

    /// A DXF in which each square has a layer of its own name.
    pub fn drawing(&self) -> String {
        let widest = |values: &[f64]| values.iter().map(|it| width(&it.to_string())).fold(0.0, f64::max);
        let (title, pitch) = (self.title(), [self.size.max(widest(&self.powers)) + GAP, self.size.max(CAPTION) + GAP]);
        let feeds_end = GAP + width(&format!("{}: ", self.feeds.len())) + widest(&self.feeds);
        let (left, top) = (feeds_end + GAP, self.feeds.len() as f64 * pitch[1]);
        let middle = |column: usize, row: usize| {
            [left + column as f64 * pitch[0] + (pitch[0] - GAP) / 2.0, top - row as f64 * pitch[1] - self.size / 2.0]
        };
        let mut dxf = Dxf::default();
        let title_width = title.iter().map(|line| width(line) + 2.0 * GAP).fold(0.0, f64::max);
        let card = [(left + self.powers.len() as f64 * pitch[0]).max(title_width), top + 6.0 * LINE + GAP];
        dxf.rectangle("card", [0.0, 0.0], card);
        for (name, column, row) in self.squares() {
            dxf.rectangle(&name, middle(column, row).map(|it| it - self.size / 2.0), [self.size; 2]);
        }
        for (column, power) in self.powers.iter().enumerate() {
            let [x, _] = middle(column, 0);
            dxf.caption(&power.to_string(), [x, top + LINE - CAPTION], Align::Centre);
            dxf.caption(&letter(column).to_string(), [x, top + 2.0 * LINE - CAPTION], Align::Centre);
        }
        for (row, feed) in self.feeds.iter().enumerate() {
            let y = middle(0, row)[1] - CAPTION / 2.0;
            dxf.caption(&format!("{}:", row + 1), [GAP, y], Align::Left);
            dxf.caption(&feed.to_string(), [feeds_end, y], Align::Right);
        }
        for (line, words) in (1..).zip(&title) {
            dxf.caption(words, [GAP, card[1] - GAP / 2.0 - f64::from(line) * LINE], Align::Left);
        }
        format!(
            "0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n",
            dxf.0
        )
    }

    /// It names no material and no chart, so that it gives the same program after the chart has changed, and so that
    /// a square may burn right through.
    pub fn job(&self) -> String {
        let values = |burn: &Burn| {
            let Burn { power, feed, passes, air, .. } = burn;
            format!("power = {}\nfeed = {feed}\npasses = {passes}\nair = {air}\n", (power * 1e6).round() / 1e6)
        };
        let material: String = self.material.keys().lines().map(|line| format!("{TESTS}{line}\n")).collect();
        let mut job = format!(
            "# A test grid. `kerfline test-grid keep` reads the squares' values here, and their material below.\n{material}\
             format = 1\nmachine = {}\n\n[[part]]\nfile = \"{DRAWING}\"\nscale = 1\n\n\
             # What is taken to cut through.\n[tool]\nkerf = {}\n{}\n\
             [[layer]]\nname = \"card\"\noperation = \"suppress\"\n\n[[layer]]\nname = \"captions\"\noperation = \"mark\"\n{}",
            quoted(&self.machine),
            self.kerf,
            values(&self.cutting),
            values(&self.captions),
        );
        let Burn { passes, air, interval, .. } = self.common;
        let interval = interval.map(|interval| format!("interval = {interval}\n")).unwrap_or_default();
        for (name, column, row) in self.squares() {
            let (operation, power, feed, unit) =
                (self.operation, self.powers[column], self.feeds[row], self.feed_unit.name);
            let _ = write!(
                job,
                "\n[[layer]]\nname = \"{name}\"\noperation = \"{operation}\"\npower = \"{power} %\"\n\
                 feed = \"{feed} {unit}\"\npasses = {passes}\nair = {air}\n{interval}"
            );
        }
        job
    }
}

/// As DXF numbers them.
#[derive(Clone, Copy)]
enum Align {
    Left = 0,
    Centre = 1,
    Right = 2,
}

/// Entities of release 12, which every program reads.
#[derive(Default)]
struct Dxf(String);

impl Dxf {
    fn rectangle(&mut self, layer: &str, [x, y]: [f64; 2], [width, height]: [f64; 2]) {
        let _ = write!(self.0, "0\nPOLYLINE\n8\n{layer}\n66\n1\n70\n1\n");
        for [x, y] in [[x, y], [x + width, y], [x + width, y + height], [x, y + height]] {
            let _ = write!(self.0, "0\nVERTEX\n8\n{layer}\n10\n{x:.4}\n20\n{y:.4}\n");
        }
        self.0 += "0\nSEQEND\n";
    }

    fn caption(&mut self, words: &str, [x, y]: [f64; 2], align: Align) {
        let escaped = |letter: char| match letter {
            '%' | '\\' | '^' => format!("\\U+{:04X}", u32::from(letter)),
            ' '..='~' => letter.into(),
            '\u{a0}'..='\u{ffff}' => format!("\\U+{:04X}", u32::from(letter)),
            _ => " ".into(),
        };
        let (words, align) = (words.chars().map(escaped).collect::<String>(), align as u8);
        let _ = write!(
            self.0,
            "0\nTEXT\n8\ncaptions\n10\n{x:.4}\n20\n{y:.4}\n40\n{CAPTION}\n1\n{words}\n72\n{align}\n11\n{x:.4}\n21\n{y:.4}\n"
        );
    }
}
