//! Gathers the pieces of a line of text into one, and says which fonts and letters were lacking.

use crate::interpreter::Painted;
use crate::text::Piece;
use kerfline_import_support::canvas::{Step, Subpath};
use kerfline_import_support::excerpt;
use kerfline_sdk::extras::{PlaneFrame, Text};
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Diagnostic, Host};
use std::collections::BTreeSet;
use std::rc::Rc;

/// Pieces that follow each other in one font and one paint.
pub struct Line {
    pub whole: Piece,
    pub paint: Painted,
}

impl Line {
    /// Takes `next` in if it goes on from this one, and otherwise gives it back.
    pub fn join(&mut self, mut next: Self) -> Option<Self> {
        let colours = |it: &Painted| [&it.stroke, &it.fill].map(|ink| ink.as_ref().map(|it| (it.rgb, it.spot.clone())));
        let is_alike = colours(&self.paint) == colours(&next.paint)
            && self.paint.lies_with(&next.paint)
            && Rc::ptr_eq(&self.whole.font, &next.whole.font);
        if !(is_alike && self.whole.phrase.join(&next.whole.phrase)) {
            return Some(next);
        }
        self.whole.glyphs.append(&mut next.whole.glyphs);
        None
    }

    pub fn text(&self) -> Text {
        let Piece { phrase, up, font, .. } = &self.whole;
        Text::new(&phrase.text, font.style.font.clone(), PlaneFrame { origin: phrase.start, x: phrase.em, y: *up })
    }

    /// In millimetres.
    pub fn outlines(&self) -> Vec<Subpath> {
        let glyphs = self.whole.glyphs.iter();
        glyphs.flat_map(|(glyph, map)| glyph.outline.iter().flatten().map(|subpath| placed(subpath, *map))).collect()
    }
}

fn placed(subpath: &Subpath, map: Affine) -> Subpath {
    let step = |(step, end): &(Step, _)| match *step {
        Step::Cubic(first, second) => (Step::Cubic(map.point(first), map.point(second)), map.point(*end)),
        _ => (Step::Line, map.point(*end)),
    };
    Subpath { start: map.point(subpath.start), steps: subpath.steps.iter().map(step).collect() }
}

#[derive(Default)]
pub struct Lacks {
    /// The font that the file names, and the one that was used.
    fonts: BTreeSet<(String, String)>,
    /// Each with its font.
    letters: BTreeSet<(String, char)>,
}

impl Lacks {
    pub fn note(&mut self, Piece { font, glyphs, .. }: &Piece) {
        let name = || excerpt(font.style.name.as_bytes());
        for (glyph, _) in glyphs.iter().filter(|(glyph, _)| !glyph.letter.is_whitespace()) {
            self.fonts.extend(glyph.stand_in.clone().map(|used| (name(), used)));
            self.letters.extend(glyph.outline.is_none().then(|| (name(), glyph.letter)));
        }
    }

    pub fn report(self, host: &dyn Host) {
        const MOST_NAMED: usize = 12;
        const HINT: &str = "export the file again with its fonts embedded, or with its text converted to outlines";
        for (asked, used) in self.fonts {
            let cause = format!("the file has no outlines of the font \"{asked}\", so \"{used}\" is used");
            host.report(Diagnostic::warning("font-substituted", cause).hint(HINT));
        }
        for of_font in Vec::from_iter(self.letters).chunk_by(|a, b| a.0 == b.0) {
            let named =
                |(_, letter): &(_, char)| format!("\"{}\" (U+{:04X})", letter.escape_debug(), u32::from(*letter));
            let letters = of_font.iter().take(MOST_NAMED).map(named).collect::<Vec<_>>().join(", ");
            let more = if of_font.len() > MOST_NAMED { " and more" } else { "" };
            let cause = format!("neither \"{}\" nor another font has {letters}{more}, so a gap is left", of_font[0].0);
            host.report(Diagnostic::warning("missing-letter", cause).hint(HINT));
        }
    }
}
