//! Hands a drawing's pictures and layer settings on to its parts, whose layers have other numbers.

use crate::artwork::Placed;
use crate::meaning::Made;
use kerfline_sdk::extras::{self, LayerOperation, LayerSettings, Picture, Reference};
use kerfline_sdk::*;
use std::collections::BTreeMap;

pub struct Carried {
    pub settings: Vec<LayerSettings>,
    pictures: Vec<Picture>,
    /// For a picture and the number of its layer in a part, the reference. So parts share their pixels.
    stored: BTreeMap<(usize, u32), Attribute>,
}

impl Carried {
    /// Takes them off `part`.
    pub fn take(part: &mut Part, context: Context) -> Result<Self> {
        let (settings, pictures): (_, Vec<Picture>) = (context.extras(part)?, context.extras(part)?);
        let references = extras::references(part).filter(|it| it.kind == extras::ExtraKind::Picture);
        let places = pictures.iter().enumerate().map(|(index, picture)| (index, picture.origin.layer));
        let stored = places.zip(references.map(Reference::attribute)).collect();
        extras::remove::<LayerSettings>(part);
        extras::remove::<Picture>(part);
        Ok(Self { settings, pictures, stored })
    }

    pub fn placed(&self, tolerance: f64) -> Vec<Placed> {
        self.pictures.iter().map(|picture| Placed::new(picture, tolerance)).collect()
    }

    /// Gives a part those that it uses.
    pub fn hand_on(&mut self, made: &Made, part: &mut Part, context: Context) -> Result<()> {
        for (layer, added) in (0..).zip(&made.sources).filter_map(|(layer, added)| Some((layer, (*added)?))) {
            let own = self.settings.iter().find(|settings| settings.layer == added.source);
            let is_for_fill = own.is_some_and(|own| own.operation == Some(LayerOperation::Fill));
            if added.is_filled || (own.is_some() && !is_for_fill) {
                let mut settings = own.cloned().unwrap_or_default();
                settings.layer = layer;
                settings.operation = added.is_filled.then_some(LayerOperation::Fill).or(settings.operation);
                context.add_extra(part, settings)?;
            }
        }
        for &(index, layer) in &made.pictures {
            if let Some(reference) = self.stored.get(&(index, layer)) {
                part.attributes.push(reference.clone());
                continue;
            }
            let mut picture = self.pictures[index].clone();
            picture.origin.layer = layer;
            context.add_extra(part, picture)?;
            self.stored.extend(part.attributes.last().map(|reference| ((index, layer), reference.clone())));
        }
        Ok(())
    }
}
