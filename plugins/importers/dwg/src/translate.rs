//! Writes the decoded drawing as DXF: its units, tables, model space and the blocks that this uses.

use crate::contents::{Contents, Owner};
use crate::decode::{SAVE_AGAIN, damaged, is_lost, sound};
use crate::tags::Tags;
use crate::{colour, curves, text};
use cadkit_dwg::native::{DwgFile, DwgObject, EntityCommon, ObjectData, PolylineKind};
use kerfline_dxf::DxfOptions;
use kerfline_import_support::limits::too_large;
use kerfline_import_support::{Finding, Tally};
use kerfline_sdk::{Diagnostic, Result};
use std::collections::{BTreeMap, BTreeSet};

/// Far more than the curves that a drawing may have take. Long names, repeated, could pass it.
const MOST_BYTES: usize = 1 << 28;

static UNDECODED: Finding = Finding::warning(
    "undecoded-objects",
    "objects that hold no curves to cut cannot be decoded, and are left out",
    "check in the preview that nothing is missing, or save the drawing as DXF",
);

struct Translator<'a> {
    file: &'a DwgFile,
    options: &'a DxfOptions,
    contents: Contents<'a>,
    tags: Tags,
    tally: Tally,
    /// Of the blocks met so far, by handle.
    block_names: BTreeMap<u64, String>,
    /// The same in upper case.
    taken_names: BTreeSet<String>,
    unwritten_blocks: Vec<u64>,
}

pub fn to_dxf(file: &DwgFile, options: &DxfOptions) -> Result<(Vec<u8>, Tally)> {
    let mut translator = Translator {
        file,
        options,
        contents: Contents::new(file),
        tags: Tags::new(),
        tally: Tally::default(),
        block_names: BTreeMap::new(),
        taken_names: BTreeSet::new(),
        unwritten_blocks: Vec::new(),
    };
    translator.header();
    translator.tables();
    translator.spaces()?;
    translator.blocks()?;
    translator.other_objects();
    translator.tags.text(0, "EOF");
    Ok((translator.tags.0, translator.tally))
}

impl<'a> Translator<'a> {
    fn header(&mut self) {
        self.tags.section("HEADER");
        let units = self.file.header.int("INSUNITS").filter(|_| self.file.header.crc_ok != Some(false));
        for (name, value) in [("$INSUNITS", units), ("$MEASUREMENT", self.file.measurement.map(i64::from))] {
            if let Some(value) = value {
                self.tags.text(9, name).integer(70, value as i32);
            }
        }
        self.tags.text(0, "ENDSEC");
    }

    fn tables(&mut self) {
        self.tags.section("TABLES");
        let records = || self.file.objects.values().map(|object| &object.data);
        // Line types come first, since layers refer to them.
        for data in records() {
            if let ObjectData::Linetype(linetype) = data {
                let dashes: Vec<f64> = linetype.dashes.iter().map(|dash| dash.length).collect();
                self.tags.text(0, "LTYPE").text(2, &linetype.entry.name).numbers(49, &dashes);
            }
        }
        for data in records() {
            if let ObjectData::Layer(layer) = data {
                let (index, rgb) = colour::split(&layer.color);
                let index = if layer.on && layer.color.index >= 0 { index } else { -index.max(1) };
                let linetype = linetype_name(self.file, layer.linetype).unwrap_or("CONTINUOUS");
                self.tags.text(0, "LAYER").text(2, &layer.entry.name).integer(70, layer.frozen).integer(62, index);
                rgb.into_iter().fold(&mut self.tags, |tags, rgb| tags.integer(420, rgb));
                self.tags.text(6, linetype).integer(290, layer.plot);
            }
        }
        self.file.objects.values().for_each(|object| text::write_style(&mut self.tags, object));
        self.tags.text(0, "ENDSEC");
    }

    fn spaces(&mut self) -> Result<()> {
        self.tags.section("ENTITIES");
        self.contents.model_space()?.into_iter().try_for_each(|object| self.entity(object))?;
        // Paper space is only counted.
        for object in self.contents.claimed_by(Owner::Paper) {
            self.tags.text(0, curves::kind(object)).integer(67, 1);
        }
        self.tags.text(0, "ENDSEC");
        Ok(())
    }

    fn blocks(&mut self) -> Result<()> {
        const EXTERNAL: i32 = 4;
        self.tags.section("BLOCKS");
        while let Some(handle) = self.unwritten_blocks.pop() {
            let block = match sound(self.file, handle).map(|object| &object.data) {
                Some(ObjectData::BlockHeader(block)) => block,
                // The DXF importer warns of blocks that the file does not hold.
                None if !is_lost(self.file, handle) => continue,
                _ => return Err(damaged(&format!("a block that is used (handle {handle:X}) cannot be decoded"))),
            };
            let flags = if block.is_xref || block.is_overlaid { EXTERNAL } else { 0 };
            self.tags.text(0, "BLOCK").text(2, &self.block_names[&handle]);
            self.tags.integer(70, flags).point(10, &block.base_point);
            self.contents
                .block(Owner::Object(handle), block)?
                .into_iter()
                .try_for_each(|object| self.entity(object))?;
            self.tags.text(0, "ENDBLK");
        }
        self.tags.text(0, "ENDSEC");
        Ok(())
    }

    /// Any lost object that the drawing needs has been refused by now.
    fn other_objects(&mut self) {
        for _ in self.file.handle_map.keys().filter(|&&handle| is_lost(self.file, handle)) {
            self.tally.count(&UNDECODED, "of unknown kinds", 0);
        }
        if self.file.objects.values().any(|object| object.type_name == "SPATIAL_FILTER") {
            self.tags.section("OBJECTS").text(0, "SPATIAL_FILTER").text(0, "ENDSEC");
        }
    }

    fn entity(&mut self, object: &'a DwgObject) -> Result<()> {
        let kind = curves::kind(object);
        let Some(entity) = &object.common.entity else {
            // Its class is not defined, so that not even its layer is known.
            self.tags.text(0, "ACAD_PROXY_ENTITY");
            return Ok(());
        };
        if self.tags.0.len() > MOST_BYTES {
            return Err(too_large("the drawing"));
        }
        let layer = self.layer_name(entity)?;
        let undecoded = |cause: &str| {
            let message = format!("a {kind} (handle {:X}) cannot be decoded: {cause}", object.handle);
            Diagnostic::error("undecoded-entity", message).on_layer(layer).hint(SAVE_AGAIN)
        };
        match object.error.as_ref().or(object.warnings.first().map(|warning| &warning.message)) {
            Some(cause) if self.gives_curves(kind) => return Err(undecoded(cause)),
            Some(_) => {
                self.tally.count(&UNDECODED, kind, 0);
                return Ok(());
            }
            None => {}
        }
        self.tags.text(0, kind).text(8, layer);
        self.style(entity)?;
        curves::write(&mut self.tags, &object.data);
        text::write(&mut self.tags, &object.data);
        match &object.data {
            ObjectData::Insert(insert) => {
                self.use_block(insert.block_header.unwrap_or_default());
                let owned = self.contents.claimed_by(Owner::Object(object.handle)).to_vec();
                for attribute in owned.into_iter().filter(|owned| owned.type_name == "ATTRIB") {
                    self.entity(attribute)?;
                }
            }
            ObjectData::Polyline(polyline) if matches!(polyline.kind, PolylineKind::TwoD | PolylineKind::ThreeD) => {
                for vertex in self.contents.vertices(object).ok_or_else(|| undecoded("a vertex is lost"))? {
                    curves::write(self.tags.text(0, "VERTEX"), &vertex.data);
                }
                self.tags.text(0, "SEQEND");
            }
            _ => {}
        }
        Ok(())
    }

    fn gives_curves(&self, kind: &str) -> bool {
        match kind {
            "LINE" | "ARC" | "CIRCLE" | "ELLIPSE" | "SPLINE" | "LWPOLYLINE" | "POLYLINE" | "INSERT" => true,
            "HATCH" => self.options.hatches,
            "POINT" => self.options.points,
            _ => false,
        }
    }

    /// A lost layer may have been frozen, or one to mark, so its entities cannot be taken as they are.
    fn layer_name(&self, entity: &EntityCommon) -> Result<&'a str> {
        let handle = entity.layer.unwrap_or_default();
        match sound(self.file, handle).map(|object| &object.data) {
            Some(ObjectData::Layer(layer)) if !layer.linetype.is_some_and(|it| is_lost(self.file, it)) => {
                Ok(&layer.entry.name)
            }
            None if !is_lost(self.file, handle) => Ok("0"),
            _ => Err(damaged(&format!("a layer that is used (handle {handle:X}) cannot be decoded"))),
        }
    }

    fn style(&mut self, entity: &EntityCommon) -> Result<()> {
        if let Some(handle) =
            [entity.linetype, entity.color_book].into_iter().flatten().find(|&it| is_lost(self.file, it))
        {
            return Err(damaged(&format!("a line type or colour that is used (handle {handle:X}) cannot be decoded")));
        }
        let linetype = match entity.linetype_flags {
            1 => Some("BYBLOCK"),
            2 => Some("CONTINUOUS"),
            _ => linetype_name(self.file, entity.linetype),
        };
        let (index, rgb) = match entity.color_book.and_then(|handle| sound(self.file, handle)).map(|book| &book.data) {
            Some(ObjectData::DbColor(colour)) => colour::split(colour),
            _ => colour::split(&entity.color),
        };
        linetype.into_iter().fold(&mut self.tags, |tags, name| tags.text(6, name)).integer(62, index);
        rgb.into_iter().fold(&mut self.tags, |tags, rgb| tags.integer(420, rgb)).integer(60, entity.invisible);
        Ok(())
    }

    /// Writes the block's name, and sees to it that the block is written too.
    fn use_block(&mut self, handle: u64) {
        let name = self.block_names.entry(handle).or_insert_with(|| {
            let mut name = match sound(self.file, handle).map(|object| &object.data) {
                Some(ObjectData::BlockHeader(block)) => block.entry.name.replace('\0', "").trim().into(),
                _ => String::from("unnamed"),
            };
            // All anonymous blocks are stored as `*U`.
            while !self.taken_names.insert(name.to_uppercase()) {
                name += &format!(" {handle:X}");
            }
            self.unwritten_blocks.push(handle);
            name
        });
        self.tags.text(2, name);
    }
}

fn linetype_name(file: &DwgFile, handle: Option<u64>) -> Option<&str> {
    match &sound(file, handle?)?.data {
        ObjectData::Linetype(linetype) => Some(&linetype.entry.name),
        _ => None,
    }
}
