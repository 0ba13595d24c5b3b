use super::*;
use crate::testing::*;
use kerfline_sdk::Pose;
use kerfline_sdk::geometry::{circle, rectangle};

fn is_sound(job: &Job, spacing: f64, copies: &[(u32, f64, f64)]) -> bool {
    let problem = Problem::new(&job.layout, Some(spacing), job.host.context()).unwrap();
    let placement = |&(part, x, y): &(u32, f64, f64)| Placement {
        part,
        pose: Pose { offset: Point::new(x, y), ..Pose::default() },
        pinned: false,
    };
    Checker::new(&problem)
        .first_fault(&Sheet { stock: 0, placements: copies.iter().map(placement).collect() })
        .is_none()
}

#[test]
fn tells_touching_from_overlapping() {
    let origin = Point::default();
    let frame = part(rectangle(Point::new(-40.0, -40.0), Point::new(80.0, 80.0)), vec![circle(origin, 25.0)], 1);
    let job = Job::new(vec![frame, part(circle(origin, 22.0), Vec::new(), 2), plate(4.0, 4.0, 2)], 200.0, 200.0);
    let beside_frame = |spacing, part, x, y| is_sound(&job, spacing, &[(0, 50.0, 50.0), (part, x, y)]);
    assert!(beside_frame(3.0, 1, 50.0, 50.0) && !beside_frame(3.0, 1, 50.001, 50.0));
    assert!(beside_frame(0.0, 1, 50.0, 53.0) && !beside_frame(0.0, 1, 50.0, 53.002));
    assert!(beside_frame(0.0, 2, 90.0, 20.0) && !beside_frame(0.0, 2, 89.999, 20.0));
    assert!(!beside_frame(0.0, 2, 13.0, 13.0) && !beside_frame(1.0, 2, 13.0, 13.0), "wholly within the material");
    assert!(!beside_frame(0.0, 0, 50.0, 50.0), "exactly on top");
    assert!(!beside_frame(0.0, 2, 196.001, 20.0), "off the sheet");
}
