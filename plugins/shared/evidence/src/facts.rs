//! The things that can be known of a layer, and the words for them in `kerfline:layer-facts`.

use kerfline_sdk::keys::{LAYER_FACTS, LayerWords};
use kerfline_sdk::{Attribute, Drawing};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    /// A fill with no stroke.
    Fill,
    /// A stroke round a fill that is not white.
    Filled,
    /// The dashes of a stroke, each as a curve of its own.
    Dashes,
    /// Whole curves of a dashed line type.
    Dashed,
    CentreLine,
    HiddenLine,
    Unplotted,
    OffPage,
    AcrossPageEdge,
    /// One of the job's or the machine's rules has said what is done with it.
    Ruled,
    SideOn,
    SideInside,
    SideOutside,
    /// The letters of texts. The curves of one text share their line.
    Text,
    Picture,
    /// The text of a dimension, a leader, a table or the like.
    Note,
    /// Its closed curves paint where their winding number is not 0. Without it, they paint where that is odd.
    Wound,
    /// What still shows of the fills of its name and colour. It takes the place of their curves where they are filled.
    Paint,
    /// The rule that has decided it is one of the machine's profile, which knows only its name.
    ByProfile,
    /// The fill is a CAD drawing's solid hatch.
    Hatch,
    /// Its curves lie within an outline that one of the job's rules keeps from being cut.
    OnBlank,
}

const WORDS: [(Fact, &str); 21] = [
    (Fact::Fill, "fill"),
    (Fact::Filled, "filled"),
    (Fact::Dashes, "dashes"),
    (Fact::Dashed, "dashed"),
    (Fact::CentreLine, "centre-line"),
    (Fact::HiddenLine, "hidden-line"),
    (Fact::Unplotted, "unplotted"),
    (Fact::OffPage, "off-page"),
    (Fact::AcrossPageEdge, "across-page-edge"),
    (Fact::Ruled, "ruled"),
    (Fact::SideOn, "side-on"),
    (Fact::SideInside, "side-inside"),
    (Fact::SideOutside, "side-outside"),
    (Fact::Text, "text"),
    (Fact::Picture, "picture"),
    (Fact::Note, "note"),
    (Fact::Wound, "wound"),
    (Fact::Paint, "paint"),
    (Fact::ByProfile, "by-profile"),
    (Fact::Hatch, "hatch"),
    (Fact::OnBlank, "on-blank"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Facts(u32);

impl Facts {
    pub fn has(self, fact: Fact) -> bool {
        self.0 & 1 << fact as u32 != 0
    }

    #[must_use]
    pub fn with(self, facts: impl IntoIterator<Item = Fact>) -> Self {
        Self(facts.into_iter().fold(self.0, |bits, fact| bits | 1 << fact as u32))
    }

    /// Those of `facts` that it has.
    #[must_use]
    pub fn among(self, facts: &[Fact]) -> Self {
        Self(self.0 & Self::default().with(facts.iter().copied()).0)
    }

    /// For each of the drawing's layers. Words that are not known here are passed over.
    pub fn of_layers(drawing: &Drawing) -> Vec<Self> {
        let mut all = vec![Self::default(); drawing.layers.len()];
        for LayerWords { layer, words } in LAYER_FACTS.read_all(drawing).flatten() {
            let known = WORDS.iter().filter(|(_, word)| words.iter().any(|given| given == word));
            if let Some(facts) = all.get_mut(layer as usize) {
                *facts = facts.with(known.map(|(fact, _)| *fact));
            }
        }
        all
    }

    /// None if there is nothing to say.
    pub fn attribute(self, layer: u32) -> Option<Attribute> {
        let words: Vec<String> = WORDS.iter().filter(|it| self.has(it.0)).map(|it| it.1.into()).collect();
        (!words.is_empty()).then(|| LAYER_FACTS.attribute(LayerWords { layer, words }))
    }
}
