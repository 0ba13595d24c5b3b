//! Follows a pipe or a bar back from its end, and finds the planes between which it runs straight or bends evenly.

use super::surface::{Plane, Surface};
use kerfline_sdk::Point3;

/// Stations lie this share of the section's radius apart, and at least so many millimetres.
const STEP_SHARE: f64 = 0.08;
const LEAST_STEP: f64 = 0.25;
const MOST_STATIONS: usize = 1000;
/// The next section lies within this many radii of the last one's centre. What crosses that ring joins something else.
pub const SECTION_REACH: f64 = 1.3;
/// A face whose normal has more than this along the axis is an end or a shoulder, and no wall.
const WALL_NORMAL: f64 = 0.7;
/// The walls' normals may have this much along the axis, as a root mean square.
const WALL_MISFIT: f64 = 0.35;
/// The degrees by which a station's axis may differ from that of the layer there. It allows for a coarse mesh's kinks.
const AXIS_SLACK: f64 = 12.0;
/// Planes within this many degrees of each other bound a straight run.
const PARALLEL: f64 = 3.0;
/// A line is followed until it has turned by this many degrees.
const MOST_TURN: f64 = 120.0;

#[derive(Clone, Copy)]
pub struct Station {
    pub centre: Point3,
    /// Towards the end.
    pub axis: Point3,
    pub radius: f64,
}

impl Station {
    pub fn plane(&self) -> Plane {
        Plane::through(self.centre, self.axis)
    }

    fn step(&self) -> f64 {
        (STEP_SHARE * self.radius).max(LEAST_STEP)
    }
}

/// Where each face crosses the plane, with the material on the left as seen from beyond, and that face's normal.
pub fn crossings(surface: &Surface, plane: Plane) -> impl Iterator<Item = ([Point3; 2], Point3)> {
    let heights: Vec<f64> = surface.points.iter().map(|&point| plane.height(point)).collect();
    surface.faces.iter().filter_map(move |face| {
        let own = face.corners.map(|corner| heights[corner as usize]);
        let on_edge = |falls: bool| {
            let from = (0..3).find(|&it| (own[it] > 0.0) == falls && (own[(it + 1) % 3] > 0.0) != falls)?;
            let (corners, to) = (surface.corners(face), (from + 1) % 3);
            Some(corners[from].lerp(corners[to], own[from] / (own[from] - own[to])))
        };
        Some(([on_edge(true)?, on_edge(false)?], face.normal))
    })
}

/// The section round `guess`, with the direction that its walls run in. None if it is no pipe's or bar's.
fn station(surface: &Surface, guess: Station) -> Option<Station> {
    let reach = SECTION_REACH * guess.radius + guess.step();
    let (mut area, mut moment, mut walls, mut ends) = (0.0, Point3::default(), Vec::new(), Vec::new());
    for (cut, normal) in crossings(surface, guess.plane()) {
        let [from, to] = cut.map(|it| it - guess.centre);
        match [from, to].map(|it| it.length() < reach) {
            [false, false] => continue,
            [true, true] => ends.push(from),
            _ => return None,
        }
        let own = from.cross(to).dot(guess.axis) / 2.0;
        (area, moment) = (area + own, moment + (from + to) * (own / 3.0));
        walls.extend((normal.dot(guess.axis).abs() < WALL_NORMAL).then_some((normal, from.distance(to))));
    }
    // The axis is the direction that the walls' normals have least of. Inverse iteration finds it.
    let row = |of: fn(&Point3) -> f64| {
        walls.iter().fold(Point3::default(), |sum, (it, length)| sum + *it * (of(it) * length))
    };
    let [x, y, z] = [row(|it| it.x), row(|it| it.y), row(|it| it.z)];
    let axis = (0..3).fold(guess.axis, |it, _| (y.cross(z) * it.x + z.cross(x) * it.y + x.cross(y) * it.z).unit());
    let misfit =
        walls.iter().map(|(normal, length)| normal.dot(axis).powi(2) * length).sum::<f64>() / (x.x + y.y + z.z);
    let offset = moment / area;
    let radius = ends.iter().map(|it| it.distance(offset)).fold(0.0, f64::max);
    (area > 0.0 && misfit < WALL_MISFIT * WALL_MISFIT && axis.dot(guess.axis) > WALL_NORMAL).then_some(Station {
        centre: guess.centre + offset,
        axis,
        radius,
    })
}

/// From where the pipe leaves `base` or joins something else, to its `end`.
pub fn follow(surface: &Surface, end: Station, base: Plane) -> Vec<Station> {
    let mut line = vec![end];
    while let Some(&last) = line.last().filter(|_| line.len() < MOST_STATIONS) {
        // Sections that the base cuts off would lead astray.
        let margin = last.radius * AXIS_SLACK.to_radians() + 2.0 * last.step();
        if base.height(last.centre) < margin && is_along(last.axis, base.normal, 2.0 * AXIS_SLACK) {
            line.push(Station {
                centre: last.centre - base.normal * base.height(last.centre),
                axis: base.normal,
                ..last
            });
            break;
        }
        // So would those that the end cuts off, so the first one is taken well behind it.
        let step = if line.len() == 1 { margin } else { last.step() };
        let next = station(surface, Station { centre: last.centre - last.axis * step, ..last });
        let advances = |next: &Station| (last.centre - next.centre).dot(last.axis) > step / 2.0;
        match next.filter(|next| advances(next) && is_along(next.axis, end.axis, MOST_TURN)) {
            Some(next) => line.push(next),
            None => break,
        }
    }
    line.reverse();
    if is_along(line[0].axis, base.normal, AXIS_SLACK) {
        line[0].axis = base.normal;
    }
    line
}

fn is_along(one: Point3, other: Point3, degrees: f64) -> bool {
    one.angle_to(other) < degrees.to_radians()
}

/// The normal of the layer through a point, where layers turn from one plane to the other about the line that they share.
pub fn direction(from: Plane, to: Plane, point: Point3) -> Point3 {
    (from.normal * (-to.height(point)).max(0.0) + to.normal * from.height(point).max(0.0)).unit()
}

/// The fewest stations, by index, between which layers keep to the line. Each has its plane, and those round a straight
/// run are parallel. A first run along `up` is left out, since it needs no piece of its own.
pub fn joints(line: &[Station], up: Point3) -> Vec<(usize, Plane)> {
    let mut kept = vec![0];
    split(line, 0, line.len() - 1, &mut kept);
    let mut axes: Vec<Point3> = kept.iter().map(|&it| line[it].axis).collect();
    for later in (1..axes.len()).rev() {
        if is_along(axes[later - 1], axes[later], PARALLEL) {
            axes[later - 1] = axes[later];
        }
    }
    let upright = axes.iter().take_while(|axis| is_along(**axis, up, PARALLEL)).count();
    axes[..upright].fill(up);
    let joint = |(index, axis): (usize, Point3)| (index, Plane::through(line[index].centre, axis));
    kept.into_iter().zip(axes).skip(upright.saturating_sub(1)).map(joint).collect()
}

fn split(line: &[Station], first: usize, last: usize, kept: &mut Vec<usize>) {
    let miss = |it: usize| direction(line[first].plane(), line[last].plane(), line[it].centre).angle_to(line[it].axis);
    let worst = (first + 1..last).max_by(|&a, &b| miss(a).total_cmp(&miss(b)));
    match worst.filter(|&it| miss(it) > AXIS_SLACK.to_radians()) {
        Some(middle) => {
            split(line, first, middle, kept);
            split(line, middle, last, kept);
        }
        None => kept.push(last),
    }
}
