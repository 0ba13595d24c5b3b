//! Tells dashed curves from solid ones. Sheet-metal programs mark bend lines by their dashes alone.

use crate::names::Table;
use crate::tags::Record;
use encoding_rs::Encoding;
use kerfline_evidence::{Fact, line_types};

/// What a line type says of its curves. None: it is solid.
pub type LineKind = Option<Fact>;

/// The kind of each type; None until it is defined or used.
#[derive(Default)]
pub struct Linetypes(Table<Option<LineKind>>);

impl Linetypes {
    pub fn define(&mut self, record: &Record, code_page: &'static Encoding) {
        const DASH_OR_GAP: i32 = 49;
        let pattern = record.tags.iter().filter(|tag| tag.code == DASH_OR_GAP).filter_map(|tag| tag.number().ok());
        let (gaps, dashes): (Vec<f64>, Vec<f64>) = pattern.partition(|&length| length < 0.0);
        // Some programs define the standard centre lines with no pattern.
        let named = line_types::by_name(&String::from_utf8_lossy(record.text(2))).filter(|&kind| kind != Fact::Dashed);
        let index = self.0.index_of(record.text(2), code_page);
        *self.0.get_mut(index) = Some(named.or((!gaps.is_empty()).then(|| line_types::by_dashes(dashes.into_iter()))));
    }

    pub fn kind(&mut self, name: &[u8], code_page: &'static Encoding) -> LineKind {
        let index = self.0.index_of(name, code_page);
        *self.0.get_mut(index).get_or_insert_with(|| line_types::by_name(&String::from_utf8_lossy(name)))
    }
}
