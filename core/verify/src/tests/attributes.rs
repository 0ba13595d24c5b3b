//! An attribute that a check needs is never taken as a default, even in a record that the host has not checked.

use super::*;

/// One layer, with no bead planned or laid.
fn printer() -> Bench {
    let region = Region { outline: square(10.0, 10.0, 20.0), holes: Vec::new() };
    let layer = Slice { top: 0.2, regions: vec![region], ..Slice::default() };
    Bench::new(Process::Filament, 0.4)
        .part(square(10.0, 10.0, 20.0), Vec::new())
        .with(|bench| bench.sheet.parts[0].body = Body::Slices(vec![layer]))
}

#[test]
fn a_print_needs_its_filament_s_diameter() {
    let missing = printer().finds(&["bad-attribute"]);
    assert!(missing.is_error() && missing.message.contains("`filament_diameter` of a Motion is missing"), "{missing}");
    for value in [Value::from("1.75"), Value::from(0.0)] {
        let attribute = Attribute::new(keys::FILAMENT_DIAMETER.name(), value);
        printer().with(|bench| bench.motion.attributes.push(attribute)).finds(&["bad-attribute"]);
    }
    printer().with(|bench| keys::FILAMENT_DIAMETER.set(&mut bench.motion, 1.75)).finds(&[]);
}

#[test]
fn a_cusp_or_a_boundary_of_another_type_is_an_error() {
    let mesh = Mesh { positions: vec![0.0, 0.0, -1.0, 5.0, 0.0, -1.0, 0.0, 5.0, -1.0], triangles: vec![0, 1, 2] };
    let mill = Bench::new(Process::Mill, 6.0)
        .part(square(0.0, 0.0, 5.0), Vec::new())
        .with(|bench| bench.sheet.parts[0].body = Body::Mesh(mesh));
    let cut = Cut { attributes: vec![Attribute::new(keys::CUSP.name(), "fine")], ..Cut::default() };
    mill.clone().with(|bench| bench.plan.cuts.push(cut)).finds(&["bad-attribute"]);
    let boundary = Attribute::new(keys::BOUNDARY.name(), vec![1.0, 2.0, 3.0]);
    mill.with(|bench| bench.sheet.parts[0].attributes.push(boundary)).finds(&["bad-attribute"]);
}
