//! The job's `[[part]]` and `[[pin]]` entries.

use super::edits::{Edits, points};
use super::keys::{PartKeys, PinKeys};
use super::{JobText, Stage, archive, importer_for, part_list};
use crate::Catalogue;
use crate::config::{Data, Node, Table, convert, millimetres_in};
use kerfline_geometry::Affine;
use kerfline_model::extras::Capability;
use kerfline_model::keys::{Key, SCALED_BY, STARTS, TABS};
use kerfline_model::option_types::numbers;
use kerfline_model::{Body, Demand, Diagnostic, Part, Point, Pose, Result, Rotations, Value, suggest_name};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// A copy takes about a millisecond and ten kilobytes, from nesting to proof.
const MOST_COPIES_IN_A_RUN: u64 = 100_000;

/// What messages, the report and pins call the entry of the texts that are on no part.
const TEXT_ALONE: &str = "text";

/// A file that the job imports.
pub(crate) struct Input {
    /// As the job names it.
    pub name: String,
    pub path: PathBuf,
    /// For an entry that is only text: the stage that sets it.
    pub importer: Stage,
    /// Millimetres in the file's unit, where the job overrides it.
    pub unit: Option<f64>,
    /// The contents of a file in an archive, which is at `path`.
    pub bytes: Option<Vec<u8>>,
}

impl Input {
    /// Reads a table's `file` and `units`.
    pub(super) fn read(table: &Table, settings: &Table, catalogue: &Catalogue) -> Result<Self> {
        Self::named_by(table.require("file", &catalogue.example_file())?, table, settings, catalogue)
    }

    fn named_by(file: &Node, table: &Table, settings: &Table, catalogue: &Catalogue) -> Result<Self> {
        let (name, path) = Self::find(file)?;
        let importer = importer_for(&path, settings, catalogue)?;
        Ok(Self { name, path, importer, unit: Self::unit_of(table)?, bytes: None })
    }

    /// The name and the path of a file that exists.
    fn find(file: &Node) -> Result<(String, PathBuf)> {
        let path = file.path()?;
        if !path.exists() {
            let error = Diagnostic::error("unreadable-file", format!("`{}` does not exist", path.display()));
            return Err(
                file.locate(error.hint("check the name; a path starts at the folder of the file that gives it"))
            );
        }
        Ok((file.text()?.replace('\\', "/"), path))
    }

    fn unit_of(table: &Table) -> Result<Option<f64>> {
        let unit = |units: &Node| {
            millimetres_in(units.text()?).ok_or_else(|| units.expected("\"mm\", \"cm\", \"m\", \"in\" or \"ft\""))
        };
        table.get("units").map(unit).transpose()
    }

    /// A part entry's file, or the drawings in it if it is an archive.
    fn all_of(
        table: &Table,
        members: Option<&[String]>,
        (settings, catalogue): (&Table, &Catalogue),
        remarks: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Self>> {
        let (name, path) = Self::find(table.require("file", &catalogue.example_file())?)?;
        if !archive::is_archive(&path, catalogue) {
            return match table.get("members") {
                Some(members) => Err(members.expected("").hint("only a zip archive has members: take the key out")),
                None => Ok(vec![Self::read(table, settings, catalogue)?]),
            };
        }
        let (inputs, remark) = archive::members(&name, &path, members, settings, catalogue)?;
        remarks.push(remark);
        let unit = Self::unit_of(table)?;
        Ok(inputs.into_iter().map(|input| Self { unit, ..input }).collect())
    }
}

/// Places in a drawing, with their attribute, whose name is also their key in the job.
type Picks = (Key<Part, Vec<Point>>, Vec<Point>);

pub(crate) struct PartEntry {
    pub input: Input,
    pub demand: Demand,
    pub scale: f64,
    /// The width and the height that it is to be scaled to.
    pub size: [Option<f64>; 2],
    /// The job gives a `scale` or a size, so the size is not doubted.
    pub is_scaled: bool,
    pub mirror: bool,
    pub boundary: Option<Input>,
    edits: Edits,
    pub picks: [Picks; 2],
    /// As `keys::COLUMNS` has them.
    pub columns: Vec<String>,
    pub texts: Vec<JobText>,
    /// It has no file, and is nothing but its `texts`.
    pub is_text: bool,
    pub at: Node,
}

/// From a file's coordinates to those of its parts.
#[derive(Clone, Copy)]
pub(crate) struct Reshaping {
    pub scale: f64,
    pub mirror: bool,
}

impl Reshaping {
    pub fn map(self) -> Affine {
        Affine::scale(if self.mirror { -self.scale } else { self.scale }, self.scale)
    }
}

impl PartEntry {
    /// `texts` is not empty.
    pub(super) fn of_texts(texts: Vec<JobText>, setter: Stage) -> Self {
        let at = texts[0].at.clone();
        let path = at.document.folder.join(TEXT_ALONE);
        Self {
            input: Input { name: TEXT_ALONE.into(), path, importer: setter, unit: None, bytes: None },
            demand: Demand::default(),
            scale: 1.0,
            size: [None; 2],
            is_scaled: true,
            mirror: false,
            boundary: None,
            edits: Edits::default(),
            picks: [(STARTS, Vec::new()), (TABS, Vec::new())],
            columns: Vec::new(),
            texts,
            is_text: true,
            at,
        }
    }

    /// For one of its parts, which knows the scale that the entry's size has come to.
    pub fn reshaping(&self, part: &Part) -> Reshaping {
        Reshaping { scale: SCALED_BY.get(part).unwrap_or(self.scale), mirror: self.mirror }
    }

    pub fn edited(&self, body: Body) -> Result<Body> {
        match body {
            _ if self.edits == Edits::default() => Ok(body),
            Body::Drawing(drawing) => self.edits.apply(drawing).map(Body::Drawing).map_err(|it| self.at.locate(it)),
            _ => {
                let error = Diagnostic::error("bad-value", "only a drawing has curves to remove or add");
                Err(self.at.locate(error.hint("take `remove` and [[part.curve]] out of this entry")))
            }
        }
    }
}

/// The job's `[[part]]` tables, then its part list's rows.
pub(super) fn tables(own: &Table, files: &mut Vec<PathBuf>) -> Result<Vec<Table>> {
    let mut tables = own.sections("part")?;
    if let Some(list) = own.get("parts") {
        if !matches!(list.data, Data::Text(_)) {
            return Err(list.expected("the name of a part list, or head each part with [[part]]"));
        }
        tables.extend(part_list::read(list)?);
        files.push(list.path()?);
    }
    Ok(tables)
}

/// Whether one of the `tables` names a file that may hold a solid, which brings its own thickness.
pub(super) fn may_be_solids(tables: &[Table], settings: &Table, catalogue: &Catalogue) -> bool {
    tables.iter().filter_map(|table| table.get("file")?.path().ok()).any(|path| {
        archive::is_archive(&path, catalogue)
            || importer_for(&path, settings, catalogue).is_ok_and(|it| it.plugin.understands(Capability::Solids))
    })
}

pub(super) fn read(
    own: &Table,
    tables: &[Table],
    settings: &Table,
    catalogue: &Catalogue,
    remarks: &mut Vec<Diagnostic>,
) -> Result<Vec<PartEntry>> {
    // An archive's further drawings come last, so that each table keeps the number of its entry.
    let (mut entries, mut further) = (Vec::new(), Vec::new());
    let mut headings = BTreeSet::new();
    for table in tables {
        headings.extend(table.section("columns")?.entries.into_iter().map(|column| column.key));
    }
    for table in tables {
        let keys = table.read::<PartKeys>(&["file", "rotations", "remove", "curve", "starts", "tabs", "columns"])?;
        let demand = Demand {
            quantity: keys.quantity,
            rotations: table.get("rotations").map_or(Ok(Rotations::Any), rotations)?,
            may_mirror: keys.may_mirror,
            priority: keys.priority as i32,
            thickness: keys.thickness,
        };
        let size = [keys.width, keys.height];
        if let Some(scale) = table.get("scale").filter(|_| size != [None; 2]) {
            let error = Diagnostic::error("bad-value", "the part has both a `scale` and a `width` or `height`");
            return Err(scale.locate(error.hint("give its size in one of the two ways")));
        }
        if keys.quantity == 0 {
            continue;
        }
        let inputs = Input::all_of(table, keys.members.as_deref(), (settings, catalogue), remarks)?;
        for (index, input) in inputs.into_iter().enumerate() {
            let list = if index == 0 { &mut entries } else { &mut further };
            list.push(PartEntry {
                input,
                demand: demand.clone(),
                scale: keys.scale,
                size,
                is_scaled: table.get("scale").is_some() || size != [None; 2],
                mirror: keys.mirror,
                boundary: (keys.boundary.as_ref().and(table.get("boundary")))
                    .map(|file| Input::named_by(file, table, settings, catalogue))
                    .transpose()?,
                edits: Edits::read(table)?,
                picks: [(STARTS, points(table, STARTS.name())?), (TABS, points(table, TABS.name())?)],
                columns: columns_of(table, &headings)?,
                texts: Vec::new(),
                is_text: false,
                at: table.at.clone(),
            });
        }
    }
    entries.append(&mut further);
    // Text that is meant for parts which are not wanted now must not be cut alone.
    if entries.is_empty() && (!tables.is_empty() || own.sections("text")?.is_empty()) {
        let error = Diagnostic::error("no-parts", "the job asks for no parts")
            .hint("add a [[part]] with a `file` and a `quantity` above 0");
        return Err(own.at.locate(error));
    }
    check_copies(entries.iter().map(|entry| entry.demand.quantity)).map_err(|error| own.at.locate(error))?;
    Ok(entries)
}

/// Each of the job's `headings` with this entry's cell, which may be empty.
fn columns_of(table: &Table, headings: &BTreeSet<String>) -> Result<Vec<String>> {
    let (columns, mut pairs) = (table.section("columns")?, Vec::new());
    for heading in headings {
        let cell = columns.get(heading).map(|cell| match cell.data {
            Data::Integer(whole) => Ok(whole.to_string()),
            Data::Number(number) => Ok(number.to_string()),
            _ => cell.text().map(String::from),
        });
        pairs.extend([heading.clone(), cell.transpose()?.unwrap_or_default()]);
    }
    Ok(pairs)
}

/// A part that is wanted once does not count, since the importers have limits of their own.
pub(crate) fn check_copies(quantities: impl Iterator<Item = u32>) -> Result<()> {
    match quantities.filter(|&quantity| quantity > 1).map(u64::from).sum::<u64>() {
        copies if copies > MOST_COPIES_IN_A_RUN => {
            let cause = format!("the job asks for {copies} copies, and one run makes at most {MOST_COPIES_IN_A_RUN}");
            Err(too_large(cause, copies.div_ceil(MOST_COPIES_IN_A_RUN)))
        }
        _ => Ok(()),
    }
}

/// For a job that would take so many `runs`.
pub(crate) fn too_large(cause: String, runs: u64) -> Diagnostic {
    Diagnostic::error("too-large", cause).hint(format!(
        "lower the quantity to what fills a few sheets, and cut those programs again; or split it into {runs} jobs"
    ))
}

fn rotations(node: &Node) -> Result<Rotations> {
    if node.text().is_ok_and(|text| text.eq_ignore_ascii_case("any")) {
        return Ok(Rotations::Any);
    }
    match convert(node, &numbers().at_least(-360).at_most(360)) {
        Ok(Value::Numbers(angles)) if !angles.is_empty() => Ok(Rotations::Only(angles)),
        _ => Err(node.expected("\"any\", or angles in degrees such as [0, 180]")),
    }
}

/// A copy that the user has placed.
pub(crate) struct Pin {
    /// An index into the job's part entries.
    pub entry: u32,
    pub index: u32,
    pub sheet: usize,
    pub stock: u32,
    pub pose: Pose,
    pub at: Node,
}

pub(super) fn read_pins(own: &Table, parts: &[PartEntry], stock_kinds: usize) -> Result<Vec<Pin>> {
    let pin = |table: &Table| {
        let keys = table.read::<PinKeys>(&["file"])?;
        let file = table.require("file", &format!("{:?}", parts.first().map_or("", |part| &part.input.name)))?;
        let path = file.path()?;
        let entries: Vec<usize> = (0..parts.len()).filter(|&entry| parts[entry].input.path == path).collect();
        let &entry = entries.get(keys.entry - 1).ok_or_else(|| {
            if let Some(node) = table.get("entry").filter(|_| !entries.is_empty()) {
                return node.expected(&format!("at most {}", entries.len()));
            }
            let hint = suggest_name(file.text().unwrap_or_default(), parts.iter().map(|part| part.input.name.as_str()));
            file.expected("").hint(format!("a pin names one of the job's parts; {hint}"))
        })?;
        if keys.stock as usize > stock_kinds {
            let error = Diagnostic::error(
                "bad-value",
                format!("the pin needs [[sheet]] entry {}, and the job has {stock_kinds}", keys.stock),
            );
            return Err(table.at.locate(error.hint("add the sheet that the part is pinned on")));
        }
        let pose =
            Pose { mirrored: keys.mirror, rotation_deg: keys.rotation, offset: Point::new(keys.x, keys.y), z: 0.0 };
        Ok(Pin {
            entry: entry as u32,
            index: keys.index,
            sheet: keys.sheet - 1,
            stock: keys.stock - 1,
            pose,
            at: table.at.clone(),
        })
    };
    own.sections("pin")?.iter().map(pin).collect()
}
