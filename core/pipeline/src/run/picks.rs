//! Hands the places picked in a drawing, for starts and tabs, to the parts whose edges they lie on.

use super::runner::Runner;
use crate::job::PartEntry;
use kerfline_geometry::PolylineExt;
use kerfline_model::{Diagnostic, Part, Point, Result};
use std::collections::BTreeMap;

/// A place further than this many millimetres from every edge was picked on another drawing.
const ON_EDGE: f64 = 2.0;

pub(super) fn hand_out(entry: &PartEntry, index: u32, parts: &mut [Part], runner: &Runner) -> Result<()> {
    let Some(map) = parts.iter().find(|it| it.entry == index).map(|it| entry.reshaping(it).map()) else {
        return Ok(());
    };
    for (key, points) in &entry.picks {
        let mut shares: BTreeMap<usize, Vec<Point>> = BTreeMap::new();
        for &drawn in points {
            let point = map.point(drawn);
            let own = parts.iter().enumerate().filter(|(_, part)| part.entry == index);
            let nearest = own.map(|(number, part)| (number, gap(part, point))).min_by(|a, b| a.1.total_cmp(&b.1));
            match nearest.filter(|(_, gap)| *gap <= ON_EDGE) {
                Some((number, _)) => shares.entry(number).or_default().push(point),
                None => {
                    let cause =
                        format!("`{}` holds {drawn}, which lies on no edge of {}", key.name(), entry.input.name);
                    let error = Diagnostic::error("stale-edit", cause).hint("pick the place again, or take it out");
                    runner.say_all([entry.at.locate(error)])?;
                }
            }
        }
        for (number, points) in shares {
            parts[number].attributes.push(key.attribute(points));
        }
    }
    Ok(())
}

fn gap(part: &Part, point: Point) -> f64 {
    let edges = part.flat().into_iter().flat_map(|flat| flat.boundaries().chain(&flat.features));
    edges.map(|edge| edge.path.distance_to(point)).fold(f64::MAX, f64::min)
}
