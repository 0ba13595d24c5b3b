//! Builds a dialect from a standard one and the user's file that extends it.

use crate::document::{self, Data, Entry, fault};
use crate::{AIR_ASSIST, Dialect, Event, Line, Measure, Quantity, template};
use kerfline_sdk::{Diagnostic, Process, Result, suggest_name};

const FORMAT: f64 = 1.0;
/// The plugins' option that holds the dialect. The host puts the file's path in place of this name.
const OPTION: &str = "dialect";

macro_rules! standard {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../dialects/", $name, ".toml")))),+] };
}
const STANDARD: &[(&str, &str)] = standard!(
    "grbl",
    "grblhal",
    "fluidnc",
    "linuxcnc",
    "qtplasmac",
    "mach3",
    "marlin",
    "fanuc",
    "haas",
    "sinumerik",
    "generic"
);

const PROCESSES: [(&str, Process); 7] = [
    ("laser", Process::Laser),
    ("plasma", Process::Plasma),
    ("oxyfuel", Process::Oxyfuel),
    ("waterjet", Process::Waterjet),
    ("knife", Process::Knife),
    ("mill", Process::Mill),
    ("filament", Process::Filament),
];
const TABLES: [&str; 13] = [
    "controller",
    "lines",
    "numbers",
    "moves",
    "arcs",
    "splines",
    "scanning",
    "rotary",
    "dwell",
    "comments",
    "codes",
    "variables",
    "events",
];
const TOP_KEYS: [&str; 4] = ["format", "extends", "title", "extension"];

pub fn standard_names() -> impl Iterator<Item = &'static str> {
    STANDARD.iter().map(|(name, _)| *name)
}

impl Dialect {
    /// `source` is a standard dialect's name, or the text of a dialect file. Each of `variables`,
    /// written `name = value`, replaces a variable's value.
    pub fn load(source: &str, process: Process, variables: &[String]) -> Result<Self> {
        let loaded =
            if source.contains('\n') { Self::from_file(source, process) } else { Self::standard(source, process, 0) };
        let mut dialect = loaded.map_err(|error| error.in_file(OPTION))?;
        variables.iter().try_for_each(|assignment| dialect.assign(assignment))?;
        Ok(dialect)
    }

    fn standard(name: &str, process: Process, asked_on_line: u32) -> Result<Self> {
        let (_, text) = STANDARD.iter().find(|(known, _)| *known == name).ok_or_else(|| {
            fault(asked_on_line, format!("there is no standard dialect `{name}`"))
                .hint(suggest_name(name, standard_names()))
        })?;
        let entries = document::parse(text)?;
        let parent = match find(&entries, "extends") {
            Some(parent) => Self::standard(parent.text()?, process, 0)?,
            None => Self::default(),
        };
        let dialect = parent.extended(&entries, process, false)?;
        Ok(Self { has_optional_air: dialect.variable(AIR_ASSIST).is_some(), ..dialect })
    }

    fn from_file(text: &str, process: Process) -> Result<Self> {
        let entries = document::parse(text)?;
        match find(&entries, "format") {
            Some(Entry { data: Data::Number(FORMAT), .. }) => {}
            Some(entry) => {
                return Err(fault(entry.line, "this version of Kerfline reads only dialects of `format = 1`")
                    .hint("correct the number, or update Kerfline"));
            }
            None => return Err(fault(1, "the dialect does not say its format").hint("start it with `format = 1`")),
        }
        entries.iter().try_for_each(check_top_key)?;
        let parent = find(&entries, "extends").ok_or_else(|| {
            let names = standard_names().collect::<Vec<_>>().join(", ");
            fault(1, "the dialect does not say which one it extends")
                .hint(format!("before the first table, add `extends = \"NAME\"` with one of: {names}"))
        })?;
        let build = |(name, process): (&str, Process)| {
            let mut base = Self::standard(parent.text()?, process, parent.line)?;
            let scopes = [find(&entries, name).map_or(Ok(&[][..]), Entry::table)?, &entries];
            let line_of = |table: &str, key: &str| {
                let mut found = scopes.iter().filter_map(|scope| find(find(scope, table)?.table().ok()?, key));
                found.next().map_or(0, |entry| entry.line)
            };
            if base.has_optional_air && ["air_on", "air_off"].iter().any(|event| line_of("events", event) > 0) {
                // A shop that writes one of the two events has air, and needs the other one too.
                base.variables.insert(AIR_ASSIST.into(), Quantity::Number(1.0, Measure::Flag));
            }
            let mut dialect = base.clone().extended(&entries, process, true)?;
            let is_other_laser =
                !dialect.lights_as_standard() || base.controller.laser_mode && !dialect.controller.laser_mode;
            if is_other_laser && line_of("scanning", "power_word") == 0 {
                // The standard word may not reach a laser that the shop switches in a way of its own.
                dialect.scanning.power_word.clear();
            }
            if line_of("events", "marker_on") == 0 {
                dialect.give_way_to_shop();
            }
            dialect.check(&line_of)?;
            Ok((process, base, dialect))
        };
        // A mistake in another process's table is reported now, not on the day that it is first used.
        let named = PROCESSES.into_iter().filter(|&(name, other)| other == process || find(&entries, name).is_some());
        let mut built = named.map(build).collect::<Result<Vec<_>>>()?;
        check_variables_are_used(&entries, &built)?;
        built.retain(|(other, ..)| *other == process);
        Ok(built.swap_remove(0).2)
    }

    /// Drops the standard marker if the shop marks in a way of its own, or has another use for the marker's output.
    fn give_way_to_shop(&mut self) {
        let mut outputs: Vec<_> = self.template(Event::MarkerOn).iter().flat_map(Line::codes).collect();
        outputs.retain(|&(letter, tenths)| letter == b'M' && tenths != 30);
        let own = self.events.values().flatten().filter(|line| line.source_line > 0);
        let is_taken = own.flat_map(Line::codes).any(|code| outputs.contains(&code));
        if self.has_marker() && (is_taken || self.tells_power()) {
            self.events.retain(|event, _| ![Event::MarkerOn, Event::MarkerOff].contains(event));
            self.codes.remove_markers();
            self.controller.marker_tool = 0;
        }
    }

    /// Applies a file's general tables, then those for `process`.
    fn extended(mut self, entries: &[Entry], process: Process, is_users: bool) -> Result<Self> {
        for entry in entries {
            match entry.key.as_str() {
                "title" => self.title = entry.text()?.into(),
                "extension" => self.extension = extension(entry)?,
                table if TABLES.contains(&table) => self.apply(entry, is_users)?,
                _ => {}
            }
        }
        for (name, _) in PROCESSES.iter().filter(|(_, other)| *other == process) {
            for table in find(entries, name).map_or(Ok(&[][..]), Entry::table)? {
                self.apply(table, is_users)?;
            }
        }
        Ok(self)
    }

    fn apply(&mut self, table: &Entry, is_users: bool) -> Result<()> {
        match table.key.as_str() {
            "controller" => self.controller.apply(table),
            "lines" => self.lines.apply(table),
            "numbers" => self.numbers.apply(table),
            "moves" => self.moves.apply(table),
            "arcs" => self.arcs.apply(table),
            "splines" => self.splines.apply(table),
            "scanning" => self.scanning.apply(table),
            "rotary" => self.rotary.apply(table),
            "dwell" => self.dwell.apply(table),
            "comments" => self.comments.apply(table),
            "codes" => self.codes.apply(table),
            "variables" => table.table()?.iter().try_for_each(|entry| self.set_variable(entry)),
            "events" => table.table()?.iter().try_for_each(|entry| self.set_event(entry, is_users)),
            _ => Err(table.unknown("a table of a dialect", TABLES)),
        }
    }

    fn set_variable(&mut self, entry: &Entry) -> Result<()> {
        let value = Quantity::read(entry, self.variable(&entry.key))?;
        self.variables.insert(entry.key.clone(), value);
        Ok(())
    }

    fn set_event(&mut self, entry: &Entry, is_users: bool) -> Result<()> {
        let known = Event::NAMES.iter().find(|(name, _)| *name == entry.key);
        let &(_, event) = known.ok_or_else(|| entry.unknown("an event", Event::NAMES.iter().map(|(name, _)| *name)))?;
        let lines = template::parse(entry, self.template(event), is_users)?;
        self.events.insert(event, lines);
        Ok(())
    }

    fn assign(&mut self, assignment: &str) -> Result<()> {
        let in_option = |error: Diagnostic| Diagnostic {
            code: "bad-option".into(),
            message: format!("in the post's option `variables`, {}", error.message),
            ..error
        };
        let (name, value) = assignment.split_once('=').ok_or_else(|| {
            in_option(fault(0, format!("\"{assignment}\" has no `=`")).hint("write it like \"switch_travel = 1.5 mm\""))
        })?;
        let data = value.trim().parse().map_or_else(|_| Data::Text(value.trim().into()), Data::Flag);
        let entry = Entry { key: name.trim().into(), line: 0, text_line: 0, data };
        if self.variable(&entry.key).is_none() {
            return Err(in_option(
                entry.unknown("a variable of the dialect", self.variables.keys().map(String::as_str)),
            ));
        }
        self.set_variable(&entry).map_err(in_option)
    }
}

fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|entry| entry.key == key)
}

fn check_top_key(entry: &Entry) -> Result<()> {
    let known = TOP_KEYS.into_iter().chain(TABLES).chain(PROCESSES.map(|(name, _)| name));
    if known.clone().any(|key| key == entry.key) {
        Ok(())
    } else if Event::NAMES.iter().any(|(name, _)| *name == entry.key) {
        Err(fault(entry.line, format!("the event `{}` is outside its table", entry.key)).hint("put it under [events]"))
    } else {
        Err(entry.unknown("a key or table of a dialect", known))
    }
}

fn extension(entry: &Entry) -> Result<String> {
    const LONGEST: usize = 8;
    let text = entry.text()?.trim_start_matches('.');
    let fits = (1..=LONGEST).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if fits { Ok(text.into()) } else { Err(entry.expected("one to eight letters or digits, such as \"nc\"")) }
}

/// A new variable that nothing names is most likely a misspelt standard one, which would keep its old value.
fn check_variables_are_used(entries: &[Entry], built: &[(Process, Dialect, Dialect)]) -> Result<()> {
    let scopes = PROCESSES.iter().filter_map(|(name, _)| find(entries, name)?.table().ok()).chain([entries]);
    for entry in scopes.filter_map(|scope| find(scope, "variables")?.table().ok()).flatten() {
        let is_used = |(_, base, dialect): &(Process, Dialect, Dialect)| {
            base.variable(&entry.key).is_some()
                || dialect.events.values().flatten().any(|line| line.names().any(|name| name == entry.key))
        };
        if !built.iter().any(is_used) {
            let standard = built[0].1.variables.keys().map(String::as_str);
            return Err(entry.unknown("a standard variable, and no template uses it", standard));
        }
    }
    Ok(())
}
