//! `kerfline cut`: the job that its flags describe.

use super::{App, JobOverrides};
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::{Job, millimetres_in, parse_length};
use std::path::{Path, PathBuf};
use toml::{Table, Value};

#[derive(clap::Args)]
pub struct Arguments {
    /// Drawings, pictures or zip archives of them, each with an optional quantity, or a part list (.csv)
    #[arg(required = true, value_name = "FILE[:QTY]")]
    files: Vec<String>,
    /// A profile from `kerfline machine list`, or the path of one
    #[arg(long, short)]
    machine: String,
    /// The sheet's size, such as 1200x600 or 48x24in; without it drawings stay as drawn, and solids get sheets that fit
    #[arg(long, value_name = "WxH", value_parser = sheet_size)]
    sheet: Option<[f64; 2]>,
    /// The width of the cut, or the cutter's diameter, such as 1.2 or "1/8 in"
    #[arg(long, value_parser = length)]
    kerf: Option<f64>,
    /// A material of the machine's cut chart
    #[arg(long)]
    material: Option<String>,
    /// The material's thickness
    #[arg(long, value_parser = length)]
    thickness: Option<f64>,
    /// The drawings' units, overriding what the files say
    #[arg(long, value_parser = units)]
    units: Option<String>,
    /// Enlarges the drawings; 1 confirms a size that is doubted
    #[arg(long, value_parser = scale)]
    scale: Option<f64>,
    /// Scales each picture or drawing to this width, such as 60 or "4 in"
    #[arg(long, value_parser = length, conflicts_with = "scale")]
    width: Option<f64>,
    /// The same for the height; with both, each is as large as fits
    #[arg(long, value_parser = length, conflicts_with = "scale")]
    height: Option<f64>,
    /// Turn pictures into outlines, and cut those
    #[arg(long)]
    trace: bool,
    /// Hold islands, such as the middle of an O, by bridges
    #[arg(long)]
    bridges: bool,
    /// Marks each part with its name and number, or with a text such as --label="{name}-{copy} {Order}"
    #[arg(long, value_name = "TEXT", num_args = 0..=1, default_missing_value = "", value_parser = label)]
    label: Option<String>,
    /// The folder for programs, previews and the report
    #[arg(long, short, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    #[command(flatten)]
    overrides: JobOverrides,
}

pub fn length(text: &str) -> Result<f64, String> {
    parse_length(text, 1.0).filter(|length| *length >= 0.0).ok_or("give a length, such as 1.2 or \"1/8 in\"".into())
}

fn scale(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0).ok_or("give a factor, such as 2.5".into())
}

fn label(text: &str) -> Result<String, String> {
    match text.contains('.') && Path::new(file_and_quantity(text).0).is_file() {
        true => Err("that is a file: put `--label` after the drawings".into()),
        false => Ok(text.into()),
    }
}

pub fn units(text: &str) -> Result<String, String> {
    millimetres_in(text).map(|_| text.into()).ok_or("give mm, cm, m, in or ft".into())
}

fn sheet_size(text: &str) -> Result<[f64; 2], String> {
    let size = || {
        let (width, height) = text.split_once(['x', 'X', '×'])?;
        // A unit at the end holds for both sides.
        let unit = millimetres_in(
            height.trim_start_matches(|letter: char| letter.is_ascii_digit() || " .,/".contains(letter)),
        );
        Some([parse_length(width, unit.unwrap_or(1.0))?, parse_length(height, 1.0)?])
    };
    size()
        .filter(|size| size.iter().all(|side| *side > 0.0))
        .ok_or("give width x height, such as 1200x600 or 48x24in".into())
}

/// The file and quantity of `FILE[:QTY]`. A colon that no number follows belongs to the name, as in `C:\parts`.
pub fn file_and_quantity(text: &str) -> (&str, i64) {
    let split = text.rsplit_once(':').filter(|_| !Path::new(text).exists());
    split.and_then(|(file, quantity)| Some((file, quantity.parse().ok()?))).unwrap_or((text, 1))
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    let job = app.catalogue(Some(Path::new(""))).and_then(|catalogue| {
        let text = job_text(&arguments)?;
        Job::parse(&text, "the command line", Path::new(""), &arguments.overrides.settings(), &catalogue)
            .map_err(without_own_lines)
    });
    super::run::carry_out(job, None, &arguments.out, app, &mut Vec::new())
}

/// The user never saw the text of a job that flags describe, so its line numbers would only confuse.
pub fn without_own_lines(mut error: Diagnostic) -> Diagnostic {
    error.place.line = error.place.line.filter(|_| error.place.file.as_deref() != Some("the command line"));
    error
}

fn job_text(arguments: &Arguments) -> Result<String> {
    let table = |entries: &[(&str, Option<Value>)]| -> Value {
        entries.iter().filter_map(|(key, value)| Some((key.to_string(), value.clone()?))).collect::<Table>().into()
    };
    let millimetres = |length: f64| Value::from(format!("{length} mm"));
    let (lists, drawings): (Vec<&String>, Vec<&String>) =
        arguments.files.iter().partition(|file| file.to_lowercase().ends_with(".csv"));
    let is_sized = arguments.units.is_some() || arguments.scale.or(arguments.width).or(arguments.height).is_some();
    if lists.len() > 1 || (!lists.is_empty() && is_sized) {
        let error = Diagnostic::error(
            "bad-value",
            "a job takes one part list, and `--units`, `--scale`, `--width` and `--height` do not reach into it",
        );
        return Err(error.hint("join the lists, and give units in a `units` column"));
    }
    let part = |file: &String| {
        let (file, quantity) = file_and_quantity(file);
        table(&[
            ("file", Some(file.into())),
            ("quantity", Some(quantity.into())),
            ("units", arguments.units.clone().map(Value::from)),
            ("scale", arguments.scale.map(Value::from)),
            ("width", arguments.width.map(millimetres)),
            ("height", arguments.height.map(millimetres)),
        ])
    };
    let asked = |is_on: bool| is_on.then(|| table(&[]));
    let label = arguments.label.as_deref().map(|text| table(&[("text", (!text.is_empty()).then(|| text.into()))]));
    let job = table(&[
        ("machine", Some(arguments.machine.as_str().into())),
        ("parts", lists.first().map(|list| list.as_str().into())),
        ("part", Some(Value::Array(drawings.into_iter().map(part).collect()))),
        (
            "sheet",
            arguments.sheet.map(|size| vec![table(&[("size", Some(size.map(millimetres).to_vec().into()))])].into()),
        ),
        (
            "stage",
            Some(table(&[("trace", asked(arguments.trace)), ("bridges", asked(arguments.bridges)), ("label", label)])),
        ),
        ("tool", arguments.kerf.map(|kerf| table(&[("kerf", Some(millimetres(kerf)))]))),
        (
            "material",
            Some(table(&[
                ("name", arguments.material.clone().map(Value::from)),
                ("thickness", arguments.thickness.map(millimetres)),
            ])),
        ),
    ]);
    Ok(job.as_table().map(Table::to_string).unwrap_or_default())
}
