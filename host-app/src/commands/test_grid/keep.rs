//! `kerfline test-grid keep`: stores one square's values in the user's own cut chart.

use super::files::{JOB, make_folder};
use super::grid::Material;
use super::{App, FOLDER, length, thickness};
use crate::folders;
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::editor::{self, Burn, OwnChart, PathKeys};
use kerfline_pipeline::write_atomically;
use std::path::{Path, PathBuf};
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

#[derive(clap::Args)]
pub struct Arguments {
    /// Its column and row, such as C4
    square: String,
    /// The grid's folder
    #[arg(long, value_name = "DIR", default_value = FOLDER)]
    grid: PathBuf,
    /// The material [default: the one that the grid was made for]
    #[arg(long)]
    material: Option<String>,
    /// The material's thickness [default: the grid's]
    #[arg(long, value_parser = thickness)]
    thickness: Option<f64>,
    /// The width of the cut, if you have measured it
    #[arg(long, value_parser = kerf)]
    kerf: Option<f64>,
    /// The chart's file [default: your own for the grid's machine]
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

fn kerf(text: &str) -> Result<f64, String> {
    length(text).and_then(|it| (it <= 1000.0).then_some(it).ok_or("give at most 1000 mm".into()))
}

/// What is stored.
struct Entry<'a> {
    material: &'a str,
    thickness: f64,
    operation: &'a str,
    burn: Burn,
    kerf: Option<f64>,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    let path = if arguments.grid.is_file() { arguments.grid.clone() } else { arguments.grid.join(JOB) };
    let (name, folder) = (path.display().to_string(), path.parent().unwrap_or(Path::new("")));
    let refuse = |cause: String, hint: &str| Diagnostic::error("bad-value", cause).in_file(&name).hint(hint);
    if !path.is_file() {
        return Err(refuse("there is no test grid here".into(), "name the grid's folder with `--grid`"));
    }
    let catalogue = app.catalogue(Some(Path::new("")))?;
    let text = editor::read_settings(&path, &PathKeys::of(&catalogue))?;
    let job = editor::settings(&text, &name, folder, &catalogue)?;
    let square = arguments.square.trim().to_uppercase();
    let found = editor::burn_of_layer(&job, &square).filter(|_| square.ends_with(|last: char| last.is_ascii_digit()));
    let (operation, burn) = found.filter(|it| ["cut", "mark", "fill"].contains(&it.0.as_str())).ok_or_else(|| {
        refuse(
            format!("the grid has no square `{square}`"),
            "give its column's letter and its row's number, such as B2",
        )
    })?;
    let tested = Material::of_job(&text);
    let material = arguments.material.or(tested.name).filter(|name| !name.trim().is_empty());
    let (material, thickness) = material.zip(arguments.thickness.or(tested.thickness)).ok_or_else(|| {
        refuse("the grid does not say what it was burnt in".into(), "give `--material` and `--thickness`")
    })?;
    let charts = folders::home().map(|home| home.join("charts")).or(arguments.chart.clone());
    let charts =
        charts.ok_or_else(|| refuse("you have no folder for settings".into(), "name a file with `--chart`"))?;
    let chart = editor::own_chart(&job, (&material, thickness), arguments.chart.as_deref(), &charts)?;
    let entry = Entry { material: &material, thickness, operation: &operation, burn, kerf: arguments.kerf };
    save(&chart, &with_entry(&chart, &entry)?)?;

    let (shown, percent) = (chart.path.display(), exact(100.0 * burn.power));
    let (feed, thickness) = (exact(burn.feed), exact(thickness));
    app.terminal.print(format!("{shown}: {operation} {thickness} mm {material} at {percent} % and {feed} mm/min"));
    if chart.row.is_none() && operation != "cut" {
        let cause = "this row is new and has no values for cutting, so jobs cut with the machine's own";
        let warning = Diagnostic::warning("not-in-chart", cause).in_file(shown.to_string());
        app.terminal.tell(&warning.hint("find them with `kerfline test-grid cut`"));
    }
    let flags = format!("`--material {material:?} --thickness {thickness}`, or the same under [material]");
    let file = std::path::absolute(&chart.path).unwrap_or(chart.path.clone()).display().to_string();
    app.terminal.print(match chart.is_found {
        true => format!("jobs for this machine now use it, with {flags}"),
        false => format!("to use it, give `chart = {}` under [material] in a job or a profile", Value::from(file)),
    });
    Ok(true)
}

/// Without the noise that arithmetic leaves in the last digits.
fn exact(number: f64) -> f64 {
    (number * 1e6).round() / 1e6
}

fn number(number: f64) -> Value {
    let number = exact(number);
    if number.fract() == 0.0 { (number as i64).into() } else { number.into() }
}

/// The comments round an earlier value stay.
fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(earlier) => {
            *value.decor_mut() = earlier.decor().clone();
            *earlier = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}

/// What was the last value has a space after it, which would now lie before a comma.
fn tidy(table: &mut InlineTable) {
    for (_, value) in table.iter_mut() {
        if value.decor().suffix().and_then(|it| it.as_str()) == Some(" ") {
            value.decor_mut().clear();
        }
    }
}

/// The chart's text with the entry in it.
fn with_entry(chart: &OwnChart, entry: &Entry) -> Result<String> {
    let refuse = |cause: String| {
        let hint = "mend it so that each row is headed [[row]], or name another file with `--chart`";
        Diagnostic::error("bad-toml", cause).in_file(chart.path.display().to_string()).hint(hint)
    };
    let mut document: DocumentMut =
        chart.text.parse().map_err(|error: toml_edit::TomlError| refuse(error.message().into()))?;
    let measure = |value: f64, unit: &str| match chart.unit == 1.0 {
        true => number(value),
        false => format!("{} {unit}", exact(value)).into(),
    };
    if let Some(caution) = document.get("caution").and_then(Item::as_str).filter(|_| chart.is_new) {
        let caution = format!("unless you have stored a test for this work, {caution}");
        set(document.as_table_mut(), "caution", caution.into());
    }
    let row: Option<&mut dyn TableLike> = match document.entry("row").or_insert(ArrayOfTables::new().into()) {
        Item::ArrayOfTables(rows) => {
            rows.extend(chart.row.is_none().then(Table::new));
            rows.get_mut(chart.row.unwrap_or(rows.len() - 1)).map(|row| row as _)
        }
        Item::Value(Value::Array(rows)) => {
            rows.extend(chart.row.is_none().then(InlineTable::new));
            rows.get_mut(chart.row.unwrap_or(rows.len() - 1)).and_then(Value::as_inline_table_mut).map(|row| row as _)
        }
        Item::Table(only) if chart.row.is_some() => Some(only),
        _ => None,
    };
    let row = row.ok_or_else(|| refuse("the chart's `row` is not a list of tables".into()))?;
    if chart.row.is_none() {
        set(row, "material", entry.material.into());
        set(row, "thickness", measure(entry.thickness, "mm"));
    }
    if let Some(kerf) = entry.kerf {
        let key = if row.contains_key("diameter") { "diameter" } else { "kerf" };
        set(row, key, measure(kerf, "mm"));
    }
    let Burn { power, feed, passes, air, interval } = entry.burn;
    let set_values = |table: &mut dyn TableLike| {
        set(table, "power", number(power));
        set(table, "feed", measure(feed, "mm/min"));
        interval.into_iter().for_each(|interval| set(table, "interval", measure(interval, "mm")));
        set(table, "passes", i64::from(passes).into());
        set(table, "air", air.into());
    };
    if entry.operation == "cut" {
        set_values(row);
    } else {
        let item = row.entry(entry.operation).or_insert(Item::Value(InlineTable::new().into()));
        let table = item.as_table_like_mut();
        set_values(table.ok_or_else(|| refuse(format!("the row's `{}` is not a table", entry.operation)))?);
        item.as_inline_table_mut().into_iter().for_each(tidy);
    }
    let heading = "# Your own cut chart, in which `kerfline test-grid keep` stores your tests. It began as this one:\n";
    Ok(format!("{}{document}", if chart.is_new && chart.text.contains("row") { heading } else { "" }))
}

/// It keeps a link, the file's permissions and its line ends.
fn save(chart: &OwnChart, text: &str) -> Result<()> {
    let path = chart.path.canonicalize().unwrap_or(chart.path.clone());
    let permissions = path.metadata().ok().map(|about| about.permissions());
    if permissions.as_ref().is_some_and(|it| it.readonly()) {
        let error = Diagnostic::error("cannot-write", "this chart is read-only").in_file(path.display().to_string());
        return Err(error.hint("allow changes to it, or name another file with `--chart`"));
    }
    let has_returns = std::fs::read(&path).is_ok_and(|bytes| bytes.contains(&b'\r'));
    make_folder(path.parent().unwrap_or(Path::new("")))?;
    write_atomically(&path, text.replace('\n', if has_returns { "\r\n" } else { "\n" }).as_bytes())?;
    // The chart is stored by now, also on a drive that has no permissions.
    let _ = permissions.map(|permissions| std::fs::set_permissions(&path, permissions));
    Ok(())
}
