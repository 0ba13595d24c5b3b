//! Builds clip paths, and keeps track of the viewports and masks that only pictures obey.

use crate::place::{Placer, is_nonzero};
use crate::transforms::{affine, as_written, rounded_to_similarity};
use crate::{outline, text};
use kerfline_import_support::canvas::{Clip, Subpath};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::{Point, Result};
use std::rc::Rc;
use usvg::{ClipPath, Group, Mask, Node};

/// Each has the group that uses it, and the map from that group's units to millimetres.
#[derive(Clone, Copy)]
pub enum Limit<'a> {
    Viewport(&'a ClipPath, Affine),
    /// A clip that is sized by the group's box.
    Relative(&'a ClipPath, &'a Group, Affine),
    Mask(&'a Mask, &'a Group, Affine),
}

impl Limit<'_> {
    pub fn is_viewport(&self) -> bool {
        matches!(self, Self::Viewport(..))
    }
}

/// All that is in a group and is no group, in the order of painting, each with its map and its opacity.
pub fn leaves(group: &Group, map: Affine, opacity: f64) -> Vec<(&Node, Affine, f64)> {
    let mut found = Vec::new();
    for child in group.children() {
        match child {
            Node::Group(group) => found.extend(leaves(
                group,
                affine(group.transform()).then(map),
                opacity * f64::from(group.opacity().get()),
            )),
            leaf => found.push((leaf, rounded_to_similarity(map), opacity)),
        }
    }
    found
}

/// From a box's own units, in which its sides are 1.
pub fn of_box(bounds: Bounds) -> Affine {
    Affine { offset: bounds.min, ..Affine::scale(bounds.size().x, bounds.size().y) }
}

/// The box round subpaths, in their own units. `to_millimetres` only says how exact it must be.
pub fn box_of(subpaths: &[Subpath], map: Affine, to_millimetres: Affine) -> Bounds {
    let zoom = zoom_of(to_millimetres);
    let paths = subpaths.iter().filter_map(|subpath| subpath.path(map.then(Affine::scale(zoom, zoom))));
    let Bounds { min, max } = Bounds::around(paths.map(|path| path.bounds()));
    Bounds { min: min / zoom, max: max / zoom }
}

/// Millimetres in a unit, on average.
pub fn zoom_of(map: Affine) -> f64 {
    map.x_axis.cross(map.y_axis).abs().sqrt()
}

impl<'a> Placer<'a, '_> {
    pub fn enter_clips(&mut self, group: &'a Group, map: Affine) -> Result<()> {
        let skeleton = &self.document.skeleton;
        for clip in std::iter::successors(group.clip_path(), |clip| clip.clip_path()) {
            let is_made_by_usvg = |child: &Node| matches!(child, Node::Path(_)) && skeleton.shape_of(child).is_none();
            if skeleton.relative_clips.contains(clip.id()) {
                self.limits.push(Limit::Relative(clip, group, map));
            } else if clip.root().children().first().is_some_and(is_made_by_usvg) {
                self.limits.push(Limit::Viewport(clip, map));
            } else {
                let built = self.clip(clip, map)?;
                self.setting.clips.push(built);
            }
        }
        let masks = std::iter::successors(group.mask(), |mask| mask.mask());
        self.limits.extend(masks.map(|mask| Limit::Mask(mask, group, map)));
        Ok(())
    }

    pub fn clip(&mut self, clip: &'a ClipPath, around: Affine) -> Result<Rc<Clip>> {
        if let Some((_, _, built)) = self.last_clip.as_ref().filter(|last| (last.0, last.1) == (clip.id(), around)) {
            return Ok(built.clone());
        }
        let mut built = Clip::default();
        for (leaf, map, _) in leaves(clip.root(), affine(clip.transform()).then(around), 1.0) {
            let nonzero = if let Node::Path(path) = leaf { is_nonzero(path) } else { true };
            built.add(&self.outline_of(leaf, map)?, map, nonzero);
        }
        Ok(self.last_clip.insert((clip.id(), around, Rc::new(built))).2.clone())
    }

    /// The edge of a shape, a text or a picture's box, in its own units.
    pub fn outline_of(&mut self, leaf: &'a Node, map: Affine) -> Result<Vec<Subpath>> {
        let node = self.document.skeleton.shape_of(leaf).map(|index| self.document.skeleton.shapes[index].node);
        let line = node.map_or(0, |node| self.line(node));
        let outline = match (leaf, node) {
            (Node::Text(text), Some(node)) => text::set(text, node, map, line, self.document, self.easel)
                .map(|phrases| phrases.into_iter().flat_map(|phrase| phrase.subpaths).collect()),
            (Node::Image(_), Some(node)) => {
                self.box_of_picture(node).map(|it| vec![Subpath::rectangle(it.min, it.size())])
            }
            (_, Some(node)) => outline::of(node, self.document.page),
            // A viewport.
            (Node::Path(path), None) => {
                let (bounds, point) = (path.data().bounds(), |x, y| Point::new(as_written(x), as_written(y)));
                Ok(vec![Subpath::rectangle(point(bounds.x(), bounds.y()), point(bounds.width(), bounds.height()))])
            }
            _ => Ok(Vec::new()),
        };
        outline.map_err(|refusal| refusal.on_line(line))
    }

    /// The box round a group's content, in its own units.
    pub fn box_of_group(&mut self, group: &'a Group, map: Affine) -> Result<Bounds> {
        let mut bounds = Bounds::EMPTY;
        for (leaf, own, _) in leaves(group, Affine::IDENTITY, 1.0) {
            bounds = bounds.joined(box_of(&self.outline_of(leaf, own.then(map))?, own, map));
        }
        Ok(bounds)
    }
}
