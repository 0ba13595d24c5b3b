//! Cuts off a pipe or a bar that bends, as one piece whose layers turn with it.

use super::centre_line::{SECTION_REACH, Station, crossings, direction, follow, joints};
use super::cut;
use super::divide::{Cut, Run, Site};
use super::overhang::is_seated;
use super::surface::{Face, ON_PLANE, Plane, Surface, area, middle};
use super::wedges::Bend;
use kerfline_sdk::Point3;
use kerfline_sdk::geometry::groups::DisjointSets;

/// This many of the largest flat ends are followed.
const ENDS_TRIED: usize = 8;
/// Faces that meet at less than this many radians are one flat end.
const SAME_NORMAL: f64 = 1e-3;
/// An end is at least this share of the model's size across.
const LEAST_END_SHARE: f64 = 0.005;
/// Wedges get no supports, so they may keep only this share of the overhang that they remove.
const OVERHANG_SHARE: f64 = 0.02;
/// A wall's normal has no more than this along the layers' axis, and only this share of the surface is no wall or end.
const WALL_NORMAL: f64 = 0.4;
const OTHER_SHARE: f64 = 0.01;
/// A line that turns by fewer degrees is better cut by a plane.
const LEAST_TURN: f64 = 20.0;
/// The head is tried after each turn of this many degrees.
const HEAD_STEP: f64 = 5.0;

pub fn best(site: &Site) -> Option<Cut> {
    let tried = ends(site).into_iter().filter_map(|end| {
        site.rules.host.progress(0.0, "looking for bends");
        along(site, &follow(site.surface, end, site.base))
    });
    tried.reduce(|best, cut| if cut.gain > best.gain { cut } else { best })
}

/// Flat faces that the machine can bring level.
fn ends(site: &Site) -> Vec<Station> {
    let surface = site.surface;
    let mut flats = DisjointSets::new(surface.faces.len());
    for around in surface.fans() {
        let normal = |face: u32| surface.faces[face as usize].normal;
        let mut distinct: Vec<u32> = Vec::new();
        for face in around {
            match distinct.iter().find(|&&other| normal(other).distance(normal(face)) < SAME_NORMAL) {
                Some(&other) => _ = flats.join(other as usize, face as usize),
                None => distinct.push(face),
            }
        }
    }
    let end = |group: Vec<usize>| {
        let faces = || group.iter().map(|&face| &surface.faces[face]);
        let sum = |of: &dyn Fn(&Face) -> Point3| {
            faces().fold(Point3::default(), |sum, it| sum + of(it) * area(&surface.corners(it)))
        };
        let normal = sum(&|face| face.normal);
        let (size, centre) = (normal.length(), sum(&|face| middle(&surface.corners(face))) / normal.length());
        let radius = faces().flat_map(|face| surface.corners(face)).map(|it| it.distance(centre)).fold(0.0, f64::max);
        // An end that rounding has tipped a hair downwards is still within a limit of 90 degrees.
        let axis = if normal.z.abs() < SAME_NORMAL * size { normal.xy().unit().with_z(0.0) } else { normal / size };
        (size, Station { centre, axis, radius })
    };
    let least = (LEAST_END_SHARE * site.size()).powi(2);
    let mut ends: Vec<(f64, Station)> = flats.into_groups().into_iter().map(end).filter(|it| it.0 > least).collect();
    // The long facets of a straight wall are larger than a thin pipe's end, but far narrower.
    ends.sort_by(|a, b| (b.0 / b.1.radius).total_cmp(&(a.0 / a.1.radius)));
    ends.into_iter().map(|it| it.1).filter(|end| site.rules.reaches(end.axis)).take(ENDS_TRIED).collect()
}

/// None unless the line bends, and can be built along itself.
fn along(site: &Site, line: &[Station]) -> Option<Cut> {
    let (rules, up, joints) = (site.rules, site.base.normal, joints(line, site.base.normal));
    let turn: f64 = joints.windows(2).map(|pair| pair[0].1.normal.angle_to(pair[1].1.normal)).sum();
    if turn < LEAST_TURN.to_radians() || joints[0].1.normal.dot(up) < 0.0 {
        return None;
    }
    let (mut rest, mut runs) = (site.surface.clone(), Vec::new());
    for pair in joints.windows(2).rev() {
        let [(first, base), (last, end)] = [pair[0], pair[1]];
        let is_near =
            |point: Point3| line[first..=last].iter().any(|it| it.centre.distance(point) < SECTION_REACH * it.radius);
        let seeds: Vec<u32> = (0..).zip(&rest.points).filter(|(_, it)| is_near(**it)).map(|it| it.0).collect();
        let (surface, left) = cut::split(&rest, base, &cut::joined(&rest, &rest.fans(), base, &seeds));
        let run = Run { surface, base, end: (end.normal != base.normal).then_some(end) };
        rest = left;
        if run.surface.faces.is_empty() || !can_be_built(site, &run, &rest) {
            return None;
        }
        runs.insert(0, run);
    }
    if joints[0].1.height(site.base.normal * site.base.level).abs() > ON_PLANE || joints[0].1.normal != up {
        runs.first().filter(|run| is_seated(&run.surface, &rest, run.base))?;
    }
    let removed = rules.lean.area(site.surface, up) - rules.lean.area(&rest, up);
    let overhang = |is_wedge: bool| {
        runs.iter().filter(|it| it.end.is_some() == is_wedge).map(|it| rules.overhang(it)).sum::<f64>()
    };
    let gain = removed - overhang(true) - overhang(false);
    (gain >= rules.least_gain && overhang(true) <= OVERHANG_SHARE * removed).then(|| Cut {
        pieces: vec![runs],
        rest,
        gain,
    })
}

fn can_be_built(site: &Site, run: &Run, rest: &Surface) -> bool {
    let (rules, surface) = (site.rules, &run.surface);
    let is_clear = |work: &[[Point3; 3]], plane: Plane| {
        let own = rest.faces.iter().flat_map(|face| site.with_supports(rest, face, plane));
        let obstacles = own.chain(site.built_beyond(plane)).map(|polygon| ((), polygon));
        rules.reaches(plane.normal)
            && work.iter().flatten().all(|tip| tip.z >= rules.floor(plane.normal) - ON_PLANE)
            && (work.is_empty() || rules.head.meets(work, plane, obstacles).is_empty())
    };
    let Some(end) = run.end else {
        let is_over_table = surface.points.iter().all(|it| it.z >= rules.floor(run.base.normal) - ON_PLANE);
        return is_over_table
            && is_clear(&surface.underside(run.base.normal), run.base)
            && !rules.lean.hangs(surface, run.base);
    };
    let Some(bend) = Bend::new(surface, run.base, end, rules.range).filter(|_| is_pipe(run, end)) else { return false };
    let tries = (bend.angle.to_degrees() / HEAD_STEP).ceil() as u32;
    let is_clear_at = |share: f64| {
        let plane = bend.plane(share * bend.angle);
        is_clear(&crossings(surface, plane).map(|([from, to], _)| [from, to, to]).collect::<Vec<_>>(), plane)
    };
    // The first and the last layer are tried too.
    let inset = 0.5 / f64::from(bend.layers);
    (0..=tries).all(|index| is_clear_at((f64::from(index) / f64::from(tries)).clamp(inset, 1.0 - inset)))
}

/// Whether its walls run along the bend. Sections alone may also lead round the corner of a block.
fn is_pipe(run: &Run, end: Plane) -> bool {
    let (mut walls, mut others) = (0.0, 0.0);
    for face in &run.surface.faces {
        let corners = run.surface.corners(face);
        let is_wall = corners.iter().all(|&it| face.normal.dot(direction(run.base, end, it)).abs() < WALL_NORMAL);
        let is_end = face.normal.distance(end.normal) < SAME_NORMAL;
        *(if is_wall { &mut walls } else { &mut others }) += if is_end { 0.0 } else { run.surface.exposed_area(face) };
    }
    others <= OTHER_SHARE * walls
}

/// The direction in which a run builds this face.
pub fn direction_at(run: &Run, face: &Face) -> Point3 {
    run.end.map_or(run.base.normal, |end| direction(run.base, end, middle(&run.surface.corners(face))))
}
