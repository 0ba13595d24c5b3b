//! Finds a part's fills and pictures, in its own coordinates.

use super::recipe::Recipe;
use kerfline_geometry::groups::DisjointSets;
use kerfline_geometry::{Bounds, BoxIndex, PolylineExt, SegmentIndex};
use kerfline_model::extras::{self, Extra, ExtraStore, LayerOperation, Picture, PlaneFrame};
use kerfline_model::{Flat, Part, Point, Polyline, Result};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Shapes that lie further apart than twice this many millimetres are taken one by one.
const NEAR: f64 = 3.0;

/// They hold the places that they wind round.
pub type Loops = Vec<Vec<Point>>;
/// Each loop with its layer.
type LayeredLoops = Vec<(u32, Vec<Point>)>;

/// A picture, or some shapes of a fill that lie close together.
pub struct Artwork {
    pub name: Arc<str>,
    pub recipe: Recipe,
    pub picture: Option<Arc<Extra>>,
    /// It lies in any of these,
    pub shapes: Vec<Loops>,
    /// as far as it is within all of these.
    pub limits: Vec<Loops>,
}

/// A part's artwork, with None for each fill or picture that lacks some of its values.
pub fn artwork_of(part: &Part, store: &ExtraStore, chord: f64) -> Result<Vec<Option<Artwork>>> {
    let held = extras::references(part).map(|reference| store.get(reference)).collect::<Result<Vec<_>>>()?;
    let Some(flat) = part.flat() else { return Ok(Vec::new()) };
    let (mut artwork, mut recipes) = (Vec::new(), BTreeMap::new());
    let mut fills: Vec<(Recipe, LayeredLoops)> = Vec::new();
    for extra in &held {
        let Extra::LayerSettings(settings) = &**extra else { continue };
        match Recipe::of(settings)? {
            Some(recipe) => drop(recipes.insert(settings.layer, recipe)),
            None => artwork.extend((settings.operation == Some(LayerOperation::Fill)).then_some(None)),
        }
    }
    for (&layer, recipe) in &recipes {
        let curves = flat.features.iter().filter(|it| it.origin.layer == layer && it.path.closed);
        let loops = flattened(curves.map(|curve| &curve.path), chord).into_iter().map(|ring| (layer, ring));
        match fills.iter_mut().find(|(other, _)| other.fills_alike(recipe)) {
            Some((_, others)) => others.extend(loops),
            None => fills.push((*recipe, loops.collect())),
        }
    }
    let name: Arc<str> = format!("a fill of {}", part.label()).into();
    for (recipe, loops) in fills {
        let new = |shapes| Some(Artwork { name: name.clone(), recipe, picture: None, shapes, limits: Vec::new() });
        // A fill without shapes is proved too: nothing may burn for it.
        let groups = if loops.is_empty() { vec![Vec::new()] } else { close_together(loops) };
        artwork.extend(groups.into_iter().map(new));
    }
    for extra in &held {
        let Extra::Picture(Picture { frame: PlaneFrame { origin, x, y }, clip, origin: source, .. }) = &**extra else {
            continue;
        };
        artwork.push(recipes.get(&source.layer).map(|&recipe| Artwork {
            name: format!("the picture of {}", part.label()).into(),
            recipe,
            picture: Some(extra.clone()),
            shapes: vec![vec![[Point::default(), *x, *x + *y, *y].map(|corner| *origin + corner).to_vec()]],
            limits: clip.iter().map(|regions| flattened(kerfline_geometry::area::rings(regions), chord)).collect(),
        }));
    }
    if !artwork.is_empty() {
        keep_to_material(artwork.iter_mut().flatten(), flat, chord);
    }
    Ok(artwork)
}

fn flattened<'a>(paths: impl Iterator<Item = &'a Polyline>, chord: f64) -> Loops {
    paths.map(|path| path.flattened(chord)).filter(|ring| ring.len() > 2).collect()
}

/// The indices of each set of boxes that hang together.
pub fn touching_groups(boxes: &[Bounds]) -> Vec<Vec<usize>> {
    let (index, mut groups) = (BoxIndex::new(boxes.iter().copied()), DisjointSets::new(boxes.len()));
    for (own, &bounds) in boxes.iter().enumerate() {
        for other in index.touching(bounds) {
            groups.join(own, other);
        }
    }
    groups.into_groups()
}

/// Each group has the loops of each layer apart. A loop stays with all that lie round it, so no winding number changes.
fn close_together(mut loops: LayeredLoops) -> Vec<Vec<Loops>> {
    let boxes: Vec<Bounds> = loops.iter().map(|(_, ring)| Bounds::of(ring.iter().copied()).grown(NEAR)).collect();
    let take = |group: Vec<usize>| {
        let mut layers: BTreeMap<u32, Loops> = BTreeMap::new();
        for (layer, ring) in group.into_iter().map(|index| std::mem::take(&mut loops[index])) {
            layers.entry(layer).or_default().push(ring);
        }
        layers.into_values().collect()
    };
    touching_groups(&boxes).into_iter().map(take).collect()
}

/// Limits artwork to its part, with no more of the part's edges than come near it.
fn keep_to_material<'a>(artwork: impl Iterator<Item = &'a mut Artwork>, flat: &Flat, chord: f64) {
    let edges = SegmentIndex::new(flat.boundaries().flat_map(|edge| edge.path.segments()));
    let holes = BoxIndex::new(flat.holes.iter().map(|hole| hole.path.bounds()));
    for art in artwork.filter(|art| !art.shapes.is_empty()) {
        let bounds = Bounds::of(art.shapes.iter().flatten().flatten().copied());
        if edges.boxes().any(bounds, |_| true) || edges.winding(bounds.centre()) == 0 {
            let near = holes.touching(bounds).into_iter().map(|hole| &flat.holes[hole].path);
            art.limits.push(flattened(near.chain([&flat.outline.path]), chord));
        }
    }
}
