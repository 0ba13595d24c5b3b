//! Reads text and binary STL. Stored normals are ignored: the corners' order says as much.

use crate::weld::{Repairs, Welder};
use crate::{Enclosed, MeshOptions, bad_number, deliver, truncated, within_reach};
use kerfline_import_support::{Format, Scale, excerpt, parse_number, refuse_other_formats, without_byte_order_mark};
use kerfline_sdk::{About, Context, Diagnostic, Host, Imported, Importer, Point3, Result, Source};

const HEADER: usize = 80;
const FIRST_RECORD: usize = HEADER + 4;
const RECORD: usize = 50;

/// Takes a triangle's corners and its line, which is 0 in a binary file.
type Sink<'a> = &'a mut dyn FnMut([Point3; 3], u32) -> Result<()>;

pub struct Stl;

impl Importer for Stl {
    const ABOUT: About = About::new("stl", "Reads STL meshes, text and binary").extensions(&["stl"]).last_resort();
    type Options = MeshOptions;

    fn import(mut source: Source, options: MeshOptions, context: Context) -> Result<Imported> {
        let scale = Scale::choose(&source, None);
        let mut welder = Welder::default();
        triangles(std::mem::take(&mut source.file.bytes), context.host, &mut |corners, line| {
            let scaled =
                |corner: usize| within_reach(corners[corner] * scale.millimetres).map_err(|it| it.on_line(line));
            welder.add([scaled(0)?, scaled(1)?, scaled(2)?])
        })?;
        let mut repairs = Repairs::default();
        let (surface, edges) = welder.finish(&mut repairs);
        repairs.report(context.host);
        deliver(surface, &edges, &scale, Enclosed::new(&options.enclosed, "stl"), context.host)
    }
}

fn triangles(bytes: Vec<u8>, host: &dyn Host, sink: Sink) -> Result<()> {
    // Many binary files start with "solid" too, so the length decides.
    let count =
        bytes.get(HEADER..).and_then(|rest| rest.first_chunk()).map(|count| u32::from_le_bytes(*count) as usize);
    let records = bytes.get(FIRST_RECORD..).unwrap_or_default();
    if count.is_some_and(|count| count.checked_mul(RECORD) == Some(records.len())) {
        return binary(records, sink);
    }
    let start = without_byte_order_mark(bytes[..bytes.len().min(1024)].to_vec());
    refuse_other_formats(&start, Format::Stl)?;
    let is_binary = start.iter().any(|&byte| byte < b'\t');
    let Some(count) = count.filter(|&count| is_binary || count == 0) else {
        return text(&without_byte_order_mark(bytes), sink);
    };
    let held = records.len() / RECORD;
    if count > held || (count == 0 && !records.len().is_multiple_of(RECORD)) {
        return Err(truncated(&format!("its header promises {count} triangles, but it holds {held}")));
    }
    // A program that writes as it goes may never fill the count in.
    let used = if count == 0 { held } else { count };
    if used < held {
        let message =
            format!("{} bytes after the header's {count} triangles are ignored", records.len() - used * RECORD);
        host.report(
            Diagnostic::warning("extra-data", message).hint("if part of the model is missing, export it again"),
        );
    }
    binary(&records[..used * RECORD], sink)
}

fn binary(records: &[u8], sink: Sink) -> Result<()> {
    for (index, record) in records.chunks_exact(RECORD).enumerate() {
        let number = |at: usize| f64::from(f32::from_le_bytes(record.as_chunks().0[at]));
        let corners = [3, 6, 9].map(|at| Point3::new(number(at), number(at + 1), number(at + 2)));
        if !corners.iter().all(|corner| corner.is_finite()) {
            return Err(bad_number(&format!("a corner of triangle {}", index + 1)));
        }
        sink(corners, 0)?;
    }
    Ok(())
}

fn text(bytes: &[u8], sink: Sink) -> Result<()> {
    let line_end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut words = bytes.split(|&byte| byte == line_end).zip(1_u32..).flat_map(|(text, line)| {
        text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).map(move |word| (word, line))
    });
    let mut corners = Vec::with_capacity(3);
    // The line of the last `solid`, whose name may be any word; and whether the solid has ended.
    let (mut name_line, mut ended, mut last_line) = (0, None, 0);
    while let Some((word, line)) = words.next() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        let precedes =
            |keyword: &str| words.clone().next().is_some_and(|(next, _)| next.eq_ignore_ascii_case(keyword.as_bytes()));
        last_line = line;
        if is("vertex") && line != name_line {
            let mut number = || match words.next() {
                Some((word, line)) => {
                    parse_number(word).ok_or_else(|| bad_number(&format!("`{}`", excerpt(word))).on_line(line))
                }
                None => Err(truncated("it stops within a triangle").on_line(line)),
            };
            corners.push(Point3::new(number()?, number()?, number()?));
        } else if is("endloop") || (is("endfacet") && !corners.is_empty()) {
            let triangle = corners[..].try_into().map_err(|_| {
                Diagnostic::error("damaged-file", format!("a facet has {} corners instead of 3", corners.len()))
                    .on_line(line)
                    .hint("export the model as STL again")
            })?;
            sink(triangle, line)?;
            corners.clear();
        } else if is("facet") && precedes("normal") {
            (name_line, ended) = (0, Some(false));
        } else if is("endsolid") || (is("end") && line != name_line && precedes("solid")) {
            (name_line, ended) = (line, Some(true));
        } else if is("solid") && line != name_line {
            (name_line, ended) = (line, Some(false));
        }
    }
    match ended {
        Some(true) if corners.is_empty() => Ok(()),
        Some(_) => Err(truncated("it stops before `endsolid`").on_line(last_line)),
        None => Err(Diagnostic::error("wrong-format", "this is not an STL file").hint("export the model as STL")),
    }
}
