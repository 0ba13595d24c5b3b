//! Finds where engraving goes through the material: in one pass, or in all that meet there.
//!
//! All that the job says of the material is the dose that cuts it. A line with as much counts as a cut. Lines that lie
//! closer than the beam is wide add up too, but a wide trench takes more than a kerf, so they get the whole dose.

use super::Engraved;
use super::field::Field;
use super::lines::Lines;
use super::map::{DoseMap, beam_width};
use crate::Sheet;
use crate::beam::THROUGH_POWER_SHARE;
use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::spans::dot;
use crate::stroke::{Effect, Stroke};
use kerfline_model::{Point, Severity};

/// As shares of the cutting dose: an area with the first is cut through, and one with the second is worth a warning.
const THROUGH_AREA: f64 = 1.0;
const DEEP_AREA: f64 = 0.7;
/// Marks whose directions have a cosine above this are passes over one line.
const ALONG: f64 = 0.999;

/// The dose at one place, as shares of that which cuts.
#[derive(Clone, Copy, Default)]
struct Peak {
    /// Along one line, and with what its neighbours add.
    of_line: f64,
    of_area: f64,
    line: u32,
    point: Point,
}

impl Peak {
    /// 1 where it goes through.
    fn depth(&self) -> f64 {
        (self.of_line / THROUGH_POWER_SHARE).max(self.of_area / THROUGH_AREA)
    }

    fn or_deeper(self, other: Self) -> Self {
        if other.depth() > self.depth() { other } else { self }
    }
}

/// The dose of an area over that of one of its lines.
fn overlap(sheet: &Sheet, field: &Field) -> f64 {
    (beam_width(sheet.case.setup) / field.recipe.interval).max(1.0)
}

pub fn check(
    (engraved, sheet): (&Engraved, &Sheet),
    lines: &[Lines],
    maps: &[(DoseMap, Vec<usize>)],
    findings: &mut Findings,
    ledger: &mut Ledger,
) {
    let (fields, setup) = (&engraved.fields.all, sheet.case.setup);
    let cuts = sheet.strokes.iter().any(|stroke| stroke.effect == Effect::Through);
    let is_known = cuts || !setup.material.is_empty();
    match is_known {
        true => ledger.check(&[Property::EngravingDepth]),
        false => {
            ledger.assume(Property::EngravingDepth, "the job names no material and cuts none, so it is thick enough")
        }
    }
    for (map, own) in maps {
        let alone = own.iter().map(|&field| of_field(engraved, sheet, &fields[field], &lines[field]));
        let overlap = own.iter().map(|&field| overlap(sheet, &fields[field])).fold(1.0, f64::max);
        let peak = alone.fold(summed(engraved, sheet, map, overlap), Peak::or_deeper);
        let (severity, code) = match peak.depth() >= 1.0 {
            true if is_known => (Severity::Error, "cut-through"),
            false if peak.of_area < DEEP_AREA || !is_known => continue,
            _ => (Severity::Warning, "deep-engraving"),
        };
        let holder = own.iter().map(|&field| &fields[field]).find(|field| field.reach().contains(peak.point));
        findings.add(severity, code, || FindingText {
            message: format!(
                "{} gets {:.0} % of the dose that the job cuts with, counting all passes, lines and marks that meet there",
                holder.unwrap_or(&fields[own[0]]).name,
                100.0 * peak.of_area
            ),
            hint: "engrave with less power, more feed, fewer passes or a wider interval; if the material takes more to \
                cut, give the job its true `material` and `thickness`, or its cutting `power` and `feed`",
            line: peak.line,
            point: peak.point,
        });
    }
}

/// A field's strongest burn in all its passes. A map's cells may be wider than a thin stroke.
fn of_field(engraved: &Engraved, sheet: &Sheet, field: &Field, lines: &Lines) -> Peak {
    let (recipe, mut peak) = (&field.recipe, Peak::default());
    let (scale, overlap) = (field.times() / engraved.cutting_dose, overlap(sheet, field));
    for stretch in lines.0.iter().filter(|stretch| stretch.is_lit) {
        let burn = &engraved.burns[stretch.burn];
        // A burn that only passes over the field has no more than the field's own power.
        let most = if stretch.is_off { f64::INFINITY } else { recipe.power };
        if scale * (burn.power * burn.gain).min(most) / burn.feed <= peak.of_line {
            continue;
        }
        burn.for_each_lit(stretch.shares, |from, to, power| {
            let (of_line, share) = (scale * power.min(most) / burn.feed, from.midpoint(to));
            if of_line > peak.of_line {
                peak = Peak {
                    of_line,
                    of_area: of_line * overlap,
                    line: burn.line_at(share),
                    point: burn.point_at(share),
                };
            }
        });
    }
    peak
}

/// The deepest place of a map, with the marks that run over it.
fn summed(engraved: &Engraved, sheet: &Sheet, map: &DoseMap, overlap: f64) -> Peak {
    let at = |cell: usize, mark: f64, line: u32| {
        let dose = f64::from(map.doses[cell]);
        Peak { of_line: dose / overlap + mark, of_area: dose + mark, line, point: map.centre(cell) }
    };
    let deepest = (0..map.doses.len()).max_by(|&a, &b| map.doses[a].total_cmp(&map.doses[b]));
    let mut peak = deepest.map(|cell| at(cell, 0.0, map.lines[cell])).unwrap_or_default();
    let is_mark = |stroke: &&Stroke| stroke.effect == Effect::Shallow && !stroke.is_point();
    let over = |bounds| sheet.swept.touching(bounds).into_iter().map(|stroke| &sheet.strokes[stroke]).filter(is_mark);
    for mark in over(map.bounds()) {
        let samples = (mark.path.length() / map.cell).ceil().min((map.columns + map.rows()) as f64 * 4.0) as usize;
        let cells = (0..=samples).filter_map(|it| map.cell_at(mark.path.point_at(it as f64 / samples as f64)));
        let Some(cell) =
            cells.filter(|&cell| map.doses[cell] > 0.0).max_by(|&a, &b| map.doses[a].total_cmp(&map.doses[b]))
        else {
            continue;
        };
        let (middle, direction) = (mark.path.midpoint(), mark.path.tangent_at(0.5));
        let passes = over(dot(middle).bounds()).filter(|other| {
            let share = other.path.share_of(middle);
            // The next piece of one curve comes near, but only with its end.
            (0.01..0.99).contains(&share)
                && other.path.distance_to(middle) <= sheet.tolerance
                && other.path.tangent_at(share).dot(direction).abs() > ALONG
        });
        peak =
            peak.or_deeper(at(cell, passes.map(|pass| dose_of(sheet, pass) / engraved.cutting_dose).sum(), mark.line));
    }
    peak
}

fn dose_of(sheet: &Sheet, mark: &Stroke) -> f64 {
    let later = &sheet.legs[sheet.legs.partition_point(|leg| leg.step.line < mark.line)..];
    let step = later.iter().find(|leg| leg.is_lit() && leg.is_sideways()).map(|leg| leg.step);
    step.map_or(0.0, |step| step.power / step.feed)
}
