//! Joins the cuts of a plane through triangles into loops.

use super::OrientedMesh;
use crate::SAME_POINT;
use kerfline_model::{Point, Point3};

/// The same point whichever end comes first.
pub fn crossing(a: Point3, b: Point3, height: f64) -> Point {
    let (low, high) = if a.z < b.z { (a, b) } else { (b, a) };
    low.xy().lerp(high.xy(), (height - low.z) / (high.z - low.z))
}

/// Closed loops and open chains, with the solid on their left. Cuts are joined by the edges that they share.
pub fn trace(mesh: &OrientedMesh, height: f64) -> (Vec<Vec<Point>>, Vec<Vec<Point>>) {
    // An edge is named by its lower and its upper vertex.
    let mut cuts: Vec<(u64, u64)> = Vec::new();
    for facet in mesh.facets_at(height) {
        let corners = mesh.triangles[facet];
        let above = corners.map(|corner| mesh.vertices[corner as usize].z > height);
        let edge = |falls: bool| {
            let from = (0..3).find(|&from| above[from] == falls && above[(from + 1) % 3] != falls)?;
            let [from, to] = [corners[from], corners[(from + 1) % 3]].map(u64::from);
            Some(if falls { to << 32 | from } else { from << 32 | to })
        };
        cuts.extend(edge(true).zip(edge(false)));
    }
    cuts.sort_unstable();
    let point = |edge: u64| crossing(mesh.vertices[(edge >> 32) as usize], mesh.vertices[edge as u32 as usize], height);
    let (mut used, mut loops, mut open) = (vec![false; cuts.len()], Vec::new(), Vec::new());
    for first in 0..cuts.len() {
        let (mut next, mut chain, mut end) = (Some(first).filter(|&first| !used[first]), Vec::new(), 0);
        while let Some(cut) = next {
            used[cut] = true;
            chain.push(point(cuts[cut].0));
            end = cuts[cut].1;
            let onward = cuts.partition_point(|other| other.0 < end)..cuts.len();
            next = onward.take_while(|&other| cuts[other].0 == end).find(|&other| !used[other]);
        }
        match chain.is_empty() {
            true => {}
            false if end == cuts[first].0 => loops.push(chain),
            false => open.push([chain, vec![point(end)]].concat()),
        }
    }
    (loops, open)
}

/// Joins open chains end to nearest end, and tells `closed` of each gap. Fails with a gap that is too wide, and its place.
pub fn close(
    mut open: Vec<Vec<Point>>,
    largest: f64,
    mut closed: impl FnMut(f64, Point),
) -> Result<Vec<Vec<Point>>, (f64, Point)> {
    let mut loops = Vec::new();
    while let Some(mut chain) = open.pop() {
        loop {
            let end = chain[chain.len() - 1];
            let ends = open
                .iter()
                .enumerate()
                .flat_map(|(index, other)| [(other[0], index, false), (other[other.len() - 1], index, true)]);
            // A chain that runs the right way wins a tie.
            let gaps = ends.map(|(point, index, backwards)| {
                (point.distance(end) + if backwards { SAME_POINT } else { 0.0 }, index, backwards)
            });
            let onward = gaps.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|nearest| nearest.0 < end.distance(chain[0]));
            let gap = onward.map_or(end.distance(chain[0]), |nearest| nearest.0);
            if gap > largest {
                return Err((gap, end));
            } else if gap > 2.0 * SAME_POINT {
                closed(gap, end);
            }
            match onward {
                Some((_, index, true)) => chain.extend(open.swap_remove(index).into_iter().rev()),
                Some((_, index, false)) => chain.extend(open.swap_remove(index)),
                None => break,
            }
        }
        loops.push(chain);
    }
    Ok(loops)
}
