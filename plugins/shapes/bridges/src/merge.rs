//! Makes one part of a plate and its islands, with all their features, settings and pictures.

use crate::Hole;
use kerfline_sdk::extras::{LayerSettings, Picture};
use kerfline_sdk::*;
use std::collections::{BTreeMap, BTreeSet};

/// `hosts` has the hole of each island, and `bridged` what takes the place of each such hole.
pub fn all(
    mut parts: Vec<Part>,
    hosts: &BTreeMap<usize, Hole>,
    mut bridged: BTreeMap<Hole, Vec<Polyline>>,
    context: Context,
) -> Result<Vec<Part>> {
    for part in BTreeSet::from_iter(hosts.values().map(|hole| hole.part)) {
        let Body::Flat(flat) = &mut parts[part].body else { continue };
        for (hole, Contour { path, origin }) in std::mem::take(&mut flat.holes).into_iter().enumerate() {
            let paths = bridged.remove(&Hole { part, hole }).unwrap_or(vec![path]);
            flat.holes.extend(paths.into_iter().map(|path| Contour { path, origin }));
        }
    }
    // Each hole is larger than what lies in it, so this ends.
    let plate_of = |island: usize| std::iter::successors(Some(island), |it| Some(hosts.get(it)?.part)).last();
    let mut parts: Vec<Option<Part>> = parts.into_iter().map(Some).collect();
    let mut families: BTreeMap<usize, Vec<Part>> = BTreeMap::new();
    for &island in hosts.keys() {
        families.entry(plate_of(island).unwrap_or(island)).or_default().extend(parts[island].take());
    }
    let mut counts = BTreeMap::new();
    for (plate, islands) in families {
        if let Some(plate) = &mut parts[plate] {
            absorb(plate, islands, context)?;
            counts.insert(plate.entry, 0);
        }
    }
    let mut parts: Vec<Part> = parts.into_iter().flatten().collect();
    for part in &mut parts {
        if let Some(count) = counts.get_mut(&part.entry) {
            (part.index, *count) = (*count, *count + 1);
        }
    }
    Ok(parts)
}

fn absorb(plate: &mut Part, islands: Vec<Part>, context: Context) -> Result<()> {
    let (mut settings, mut pictures): (Vec<LayerSettings>, Vec<Picture>) =
        (context.extras(plate)?, context.extras(plate)?);
    let known = (settings.len(), pictures.len());
    for island in islands {
        let (own_settings, own_pictures): (Vec<LayerSettings>, Vec<Picture>) =
            (context.extras(&island)?, context.extras(&island)?);
        plate.demand.may_mirror &= island.demand.may_mirror;
        let (Body::Flat(flat), Body::Flat(own)) = (&mut plate.body, island.body) else { continue };
        let mut numbers = Vec::new();
        for (index, layer) in (0..).zip(own.layers) {
            let wanted = settings_of(&own_settings, index);
            let is_same =
                |(number, other): &(u32, &Layer)| **other == layer && settings_of(&settings, *number) == wanted;
            let number = (0..).zip(&flat.layers).find(is_same).map(|it| it.0).unwrap_or(flat.layers.len() as u32);
            if number as usize == flat.layers.len() {
                flat.layers.push(layer);
                settings.extend(wanted.map(|it| on_layer(it, number)));
            }
            numbers.push(number);
        }
        let moved =
            |origin: Origin| Origin { layer: numbers.get(origin.layer as usize).copied().unwrap_or(0), ..origin };
        let contour = |Contour { path, origin }| Contour { path, origin: moved(origin) };
        flat.holes.extend(own.holes.into_iter().map(contour));
        flat.features.extend(own.features.into_iter().map(contour));
        for mut picture in own_pictures {
            picture.origin = moved(picture.origin);
            // A picture that lies on both must burn once.
            if !pictures.contains(&picture) {
                pictures.push(picture);
            }
        }
    }
    settings.into_iter().skip(known.0).try_for_each(|it| context.add_extra(plate, it))?;
    pictures.into_iter().skip(known.1).try_for_each(|it| context.add_extra(plate, it))
}

/// Without the layer's number, so that those of two parts can be compared.
fn settings_of(all: &[LayerSettings], layer: u32) -> Option<LayerSettings> {
    all.iter().find(|settings| settings.layer == layer).map(|settings| on_layer(settings.clone(), 0))
}

fn on_layer(mut settings: LayerSettings, layer: u32) -> LayerSettings {
    settings.layer = layer;
    settings
}
