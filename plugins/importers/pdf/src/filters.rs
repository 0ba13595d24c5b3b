//! Unpacks streams within a limit, and refuses those that are broken.

use crate::findings::{damaged, too_complex};
use hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use kerfline_import_support::excerpt;
use kerfline_sdk::{Diagnostic, Result};
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_with_limit, decompress_to_vec_zlib_with_limit};

/// Of content that is read, with a form counted each time that it is used.
pub const MOST_BYTES: usize = 128 << 20;

/// How many bytes may yet be read.
pub struct Budget(usize);

impl Default for Budget {
    fn default() -> Self {
        Self(MOST_BYTES)
    }
}

impl Budget {
    pub fn of(bytes: usize) -> Self {
        Self(bytes)
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(too_long)?;
        Ok(())
    }

    pub fn read(&mut self, stream: &Stream) -> Result<Vec<u8>> {
        let packed = stream.raw_data();
        // Decryption that fails leaves nothing, but so does an empty stream with its key and padding.
        const EMPTY_ENCRYPTED: usize = 32;
        if packed.is_empty() && stream.dict().get::<usize>("Length").is_some_and(|length| length > EMPTY_ENCRYPTED) {
            return Err(broken());
        }
        let bytes = unpack(&packed, stream.dict(), self.0)?;
        self.spend(bytes.len())?;
        if parameters(stream.dict()).iter().any(|given| given.get::<u32>("Predictor").is_some_and(|kind| kind > 1)) {
            // Now that its size is known, the library can be trusted with it.
            return stream.decoded_data().map(Into::into).map_err(|_| broken());
        }
        Ok(bytes)
    }
}

/// Of a stream's filters, from the outermost.
pub fn names<'a>(dict: &Dict<'a>) -> Vec<Name<'a>> {
    match dict.get::<Object>("Filter") {
        Some(Object::Name(name)) => vec![name],
        Some(Object::Array(names)) => names.iter::<Name>().collect(),
        _ => Vec::new(),
    }
}

pub fn unpack(packed: &[u8], dict: &Dict, most: usize) -> Result<Vec<u8>> {
    unpack_with(&names(dict), packed, dict, most)
}

pub fn unpack_with(filters: &[Name], packed: &[u8], dict: &Dict, most: usize) -> Result<Vec<u8>> {
    let is_late = parameters(dict).iter().any(|given| given.get::<u32>("EarlyChange") == Some(0));
    filters.iter().try_fold(packed.to_vec(), |bytes, filter| match &filter[..] {
        b"Crypt" => Ok(bytes),
        b"FlateDecode" | b"Fl" => inflate(&bytes, most),
        b"LZWDecode" | b"LZW" => lzw(&bytes, usize::from(!is_late), most),
        b"RunLengthDecode" | b"RL" => run_length(&bytes, most),
        b"ASCII85Decode" | b"A85" => base_85(&bytes, most),
        b"ASCIIHexDecode" | b"AHx" => Ok(hexadecimal(&bytes)),
        other => {
            Err(Diagnostic::error("unsupported-version", format!("its content is packed with {}", excerpt(other)))
                .hint("export it again as PDF 1.7 or earlier"))
        }
    })
}

fn parameters<'a>(dict: &Dict<'a>) -> Vec<Dict<'a>> {
    let list = dict.get::<Array>("DecodeParms").unwrap_or_default();
    list.filter_iter::<Dict>().chain(dict.get::<Dict>("DecodeParms")).collect()
}

fn too_long() -> Diagnostic {
    too_complex(format!("its content unpacks to more than {} MB", MOST_BYTES >> 20))
}

fn broken() -> Diagnostic {
    damaged("some of its content cannot be unpacked")
}

fn inflate(packed: &[u8], most: usize) -> Result<Vec<u8>> {
    const HEADER: usize = 2;
    /// Ends the data of writers that flush it and never finish it.
    const FLUSHED: [u8; 4] = [0, 0, 0xFF, 0xFF];
    if packed.trim_ascii().is_empty() {
        return Ok(Vec::new());
    }
    decompress_to_vec_zlib_with_limit(packed, most).or_else(|error| match error.status {
        TINFLStatus::HasMoreOutput => Err(too_long()),
        // Some writers leave out the checksum. One that is there must be right.
        TINFLStatus::FailedCannotMakeProgress if packed.len() > HEADER => {
            let last_block: &[u8] = if packed.ends_with(&FLUSHED) { &[3, 0] } else { &[] };
            decompress_to_vec_with_limit(&[&packed[HEADER..], last_block].concat(), most).map_err(|_| broken())
        }
        _ => Err(broken()),
    })
}

fn lzw(packed: &[u8], early: usize, most: usize) -> Result<Vec<u8>> {
    const CLEAR: usize = 256;
    const END: usize = 257;
    const WIDEST: u32 = 12;
    // Each code past END stands for a stretch of what has been written.
    let (mut bytes, mut table) = (Vec::new(), Vec::<std::ops::Range<usize>>::new());
    let (mut held, mut count) = (0_usize, 0);
    for &byte in packed {
        (held, count) = (held << 8 | usize::from(byte), count + 8);
        let width = ((END + table.len() + early).ilog2() + 1).min(WIDEST);
        if count < width {
            continue;
        }
        count -= width;
        let (code, start) = (held >> count, bytes.len());
        held &= (1 << count) - 1;
        match code {
            CLEAR => table.clear(),
            END => break,
            ..CLEAR => bytes.push(code as u8),
            _ => table.get(code - END - 1).ok_or_else(broken)?.clone().for_each(|at| bytes.push(bytes[at])),
        }
        if code != CLEAR && table.len() < 1 << WIDEST {
            table.push(start..bytes.len() + 1);
        }
        if bytes.len() > most {
            return Err(too_long());
        }
    }
    Ok(bytes)
}

fn run_length(mut packed: &[u8], most: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while bytes.len() <= most {
        packed = match *packed {
            [] | [128, ..] => return Ok(bytes),
            [count @ 129..=255, byte, ref rest @ ..] => {
                bytes.resize(bytes.len() + 257 - usize::from(count), byte);
                rest
            }
            [count, ref rest @ ..] => {
                let (literal, rest) = rest.split_at_checked(usize::from(count) + 1).ok_or_else(broken)?;
                bytes.extend(literal);
                rest
            }
        };
    }
    Err(too_long())
}

fn base_85(packed: &[u8], most: usize) -> Result<Vec<u8>> {
    let (mut bytes, mut digits) = (Vec::new(), Vec::new());
    let group = |digits: &[u8]| {
        let value = (0..5).fold(0_u64, |value, at| value * 85 + u64::from(digits.get(at).unwrap_or(&b'u') - b'!'));
        (value as u32).to_be_bytes().into_iter().take(digits.len().saturating_sub(1))
    };
    for &byte in packed.iter().take_while(|&&byte| byte != b'~').filter(|byte| !byte.is_ascii_whitespace()) {
        match byte {
            b'z' if digits.is_empty() => bytes.extend([0; 4]),
            b'!'..=b'u' => digits.push(byte),
            _ => return Err(broken()),
        }
        if digits.len() == 5 {
            bytes.extend(group(&digits));
            digits.clear();
        }
        if bytes.len() > most {
            return Err(too_long());
        }
    }
    bytes.extend(group(&digits));
    Ok(bytes)
}

fn hexadecimal(packed: &[u8]) -> Vec<u8> {
    let digits = packed.iter().take_while(|&&byte| byte != b'>').filter_map(|&byte| char::from(byte).to_digit(16));
    let digits: Vec<u8> = digits.map(|digit| digit as u8).collect();
    digits.chunks(2).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0)).collect()
}
