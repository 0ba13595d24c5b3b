//! Checks what a plugin returns before anything else relies on it.

mod extra;
mod references;
mod solid;

pub(super) use extra::check_extra;

use crate::output::sheet_file_extension;
use crate::report::REPORT_FILE;
use kerfline_geometry::{PolylineExt, SplineExt};
use kerfline_model::extras::ExtraStore;
use kerfline_model::keys::{self, Owner};
use kerfline_model::{
    Body, Contour, Curve, Demand, Diagnostic, Drawing, File, Finite, Flat, Imported, Kind, Layer, Mesh, MoveShape,
    Point, Polyline, Region, Request, Response, Rotations, Setup, Shapes, Sheet, Spline, Toolpath,
};

/// In millimetres. Beyond it, rounding exceeds the geometry's tolerances.
const FARTHEST_POINT: f64 = 1e10;
/// Rounding may leave a half circle's bulge this much above 1.
const BULGE_SLACK: f64 = 1e-6;

/// What is wrong, as the rest of a sentence about the plugin.
type Check = Result<(), String>;

pub(crate) fn fault(plugin: &str, cause: &str) -> Diagnostic {
    Diagnostic::error("plugin-fault", format!("plugin `{plugin}` {cause}"))
        .hint("this is a fault in the plugin: send its author this message and the job")
}

fn require(holds: bool, otherwise: &str) -> Check {
    if holds { Ok(()) } else { Err(format!("returned {otherwise}")) }
}

/// What a response is held against.
pub(crate) struct Expectation<'a> {
    extras: &'a ExtraStore,
    kind: Kind,
    tools: usize,
    stock: usize,
    parts: usize,
    placements: usize,
}

impl<'a> Expectation<'a> {
    pub fn of(request: &Request, setup: &Setup, extras: &'a ExtraStore) -> Self {
        let (parts, placements) = match request {
            Request::Nest(layout) => (layout.parts.len(), 0),
            Request::Plan(sheet) | Request::Optimise(sheet, _) | Request::Write(sheet, _) => {
                (sheet.parts.len(), sheet.placements.len())
            }
            Request::Import(_) | Request::Process(_) => (0, 0),
        };
        Self { extras, kind: request.kind(), tools: setup.tools.len(), stock: setup.stock.len(), parts, placements }
    }

    pub fn check(&self, response: &Response) -> Check {
        match (self.kind, response) {
            (Kind::Importer, Response::Imported(imported)) => finite(imported).and_then(|()| self.imported(imported)),
            (Kind::Importer, Response::Shapes(shapes)) => {
                let has_drawing = shapes.parts.iter().any(|part| matches!(part.body, Body::Drawing(_)));
                require(!has_drawing || shapes.parts.len() == 1, "a drawing beside other parts")?;
                finite(shapes).and_then(|()| self.shapes(shapes))
            }
            (Kind::ShapeProcessor, Response::Shapes(shapes)) => finite(shapes).and_then(|()| self.shapes(shapes)),
            (Kind::Nester, Response::Sheets(sheets)) => finite(sheets).and_then(|()| self.sheets(sheets)),
            (Kind::Strategy | Kind::PathOptimiser, Response::Toolpath(path)) => {
                finite(path).and_then(|()| self.toolpath(path))
            }
            (Kind::Post, Response::Program(program)) => {
                let plain = (1..=16).contains(&program.extension.len())
                    && program.extension.bytes().all(|byte| byte.is_ascii_alphanumeric());
                require(
                    plain,
                    &format!("the file extension {:?}, which is not just letters and digits", program.extension),
                )
            }
            _ => require(false, "the wrong kind of result"),
        }
    }

    fn imported(&self, imported: &Imported) -> Check {
        match imported {
            Imported::Drawing(drawing) => self.drawing(drawing),
            Imported::Mesh(triangles) => mesh(triangles),
            Imported::Surfaces(surfaces) => surfaces.iter().flat_map(|surface| &surface.rows).try_for_each(spline),
            Imported::Motion(motion) => {
                attributes(motion).and_then(|()| self.motion_extras(motion))?;
                motion.splines.iter().try_for_each(spline)?;
                motion
                    .steps
                    .iter()
                    .try_for_each(|step| near(step.to.xy()).and_then(|()| shape(step.shape, &motion.splines)))
            }
        }
    }

    fn layers(&self, layers: &[Layer]) -> Check {
        require(
            layers.iter().filter_map(|layer| layer.tool).all(|tool| (tool as usize) < self.tools),
            "a layer whose tool does not exist",
        )
    }

    fn drawing(&self, drawing: &Drawing) -> Check {
        self.layers(&drawing.layers)?;
        attributes(drawing).and_then(|()| self.layer_extras(drawing, &drawing.layers))?;
        drawing.entities.iter().try_for_each(|entity| {
            require((entity.origin.layer as usize) < drawing.layers.len(), "a curve whose layer does not exist")?;
            match &entity.curve {
                Curve::Polyline(path) => polyline(path),
                Curve::Ellipse(ellipse) => [ellipse.centre, ellipse.u, ellipse.v].into_iter().try_for_each(near),
                Curve::Spline(curve) => spline(curve),
            }
        })
    }

    fn flat(&self, flat: &Flat) -> Check {
        self.layers(&flat.layers)?;
        let has_layer = |contour: &Contour| (contour.origin.layer as usize) < flat.layers.len().max(1);
        for contour in flat.boundaries().chain(&flat.features) {
            require(has_layer(contour), "a contour whose layer does not exist")
                .and_then(|()| polyline(&contour.path))?;
        }
        let winds = |contour: &Contour, sign: f64| contour.path.closed && contour.path.area() * sign > 0.0;
        require(winds(&flat.outline, 1.0), "an outline that is not closed and counter-clockwise")?;
        require(flat.holes.iter().all(|hole| winds(hole, -1.0)), "a hole that is not closed and clockwise")
    }

    fn shapes(&self, shapes: &Shapes) -> Check {
        for part in &shapes.parts {
            demand(&part.demand)?;
            attributes(part).and_then(|()| self.layer_extras(part, super::extras::layers_of(part)))?;
            match &part.body {
                Body::Drawing(drawing) => self.drawing(drawing)?,
                Body::Flat(flat) => self.flat(flat)?,
                Body::Mesh(triangles) => mesh(triangles)?,
                Body::Surfaces(surfaces) => surfaces.iter().flat_map(|surface| &surface.rows).try_for_each(spline)?,
                Body::Slices(slices) => {
                    slices.iter().try_for_each(attributes)?;
                    require(slices.iter().all(|slice| slice.bottom < slice.top), "a slice with no thickness")?
                }
            }
        }
        shapes.clusters.iter().try_for_each(|cluster| {
            let known = cluster.members.iter().all(|member| (member.part as usize) < shapes.parts.len());
            require(known && !cluster.members.is_empty(), "a cluster of parts that do not exist")?;
            demand(&cluster.demand)?;
            region(&cluster.envelope)
        })
    }

    fn sheets(&self, sheets: &[Sheet]) -> Check {
        require(
            sheets.iter().all(|sheet| (sheet.stock as usize) < self.stock),
            "a sheet of stock that does not exist",
        )?;
        sheets.iter().flat_map(|sheet| &sheet.placements).try_for_each(|placement| {
            require((placement.part as usize) < self.parts, "a placement of a part that does not exist")?;
            near(placement.pose.offset)
        })
    }

    fn toolpath(&self, toolpath: &Toolpath) -> Check {
        let below = |indices: &[u32], count: usize| indices.iter().all(|&index| (index as usize) < count);
        attributes(toolpath)?;
        for cut in &toolpath.cuts {
            attributes(cut).and_then(|()| self.cut_extras(cut))?;
            let mut borders = keys::BORDERS.read_all(cut).flatten().flatten();
            require(
                borders
                    .all(|it| below(&[it.placement], self.placements) && below(it.beyond.as_slice(), self.placements)),
                "a border of a placement that does not exist",
            )?;
            require((cut.tool as usize) < self.tools, "a cut whose tool does not exist")?;
            require(below(&cut.placements, self.placements), "a cut of a placement that does not exist")?;
            require(below(&cut.after, toolpath.cuts.len()), "a cut that waits for one that does not exist")?;
            require(
                cut.tool_axes.is_empty() || cut.tool_axes.len() == cut.moves.len(),
                "tool axes that do not match the moves",
            )?;
            require(
                (0.0..=1.0).contains(&cut.power) && cut.pierce_delay >= 0.0,
                "a cut whose power or pierce delay is out of range",
            )?;
            cut.splines.iter().try_for_each(spline)?;
            cut.approach.iter().chain([&cut.start]).try_for_each(|point| near(point.xy()))?;
            cut.moves.iter().try_for_each(|step| near(step.to.xy()).and_then(|()| shape(step.shape, &cut.splines)))?;
        }
        Ok(())
    }
}

fn finite(value: &impl Finite) -> Check {
    value
        .non_finite_field()
        .map_or(Ok(()), |field| Err(format!("returned a number that is not finite (NaN or infinity) in {field}")))
}

fn attributes(owner: &impl Owner) -> Check {
    keys::check(owner).map_err(|error| format!("returned a result in which {}", error.message))
}

fn near(point: Point) -> Check {
    require(point.x.abs().max(point.y.abs()) <= FARTHEST_POINT, "a point that is absurdly far away")
}

fn bulge(bulge: f64) -> Check {
    require(bulge.abs() <= 1.0 + BULGE_SLACK, "an arc of more than half a circle")
}

fn polyline(path: &Polyline) -> Check {
    require(!path.vertices.is_empty(), "a polyline with no vertices")?;
    path.vertices.iter().try_for_each(|vertex| near(vertex.point).and_then(|()| bulge(vertex.bulge)))
}

fn region(region: &Region) -> Check {
    std::iter::once(&region.outline).chain(&region.holes).try_for_each(polyline)
}

fn spline(spline: &Spline) -> Check {
    spline.fault().map_or(Ok(()), |fault| Err(format!("returned a spline that is broken: {fault}")))?;
    spline.points.iter().try_for_each(|point| near(point.xy()))
}

fn shape(shape: MoveShape, splines: &[Spline]) -> Check {
    match shape {
        MoveShape::Line => Ok(()),
        MoveShape::Arc(amount) => bulge(amount),
        MoveShape::Spline(index) => require((index as usize) < splines.len(), "a move whose spline does not exist"),
    }
}

fn mesh(mesh: &Mesh) -> Check {
    let whole = mesh.positions.len().is_multiple_of(3) && mesh.triangles.len().is_multiple_of(3);
    let known = mesh.triangles.iter().all(|&corner| (corner as usize) < mesh.positions.len() / 3);
    require(whole && known, "a triangle whose corners do not exist")
}

fn demand(demand: &Demand) -> Check {
    require(demand.rotations != Rotations::Only(Vec::new()), "a part that allows no rotation at all")
}

/// An attachment stays in the output folder, and cannot pass for a program or replace another file.
pub(crate) fn attachment(name: &str, earlier: &[File]) -> Check {
    const LONGEST_NAME: usize = 120;
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
    let lower = name.to_lowercase();
    let cause = if name.is_empty() || name.len() > LONGEST_NAME || name.starts_with('.') || !name.bytes().all(plain) {
        "is not a plain file name"
    } else if lower == REPORT_FILE || sheet_file_extension(&lower).is_some() {
        "is kept for the host's own files"
    } else if earlier.iter().any(|file| file.name.eq_ignore_ascii_case(name)) {
        "is taken"
    } else {
        return Ok(());
    };
    Err(format!("attached a file as {name:?}, which {cause}"))
}
