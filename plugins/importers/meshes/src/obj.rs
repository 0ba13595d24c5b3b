//! Reads the polygons of a Wavefront OBJ file. Normals, textures and materials say nothing of the shape.

use crate::bodies::Bodies;
use crate::polygon::{MOST_CORNERS, triangulate};
use crate::{Enclosed, MOST_TRIANGLES, MeshOptions, Surface, bad_number, too_many, truncated, within_reach};
use kerfline_import_support::{
    Finding, Format, Scale, Tally, excerpt, parse_number, refuse_other_formats, without_byte_order_mark,
};
use kerfline_sdk::{About, Context, Diagnostic, Imported, Importer, Point3, Result, Source};
use std::collections::BTreeMap;

const LINES_BETWEEN_REPORTS: u32 = 200_000;
const NO_FACES: Finding = Finding::note("left-out", "left out, as they are no faces", "");

pub struct Obj;

impl Importer for Obj {
    const ABOUT: About = About::new("obj", "Reads Wavefront OBJ meshes").extensions(&["obj"]).last_resort();
    type Options = MeshOptions;

    fn import(mut source: Source, options: MeshOptions, context: Context) -> Result<Imported> {
        let bytes = without_byte_order_mark(std::mem::take(&mut source.file.bytes));
        refuse_other_formats(&bytes, Format::Obj)?;
        let scale = Scale::choose(&source, None);
        let mut reader = Reader { unit: scale.millimetres, ..Reader::default() };
        let line_end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
        let (mut continued, mut done) = (Vec::new(), 0);
        for (text, line) in bytes.split(|&byte| byte == line_end).zip(1..) {
            done += text.len();
            if line % LINES_BETWEEN_REPORTS == 0 {
                context.progress(done as f64 / bytes.len() as f64, "reading the mesh");
            }
            let text = text.split(|&byte| byte == b'#').next().unwrap_or_default().trim_ascii();
            // A Windows path in a name may end in a backslash too.
            match text.strip_suffix(b"\\").filter(|_| !continued.is_empty() || matches!(text[0], b'f' | b'v' | b'l')) {
                Some(start) => continued.extend(start.iter().chain(b" ")),
                None if continued.is_empty() => reader.statement(text, line).map_err(|it| it.on_line(line))?,
                None => {
                    continued.extend(text);
                    reader.statement(&std::mem::take(&mut continued), line).map_err(|it| it.on_line(line))?;
                }
            }
        }
        drop(bytes);
        reader.left_out.report(context.host);
        reader.bodies()?.deliver(&scale, Enclosed::new(&options.enclosed, "obj"), context.host)
    }
}

#[derive(Default)]
struct Reader {
    unit: f64,
    all: Surface,
    /// The triangles of each group, by its object's number and its name.
    groups: BTreeMap<(u32, Vec<u8>), Vec<std::ops::Range<usize>>>,
    group: (u32, Vec<u8>),
    /// The first triangle since the group last changed.
    group_start: usize,
    /// The highest vertex that a face names, counted from 1, and its line.
    highest: (u32, u32),
    corners: Vec<u32>,
    left_out: Tally,
}

impl Reader {
    fn statement(&mut self, text: &[u8], line: u32) -> Result<()> {
        let mut words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        match words.next().unwrap_or_default() {
            b"v" => self.vertex(words)?,
            b"f" | b"fo" => self.face(words, line)?,
            b"o" => self.enter((self.group.0 + 1, Vec::new())),
            b"g" => self.enter((self.group.0, text.into())),
            b"l" | b"curv" => self.left_out.count(&NO_FACES, "lines", line),
            b"p" => self.left_out.count(&NO_FACES, "points", line),
            b"surf" => {
                return Err(Diagnostic::error("unsupported-entity", "the file holds a free-form surface")
                    .hint("export it as polygons, or as STEP or IGES"));
            }
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, group: (u32, Vec<u8>)) {
        let (left, range) = (std::mem::replace(&mut self.group, group), self.group_start..self.all.triangles.len());
        self.group_start = range.end;
        if !range.is_empty() {
            self.groups.entry(left).or_default().push(range);
        }
    }

    fn vertex<'a>(&mut self, mut words: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        if self.all.points.len() >= 3 * MOST_TRIANGLES {
            return Err(too_many(3 * MOST_TRIANGLES, "vertices"));
        }
        let mut number = || match words.next() {
            Some(word) => parse_number(word).ok_or_else(|| bad_number(&format!("`{}`", excerpt(word)))),
            None => Err(truncated("a vertex has fewer than 3 coordinates")),
        };
        self.all.points.push(within_reach(Point3::new(number()?, number()?, number()?) * self.unit)?);
        Ok(())
    }

    fn face<'a>(&mut self, words: impl Iterator<Item = &'a [u8]>, line: u32) -> Result<()> {
        let known = self.all.points.len();
        self.corners.clear();
        for word in words.take(MOST_CORNERS + 1) {
            let number = word.split(|&byte| byte == b'/').next().and_then(|it| str::from_utf8(it).ok()?.parse().ok());
            let number = number.map(|it: i64| if it < 0 { known as i64 + 1 + it } else { it });
            let number = number.and_then(|it| u32::try_from(it).ok()).filter(|&it| it > 0);
            let number = number.ok_or_else(|| no_such_vertex(&excerpt(word)))?;
            self.highest = if number > self.highest.0 { (number, line) } else { self.highest };
            self.corners.push(number - 1);
        }
        match self.corners[..] {
            [] | [_] | [_, _] => return Err(truncated("a face has fewer than 3 corners")),
            [a, b, c] => self.all.triangles.push([a, b, c]),
            _ if self.corners.len() > MOST_CORNERS => {
                return Err(Diagnostic::error("too-large", format!("a face has more than {MOST_CORNERS} corners"))
                    .hint("export the model as triangles"));
            }
            _ => {
                let point = |&corner: &u32| {
                    let point = self.all.points.get(corner as usize).copied();
                    point.ok_or_else(|| no_such_vertex(&(corner + 1).to_string()))
                };
                let points: Vec<Point3> = self.corners.iter().map(point).collect::<Result<_>>()?;
                triangulate(&points, |triangle| self.all.triangles.push(triangle.map(|corner| self.corners[corner])));
            }
        }
        if self.all.triangles.len() > MOST_TRIANGLES { Err(too_many(MOST_TRIANGLES, "triangles")) } else { Ok(()) }
    }

    fn bodies(mut self) -> Result<Bodies> {
        if self.highest.0 as usize > self.all.points.len() {
            return Err(no_such_vertex(&self.highest.0.to_string()).on_line(self.highest.1));
        }
        if self.all.points.is_empty() {
            return Err(Diagnostic::error("wrong-format", "this is not a Wavefront OBJ file: it has no vertices")
                .hint("export the model as OBJ, STL or STEP"));
        }
        self.enter(Default::default());
        let mut bodies = Bodies::default();
        for ((object, _), ranges) in self.groups {
            let triangles = ranges.into_iter().flatten().map(|triangle| self.all.triangles[triangle]);
            bodies.add(self.all.picked(triangles), object)?;
        }
        Ok(bodies)
    }
}

fn no_such_vertex(name: &str) -> Diagnostic {
    Diagnostic::error("damaged-file", format!("a face uses vertex `{name}`, which the file has not given"))
        .hint("copy, download or export it again")
}
