//! Finds what lies round a closed shell, and what meets it.

use kerfline_sdk::geometry::{Bounds, BoxIndex};
use kerfline_sdk::{Box3, Point, Point3};

/// Surfaces this close, in millimetres, touch. Coordinates in files are rounded by about as much.
const TOUCH: f64 = 1e-4;
/// Weights of a triangle's corners, for a point that lines up with no edge of a regular model.
const ASKEW: [f64; 3] = [0.293_781_7, 0.319_437_1, 0.386_781_2];

type Triangle = [Point3; 3];

pub fn encloses(outer: Box3, inner: Box3) -> bool {
    is_below(outer.min, inner.min, 0.0) && is_below(inner.max, outer.max, 0.0)
}

fn is_below(low: Point3, high: Point3, slack: f64) -> bool {
    low.x <= high.x + slack && low.y <= high.y + slack && low.z <= high.z + slack
}

fn plan_area([a, b, c]: Triangle) -> f64 {
    (b - a).xy().cross((c - a).xy())
}

/// A point of the shell from which to look up and down.
pub fn viewpoint(shell: impl Iterator<Item = Triangle>) -> Point3 {
    let [a, b, c] = shell.max_by(|a, b| plan_area(*a).abs().total_cmp(&plan_area(*b).abs())).unwrap_or_default();
    a * ASKEW[0] + b * ASKEW[1] + c * ASKEW[2]
}

/// A mesh's triangles, by their places in plan.
pub struct Plan {
    boxes: BoxIndex,
    /// How many triangles have been looked at.
    pub effort: usize,
}

impl Plan {
    pub fn new(triangles: impl ExactSizeIterator<Item = Triangle>) -> Self {
        Self { boxes: BoxIndex::new(triangles.map(|corners| Bounds::of(corners.map(Point3::xy)))), effort: 0 }
    }

    /// How often the triangles that `counted` gives wind round `point`, by those below it and by those above it. The
    /// two agree unless the mesh is open there.
    pub fn windings(&mut self, point: Point3, counted: impl Fn(usize) -> Option<Triangle>) -> [i32; 2] {
        let (mut windings, near) = ([0; 2], self.boxes.touching(Bounds::of([point.xy()])));
        self.effort += near.len();
        for [a, b, c] in near.into_iter().filter_map(counted).map(|corners| corners.map(|corner| corner - point)) {
            // An edge that passes exactly over the point counts for one of its two triangles.
            let side = |from: Point, to: Point| [from.cross(to), from.y - to.y, to.x - from.x].partial_cmp(&[0.0; 3]);
            let sides = [[a, b], [b, c], [c, a]].map(|[from, to]| side(from.xy(), to.xy()));
            if sides == [sides[0]; 3] {
                let (faces_up, depth) = (sides[0].map_or(0, |side| side as i32), a.dot(b.cross(c)));
                let is_above = depth * f64::from(faces_up) > 0.0;
                windings[usize::from(is_above)] += if is_above { faces_up } else { -faces_up };
            }
        }
        windings
    }

    /// Whether a triangle that `counted` gives crosses or touches `own`.
    pub fn meets(&mut self, own: Triangle, counted: impl Fn(usize) -> Option<Triangle>) -> bool {
        let Box3 { min, max } = Box3::of(own);
        self.boxes.any(Bounds::of([min.xy(), max.xy()]).grown(TOUCH), |index| {
            self.effort += 1;
            counted(index).is_some_and(|other| {
                let reach = Box3::of(other);
                is_below(min, reach.max, TOUCH)
                    && is_below(reach.min, max, TOUCH)
                    && (pierces(own, other) || pierces(other, own))
            })
        })
    }
}

/// Whether an edge of `edged` reaches `face`. Where closed shells lie flat on each other, some edge leaves that plane.
fn pierces(edged: Triangle, face @ [a, b, c]: Triangle) -> bool {
    let normal = (b - a).cross(c - a).unit();
    let holds = |point: Point3| {
        let inwards = |side: usize| normal.cross(face[(side + 1) % 3] - face[side]).unit().dot(point - face[side]);
        (0..3).all(|side| inwards(side) >= -TOUCH)
    };
    let reaches = |side: usize| {
        let (from, to) = (edged[side], edged[(side + 1) % 3]);
        let [start, end] = [from, to].map(|point| normal.dot(point - a));
        if start.abs() <= TOUCH {
            holds(from)
        } else {
            start * end < 0.0 && holds(from.lerp(to, start / (start - end)))
        }
    };
    normal.length() > 0.0 && (0..3).any(reaches)
}
