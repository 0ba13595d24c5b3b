//! Fills the loops that a cut leaves open with triangles.

use super::surface::{Plane, fan};
use kerfline_sdk::geometry::{PolylineExt, polygon};
use kerfline_sdk::{Point, Point3, Polyline};
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation, mitigate_underflow};
use std::collections::HashMap;

/// Triangles that face along the plane's normal. `rim` is sorted, and has the area to fill on its left.
pub fn over(rim: &[(u32, u32)], points: &[Point3], plane: Plane) -> Vec<[u32; 3]> {
    let frame = plane.frame();
    let place = |point: u32| frame.local(points[point as usize]).xy();
    let loops = loops(rim, &place);
    let rings: Vec<Polyline> = loops.iter().map(|it| polygon(it.iter().map(|&point| place(point)))).collect();
    let areas: Vec<f64> = rings.iter().map(Polyline::area).collect();
    // Bodies may overlap, so each outline is filled by itself, with the holes that it is the smallest round.
    let mut groups: Vec<Vec<&[u32]>> = vec![Vec::new(); loops.len()];
    for (index, own) in loops.iter().enumerate() {
        let holds = |&outer: &usize| areas[outer] > -areas[index] && rings[outer].contains(place(own[0]));
        let around = (0..loops.len()).filter(|_| areas[index] < 0.0).filter(holds);
        groups[around.min_by(|&a, &b| areas[a].total_cmp(&areas[b])).unwrap_or(index)].push(own);
    }
    // Fans over loops that cross overlap each other, but they close the surface all the same.
    let fill = |group: &Vec<&[u32]>| {
        triangulated(group, &place).unwrap_or_else(|| group.iter().flat_map(|own| fan(own)).collect())
    };
    groups.iter().flat_map(fill).collect()
}

/// Where the model has a crack, a loop goes on from the nearest edge.
fn loops(rim: &[(u32, u32)], place: &impl Fn(u32) -> Point) -> Vec<Vec<u32>> {
    let (mut used, mut loops) = (vec![false; rim.len()], Vec::new());
    for first in 0..rim.len() {
        let (mut next, mut points) = (Some(first).filter(|&first| !used[first]), Vec::new());
        while let Some(edge) = next {
            let (from, to) = rim[edge];
            used[edge] = true;
            points.push(from);
            if to == points[0] {
                break;
            }
            let onward = rim.partition_point(|it| it.0 < to)..rim.len();
            next = onward.take_while(|&it| rim[it].0 == to).find(|&it| !used[it]).or_else(|| {
                points.push(to);
                let gap = |start: u32| place(start).distance(place(to));
                let nearer = (0..rim.len()).filter(|&it| !used[it] && gap(rim[it].0) < gap(points[0]));
                nearer.min_by(|&a, &b| gap(rim[a].0).total_cmp(&gap(rim[b].0)))
            });
        }
        loops.extend((points.len() > 2).then_some(points));
    }
    loops
}

struct Corner {
    at: Point2<f64>,
    number: u32,
}

impl HasPosition for Corner {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.at
    }
}

/// None if the loops cross, or enclose nothing.
fn triangulated(loops: &[&[u32]], place: &impl Fn(u32) -> Point) -> Option<Vec<[u32; 3]>> {
    let corner = |&number: &u32| {
        let Point { x, y } = place(number);
        Corner { at: mitigate_underflow(Point2::new(x + 0.0, y + 0.0)), number }
    };
    let mut net =
        ConstrainedDelaunayTriangulation::<Corner>::bulk_load(loops.concat().iter().map(corner).collect()).ok()?;
    let key = |corner: &Corner| (corner.at.x.to_bits(), corner.at.y.to_bits());
    let handles: HashMap<_, _> = net.vertices().map(|it| (key(it.data()), it.fix())).collect();
    let mut edges = Vec::new();
    for own in loops {
        let ring: Vec<_> = own.iter().map(|it| handles.get(&key(&corner(it))).copied()).collect::<Option<_>>()?;
        edges.extend(ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)));
    }
    let mut sides = Vec::new();
    for (from, to) in edges.into_iter().filter(|(from, to)| from != to) {
        sides.extend(Some(net.try_add_constraint(from, to)).filter(|parts| !parts.is_empty())?);
    }
    let (mut inside, mut triangles) = (vec![false; net.num_all_faces()], Vec::new());
    while let Some(side) = sides.pop() {
        let face = net.directed_edge(side).face().as_inner()?;
        if !std::mem::replace(&mut inside[face.fix().index()], true) {
            triangles.push(face.vertices().map(|corner| corner.data().number));
            let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
            sides.extend(open.map(|edge| edge.rev().fix()));
        }
    }
    Some(triangles)
}
