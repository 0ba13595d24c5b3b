//! Runs the stage that labels. It comes after the nest, since a label may give a copy's number, and must be mirrored on a
//! copy that lies turned over.

use super::runner::{Caller, Runner};
use super::{engraving, layout};
use crate::Job;
use crate::job::Stage;
use kerfline_model::{
    Diagnostic, Kind, Layout, Part, Provision, Request, Response, Result, Setup, Shapes, SheetLayout, keys,
};
use std::collections::BTreeMap;
use std::ops::Range;

pub(super) fn stages(job: &Job) -> impl Iterator<Item = &Stage> {
    job.stages.of_kind(Kind::ShapeProcessor).filter(|stage| stage.provides(Provision::Labels))
}

/// Finds a mistake in a label's text before a long nest, by labelling one part of each entry.
pub(super) fn rehearse(job: &Job, setup: &Setup, parts: &[Part], runner: &Runner) -> Result<()> {
    for stage in stages(job) {
        let firsts = parts.chunk_by(|a, b| a.entry == b.entry).map(|own| as_copy(&own[0], [1, 1, 1, 0], job));
        let (setup, parts) = (with_rules(stage, job, setup)?, firsts.collect());
        let fault = runner.aside().once(stage, parts, |parts, plugin| {
            Ok(plugin.call(&setup, Request::Process(Shapes { parts, clusters: Vec::new() })).err())
        });
        if let Some(mut error) = fault.ok().flatten().filter(|it| ["bad-option", "bad-value"].contains(&&*it.code)) {
            error.place.file.get_or_insert_with(|| job.name.clone());
            return Err(error);
        }
    }
    Ok(())
}

/// The `wanted` sheets of the layout, each with its own parts and its setup, and with their labels.
pub(super) fn labelled_sheets(
    job: &Job,
    layout: &Layout,
    wanted: Range<usize>,
    setup: &Setup,
    runner: &Runner,
) -> Result<Vec<(SheetLayout, Setup)>> {
    let mut sheets: Vec<_> = wanted.map(|index| layout::sheet_layout(job, layout, index, setup)).collect();
    for stage in stages(job) {
        let counts = copy_numbers(layout);
        runner.each(stage, sheets.iter_mut().collect(), |(sheet, setup), plugin| {
            let counts = &counts[sheet.index as usize];
            label(sheet, counts, job, &with_rules(stage, job, setup)?, plugin)
        })?;
        sheets.iter_mut().try_for_each(|(sheet, _)| engraving::settle(job, &mut sheet.parts, runner))?;
    }
    Ok(sheets)
}

/// For each sheet and placement, which copy of its part it is, from 1 and through the whole job.
fn copy_numbers(layout: &Layout) -> Vec<Vec<u32>> {
    let mut counts = vec![0; layout.parts.len()];
    let mut next = |part: u32| {
        counts[part as usize] += 1;
        counts[part as usize]
    };
    layout.sheets.iter().map(|sheet| sheet.placements.iter().map(|it| next(it.part)).collect()).collect()
}

/// A rule for all layers is meant for the drawings: the job has asked for the labels by themselves.
fn with_rules(stage: &Stage, job: &Job, setup: &Setup) -> Result<Setup> {
    let mut setup = setup.clone();
    for name in stage.made_layers() {
        setup.attributes.extend(job.layer_rules.for_named(name)?.map(|rule| keys::LAYER_RULE.attribute(rule)));
    }
    Ok(setup)
}

fn as_copy(part: &Part, copy: [u32; 4], job: &Job) -> Part {
    let mut part = part.clone();
    keys::COPY.set(&mut part, copy.map(f64::from).into());
    let columns = &job.parts[part.entry as usize].columns;
    if !columns.is_empty() {
        keys::COLUMNS.set(&mut part, columns.clone());
    }
    part
}

fn label(sheet: &mut SheetLayout, counts: &[u32], job: &Job, setup: &Setup, plugin: &Caller) -> Result<()> {
    let copies = (1..).zip(&sheet.placements).zip(counts).map(|((number, placement), &count)| {
        let copy = [number, sheet.index + 1, count, placement.pose.mirrored.into()];
        as_copy(&sheet.parts[placement.part as usize], copy, job)
    });
    let request = Request::Process(Shapes { parts: copies.collect(), clusters: Vec::new() });
    let Response::Shapes(Shapes { parts: copies, .. }) = plugin.call(setup, request)? else {
        return Err(plugin.wrong_kind());
    };
    if copies.len() != sheet.placements.len() {
        return Err(changed_too_much(plugin));
    }
    // Copies whose labels are equal stay one part, which is then planned once.
    let (mut parts, mut known) = (Vec::<Part>::new(), BTreeMap::<(u32, u64), Vec<u32>>::new());
    for (placement, mut copy) in sheet.placements.iter_mut().zip(copies) {
        keys::COPY.remove(&mut copy);
        keys::COLUMNS.remove(&mut copy);
        let blank = &sheet.parts[placement.part as usize];
        if !only_adds(blank, &copy) {
            return Err(changed_too_much(plugin));
        }
        let alike = known.entry((placement.part, fingerprint(blank, &copy))).or_default();
        placement.part = alike.iter().copied().find(|&other| parts[other as usize] == copy).unwrap_or_else(|| {
            alike.push(parts.len() as u32);
            parts.push(copy);
            parts.len() as u32 - 1
        });
    }
    sheet.parts = parts;
    Ok(())
}

fn changed_too_much(plugin: &Caller) -> Diagnostic {
    plugin.fault("changed parts that are already nested, and a stage that labels may only add features")
}

fn only_adds(blank: &Part, copy: &Part) -> bool {
    let (Some(before), Some(after)) = (blank.flat(), copy.flat()) else { return blank == copy };
    (&blank.file, blank.entry, blank.index, &blank.demand) == (&copy.file, copy.entry, copy.index, &copy.demand)
        && (&before.outline, &before.holes) == (&after.outline, &after.holes)
        && after.layers.starts_with(&before.layers)
        && after.features.starts_with(&before.features)
        && blank.attributes.iter().all(|attribute| copy.attributes.contains(attribute))
}

/// Equal for equal labels, so that few need be compared.
fn fingerprint(blank: &Part, copy: &Part) -> u64 {
    let added =
        copy.flat().zip(blank.flat()).map_or(&[][..], |(after, before)| &after.features[before.features.len()..]);
    let points = added.iter().flat_map(|feature| &feature.path.vertices).map(|vertex| vertex.point);
    points.fold(0, |sum: u64, point| {
        sum.rotate_left(7) ^ point.x.to_bits().wrapping_add(point.y.to_bits().rotate_left(32))
    })
}
