use super::*;
use crate::testing::*;
use kerfline_sdk::geometry::rectangle;
use kerfline_sdk::{Margins, Placement, Point, Pose, Rotations};

#[test]
fn keeps_margins_keep_outs_and_pins_over_several_sheets() {
    let mut job = Job::new(vec![plate(50.0, 30.0, 20), plate(12.0, 70.0, 9)], 200.0, 120.0).spacing(3.0);
    job.stock().margins = Margins { left: 5.0, bottom: 2.0, right: 7.0, top: 1.0 };
    job.stock().keep_out.push(rectangle(Point::new(80.0, 40.0), Point::new(20.0, 20.0)));
    let pin = Placement { part: 0, pose: Pose { offset: Point::new(9.0, 9.0), ..Pose::default() }, pinned: true };
    job.layout.sheets.push(Sheet { stock: 0, placements: vec![pin] });
    let sheets = job.run::<Place>();
    assert_eq!(copies(&sheets), 29);
    assert!(sheets.len() > 1 && sheets[0].placements.contains(&pin));
}

#[test]
fn names_a_part_that_may_not_turn_to_fit() {
    let mut job = Job::new(vec![plate(30.0, 150.0, 1)], 200.0, 100.0);
    assert_eq!(copies(&job.run::<Place>()), 1);
    job.layout.parts[0].demand.rotations = Rotations::Only(vec![0.0]);
    assert!(job.run::<Place>().is_empty());
    let message = job.host.diagnostics.borrow()[0].message.clone();
    assert!(message.contains("30 x 150 mm") && message.contains("may not be turned"), "{message}");
}

#[test]
fn refuses_spacing_below_the_kerf() {
    let mut job = Job::new(vec![plate(10.0, 10.0, 2)], 20.0, 10.0);
    assert_eq!(job.run::<Place>().len(), 1);
    job.host.setup.tools[0].diameter = 1.0;
    assert_eq!(job.attempt::<Place>().unwrap_err().code, "spacing-too-small");
}
