//! What the user should know of a text's fonts, each thing once.

use kerfline_sdk::Diagnostic;
use std::collections::{BTreeMap, BTreeSet};

const WHERE_FONTS_GO: &str = "install it, or put its .ttf or .otf file beside the drawing";

#[derive(Default)]
pub struct Remarks {
    substitutions: BTreeSet<(String, String)>,
    /// The letters that a font lacks, by that font and the one that gave them.
    borrowed: BTreeMap<(String, String), BTreeSet<String>>,
    missing: BTreeSet<String>,
}

impl Remarks {
    pub fn substituted(&mut self, family: &str, by: &str) {
        self.substitutions.insert((family.into(), by.into()));
    }

    pub fn borrowed(&mut self, letter: &str, lacking: &str, lender: &str) {
        self.borrowed.entry((lacking.into(), lender.into())).or_default().insert(letter.into());
    }

    pub fn missing(&mut self, letter: &str) {
        self.missing.insert(letter.into());
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        let substituted = self.substitutions.iter().map(|(family, by)| {
            let (cause, hint) = match super::families::is_of_strokes(family) {
                true => ("has no outlines", "give the text a TrueType font in the CAD program"),
                false => ("was not found", WHERE_FONTS_GO),
            };
            let message = format!("the font \"{family}\" {cause}, so its text is set in {by}");
            Diagnostic::warning("font-substituted", message).hint(hint)
        });
        let borrowed = self.borrowed.iter().map(|((lacking, lender), letters)| {
            let message = format!("the font \"{lacking}\" lacks {}, so \"{lender}\" is used there", listed(letters));
            Diagnostic::warning("font-substituted", message)
                .hint("for one look throughout, choose a font that has them")
        });
        let missing = (!self.missing.is_empty()).then(|| {
            let message = format!("no font has {}, so a gap is left", listed(&self.missing));
            Diagnostic::warning("missing-letter", message)
                .hint("install a font that has it, or put its .ttf or .otf file beside the drawing")
        });
        substituted.chain(borrowed).chain(missing).collect()
    }
}

fn listed(letters: &BTreeSet<String>) -> String {
    const MOST_LISTED: usize = 12;
    let named = |letter: &String| format!("\"{letter}\" (U+{:04X})", letter.chars().next().map_or(0, u32::from));
    let list = letters.iter().take(MOST_LISTED).map(named).collect::<Vec<_>>().join(", ");
    match letters.len().saturating_sub(MOST_LISTED) {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}
