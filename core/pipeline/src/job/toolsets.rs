//! The tools for each `[[sheet]]`: one with a thickness of its own takes its own row of the cut chart.

use super::chart::{self, Need};
use super::{thickness, tools};
use crate::Catalogue;
use crate::config::{Data, Node, Table};
use kerfline_model::{Diagnostic, Process, Result, Setup, Tool};
use std::path::PathBuf;
use std::sync::Arc;

/// A job's settings and its profile's, between which a chart's row goes.
pub(super) struct Settings<'a> {
    pub own: Table,
    pub profile: &'a Table,
    pub catalogue: &'a Catalogue,
    pub remarks: Vec<Diagnostic>,
    pub files: Vec<PathBuf>,
    /// A part gives its thickness, so settings that are not chosen for it will not do.
    needs_row: bool,
    /// The thicknesses of the job's solids. None while they are awaited.
    measured: Option<&'a [Node]>,
    /// In a job with no `[[sheet]]` whose parts have several thicknesses: each of those.
    fitted: Vec<Node>,
}

/// The parts of one thickness, where those of several cannot be paired and laid out together.
pub(crate) struct Batch {
    pub thickness: f64,
    pub tools: Vec<Tool>,
}

impl<'a> Settings<'a> {
    pub fn new(own: &Table, profile: &'a Table, catalogue: &'a Catalogue, files: Vec<PathBuf>) -> Self {
        let (own, remarks, fitted) = (own.clone(), Vec::new(), Vec::new());
        Self { own, profile, catalogue, remarks, files, needs_row: false, measured: Some(&[]), fitted }
    }

    pub fn with_measured(self, measured: Option<&'a [Node]>) -> Self {
        Self { measured, ..self }
    }

    /// Gives the stock the thickness of the `parts`. Unless they are `to_be_cut`, a job that this refuses stays as it is.
    pub fn adopt_thickness(&mut self, parts: &[Table], to_be_cut: bool) -> Result<()> {
        let mut adopted =
            Self::new(&self.own, self.profile, self.catalogue, self.files.clone()).with_measured(self.measured);
        let mut adopt = || {
            // A job that gives its own feed has chosen its settings.
            let has_own_feed = adopted.own.section("tool")?.get("feed").is_some();
            let fitted = thickness::adopt(&mut adopted.own, parts, self.measured.unwrap_or_default())?;
            (adopted.needs_row, adopted.fitted) = (fitted.is_some() && !has_own_feed, fitted.unwrap_or_default());
            if to_be_cut { Ok(()) } else { adopted.merged().map(drop) }
        };
        match adopt() {
            Ok(()) => *self = adopted,
            Err(error) if to_be_cut => return Err(error),
            Err(_) => {}
        }
        Ok(())
    }

    /// For the job's material. If every sheet has its own thickness, it needs none.
    pub fn merged(&mut self) -> Result<Table> {
        let sheets = self.own.sections("sheet")?;
        let all_have_one = sheets.iter().all(|sheet| sheet.get("thickness").is_some());
        self.merged_for(sheets.first().filter(|_| all_have_one).and_then(|sheet| sheet.get("thickness")))
    }

    /// In the order of the `[[sheet]]` entries, or of the sheets that are made to fit.
    pub fn toolsets(&mut self, process: Process) -> Result<Vec<Vec<Tool>>> {
        let sheets = self.own.sections("sheet")?;
        let own = sheets.iter().map(|sheet| sheet.get("thickness").cloned());
        let thicknesses: Vec<Option<Node>> = own.chain(self.fitted.iter().cloned().map(Some)).collect();
        thicknesses.iter().map(|thickness| tools::read(&self.merged_for(thickness.as_ref())?, process)).collect()
    }

    /// Of the sheets that are made to fit, if there are several.
    pub fn fitted_thicknesses(&self) -> Result<Vec<Option<f64>>> {
        self.fitted.iter().map(thickness::millimetres).collect()
    }

    fn need(&self, settings: &Table) -> Result<Need> {
        let material = settings.section("material")?;
        let Some(measured) = self.measured else {
            let is_stated = self.needs_row && material.get("thickness").is_some();
            return Ok(if is_stated { Need::Stated } else { Need::Awaited });
        };
        let is_measured = |given: &Node| measured.iter().any(|it| Arc::ptr_eq(&it.document, &given.document));
        let follows_solid = material.get("thickness").is_some_and(is_measured);
        Ok(match (self.needs_row, material.get("name").is_some()) {
            (false, false) => Need::Optional,
            // To repeat a solid's thickness in the job must not make it fail.
            (true, false) if !measured.is_empty() => Need::Measured,
            _ if follows_solid => Need::Measured,
            _ => Need::Stated,
        })
    }

    fn merged_for(&mut self, thickness: Option<&Node>) -> Result<Table> {
        let plain = self.own.clone().over(self.profile.clone());
        let material = |it: &Node| Node { key: "material".into(), ..it.with(Data::Table(vec![it.clone()])) };
        let asked = Table { entries: thickness.map(material).into_iter().collect(), at: plain.at.clone() };
        let mut remarks = Vec::new();
        let asked = asked.over(plain.clone());
        let row = chart::row_for(&asked, self.need(&asked)?, self.catalogue, &mut remarks, &mut self.files)?;
        remarks.retain(|new| self.remarks.iter().all(|old| old.message != new.message));
        self.remarks.extend(remarks);
        Ok(row.map_or(plain, |row| self.own.clone().over(row.over(self.profile.clone()))))
    }
}

/// Any part may go on any sheet, so the nest leaves room for the widest kerf and the longest lead.
pub(super) fn for_nesting(toolsets: &[Vec<Tool>]) -> Option<Vec<Tool>> {
    let mut widest = toolsets.iter().max_by(|a, b| a[0].diameter.total_cmp(&b[0].diameter))?.clone();
    widest[0].lead = toolsets.iter().map(|tools| tools[0].lead).fold(0.0, f64::max);
    Some(widest)
}

/// Whether shared cuts, which lie one kerf apart, would need several kerfs.
pub(super) fn kerfs_clash(toolsets: &[Vec<Tool>], setup: &Setup) -> bool {
    setup.common_line && toolsets.iter().any(|tools| tools[0].diameter != setup.kerf())
}

/// One for each of the `thicknesses`, which go with `toolsets`.
pub(super) fn batches(toolsets: &[Vec<Tool>], thicknesses: &[Option<f64>], setup: &Setup) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for (tools, thickness) in toolsets.iter().zip(thicknesses) {
        let new = thickness.or(setup.thickness).filter(|new| batches.iter().all(|it| it.thickness != *new));
        batches.extend(new.map(|thickness| Batch { thickness, tools: tools.clone() }));
    }
    batches
}

/// Finds sheets that the tools do not suit. `thicknesses` go with `toolsets`.
pub(super) fn check(
    toolsets: &[Vec<Tool>],
    thicknesses: &[Option<f64>],
    setup: &Setup,
    has_batches: bool,
) -> Option<Diagnostic> {
    if kerfs_clash(toolsets, setup) && !has_batches {
        let error = Diagnostic::error("several-kerfs", "shared cuts need one kerf, and these sheets have several");
        return Some(error.hint("make a job for each thickness, or leave out `common_line`"));
    }
    let known = || thicknesses.iter().filter_map(|thickness| thickness.or(setup.thickness));
    let (thinnest, thickest) = (known().reduce(f64::min)?, known().reduce(f64::max)?);
    let cuts_through_at_once = !matches!(setup.machine.process, Process::Mill | Process::Filament | Process::Knife);
    let are_alike = toolsets.iter().all(|tools| *tools == toolsets[0]);
    (cuts_through_at_once && are_alike && thickest - thinnest > chart::THICKNESS_MATCH * thickest).then(|| {
        let cause = format!("sheets from {thinnest} to {thickest} mm thick are all cut with the same settings");
        Diagnostic::warning("one-setting", cause).hint(
            "under [material], give a `chart` that has a row for each thickness and the material's `name`, and leave \
             `feed` out of [tool]; or make a job for each thickness",
        )
    })
}
