//! A machine's rotary axes, and the outline of its head.

use super::keys::Section;
use crate::config::{Node, Table, convert};
use kerfline_model::extras::{Axis, RotaryAxis};
use kerfline_model::option_types::lengths;
use kerfline_model::{Diagnostic, Machine, Options, Point, Point3, Process, Result, keys, options};

/// The tables under [rotary], in the order that programs give their words.
pub(crate) const AXIS_TABLES: [&str; 3] = ["a", "b", "c"];
/// More than two leave the angles for a tool's axis open.
const MOST_AXES: usize = 2;
/// Unit directions whose cross product is shorter than this are parallel.
const PARALLEL: f64 = 1e-3;

options! {
    pub(crate) struct RotaryKeys {
        /// The most degrees that an axis turns in a minute.
        speed: f64 = number().default(3600.0).at_least(1).at_most(1e7),
        /// The controller keeps the tip on its path while the axes turn, so X, Y and Z are the tip's on the work.
        follows_tip: bool = flag().default(false),
    }
}

options! {
    pub(crate) struct AxisKeys {
        /// What the axis turns. `none` takes away an axis that is inherited.
        turns: Option<String> = choice(&["head", "table", "none"]),
        /// The axis that carries this one, if both turn the head or both the table. `none` undoes an inherited one.
        carried_by: Option<String> = choice(&["a", "b", "c", "none"]),
        /// [x, y, z]: what it turns about, by the right-hand rule. If left out: X for A, Y for B and Z for C.
        direction: Option<Vec<f64>> = numbers(),
        /// [x, y, z]: a point of the axis, with all axes at 0. A head's counts from the tool's tip, and a table's from
        /// the program's origin. If left out: [0, 0, 0].
        pivot: Option<Vec<f64>> = lengths(),
        /// The lowest angle; no limit if left out.
        least: Option<f64> = degrees().at_least(-1e6).at_most(0),
        /// The highest angle; no limit if left out.
        most: Option<f64> = degrees().at_least(0).at_most(1e6),
    }
}

pub(super) fn sections() -> [Section; 2] {
    let axes = &[
        ("a", "The [rotary.a] table, which describes the axis that programs call A."),
        ("b", "The same for B."),
        ("c", "The same for C."),
    ];
    let outline = &[(
        "outline",
        "The nozzle and what carries it, as a list of [radius, height] from the tip up. The last radius goes on upwards.",
    )];
    [section("rotary", RotaryKeys::specs(), axes), section("head", Vec::new(), outline)]
}

/// The keys of each of [`AXIS_TABLES`].
pub(crate) fn axis_section() -> Section {
    section("rotary.a", AxisKeys::specs(), &[])
}

fn section(
    name: &'static str,
    keys: Vec<kerfline_model::OptionSpec>,
    other_keys: &'static [(&'static str, &'static str)],
) -> Section {
    Section { name, repeats: false, in_job: true, in_profile: true, keys, other_keys }
}

pub(super) fn apply(settings: &Table, machine: &mut Machine) -> Result<()> {
    let head = settings.section("head")?;
    head.refuse_unknown(&["outline"])?;
    if let Some(node) = head.get("outline").filter(|node| !node.items().is_empty()) {
        keys::HEAD.set(machine, outline(node)?);
    }
    let table = settings.section("rotary")?;
    let (RotaryKeys { speed, follows_tip }, axes) = (table.read(&AXIS_TABLES)?, axes(&table)?);
    if axes.is_empty() {
        return Ok(());
    }
    if machine.clearance.is_none() && machine.process != Process::Filament {
        let cause = "a machine with rotary axes needs a Z axis, and this one has no `clearance`";
        return Err(refusal(&table.at, cause, "give `clearance` under [cutting]"));
    }
    keys::ROTARY_AXES.set(machine, axes);
    keys::ROTARY_FEED.set(machine, speed);
    if follows_tip {
        keys::FOLLOWS_TIP.set(machine, true);
    }
    Ok(())
}

fn refusal(at: &Node, cause: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
    at.locate(Diagnostic::error("bad-value", cause).hint(hint))
}

/// An axis with the table that describes it.
struct Described {
    axis: RotaryAxis,
    carrier: Option<String>,
    table: Table,
}

/// Each before the one that it carries.
fn axes(rotary: &Table) -> Result<Vec<RotaryAxis>> {
    let mut found = Vec::new();
    for (index, name) in AXIS_TABLES.iter().enumerate() {
        found.extend(rotary.get(name).map(|node| axis(node.table()?, index)).transpose()?.flatten());
    }
    if let Some(third) = found.get(MOST_AXES) {
        let hint = "leave one of them standing at 0, and give it `turns = \"none\"`";
        return Err(refusal(&third.table.at, "this machine has three rotary axes, and Kerfline moves two", hint));
    }
    found.sort_by_key(|it| it.carrier.is_some());
    if let [outer, inner] = &found[..] {
        check_pair(rotary, outer, inner)?;
    }
    Ok(found.into_iter().map(|it| it.axis).collect())
}

fn check_pair(rotary: &Table, outer: &Described, inner: &Described) -> Result<()> {
    let (first, second) = (&outer.axis.name, &inner.axis.name);
    // The mistake is most likely in the nearest file, where [rotary] is headed.
    let at = |key| {
        let nodes =
            [inner, outer].into_iter().filter_map(|it| it.table.get(key)).chain([&inner.table.at, &outer.table.at]);
        nodes.min_by_key(|node| node.document.name != rotary.at.document.name).unwrap_or(&rotary.at)
    };
    let is_ordered = outer.carrier.is_none() && inner.carrier.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(first));
    if outer.axis.is_table == inner.axis.is_table && !is_ordered {
        let side = if outer.axis.is_table { "table" } else { "head" };
        let cause = format!("{first} and {second} both turn the {side}, so just one of them must carry the other");
        let hint = format!(
            "if {first} carries {second}, give only [rotary.{}] a `carried_by`, of \"{}\"",
            second.to_lowercase(),
            first.to_lowercase()
        );
        return Err(refusal(at("carried_by"), cause, hint));
    }
    if outer.axis.pivot.direction.cross(inner.axis.pivot.direction).length() < PARALLEL {
        let cause = format!("{first} and {second} turn about the same direction");
        return Err(refusal(at("direction"), cause, "correct the `direction` of one of them"));
    }
    Ok(())
}

/// `index` is its place in [`AXIS_TABLES`].
fn axis(table: Table, index: usize) -> Result<Option<Described>> {
    let keys = table.read::<AxisKeys>(&[])?;
    let missing = "say what the axis turns, with `turns = \"head\"` or `turns = \"table\"`";
    table.require("turns", "").map_err(|error| error.hint(missing))?;
    if keys.turns.as_deref() == Some("none") {
        return Ok(None);
    }
    let wrong = |key: &str, what: &str| table.get(key).unwrap_or(&table.at).expected(what);
    let point = |key: &str, given: Option<Vec<f64>>, usual: [f64; 3]| match given.as_deref().unwrap_or(&usual) {
        &[x, y, z] => Ok(Point3::new(x, y, z)),
        _ => Err(wrong(key, "[x, y, z]")),
    };
    let direction = point("direction", keys.direction, [0, 1, 2].map(|axis| f64::from(axis == index)))?.unit();
    if !direction.is_finite() || direction.length() < PARALLEL {
        return Err(wrong("direction", "a direction such as [1, 0, 0]"));
    }
    let pivot = Axis { origin: point("pivot", keys.pivot, [0.0; 3])?, direction };
    let mut axis = RotaryAxis::new(AXIS_TABLES[index].to_uppercase(), pivot, keys.turns.as_deref() == Some("table"));
    (axis.least_deg, axis.most_deg) = (keys.least, keys.most);
    Ok(Some(Described { axis, carrier: keys.carried_by.filter(|name| name != "none"), table }))
}

fn outline(node: &Node) -> Result<Vec<Point>> {
    let mut points: Vec<Point> = Vec::new();
    for item in node.items() {
        let kerfline_model::Value::Numbers(pair) = convert(item, &lengths().at_least(0))? else { continue };
        let &[radius, height] = &pair[..] else {
            return Err(item.expected("a list of [radius, height], such as [[0.5, 0], [3, 4], [3, 12]]"));
        };
        if points.last().is_some_and(|last| height < last.y) {
            let cause = format!("the head's outline goes down again, to a height of {height} mm");
            return Err(refusal(item, cause, "list its [radius, height] points from the tip up"));
        }
        points.push(Point::new(radius, height));
    }
    Ok(points)
}
