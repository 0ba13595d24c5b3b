//! Walks a file's sections, and gathers its layers, blocks and entities.

use crate::colour::Colour;
use crate::delegate::{Batch, Kind};
use crate::header::Header;
use crate::linetype::{LineKind, Linetypes};
use crate::names::Table;
use crate::shape::{Item, LineType, Shape, Style};
use crate::tags::{Record, Records};
use crate::{DxfOptions, findings, hatch, plain, text, unswept};
use kerfline_import_support::excerpt;
use kerfline_import_support::limits::{MOST_CURVES, too_large};
use kerfline_sdk::{Diagnostic, Host, Point3, Result};
use std::ops::Range;

#[derive(Default)]
pub struct Document {
    pub header: Header,
    pub layers: Table<Layer>,
    /// None: used, but not defined in this file.
    pub blocks: Table<Option<Block>>,
    /// Of all blocks and of model space.
    pub items: Vec<Item>,
    pub model_space: Vec<Range<usize>>,
}

#[derive(Default)]
pub struct Layer {
    pub colour: Option<u32>,
    pub off: bool,
    pub frozen: bool,
    pub line_kind: LineKind,
    pub unplotted: bool,
}

pub struct Block {
    pub base: Point3,
    pub items: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// Entities here count as model space: some scripts write no sections.
    Outside,
    Tables,
    Blocks,
    Entities,
    Other,
}

struct Reader<'a> {
    document: Document,
    options: &'a DxfOptions,
    section: Section,
    /// The block that is being defined.
    block: Option<u32>,
    /// Whether the last item is a POLYLINE that may get more vertices.
    in_polyline: bool,
    /// Whether the file may end here with no geometry lost.
    complete: bool,
    clips_blocks: bool,
    linetypes: Linetypes,
    styles: text::Styles,
    batch: Batch,
}

pub fn read(bytes: &[u8], options: &DxfOptions, host: &dyn Host) -> Result<Document> {
    const RECORDS_BETWEEN_REPORTS: u32 = 1 << 15;
    let mut reader = Reader {
        document: Document::default(),
        options,
        section: Section::Outside,
        block: None,
        in_polyline: false,
        complete: false,
        clips_blocks: false,
        linetypes: Linetypes::default(),
        styles: text::Styles::default(),
        batch: Batch::default(),
    };
    let (mut records, mut record, mut count) = (Records::new(bytes), Record::default(), 0_u32);
    while records.read(&mut record)? && record.kind != b"EOF" {
        reader.take(&record)?;
        count += 1;
        if count.is_multiple_of(RECORDS_BETWEEN_REPORTS) {
            host.progress(1.0 - records.bytes_left() as f64 / bytes.len() as f64, "reading");
        }
    }
    if record.kind != b"EOF" && !reader.complete {
        return Err(Diagnostic::error("truncated-file", "the file stops before the end of its entities")
            .on_line(record.tags.last().map_or(record.line, |tag| tag.line))
            .hint("copy, download or export it again"));
    }
    if reader.clips_blocks {
        let message = "the drawing clips a block (XCLIP), but blocks are imported whole";
        host.report(Diagnostic::warning("clipping-ignored", message).hint("explode and trim it in the CAD program"));
    }
    reader.finish()
}

impl Reader<'_> {
    fn take(&mut self, record: &Record) -> Result<()> {
        let upper_case;
        let mut kind = record.kind;
        if kind.iter().any(u8::is_ascii_lowercase) {
            upper_case = kind.to_ascii_uppercase();
            kind = &upper_case;
        }
        self.in_polyline &= kind == b"VERTEX";
        match (kind, self.section) {
            (b"SECTION", _) => self.start_section(record),
            (b"ENDSEC", section) => {
                self.complete |= section == Section::Entities || !self.document.model_space.is_empty();
                (self.section, self.block) = (Section::Outside, None);
            }
            (b"LAYER", Section::Tables | Section::Outside) => self.define_layer(record),
            (b"LTYPE", Section::Tables) => self.linetypes.define(record, self.document.header.code_page),
            (b"STYLE", Section::Tables) => self.styles.define(record, self.document.header.code_page),
            (b"SPATIAL_FILTER", _) => self.clips_blocks = true,
            (_, Section::Tables | Section::Other) | (b"SEQEND" | b"TABLE" | b"ENDTAB", _) => {}
            (b"BLOCK", _) => self.start_block(record)?,
            (b"ENDBLK", _) => self.block = None,
            (b"VERTEX", _) if self.in_polyline => {
                if let Some(Item { shape, .. }) = self.document.items.last_mut() {
                    plain::add_vertex(shape, record).unwrap_or_else(|refusal| *shape = Shape::refused(refusal));
                }
            }
            (_, Section::Blocks) if self.block.is_none() => {}
            _ => self.add_entity(kind, record)?,
        }
        Ok(())
    }

    fn start_section(&mut self, record: &Record) {
        self.block = None;
        self.section = match &record.text(2).to_ascii_uppercase()[..] {
            b"TABLES" => Section::Tables,
            b"BLOCKS" => Section::Blocks,
            b"ENTITIES" => Section::Entities,
            b"HEADER" => {
                self.document.header.read(record);
                Section::Outside
            }
            _ => Section::Other,
        };
    }

    fn define_layer(&mut self, record: &Record) {
        const FROZEN: i32 = 1;
        let index = self.document.layers.index_of(record.text(2), self.document.header.code_page);
        let colour = match Colour::new(record.integer(62), record.integer(420)) {
            Colour::Rgb(rgb) => Some(rgb),
            _ => None,
        };
        let off = record.integer(62).is_some_and(|index| index < 0);
        let line_kind = self.linetypes.kind(record.text(6), self.document.header.code_page);
        *self.document.layers.get_mut(index) = Layer {
            colour,
            off,
            frozen: record.flags() & FROZEN != 0,
            line_kind,
            unplotted: record.integer(290) == Some(0),
        };
    }

    fn start_block(&mut self, record: &Record) -> Result<()> {
        const EXTERNAL: i32 = 4;
        let document = &mut self.document;
        let index = document.blocks.index_of(record.text(2), document.header.code_page);
        let (base, start) = (plain::point(record, 10), document.items.len());
        let block = Block { base: base.clone().ok().flatten().unwrap_or_default(), items: start..start };
        *document.blocks.get_mut(index) = (record.flags() & EXTERNAL == 0).then_some(block);
        self.block = Some(index);
        base.map(drop).or_else(|refusal| self.push(Shape::refused(refusal), record))
    }

    fn add_entity(&mut self, kind: &[u8], record: &Record) -> Result<()> {
        let document = &mut self.document;
        let item = document.items.len();
        self.in_polyline = kind == b"POLYLINE";
        let shape = match kind {
            _ if self.block.is_none() && record.integer(67) == Some(1) && kind != b"VIEWPORT" => {
                Ok(Shape::Skipped(&findings::PAPER, excerpt(kind).into()))
            }
            b"LINE" | b"3DLINE" => plain::line(record),
            b"ARC" => plain::arc(record),
            b"CIRCLE" => plain::circle(record),
            b"LWPOLYLINE" => plain::light_polyline(record),
            b"POLYLINE" => plain::polyline(record),
            b"VERTEX" => Ok(Shape::broken("VERTEX outside a polyline")),
            b"POINT" if self.options.points => plain::lone_point(record),
            b"TEXT" | b"MTEXT" | b"ATTRIB" | b"ATTDEF" => {
                Ok(text::read(record, kind, &mut self.styles, document.header.code_page))
            }
            b"HATCH" if self.options.hatches => hatch::boundaries(record),
            b"HATCH" if hatch::is_solid(record) => {
                hatch::fill(record).or_else(|_| Ok(Shape::broken("HATCH with a bad number")))
            }
            b"SOLID" | b"TRACE" => plain::solid(record).or_else(|_| Ok(Shape::broken("SOLID with a bad number"))),
            b"ELLIPSE" => self.batch.add(record, Kind::Ellipse, item),
            b"SPLINE" => self.batch.add(record, Kind::Spline, item),
            b"INSERT" | b"MINSERT" => {
                let block = document.blocks.index_of(record.text(2), document.header.code_page);
                self.batch.add(record, Kind::Insert(block), item)
            }
            _ => Ok(findings::skipped(kind)),
        };
        self.push(shape.unwrap_or_else(Shape::refused), record)?;
        if self.batch.is_full() { self.batch.flush(&mut self.document.items) } else { Ok(()) }
    }

    fn push(&mut self, shape: Shape, record: &Record) -> Result<()> {
        let document = &mut self.document;
        let (mut layer, mut index, mut true_colour, mut invisible) = (&b"0"[..], None, None, false);
        let mut line_type = LineType::ByLayer;
        for tag in &record.tags {
            match tag.code {
                6 if tag.text().eq_ignore_ascii_case(b"BYBLOCK") => line_type = LineType::ByBlock,
                6 if tag.text().is_empty() || tag.text().eq_ignore_ascii_case(b"BYLAYER") => {}
                6 => line_type = LineType::Own(self.linetypes.kind(tag.text(), document.header.code_page)),
                8 if !tag.text().is_empty() => layer = tag.text(),
                60 => invisible = tag.integer() == Some(1),
                62 => index = tag.integer(),
                420 => true_colour = tag.integer(),
                _ => {}
            }
        }
        let layer = document.layers.index_of(layer, document.header.code_page);
        let style = Style { layer, colour: Colour::new(index, true_colour), line: record.line, invisible, line_type };
        let item = document.items.len();
        if item as u64 >= MOST_CURVES {
            return Err(too_large("the drawing").on_line(record.line));
        }
        document.items.push(Item { shape, style });
        match (self.block, document.model_space.last_mut()) {
            (Some(block), _) => document.blocks.get_mut(block).iter_mut().for_each(|block| block.items.end = item + 1),
            (None, Some(run)) if run.end == item => run.end += 1,
            (None, _) => document.model_space.push(item..item + 1),
        }
        self.complete = false;
        Ok(())
    }

    fn finish(mut self) -> Result<Document> {
        let mut document = self.document;
        self.batch.flush(&mut document.items)?;
        unswept::close_circles(&mut document.items, &document.model_space);
        for block in document.blocks.values().flatten() {
            unswept::close_circles(&mut document.items, std::slice::from_ref(&block.items));
        }
        // A few programs keep the drawing in model space's own block.
        if document.model_space.is_empty() {
            let blocks = ["*MODEL_SPACE", "$MODEL_SPACE"].into_iter().filter_map(|name| document.blocks.find(name));
            let blocks = blocks.filter_map(|index| document.blocks.get(index).as_ref());
            document.model_space = blocks.map(|block| block.items.clone()).collect();
        }
        Ok(document)
    }
}
