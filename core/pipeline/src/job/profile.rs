//! Machine profiles, each of which may extend another.

use super::keys::{CuttingKeys, MotionKeys, OutputKeys, PROFILE_KEYS, RateKeys, SHARED_KEYS, TravelKeys};
use super::{operating, rotary, tested, tools};
use crate::Catalogue;
use crate::catalogue::Stored;
use crate::config::{Data, Node, Table, convert, read_text};
use kerfline_model::option_types::choice;
use kerfline_model::{Box3, Diagnostic, Machine, Point3, Process, Result, Units, keys, suggest_name};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const LONGEST_CHAIN: usize = 16;
/// From 0 to 1, between a mistyped controller's name and the one that is suggested for it.
const LEAST_LIKENESS: f64 = 0.8;
const PROCESSES: [(&str, Process); 7] = [
    ("laser", Process::Laser),
    ("plasma", Process::Plasma),
    ("oxyfuel", Process::Oxyfuel),
    ("waterjet", Process::Waterjet),
    ("knife", Process::Knife),
    ("mill", Process::Mill),
    ("filament", Process::Filament),
];

/// The built-in or installed document that `name` names, or the file at that path.
pub(super) fn open(
    name: &Node,
    what: &str,
    known: &BTreeMap<String, Stored>,
    catalogue: &Catalogue,
    files: &mut Vec<PathBuf>,
) -> Result<Table> {
    let text = name.text()?;
    let path = match known.get(text) {
        Some(Stored::BuiltIn(contents)) => {
            return Table::parse(contents, &format!("the built-in {what} `{text}`"), Path::new(""), &[]);
        }
        Some(Stored::File(path)) => path.clone(),
        None if name.names_file("toml") || name.path()?.is_file() => name.path()?,
        None => {
            let error = Diagnostic::error("unknown-name", format!("there is no {what} called `{text}`"));
            return Err(name.locate(error.hint(suggest_name(text, known.keys().map(String::as_str)))));
        }
    };
    files.push(path.clone());
    let folder = path.parent().unwrap_or(Path::new(""));
    Table::parse_settings(&read_text(&path)?, &path.display().to_string(), folder, &[], catalogue)
}

/// The profile with all that it inherits.
pub(super) fn load(name: &Node, catalogue: &Catalogue, files: &mut Vec<PathBuf>) -> Result<Table> {
    let with_hint = |error: Diagnostic, wrong: &Node| match suggest_machine(wrong, catalogue) {
        Some(hint) if error.code == "unknown-name" => error.hint(hint),
        _ => error,
    };
    let mut profile = load_chain(name, catalogue, files, with_hint)?;
    tested::prefer_own_chart(name.text()?, &mut profile, catalogue);
    Ok(profile)
}

/// The likest name may be of another kind of machine, so a name's last word counts first: it stands for the process
/// of the profiles that end in it. None if no profile does.
fn suggest_machine(wrong: &Node, catalogue: &Catalogue) -> Option<String> {
    let text = wrong.text().ok()?.to_lowercase();
    let (controller, kind) = text.rsplit_once(['-', '_', ' '])?;
    let described = |name: &'_ str| {
        let profile =
            load_chain(&wrong.with(Data::Text(name.into())), catalogue, &mut Vec::new(), |error, _| error).ok()?;
        let is_listed = profile.get("summary").is_some() || matches!(catalogue.profiles[name], Stored::File(_));
        Some((name.to_string(), profile.get("process").filter(|_| is_listed)?.text().ok()?.to_string()))
    };
    let machines: Vec<(String, String)> = catalogue.profile_names().filter_map(described).collect();
    let (_, process) = machines.iter().find(|(name, _)| name.rsplit('-').next() == Some(kind))?;
    let alike: Vec<&str> = machines.iter().filter(|it| it.1 == *process).map(|it| it.0.as_str()).collect();
    let likeness =
        |name: &str| strsim::jaro_winkler(controller, name.rsplit_once('-').map_or(name, |(first, _)| first));
    Some(match alike.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(best) >= LEAST_LIKENESS => format!("did you mean `{best}`?"),
        _ => format!("use one of: {}", alike.join(", ")),
    })
}

/// `explain` gets the error for a profile that cannot be opened, and its name.
fn load_chain(
    name: &Node,
    catalogue: &Catalogue,
    files: &mut Vec<PathBuf>,
    explain: impl Fn(Diagnostic, &Node) -> Diagnostic,
) -> Result<Table> {
    let mut chain: Vec<Table> = Vec::new();
    let mut next = Some(name.clone());
    while let Some(name) = next {
        if chain.len() == LONGEST_CHAIN {
            let error = Diagnostic::error("bad-value", "these profiles extend each other in a circle");
            return Err(name.locate(error.hint("make one of them extend a built-in profile")));
        }
        let mut profile =
            open(&name, "machine", &catalogue.profiles, catalogue, files).map_err(|it| explain(it, &name))?;
        profile.refuse_unknown(&[&PROFILE_KEYS[..], &SHARED_KEYS].concat())?;
        tools::unify_diameters(&mut profile)?;
        if !chain.is_empty() {
            profile.remove("summary");
        }
        next = profile.remove("extends");
        chain.push(profile);
    }
    chain.into_iter().rev().reduce(|base, nearer| nearer.over(base)).ok_or_else(|| name.expected("a machine"))
}

pub(super) fn machine(name: &str, settings: &Table) -> Result<Machine> {
    let process = convert(settings.require("process", "\"laser\"")?, &choice(&PROCESSES.map(|(name, _)| name)))?;
    let process = PROCESSES
        .iter()
        .find(|(name, _)| Some(*name) == process.as_text())
        .map(|(_, process)| *process)
        .unwrap_or_default();
    let motion = settings.section("motion")?.read::<MotionKeys>(&[])?;
    let cutting = settings.section("cutting")?;
    let heights = cutting.read::<CuttingKeys>(&[])?;
    if process == Process::Mill {
        cutting.require("clearance", "5").map_err(|error| error.hint("a mill needs `clearance` under [cutting]"))?;
    }
    let rates = settings.section("rates")?.read::<RateKeys>(&[])?;
    let rates = [
        rates.per_hour.map(|rate| keys::RATE_PER_HOUR.attribute(rate)),
        rates.per_pierce.map(|rate| keys::RATE_PER_PIERCE.attribute(rate)),
        rates.per_metre.map(|rate| keys::RATE_PER_METRE.attribute(rate)),
        rates.currency.map(|name| keys::CURRENCY.attribute(name)),
    ];
    let inches = settings.section("output")?.read::<OutputKeys>(&[])?.units == "in";
    let mut machine = Machine {
        name: name.into(),
        process,
        units: if inches { Units::Inches } else { Units::Millimetres },
        travel: settings.get("travel").map(|table| travel(&table.table()?)).transpose()?,
        rapid_feed: motion.rapid_feed,
        acceleration: motion.acceleration,
        junction_deviation: motion.junction_deviation,
        clearance: heights.clearance,
        spoilboard: heights.spoilboard,
        attributes: rates.into_iter().flatten().collect(),
    };
    operating::apply(settings, &mut machine)?;
    rotary::apply(settings, &mut machine)?;
    Ok(machine)
}

fn travel(table: &Table) -> Result<Box3> {
    let keys = table.read::<TravelKeys>(&[])?;
    let range = |axis: &str, limits: Option<Vec<f64>>| match limits.as_deref() {
        None => Ok((f64::MIN, f64::MAX)),
        Some(&[most]) if most > 0.0 && axis != "z" => Ok((0.0, most)),
        Some(&[least, most]) if least < most => Ok((least, most)),
        _ => Err(table.get(axis).unwrap_or(&table.at).expected("[least, most]")),
    };
    let (x, y, z) = (range("x", keys.x)?, range("y", keys.y)?, range("z", keys.z)?);
    Ok(Box3 { min: Point3::new(x.0, y.0, z.0), max: Point3::new(x.1, y.1, z.1) })
}

/// A profile as `machine list` and `machine show` give it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileSummary {
    pub name: String,
    /// None for a profile that is only there to be extended.
    pub summary: Option<String>,
    pub process: Option<String>,
    pub post: Option<String>,
    /// Every setting, inherited ones too, as a profile's text.
    #[serde(skip)]
    pub settings: String,
}

/// `name` is a known profile or the path of one.
pub fn describe_profile(name: &str, catalogue: &Catalogue) -> Result<ProfileSummary> {
    let request = Table::parse("", "the command line", Path::new(""), &[])?;
    let profile = load(&request.at.with(Data::Text(name.into())), catalogue, &mut Vec::new())?;
    machine(name, &profile)?;
    let text = |table: &Table, key: &str| Some(table.get(key)?.text().ok()?.to_string());
    let built_in = matches!(catalogue.profiles.get(name), Some(Stored::BuiltIn(_)));
    Ok(ProfileSummary {
        name: name.into(),
        summary: text(&profile, "summary").or((!built_in).then(String::new)),
        process: text(&profile, "process"),
        post: text(&profile.section("post")?, "plugin"),
        settings: as_toml(&profile.at.with(Data::Table(profile.entries.clone())), profile.at.document.unit, &[])
            .as_table()
            .map(ToString::to_string)
            .unwrap_or_default(),
    })
}

/// Inherited lengths whose file has other units than `unit` are written with their own.
fn as_toml(node: &Node, unit: f64, measured: &[String]) -> toml::Value {
    let own_unit = if node.document.unit == 1.0 { "mm" } else { "in" };
    let suffix = if node.key.ends_with("feed") { "/min" } else { "" };
    let foreign = node.document.unit != unit && measured.contains(&node.key);
    match &node.data {
        Data::Integer(whole) if foreign => format!("{whole} {own_unit}{suffix}").into(),
        Data::Number(number) if foreign => format!("{number} {own_unit}{suffix}").into(),
        Data::Flag(flag) => (*flag).into(),
        Data::Integer(whole) => (*whole).into(),
        Data::Number(number) => (*number).into(),
        Data::Text(text) => text.as_str().into(),
        Data::List(items) => toml::Value::Array(items.iter().map(|item| as_toml(item, unit, measured)).collect()),
        Data::Table(entries) => {
            use kerfline_model::OptionType::{Feed, Length, Lengths};
            let section = match rotary::AXIS_TABLES.contains(&node.key.as_str()) {
                true => Some(rotary::axis_section()),
                false => super::job_sections().into_iter().find(|section| section.name == node.key),
            };
            let keys = section.into_iter().flat_map(|section| section.keys);
            let keys = keys.filter(|key| matches!(key.value_type, Length | Lengths | Feed)).map(|key| key.name);
            let measured: Vec<String> = keys.chain((node.key == "head").then(|| "outline".into())).collect();
            toml::Value::Table(
                entries.iter().map(|entry| (entry.key.clone(), as_toml(entry, unit, &measured))).collect(),
            )
        }
    }
}
