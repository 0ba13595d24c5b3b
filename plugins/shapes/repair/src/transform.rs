//! Scales, mirrors, turns and moves parts.

use kerfline_sdk::extras::{Capability, Frame, Picture, PlaneFrame, Solid};
use kerfline_sdk::geometry::{Affine, CurveExt, PolylineExt};
use kerfline_sdk::*;

options! {
    pub struct TransformOptions {
        /// Scales every axis. Parts are scaled, mirrored, turned and moved in that order, about their file's origin.
        scale: f64 = number().default(1.0).at_least(1e-6).at_most(1e6),
        /// Scales along X as well.
        scale_x: f64 = number().default(1.0).at_least(1e-6).at_most(1e6),
        /// Scales along Y as well.
        scale_y: f64 = number().default(1.0).at_least(1e-6).at_most(1e6),
        /// Scales a model along Z as well.
        scale_z: f64 = number().default(1.0).at_least(1e-6).at_most(1e6),
        /// The coordinate that changes its sign: `x` swaps left and right.
        mirror: String = choice(&["none", "x", "y", "z"]).default("none"),
        /// Turns a model about X, before the other turns.
        rotate_x: f64 = degrees().default(0.0),
        /// Turns a model about Y.
        rotate_y: f64 = degrees().default(0.0),
        /// Turns counter-clockwise, seen from above.
        rotate: f64 = degrees().default(0.0),
        /// Moves by X and Y, and a model by Z if that is given.
        r#move: Option<Vec<f64>> = lengths(),
        /// The files whose parts are changed, as the job names them; all of them if left out.
        files: Option<Vec<String>> = texts(),
    }
}

pub struct Transform;

impl ShapeProcessor for Transform {
    const ABOUT: About = About::new("transform", "Scales, mirrors, turns and moves drawings, parts and models")
        .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill])
        .provides(&[Provision::Reshaping]);
    type Options = TransformOptions;

    fn process(mut shapes: Shapes, options: TransformOptions, context: Context) -> Result<Shapes> {
        let map = Map::new(&options)?;
        if !shapes.clusters.is_empty() {
            return Err(Diagnostic::error("cannot-transform", "parts that are already grouped cannot be transformed")
                .hint("put `transform` earlier in the pipeline"));
        }
        let names = || shapes.parts.iter().map(|part| part.file.as_str());
        if let Some(unknown) = options.files.iter().flatten().find(|file| !names().any(|name| name == *file)) {
            let error = Diagnostic::error("bad-option", format!("`files` names {unknown}, which is not in the job"));
            return Err(error.hint(suggest_name(unknown, names())));
        }
        let chosen = |part: &&mut Part| options.files.as_ref().is_none_or(|files| files.contains(&part.file));
        for part in shapes.parts.iter_mut().filter(chosen) {
            if keys::RULED_EDGE.get(part).is_some() {
                let error = Diagnostic::error(
                    "cannot-transform",
                    "a part whose edges are already sloped cannot be transformed",
                );
                return Err(error.in_file(&part.file).hint("put `transform` before `slice` or `bevel`"));
            }
            map.apply(&mut part.body, context.setup.tolerance).map_err(|error| error.in_file(&part.file))?;
            map.place_solids(part, context)?;
            map.place_pictures(part, context)?;
            map.place_bends(part)?;
        }
        Ok(shapes)
    }
}

/// The steps of the transform, as models need them.
struct Map {
    /// Negative along a mirrored axis.
    factors: Point3,
    /// About X, Y and Z.
    turns: [Affine; 3],
    offset: Point3,
}

impl Map {
    fn new(options: &TransformOptions) -> Result<Self> {
        let offset = match options.r#move.as_deref() {
            None => Point3::default(),
            Some(&[x, y]) => Point3::new(x, y, 0.0),
            Some(&[x, y, z]) => Point3::new(x, y, z),
            Some(_) => {
                return Err(Diagnostic::error("bad-option", "`move` takes two or three lengths")
                    .hint("write it as [x, y] or [x, y, z]"));
            }
        };
        let sign = |axis: &str| if options.mirror == axis { -options.scale } else { options.scale };
        let factors =
            Point3::new(options.scale_x * sign("x"), options.scale_y * sign("y"), options.scale_z * sign("z"));
        Ok(Self {
            factors,
            turns: [options.rotate_x, options.rotate_y, options.rotate].map(Affine::rotation_deg),
            offset,
        })
    }

    fn point(&self, point: Point3) -> Point3 {
        let Point3 { x, y, z } = point;
        let Point { x: y, y: z } = self.turns[0].point(Point::new(y * self.factors.y, z * self.factors.z));
        let Point { x: z, y: x } = self.turns[1].point(Point::new(z, x * self.factors.x));
        self.turns[2].point(Point::new(x, y)).with_z(z) + self.offset
    }

    fn mirrors(&self) -> bool {
        self.factors.x * self.factors.y * self.factors.z < 0.0
    }

    fn in_plane(&self) -> Result<Affine> {
        if self.turns[..2] != [Affine::IDENTITY; 2] || self.factors.z < 0.0 {
            return Err(Diagnostic::error("cannot-transform", "a flat part cannot leave its plane")
                .hint("use `rotate` to turn it, and `mirror` with \"x\" or \"y\" to turn it over"));
        }
        Ok(Affine { offset: self.offset.xy(), ..Affine::scale(self.factors.x, self.factors.y).then(self.turns[2]) })
    }

    /// Keeps a blank's bends on their lines. Its mirror image folds the same way, as its pockets stay on top.
    fn place_bends(&self, part: &mut Part) -> Result<()> {
        let bends: Vec<Vec<f64>> = keys::BEND.read_all(part).collect::<Result<_>>()?;
        keys::BEND.remove(part);
        for mut bend in bends {
            for [x, y] in bend.as_chunks_mut().0.iter_mut().take(2) {
                Point3 { x: *x, y: *y, .. } = self.point(Point3::new(*x, *y, 0.0));
            }
            part.attributes.push(keys::BEND.attribute(bend));
        }
        Ok(())
    }

    fn place_pictures(&self, part: &mut Part, context: Context) -> Result<()> {
        let pictures: Vec<Picture> = context.extras(part)?;
        extras::remove::<Picture>(part);
        for mut picture in pictures {
            let (map, PlaneFrame { origin, x, y }) = (self.in_plane()?, picture.frame);
            picture.frame = PlaneFrame { origin: map.point(origin), x: map.vector(x), y: map.vector(y) };
            for Region { outline, holes } in picture.clip.iter_mut().flatten() {
                [outline].into_iter().chain(holes).for_each(|path| *path = placed(path, map, context.setup.tolerance));
            }
            context.add_extra(part, picture)?;
        }
        Ok(())
    }

    /// Keeps a model's exact solids where its mesh now is.
    fn place_solids(&self, part: &mut Part, context: Context) -> Result<()> {
        /// Scales that differ by less than this share are one.
        const SAME_SCALE: f64 = 1e-9;
        let solids: Vec<Solid> = context.extras(part)?;
        extras::remove::<Solid>(part);
        let scale = self.factors.x.abs();
        let is_even = [self.factors.y, self.factors.z].iter().all(|it| (it.abs() / scale - 1.0).abs() < SAME_SCALE);
        if !is_even && !solids.is_empty() {
            let message = "a model that is stretched keeps only its mesh, so later stages work on its triangles";
            let hint = "to keep its exact faces, use `scale` alone, or stretch it in its CAD program";
            context.report(Diagnostic::warning("mesh-only", message).in_file(&part.file).hint(hint));
            return Ok(());
        }
        let linear = Self { offset: Point3::default(), ..*self };
        for mut solid in solids {
            let Frame { origin, x, y, z } = solid.placement;
            let [x, y, z] = [x, y, z].map(|axis| linear.point(axis));
            solid.placement = Frame { origin: self.point(origin), x, y, z };
            solid.mesh_tolerance *= scale;
            context.add_extra(part, solid)?;
        }
        Ok(())
    }

    fn apply(&self, body: &mut Body, tolerance: f64) -> Result<()> {
        match body {
            Body::Drawing(drawing) => {
                let map = self.in_plane()?;
                let mapped = |entity: &Entity| {
                    let origin = entity.origin;
                    entity.curve.transformed(map).into_iter().map(move |curve| Entity { curve, origin })
                };
                drawing.entities = drawing.entities.iter().flat_map(mapped).collect();
            }
            Body::Flat(flat) => transform_flat(flat, self.in_plane()?, tolerance),
            Body::Mesh(mesh) => {
                for position in mesh.positions.as_chunks_mut().0 {
                    let [x, y, z] = *position;
                    let Point3 { x, y, z } = self.point(Point3::new(x, y, z));
                    *position = [x, y, z];
                }
                if self.mirrors() {
                    mesh.triangles.chunks_exact_mut(3).for_each(<[u32]>::reverse);
                }
            }
            Body::Surfaces(_) | Body::Slices(_) => {
                return Err(Diagnostic::error(
                    "cannot-transform",
                    "only drawings, flat parts and meshes can be transformed",
                )
                .hint("put `transform` before the stage that slices the model"));
            }
        }
        Ok(())
    }
}

fn transform_flat(flat: &mut Flat, map: Affine, tolerance: f64) {
    let Flat { layers, outline, holes, features } = flat;
    for Contour { path, origin } in [outline].into_iter().chain(holes).chain(features) {
        let is_drilled = layers.get(origin.layer as usize).is_some_and(|layer| layer.operation == Operation::Drill);
        *path = if is_drilled && !keeps_shape(path, map) {
            // No drill makes an oval, so the hole only moves.
            let centre = path.bounds().centre();
            path.transformed(Affine::translation(map.point(centre) - centre))
        } else {
            placed(path, map, tolerance)
        };
    }
}

/// Whether its lines stay lines, and its arcs arcs.
fn keeps_shape(path: &Polyline, map: Affine) -> bool {
    map.keeps_circles() || path.segments().all(|segment| segment.is_line())
}

/// A closed path keeps its winding.
fn placed(path: &Polyline, map: Affine, tolerance: f64) -> Polyline {
    /// The share of the job's tolerance that the arcs for a stretched arc may use.
    const FIT_SHARE: f64 = 0.25;
    if keeps_shape(path, map) {
        return path.placed(map);
    }
    let curves = Curve::Polyline(path.clone()).transformed(map);
    let fitted: Vec<Polyline> = curves.iter().map(|curve| curve.to_polyline(tolerance * FIT_SHARE)).collect();
    let whole = Polyline::from_segments(fitted.iter().flat_map(Polyline::segments), path.closed);
    if whole.closed && map.mirrors() { whole.reversed() } else { whole }
}
