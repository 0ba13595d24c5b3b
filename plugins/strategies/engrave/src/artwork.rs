//! Finds a part's fills and pictures, and the areas of its material that they cover.

use crate::clipping::within;
use crate::settings::{Burn, Look};
use kerfline_sdk::extras::{Extra, ExtraKind, LayerOperation, LayerSettings, Picture, references};
use kerfline_sdk::geometry::area::rings;
use kerfline_sdk::geometry::polygon;
use kerfline_sdk::*;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// In the part's coordinates.
pub struct Artwork {
    /// Rings of straight lines that do not cross, with the area on their left.
    pub area: Vec<Polyline>,
    pub origin: Origin,
    /// One for each scan: two for a cross-hatch.
    pub burns: Vec<Burn>,
    /// None for a fill.
    pub picture: Option<(Rc<Picture>, Look)>,
}

/// Loads each picture once, however many parts it lies on.
#[derive(Default)]
pub struct Pictures(BTreeMap<i64, Rc<Picture>>);

impl Pictures {
    fn of(&mut self, part: &Part, context: Context) -> Result<Vec<Rc<Picture>>> {
        let mut own = Vec::new();
        for reference in references(part).filter(|it| it.kind == ExtraKind::Picture) {
            if !self.0.contains_key(&reference.number)
                && let Extra::Picture(picture) =
                    std::sync::Arc::unwrap_or_clone(context.extra_service().load(reference)?)
            {
                self.0.insert(reference.number, Rc::new(picture));
            }
            own.extend(self.0.get(&reference.number).cloned());
        }
        Ok(own)
    }
}

pub fn of(part: &Part, pictures: &mut Pictures, context: Context, alive: &dyn Fn()) -> Result<Vec<Artwork>> {
    let mut layers = context.extras::<LayerSettings>(part)?;
    layers.retain(|it| it.operation == Some(LayerOperation::Fill));
    let pictures = pictures.of(part, context)?;
    if layers.is_empty() && pictures.is_empty() {
        return Ok(Vec::new());
    }
    let flat = engravable(part, !pictures.is_empty(), context.setup).map_err(|error| error.in_file(&part.file))?;
    let tool = &context.setup.tools[0];
    let material: Vec<Polyline> = flat.boundaries().map(|edge| edge.path.clone()).collect();

    let (mut found, mut shared) = (Vec::<Artwork>::new(), BTreeSet::new());
    for settings in &layers {
        let own = flat.features.iter().filter(|it| it.origin.layer == settings.layer && it.path.closed);
        let Some(origin) = own.clone().next().map(|feature| feature.origin) else { continue };
        let area = within(&Vec::from_iter(own.map(|feature| feature.path.clone())), &material, alive);
        let burn = Burn::of(settings, tool);
        let burns = [burn].into_iter().chain(keys::CROSS_HATCH.is_set(settings).then(|| burn.crossing())).collect();
        // Text has a layer of its own, and must not burn twice where it lies over a shape of the same kind.
        match found.iter().position(|other| other.burns == burns) {
            Some(other) => {
                found[other].area.extend(area);
                shared.insert(other);
            }
            None => found.push(Artwork { area, origin, burns, picture: None }),
        }
    }
    for fill in shared {
        found[fill].area = within(&found[fill].area, &material, alive);
    }
    for picture in pictures {
        let (frame, usual) = (picture.frame, LayerSettings::new(picture.origin.layer));
        let settings = layers.iter().find(|it| it.layer == picture.origin.layer).unwrap_or(&usual);
        let corners = [Point::default(), frame.x, frame.x + frame.y, frame.y].map(|corner| frame.origin + corner);
        let mut area = within(&[polygon(corners)], &material, alive);
        if let Some(clip) = &picture.clip {
            area = within(&area, &rings(clip).cloned().collect::<Vec<_>>(), alive);
        }
        let (burn, origin) = (Burn::of(settings, tool), picture.origin);
        let picture = Some((picture, Look::of(settings, burn.power)));
        found.push(Artwork { area, origin, burns: vec![burn], picture });
    }
    found.retain(|artwork| !artwork.area.is_empty());
    Ok(found)
}

fn engravable<'a>(part: &'a Part, has_picture: bool, setup: &Setup) -> Result<&'a Flat> {
    let refuse = |cause: &str, hint: &str| Diagnostic::error("cannot-engrave", cause).hint(hint);
    if setup.machine.process != Process::Laser {
        return Err(refuse("only a laser makes fills and pictures", "take `engrave` out of `pipeline`"));
    }
    if has_picture && keys::NO_SCAN_LINES.is_set(setup) {
        return Err(refuse(
            "a picture needs scan lines, which the post or a path optimiser of this job does not understand",
            "use plugins that understand `scan-lines`, or leave the picture out with `--layer picture=ignore`",
        ));
    }
    part.flat().ok_or_else(|| refuse("`engrave` works on flat parts, and this is not one", "put `repair` before it"))
}
