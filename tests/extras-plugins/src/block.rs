//! Reads `.block` files: an assembly of two cylinders, each as a mesh and an exact solid.

use kerfline_sdk::extras::*;
use kerfline_sdk::*;
use std::f64::consts::TAU;

const RADIUS: f64 = 10.0;
const HEIGHT: f64 = 6.0;
const FACETS: u32 = 64;
const UP: Point3 = Point3::new(0.0, 0.0, 1.0);

pub struct Block;

impl PartImporter for Block {
    const ABOUT: About = About::new("block", "Reads two cylinders").extensions(&["block"]);
    type Options = ();

    fn import(source: Source, (): (), context: Context) -> Result<Vec<Part>> {
        let mut solid = cylinder();
        if source.file.bytes == b"open" {
            solid.shells[0].pop();
        }
        let mut part = Part::new("", Body::Mesh(mesh()));
        part.demand.quantity = solid.occurrences.len() as u32;
        context.add_extra(&mut part, solid)?;
        Ok(vec![part])
    }
}

fn cylinder() -> Solid {
    let at = |height: f64| Frame { origin: UP * height, ..Frame::default() };
    let round = |height| Round { frame: at(height), radius: RADIUS };
    let vertices = vec![Point3::new(RADIUS, 0.0, 0.0), Point3::new(RADIUS, 0.0, HEIGHT)];
    let edges = vec![
        Edge::new(SpaceCurve::Circle(round(0.0)), [0, 0], [0.0, TAU]),
        Edge::new(SpaceCurve::Circle(round(HEIGHT)), [1, 1], [0.0, TAU]),
        Edge::new(SpaceCurve::Line(Axis { origin: vertices[0], direction: UP }), [0, 1], [0.0, HEIGHT]),
    ];
    let face = |surface, same_sense, uses: &[(u32, bool)]| {
        let uses = uses.iter().map(|&(edge, forward)| EdgeUse::new(edge, forward)).collect();
        Face::new(surface, same_sense, vec![FaceLoop::Edges(uses)])
    };
    let faces = vec![
        face(FaceSurface::Cylinder(round(0.0)), true, &[(0, true), (2, true), (1, false), (2, false)]),
        face(FaceSurface::Plane(at(0.0)), false, &[(0, false)]),
        face(FaceSurface::Plane(at(HEIGHT)), true, &[(1, true)]),
    ];
    let mut solid = Solid::new(vertices, edges, vec![faces]);
    (solid.name, solid.occurrences) = ("puck".into(), vec![at(0.0), at(HEIGHT)]);
    solid.mesh_tolerance = RADIUS * (1.0 - (TAU / f64::from(2 * FACETS)).cos());
    solid
}

fn mesh() -> Mesh {
    let mut mesh = Mesh::default();
    for facet in 0..FACETS {
        let rim = Point::from_angle(TAU * f64::from(facet) / f64::from(FACETS)) * RADIUS;
        mesh.positions.extend([rim.x, rim.y, 0.0, rim.x, rim.y, HEIGHT]);
        let (this, next) = (2 * facet, 2 * ((facet + 1) % FACETS));
        mesh.triangles.extend([this, next, next + 1, this, next + 1, this + 1]);
        if this != 0 && next != 0 {
            mesh.triangles.extend([0, next, this, 1, this + 1, next + 1]);
        }
    }
    mesh
}
