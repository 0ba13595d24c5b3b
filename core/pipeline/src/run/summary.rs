//! What a run tells of its sheets: their entries in the report, their previews, and the job sheet.

use super::as_drawn::bounds_of;
use super::programs::Work;
use crate::{BendEntry, Job, LayerEntry, LayerReading, PlacementEntry, SheetEntry, SurfaceEntry, json_value};
use kerfline_cut_file::{DriverChoice, FinishedSheet};
use kerfline_geometry::area::rings;
use kerfline_geometry::{PolylineExt, polygon};
use kerfline_model::{Attribute, Body, Diagnostic, File, Part, Placement, Polyline, Result, Slice, keys};
use kerfline_preview::{Bend, JobSheetTables, LayerRow, SheetSummary};
use kerfline_verify::Statistics;
use std::collections::BTreeMap;
use std::path::Path;

const JOB_SHEET_FILE: &str = "job-sheet.html";

pub(super) struct SheetOutput {
    pub entry: SheetEntry,
    pub preview: File,
    pub deviation_picture: Option<File>,
    statistics: Statistics,
}

pub(super) fn preview(work: &Work, told: &[Diagnostic]) -> File {
    let Work { sheet, program, .. } = work;
    let findings: Vec<Diagnostic> =
        told.iter().filter(|found| found.place.sheet == Some(sheet.index)).cloned().collect();
    let usual_name = format!("sheet-{}.svg", sheet.index + 1);
    let name = if usual_name.eq_ignore_ascii_case(&program.name) {
        format!("preview-{}.svg", sheet.index + 1)
    } else {
        usual_name
    };
    File {
        name,
        bytes: kerfline_preview::sheet_svg_with(work.case(), work.engraving.as_deref(), &findings).into_bytes(),
    }
}

pub(super) fn of_sheet(
    job: &Job,
    work: &Work,
    stock: u32,
    passed: bool,
    preview: File,
    statistics: Statistics,
) -> SheetOutput {
    let Work { sheet, setup, motion, program, .. } = work;
    let part_of = |placement: &Placement| &sheet.parts[placement.part as usize];
    let placement_entry = |placement: &Placement| {
        let (part, pose) = (part_of(placement), placement.pose);
        let entry = &job.parts[part.entry as usize];
        PlacementEntry {
            file: part.file.clone(),
            entry: part.entry,
            index: part.index,
            name: keys::NAME.get(part),
            rotation_deg: pose.rotation_deg,
            x_mm: pose.offset.x,
            y_mm: pose.offset.y,
            z_mm: part.flat().is_none().then_some(pose.z),
            mirrored: pose.mirrored != entry.mirror,
            scale: Some(entry.reshaping(part).scale).filter(|scale| *scale != 1.0),
        }
    };
    let picture_name = format!("deviation-{}.png", sheet.index + 1);
    let deviation_picture = (work.simulation.as_ref())
        .and_then(|simulation| kerfline_preview::deviation_png(simulation, setup.tolerance))
        .map(|bytes| File { name: picture_name.clone(), bytes });
    let entry = SheetEntry {
        surface: work.simulation.as_ref().map(|simulation| SurfaceEntry {
            picture: picture_name,
            deepest_gouge_mm: simulation.deepest_gouge,
            highest_cusp_mm: simulation.highest_cusp,
            share_within_cusp: simulation.cusp_limit.map(|_| simulation.share_within_limit),
            unreachable_mm2: simulation.unreachable_area,
            deepest_unreachable_mm: simulation.deepest_unreachable,
            grid_mm: simulation.cell,
        }),
        program: passed.then(|| program.name.clone()),
        preview: preview.name.clone(),
        stock,
        size_mm: [sheet.stock.size.x, sheet.stock.size.y],
        thickness_mm: sheet.stock.thickness.filter(|_| sheet.parts.iter().any(|it| it.demand.thickness.is_some())),
        used_length_mm: sheet
            .placements
            .iter()
            .map(|placement| bounds_of(part_of(placement), placement.pose).max.x)
            .fold(0.0, f64::max),
        cut_mm: statistics.cut_mm,
        rapid_mm: statistics.rapid_mm,
        pierces: statistics.pierces,
        blocks: motion.blocks,
        machine_seconds: statistics.machine_seconds,
        filament_mm: keys::FILAMENT_DIAMETER
            .get(motion)
            .map(|_| motion.steps.iter().filter(|step| step.tool_on).map(|step| step.extrusion).sum()),
        placements: sheet.placements.iter().map(placement_entry).collect(),
    };
    SheetOutput { entry, preview, deviation_picture, statistics }
}

pub(super) fn layers(part: &Part) -> Vec<LayerEntry> {
    let Body::Slices(slices) = &part.body else { return Vec::new() };
    let lowest = slices.iter().map(|slice| slice.bottom).fold(f64::MAX, f64::min);
    let is_figure = |it: &&Attribute| ![keys::FRAME.name(), keys::PIECE.name()].contains(&it.name.as_str());
    let entry = |slice: &Slice| LayerEntry {
        entry: part.entry,
        bottom_mm: slice.bottom - lowest,
        top_mm: slice.top - lowest,
        area_mm2: mean_area(slice),
        piece: keys::PIECE.get(slice).or(keys::FRAME.get(slice).map(|_| 0)),
        axis: keys::FRAME.get(slice).map(|frame| [frame.z.x, frame.z.y, frame.z.z]),
        figures: slice.attributes.iter().filter(is_figure).map(|it| (it.name.clone(), json_value(&it.value))).collect(),
    };
    slices.iter().map(entry).collect()
}

/// A slice's volume over its thickness. Between sloped edges, Simpson's rule gives that exactly.
fn mean_area(slice: &Slice) -> f64 {
    if slice.top_regions.is_empty() {
        return rings(&slice.regions).map(PolylineExt::area).sum();
    }
    let of_ring = |(bottom, top): (&Polyline, &Polyline)| {
        let halfway = bottom.vertices.iter().zip(&top.vertices).map(|(from, to)| from.point.lerp(to.point, 0.5));
        (bottom.area() + 4.0 * polygon(halfway).area() + top.area()) / 6.0
    };
    rings(&slice.regions).zip(rings(&slice.top_regions)).map(of_ring).sum()
}

/// Those of each part once, however many sheets it lies on.
pub(super) fn bends(sheets: &[Work]) -> Vec<BendEntry> {
    let parts = sheets.iter().flat_map(|work| &work.sheet.parts);
    let parts: BTreeMap<(u32, u32), &Part> = parts.map(|part| ((part.entry, part.index), part)).collect();
    let entry = |part: &Part, number: u32, bend: Bend| BendEntry {
        file: part.file.clone(),
        entry: part.entry,
        index: part.index,
        number,
        angle_deg: bend.angle_deg,
        direction: bend.direction().into(),
        radius_mm: bend.radius,
        length_mm: bend.length(),
        line_mm: bend.ends.map(|end| [end.x, end.y]),
    };
    let numbered = parts.into_values().flat_map(|part| (1..).zip(Bend::all_of(part)).map(move |it| (part, it)));
    numbered.map(|(part, (number, bend))| entry(part, number, bend)).collect()
}

pub(super) fn job_sheet(
    job: &Job,
    sheets: &[Work],
    shown: &[SheetOutput],
    verified: bool,
    told: &[Diagnostic],
    readings: &[LayerReading],
) -> File {
    let summaries: Vec<SheetSummary> = std::iter::zip(sheets, shown)
        .map(|(work, shown)| SheetSummary {
            case: work.case(),
            picture: str::from_utf8(&shown.preview.bytes).unwrap_or_default(),
            statistics: shown.statistics,
        })
        .collect();
    let is_file = Path::new(&job.name).extension().is_some();
    let title = match job.parts.as_slice() {
        [only] if !is_file => only.input.path.as_path(),
        _ if !is_file => Path::new("Job"),
        _ => Path::new(&job.name),
    };
    let title = title.file_stem().unwrap_or_default().to_string_lossy();
    let rows: Vec<LayerRow> = (readings.iter())
        .map(|it| {
            LayerRow::new(&it.file, &it.name, it.colour.as_deref(), it.length_mm)
                .holding(it.holds.as_deref())
                .taken_for(&it.operation, &it.reason)
        })
        .collect();
    let claims = super::proof::claims(sheets);
    let tables = JobSheetTables::default().layers(&rows).claims(&claims);
    let html = kerfline_preview::job_sheet_with(&title, &job.setup, &summaries, verified, told, tables);
    File { name: JOB_SHEET_FILE.into(), bytes: html.into_bytes() }
}

pub(super) fn cut_file(job: &Job, sheets: &[Work], previews: &[File], verified: bool) -> Result<File> {
    let finished: Vec<FinishedSheet> = std::iter::zip(sheets, previews)
        .map(|(Work { sheet, setup, toolpath, program, .. }, preview)| FinishedSheet {
            setup,
            layout: sheet,
            toolpath,
            program,
            preview,
        })
        .collect();
    let driver = job.stages.driver.as_ref().ok();
    let driver = driver.map(|driver| DriverChoice { plugin: driver.name.clone(), options: driver.options.clone() });
    let bytes = kerfline_cut_file::pack(&finished, driver, verified)
        .map_err(|error| Diagnostic::error("cannot-write", format!("the cut file cannot be made: {error}")))?;
    Ok(File { name: crate::output::CUT_FILE.into(), bytes })
}
