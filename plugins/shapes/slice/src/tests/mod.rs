mod assemblies;
mod curvature;
mod meshes;
mod shapes;
mod sloped;
mod sloped_checks;
mod sloped_rough;
mod solids;
mod stacks;

use crate::slice::{SliceOptions, Slicing};
use kerfline_layers::areas::area;
use kerfline_sdk::extras::Solid;
use kerfline_sdk::testing::{TestHost, setup};
use kerfline_sdk::*;
use std::f64::consts::{PI, TAU};

const UP: Point3 = Point3::new(0.0, 0.0, 1.0);

fn run(mesh: Mesh, solids: Vec<Solid>, options: &[(&str, Value)]) -> (Result<Vec<Slice>>, TestHost) {
    let host = TestHost::new(Setup { thickness: None, ..setup(Process::Laser, 0.2) });
    let options: Vec<_> = options.iter().map(|(name, value)| Attribute::new(*name, value.clone())).collect();
    let mut part = Part::new("model", Body::Mesh(mesh));
    solids.into_iter().for_each(|solid| host.context().add_extra(&mut part, solid).unwrap());
    let shapes = Shapes { parts: vec![part], clusters: Vec::new() };
    let made = Slicing::process(shapes, SliceOptions::read(&options).unwrap(), host.context());
    assert!(made.iter().all(|shapes| extras::references(&shapes.parts[0]).next().is_none()));
    (made.map(|shapes| kerfline_layers::slices_of(&shapes.parts[0], "").unwrap().to_vec()), host)
}

/// The slices of solids, with their mesh as an importer gives it.
fn cut(mut solids: Vec<Solid>, options: &[(&str, Value)]) -> (Vec<Slice>, TestHost) {
    let mesh = shapes::mesh_of(&mut solids);
    let (slices, host) = run(mesh, solids, options);
    (slices.unwrap(), host)
}

fn thickness(slice: &Slice) -> f64 {
    slice.top - slice.bottom
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64, what: &str) {
    assert!((found - expected).abs() <= within, "{what}: {found}, not {expected}");
}

fn figure(host: &TestHost, name: &str) -> f64 {
    Attribute::find(&host.figures.borrow(), name).unwrap().as_number().unwrap()
}

fn volume(slices: &[Slice]) -> f64 {
    slices.iter().map(|slice| area(&slice.regions) * thickness(slice)).sum()
}
