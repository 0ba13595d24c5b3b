//! Turns a picture's stream into grey pixels, with its mask.

use crate::colour::{Colour, Space};
use crate::filters::{self, Budget};
use crate::findings::damaged;
use crate::lexer::Token;
use hayro_syntax::Pdf;
use hayro_syntax::object::stream::ImageDecodeParams;
use hayro_syntax::object::{Object, ObjectIdentifier, Stream};
use kerfline_sdk::Result;
use kerfline_sdk::extras::{Channels, Picture, PlaneFrame};
use std::rc::Rc;

/// A picture as the file has it.
pub struct Stored<'a, 'b> {
    pub stream: &'b Stream<'a>,
    /// None: its own entry says, and names nothing among the resources.
    pub space: Option<Rc<Space>>,
    /// What a picture that is only a stencil is painted with.
    pub ink: Colour,
    pub opacity: f64,
}

/// The values of a picture's channels, row after row, with each row starting on a byte.
struct Samples {
    bytes: Vec<u8>,
    size: [u32; 2],
    channels: usize,
    bits: usize,
    /// A decoder has made them grey already, from that many channels.
    made_grey: Option<usize>,
}

struct Greys {
    levels: Vec<u8>,
    size: [u32; 2],
    /// Each pixel's opacity, where a range of colours is to be left out.
    keyed: Option<Vec<u8>>,
}

impl Stored<'_, '_> {
    pub fn decode(&self, frame: PlaneFrame) -> Result<Picture> {
        let dict = self.stream.dict();
        let own = || dict.get::<Object>("ColorSpace").map(|it| Rc::new(Space::read(&it, &mut Budget::default())));
        let space = self.space.clone().or_else(own);
        let Greys { levels: mut greys, mut size, keyed } = greys_of(self.stream, space.as_deref())?;
        let mask_of = |key: &str| dict.get::<Stream>(key).map(|mask| greys_of(&mask, Some(&Space::Grey))).transpose();
        // A stencil is painted where it is 0.
        let clear = |levels: Vec<u8>| levels.into_iter().map(|level| !level).collect::<Vec<_>>();
        let mask = match (dict.get("ImageMask") == Some(true), mask_of("SMask")?, mask_of("Mask")?) {
            (true, ..) => {
                let ink = vec![self.ink.rgb.map_or(0, lightness); greys.len()];
                Some((clear(std::mem::replace(&mut greys, ink)), size))
            }
            (_, Some(Greys { levels, size, .. }), _) => Some((levels, size)),
            (_, _, Some(Greys { levels, size, .. })) => Some((clear(levels), size)),
            _ => keyed.map(|levels| (levels, size)).or((self.opacity < 1.0).then(|| (vec![u8::MAX], [1, 1]))),
        };
        let Some((alphas, mask_size)) = mask else {
            return kerfline_pictures::from_samples(frame, size, Channels::Grey, greys);
        };
        let own_size = size;
        size = [0, 1].map(|axis| size[axis].max(mask_size[axis]));
        kerfline_pictures::check_size(size)?;
        let pixels = std::iter::zip(stretched(&greys, own_size, size), stretched(&alphas, mask_size, size));
        let pixels = pixels.flat_map(|(grey, alpha)| [grey, (f64::from(alpha) * self.opacity).round() as u8]);
        kerfline_pictures::from_samples(frame, size, Channels::GreyAlpha, pixels.collect())
    }
}

/// The nearest of `levels` for each pixel of a larger size.
fn stretched(levels: &[u8], from: [u32; 2], to: [u32; 2]) -> impl Iterator<Item = u8> {
    let nearest = move |at: u32, axis: usize| (u64::from(at) * u64::from(from[axis]) / u64::from(to[axis])) as usize;
    (0..to[1]).flat_map(move |y| (0..to[0]).map(move |x| levels[nearest(y, 1) * from[0] as usize + nearest(x, 0)]))
}

fn lightness(rgb: u32) -> u8 {
    kerfline_pictures::lightness(&rgb.to_be_bytes()[1..])
}

fn greys_of(stream: &Stream, space: Option<&Space>) -> Result<Greys> {
    let (dict, mut samples) = (stream.dict(), Samples::read(stream, space)?);
    let (given, keys) = (dict.get::<Vec<f64>>("Decode").unwrap_or_default(), dict.get::<Vec<u32>>("Mask"));
    if let Some(channels) = samples.made_grey.filter(|&channels| channels > 1) {
        // The decoder has undone the inversion that four inks are stored with.
        if channels == 3 && given.first() == Some(&1.0) {
            samples.bytes.iter_mut().for_each(|grey| *grey = !*grey);
        }
        return Ok(Greys { levels: samples.bytes, size: samples.size, keyed: None });
    }
    let plain = [Space::Grey, Space::Grey, Space::Rgb, Space::Cmyk];
    let space = space.filter(|it| it.components() == samples.channels && !matches!(it, Space::Unknown));
    let (space, most) =
        (space.unwrap_or(&plain[samples.channels.min(4) - 1]), f64::from((1 << samples.bits.min(8)) - 1));
    let usual = |channel: usize| match space {
        Space::Indexed(..) => [0.0, most],
        Space::Lab if channel == 0 => [0.0, 100.0],
        Space::Lab => [-128.0, 127.0],
        _ => [0.0, 1.0],
    };
    let range = |channel: usize| given.as_chunks().0.get(channel).copied().unwrap_or(usual(channel));
    let (ranges, mut values): (Vec<[f64; 2]>, _) = ((0..samples.channels).map(range).collect(), Vec::new());
    let mut grey_of = |pixel: &[u8]| {
        values.clear();
        values.extend(pixel.iter().zip(&ranges).map(|(&it, [low, high])| low + (high - low) * f64::from(it) / most));
        // An index must not round down to the one before it.
        values.iter_mut().filter(|_| matches!(space, Space::Indexed(..))).for_each(|index| *index = index.round());
        space.colour(&values).rgb.map_or(0, lightness)
    };
    let table: Vec<u8> = (0..=u8::MAX).take_while(|_| samples.channels == 1).map(|it| grey_of(&[it])).collect();
    let is_plain = matches!(space, Space::Rgb) && given.is_empty() && samples.bits >= 8;
    let (mut greys, mut alphas) = (Vec::new(), keys.as_ref().map(|_| Vec::new()));
    samples.each_pixel(|pixel| {
        greys.push(match pixel {
            [only] => table[usize::from(*only)],
            _ if is_plain => kerfline_pictures::lightness(pixel),
            _ => grey_of(pixel),
        });
        if let Some((alphas, keys)) = alphas.as_mut().zip(keys.as_ref()) {
            let is_key =
                pixel.iter().zip(keys.as_chunks().0).all(|(&it, &[low, high])| (low..=high).contains(&it.into()));
            alphas.push(if is_key { 0 } else { u8::MAX });
        }
    });
    Ok(Greys { levels: greys, size: samples.size, keyed: alphas })
}

impl Samples {
    fn read(stream: &Stream, space: Option<&Space>) -> Result<Self> {
        /// Each row may start with a byte that says how it is predicted, and writers pad the end.
        const SPARE_BYTES: usize = 1 << 16;
        let (dict, broken) = (stream.dict(), || damaged("a picture cannot be unpacked"));
        let size = ["Width", "Height"].map(|key| dict.get::<u32>(key).unwrap_or(0));
        kerfline_pictures::check_size(size)?;
        let (channels, bits) = (space.map_or(1, Space::components), dict.get("BitsPerComponent").unwrap_or(1));
        let mut samples = Self { bytes: Vec::new(), size, channels, bits, made_grey: None };
        let (filters, is_sound) =
            (filters::names(dict), |it: &Self| (1..=8).contains(&it.channels) && [1, 2, 4, 8, 16].contains(&it.bits));
        match filters.split_last().map(|(last, outer)| (&last[..], outer)) {
            _ if !is_sound(&samples) => return Err(broken()),
            Some((b"DCTDecode" | b"DCT", outer)) => {
                let file = filters::unpack_with(outer, &stream.raw_data(), dict, filters::MOST_BYTES)?;
                let Picture { width, height, pixels, .. } =
                    kerfline_pictures::decode_as_stored(&file, PlaneFrame::default())?;
                samples =
                    Self { bytes: pixels, size: [width, height], channels: 1, bits: 8, made_grey: Some(channels) };
            }
            Some((b"CCITTFaxDecode" | b"CCF" | b"JBIG2Decode" | b"JPXDecode", _)) => {
                let is_indexed = matches!(space, Some(Space::Indexed(..)));
                let asked = ImageDecodeParams { is_indexed, width: size[0], height: size[1], ..Default::default() };
                let decoded = stream.decoded_image(&asked).map_err(|_| broken())?;
                samples.bytes = decoded.data.into_owned();
                if let Some(own) = decoded.image_data {
                    (samples.size, samples.bits) = ([own.width, own.height], own.bits_per_component.into());
                    samples.channels = 1;
                    kerfline_pictures::check_size(samples.size)?;
                    samples.channels = samples.bytes.len() / samples.length().max(1);
                }
            }
            _ => samples.bytes = Budget::of(samples.length() + size[1] as usize + SPARE_BYTES).read(stream)?,
        }
        if is_sound(&samples) && samples.bytes.len() >= samples.length() { Ok(samples) } else { Err(broken()) }
    }

    fn row_length(&self) -> usize {
        (u64::from(self.size[0]) * (self.channels * self.bits) as u64).div_ceil(8) as usize
    }

    fn length(&self) -> usize {
        self.row_length().saturating_mul(self.size[1] as usize)
    }

    /// Values of 16 bits lose their lower half.
    fn each_pixel(&self, mut take: impl FnMut(&[u8])) {
        let (count, kept, mut values) = (self.size[0] as usize * self.channels, self.bits.min(8), Vec::new());
        for row in self.bytes.chunks(self.row_length()).take(self.size[1] as usize) {
            values.clear();
            values.extend((0..count).map(|index| row[index * self.bits / 8] << (index * self.bits % 8) >> (8 - kept)));
            values.chunks(self.channels).for_each(&mut take);
        }
    }
}

/// Makes a stream of a picture that stands in the content. The library unpacks only what is in a document.
pub fn with_stream<T>(entries: &[Token], data: &[u8], read: impl FnOnce(&Stream) -> Result<T>) -> Result<T> {
    #[rustfmt::skip]
    const KEYS: [(&str, &str); 8] = [
        ("/W", "/Width"), ("/H", "/Height"), ("/BPC", "/BitsPerComponent"), ("/CS", "/ColorSpace"), ("/D", "/Decode"),
        ("/F", "/Filter"), ("/DP", "/DecodeParms"), ("/IM", "/ImageMask"),
    ];
    let mut file = b"%PDF-1.7\n1 0 obj <<".to_vec();
    for (index, entry) in entries.iter().enumerate() {
        match entry {
            Token::Number(number) => file.extend(number.to_string().bytes()),
            Token::Other(text) | Token::Operator(text) => {
                let key = KEYS.iter().find(|(short, _)| index % 2 == 0 && short.as_bytes() == *text);
                file.extend(key.map_or(*text, |(_, long)| long.as_bytes()));
            }
        }
        file.push(b' ');
    }
    file.extend(format!("/Length {} >> stream\n", data.len()).bytes().chain(data.iter().copied()));
    file.extend(b"\nendstream endobj\n2 0 obj << /Type /Catalog /Pages 3 0 R >> endobj\n");
    file.extend(b"3 0 obj << /Type /Pages /Kids [4 0 R] /Count 1 >> endobj\n4 0 obj << /Type /Page >> endobj\n");
    file.extend(b"trailer << /Root 2 0 R >>\n");
    let document = Pdf::new(file).ok();
    let stream = document.as_ref().and_then(|it| it.xref().get::<Stream>(ObjectIdentifier::new(1, 0)));
    read(&stream.ok_or_else(|| damaged("a picture in its content cannot be read"))?)
}
