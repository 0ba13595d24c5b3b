//! Reads 3MF: every item of the build, where it stands, as one mesh.

mod model;
mod package;
mod volumes;

use crate::bodies::Bodies;
use crate::{Enclosed, MOST_TRIANGLES, Surface, too_many, within_reach};
use kerfline_import_support::limits::DEEPEST_NESTING;
use kerfline_import_support::{Finding, Scale, Tally};
use kerfline_sdk::extras::Frame;
use kerfline_sdk::{About, Context, Diagnostic, Imported, Importer, Result, Source, options};
use model::{Counts, MOST_OBJECTS, Model, Use};
use package::{Package, damaged, plain_path};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use volumes::{Role, Volumes};

const NOT_MATERIAL: Finding = Finding::note("left-out", "left out, as they are not part of the model", "");

options! {
    pub struct ThreeMfOptions {
        /// Leave out a slicer's negative volumes, so that their holes are not made. Otherwise the file is refused.
        ignore_negative_volumes: bool = flag().default(false),
        /// What a closed shell is that faces outwards, and lies sealed inside a solid of the same mesh.
        enclosed: String = choice(&["cavity", "solid"]).default("cavity"),
    }
}

pub struct ThreeMf;

impl Importer for ThreeMf {
    const ABOUT: About = About::new("3mf", "Reads 3MF meshes and slicers' projects").extensions(&["3mf"]).last_resort();
    type Options = ThreeMfOptions;

    fn import(mut source: Source, options: ThreeMfOptions, context: Context) -> Result<Imported> {
        let mut package = Package::open(std::mem::take(&mut source.file.bytes), context.host)?;
        let root = root_path(&mut package)?;
        let (models, volumes) = (models(&mut package, &root)?, Volumes::read(&mut package)?);
        drop(package);
        let Model { unit, items, .. } = &models[&root];
        let scale = Scale::choose(&source, Some((*unit, "the model")));
        let enclosed = Enclosed::new(&options.enclosed, "3mf");
        let mut build = Build {
            models: &models,
            volumes: &volumes,
            root: &root,
            options,
            meshes: Vec::new(),
            uses: 0,
            triangles: 0,
            left_out: Tally::default(),
        };
        let has_printable = items.iter().any(|item| item.is_printable);
        for item in items {
            if has_printable && !item.is_printable {
                build.left_out.count(&NOT_MATERIAL, "objects that are marked as not printable", 0);
            } else {
                build.place(item, scaling(scale.millimetres), *unit, &mut Vec::new())?;
            }
        }
        if build.meshes.is_empty() {
            return Err(Diagnostic::error("no-geometry", "the file's build holds no mesh")
                .hint("save the project with its models, or export them; a sliced plate holds only G-code"));
        }
        build.left_out.report(context.host);
        let mut bodies = Bodies::default();
        for (index, &(mesh, triangles, frame)) in build.meshes.iter().enumerate() {
            context.progress(index as f64 / build.meshes.len() as f64, "joining the meshes");
            bodies.add(placed(mesh.picked(triangles.iter().copied()), frame)?, index as u32)?;
        }
        drop(build);
        drop(models);
        bodies.deliver(&scale, enclosed, context.host)
    }
}

fn root_path(package: &mut Package) -> Result<String> {
    const RELATIONSHIPS: &str = "_rels/.rels";
    let mut path = "3d/3dmodel.model".to_string();
    if package.has(RELATIONSHIPS) {
        package.read(RELATIONSHIPS, |tag| {
            match tag.all(["Type", "Target"]) {
                [Some(kind), Some(target)] if kind.ends_with("/3dmodel") => path = plain_path(&target),
                _ => {}
            }
            Ok(())
        })?;
    }
    if !package.has(&path) {
        return Err(Diagnostic::error("wrong-format", "this is a zip archive with no 3MF model in it")
            .hint("export the model as 3MF, or rename the archive to end in .zip"));
    }
    Ok(path)
}

/// The root model, and all that it leads to.
fn models(package: &mut Package, root: &str) -> Result<BTreeMap<String, Model>> {
    let (mut models, mut wanted, mut counts) = (BTreeMap::new(), vec![root.to_string()], Counts::default());
    while let Some(path) = wanted.pop() {
        if let Entry::Vacant(place) = models.entry(path) {
            let model = Model::read(package, place.key(), &mut counts)?;
            let uses = model.objects.values().flat_map(|object| &object.components).chain(&model.items);
            wanted.extend(uses.filter(|it| it.path != *place.key()).map(|it| it.path.clone()));
            place.insert(model);
        }
    }
    Ok(models)
}

/// Lists the placed meshes before any is copied, so that a file which is too large is refused at once.
struct Build<'a> {
    models: &'a BTreeMap<String, Model>,
    volumes: &'a Volumes,
    root: &'a str,
    options: ThreeMfOptions,
    meshes: Vec<(&'a Surface, &'a [[u32; 3]], Frame)>,
    uses: usize,
    triangles: usize,
    left_out: Tally,
}

impl<'a> Build<'a> {
    /// `unit` is that of the model in which `item` is written, and `within` are the uses that lead to it.
    fn place(&mut self, item: &'a Use, outer: Frame, unit: f64, within: &mut Vec<&'a Use>) -> Result<()> {
        let id = item.object;
        self.count(0)?;
        if within.iter().any(|it| it.object == id && it.path == item.path) {
            return Err(Diagnostic::error("circular-reference", format!("object {id} contains itself"))
                .hint("export the model again"));
        }
        if within.len() >= DEEPEST_NESTING {
            return Err(Diagnostic::error("too-large", format!("components nest more than {DEEPEST_NESTING} deep"))
                .hint("export the model as one mesh"));
        }
        let model = &self.models[&item.path];
        let object = model.objects.get(&id).ok_or_else(|| damaged(format!("object {id} is used, but is missing")))?;
        if object.is_support {
            self.left_out.count(&NOT_MATERIAL, "supports", 0);
            return Ok(());
        }
        let frame = composed(composed(outer, item.transform), scaling(model.unit / unit));
        let (all, is_root) = (&object.mesh.triangles[..], item.path == self.root);
        match self.volumes.ranges.get(&id).filter(|_| is_root && !all.is_empty()) {
            None => self.add(&object.mesh, all, frame)?,
            Some(volumes) => {
                for (range, role) in volumes {
                    let triangles = all.get(*range.start() as usize..(*range.end() as usize).saturating_add(1));
                    let triangles = triangles
                        .ok_or_else(|| damaged(format!("a volume of object {id} lists triangles that it lacks")))?;
                    if self.is_material(*role, id)? {
                        self.add(&object.mesh, triangles, frame)?;
                    }
                }
            }
        }
        within.push(item);
        for component in &object.components {
            let role = self.volumes.components.get(&(id, component.object)).filter(|_| is_root);
            if self.is_material(role.copied().unwrap_or(Role::Material), id)? {
                self.place(component, frame, model.unit, within)?;
            }
        }
        within.pop();
        Ok(())
    }

    fn add(&mut self, mesh: &'a Surface, triangles: &'a [[u32; 3]], frame: Frame) -> Result<()> {
        self.meshes.extend((!triangles.is_empty()).then_some((mesh, triangles, frame)));
        self.count(triangles.len())
    }

    fn count(&mut self, triangles: usize) -> Result<()> {
        self.uses += usize::from(triangles == 0);
        self.triangles += triangles;
        if self.triangles > MOST_TRIANGLES {
            return Err(too_many(MOST_TRIANGLES, "triangles"));
        }
        if self.uses > MOST_OBJECTS { Err(too_many(MOST_OBJECTS, "objects")) } else { Ok(()) }
    }

    fn is_material(&mut self, role: Role, object: u32) -> Result<bool> {
        let what = match role {
            Role::Material => return Ok(true),
            Role::Helper => "modifiers, and blockers or enforcers of supports",
            Role::Negative if self.options.ignore_negative_volumes => "negative volumes",
            Role::Negative => {
                let cause = format!("object {object} has a negative volume, which Kerfline cannot subtract");
                return Err(Diagnostic::error("negative-volume", cause).hint(
                    "subtract it in the slicer and export STL, or set `ignore_negative_volumes = true` under \
                     [stage.3mf] to make the object without the hole",
                ));
            }
        };
        self.left_out.count(&NOT_MATERIAL, what, 0);
        self.count(0).map(|()| false)
    }
}

fn scaling(factor: f64) -> Frame {
    let Frame { origin, x, y, z } = Frame::default();
    Frame { origin, x: x * factor, y: y * factor, z: z * factor }
}

fn composed(outer: Frame, inner: Frame) -> Frame {
    let [x, y, z] = [inner.x, inner.y, inner.z].map(|axis| Frame { origin: Default::default(), ..outer }.point(axis));
    Frame { origin: outer.point(inner.origin), x, y, z }
}

fn placed(mut mesh: Surface, frame: Frame) -> Result<Surface> {
    for point in &mut mesh.points {
        *point = within_reach(frame.point(*point))?;
    }
    if frame.x.cross(frame.y).dot(frame.z) < 0.0 {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(mesh)
}
