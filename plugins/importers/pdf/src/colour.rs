//! Turns colours into RGB. Profiles are not applied, so that a pure red stays the red that a layer rule names.

use crate::filters::Budget;
use crate::function::Function;
use hayro_syntax::object::{Name, Object};
use kerfline_import_support::canvas::Paint;
use std::rc::Rc;

pub enum Space {
    Grey,
    Rgb,
    Cmyk,
    Lab,
    Indexed(Box<Space>, Vec<u8>),
    /// Inks by name, and how they are shown.
    Spot(Vec<Rc<str>>, Option<(Function, Box<Space>)>),
    /// Also a pattern.
    Unknown,
}

#[derive(Clone)]
pub struct Colour {
    pub rgb: Paint,
    /// The name of its ink, such as `CutContour`, if it is a spot colour.
    pub spot: Option<Rc<str>>,
}

impl Colour {
    pub const BLACK: Self = Self { rgb: Some(0), spot: None };

    /// PDF's ink `None` leaves no mark.
    pub fn shows(&self) -> bool {
        self.spot.as_deref() != Some("None")
    }
}

impl Space {
    pub fn named(name: &[u8]) -> Self {
        match name {
            b"DeviceGray" | b"CalGray" | b"G" => Self::Grey,
            b"DeviceRGB" | b"CalRGB" | b"RGB" => Self::Rgb,
            b"DeviceCMYK" | b"CMYK" => Self::Cmyk,
            b"Lab" => Self::Lab,
            _ => Self::Unknown,
        }
    }

    pub fn read(object: &Object, budget: &mut Budget) -> Self {
        /// An index into inks that are shown in a profile's colours.
        const DEEPEST: u32 = 3;
        Self::nested(object, DEEPEST, budget).unwrap_or(Self::Unknown)
    }

    fn nested(object: &Object, depth: u32, budget: &mut Budget) -> Option<Self> {
        let (items, depth): (Vec<Object>, _) = match object {
            Object::Array(items) => (items.iter().take(4).collect(), depth.checked_sub(1)?),
            other => return Some(Self::named(&other.clone().into_name()?)),
        };
        let [Object::Name(family), rest @ ..] = &items[..] else { return None };
        Some(match (&family[..], rest) {
            (b"ICCBased", [Object::Stream(profile)]) => match profile.dict().get::<u32>("N")? {
                1 => Self::Grey,
                3 => Self::Rgb,
                _ => Self::Cmyk,
            },
            (b"Indexed" | b"I", [base, _, table]) => {
                let table = match table {
                    Object::Stream(stream) => budget.read(stream).ok()?,
                    other => other.clone().into_string()?.to_vec(),
                };
                Self::Indexed(Self::nested(base, depth, budget)?.into(), table)
            }
            (b"Separation" | b"DeviceN", [names, shown_in, function]) => {
                let names: Vec<Name> = match names {
                    Object::Array(names) => names.iter().collect(),
                    other => vec![other.clone().into_name()?],
                };
                let shown = Function::read(function, budget).zip(Self::nested(shown_in, depth, budget).map(Box::new));
                Self::Spot(names.iter().map(|name| crate::font::plain_text(name).into()).collect(), shown)
            }
            (family, _) => Self::named(family),
        })
    }

    pub fn components(&self) -> usize {
        match self {
            Self::Rgb | Self::Lab => 3,
            Self::Cmyk => 4,
            Self::Spot(names, _) => names.len(),
            _ => 1,
        }
    }

    /// The colour that choosing the space sets.
    pub fn initial(&self) -> Colour {
        match self {
            Self::Cmyk => Colour::BLACK,
            Self::Spot(names, _) => self.colour(&vec![1.0; names.len()]),
            _ => self.colour(&vec![0.0; self.components()]),
        }
    }

    pub fn colour(&self, values: &[f64]) -> Colour {
        const PROCESS_INKS: [&str; 5] = ["Cyan", "Magenta", "Yellow", "Black", "All"];
        let plain = |channels: [f64; 3]| {
            let [red, green, blue] = channels.map(|channel| (channel * 255.0).round() as u8);
            Colour { rgb: Some(u32::from_be_bytes([0, red, green, blue])), spot: None }
        };
        match (self, values) {
            (Self::Grey, &[grey]) => plain([grey; 3]),
            (Self::Rgb, &[red, green, blue]) => plain([red, green, blue]),
            (Self::Cmyk, &[cyan, magenta, yellow, black]) => {
                plain([cyan, magenta, yellow].map(|ink| (1.0 - ink) * (1.0 - black)))
            }
            (Self::Lab, &[lightness, a, b]) => plain(from_lab(lightness, a, b)),
            (Self::Indexed(base, table), &[index]) => {
                let entry = table.chunks(base.components().max(1)).nth(index as usize).unwrap_or_default();
                base.colour(&entry.iter().map(|&value| f64::from(value) / 255.0).collect::<Vec<_>>())
            }
            (Self::Spot(names, shown), _) => {
                let rgb = shown.as_ref().and_then(|(function, space)| space.colour(&function.apply(values)?).rgb);
                let inks = names.iter().zip(values).filter(|(name, _)| !PROCESS_INKS.contains(&&name[..]));
                let mut used = inks.filter(|&(name, &tint)| names.len() == 1 || (tint > 0.0 && &name[..] != "None"));
                Colour { rgb, spot: used.next().map(|(name, _)| name.clone()) }
            }
            _ => Colour { rgb: None, spot: None },
        }
    }
}

/// CIE L*a*b* under D50, in which Pantone inks are given, as sRGB.
fn from_lab(lightness: f64, a: f64, b: f64) -> [f64; 3] {
    const WHITE: [f64; 3] = [0.9642, 1.0, 0.8249];
    const TO_RGB: [[f64; 3]; 3] = [[3.1339, -1.6169, -0.4906], [-0.9788, 1.9161, 0.0335], [0.0719, -0.2290, 1.4052]];
    let middle = (lightness + 16.0) / 116.0;
    let cube = |root: f64| if root > 6.0 / 29.0 { root.powi(3) } else { 108.0 / 841.0 * (root - 4.0 / 29.0) };
    let xyz = [middle + a / 500.0, middle, middle - b / 200.0].map(cube);
    TO_RGB.map(|row| {
        let linear: f64 = (0..3).map(|axis| row[axis] * xyz[axis] * WHITE[axis]).sum();
        if linear > 0.003_130_8 { 1.055 * linear.powf(1.0 / 2.4) - 0.055 } else { 12.92 * linear }
    })
}
