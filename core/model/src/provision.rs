//! What a stage does for a job, so that the host can name one that a pipeline lacks or repeats.

use crate::{Description, keys};

macro_rules! provisions {
    ($($(#[doc = $help:literal])+ $case:ident => $name:literal;)+) => {
        /// See [`About::provides`](crate::About::provides).
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Provision { $($(#[doc = $help])+ $case),+ }

        impl Provision {
            const ALL: &[Self] = &[$(Self::$case),+];

            /// As [`keys::PROVIDES`] lists it.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$case => $name),+ }
            }
        }
    };
}

provisions! {
    /// Moves the edges of parts on purpose.
    Reshaping => "reshaping";
    /// Joins a drawing's curves into flat parts, and closes their gaps.
    Parts => "parts";
    /// Cuts outlines, holes and slits.
    Edges => "edges";
    /// Makes marks.
    Marks => "marks";
    /// Makes a mill's drill holes.
    DrillHoles => "drill-holes";
    /// Clears a mill's pockets.
    Pockets => "pockets";
    /// Puts the cuts in an order that frees no part early.
    Order => "order";
    /// Pierces in scrap, and leads in.
    Leads => "leads";
    /// Leaves tabs.
    Tabs => "tabs";
    /// Takes a mill's cuts down in steps.
    Passes => "passes";
    /// Keeps rapids off keep-out areas. Such a stage runs last in each job that has one, listed or not.
    ClearRapids => "clear-rapids";
    /// Gives parts the sloped edges that their layers' bevels ask for.
    Bevels => "bevels";
    /// Cuts sloped edges with a tilted tool.
    SlopedEdges => "sloped-edges";
    /// Sets a drawing's text as curves. Such a stage runs in each job that has text, listed or not.
    Text => "text";
    /// Makes fills and pictures. Such a strategy runs first in each laser job that has one, listed or not.
    Fills => "fills";
    /// Turns pictures into outlines. Such a stage runs in each job that gives it a table, and so do the next two.
    Tracing => "tracing";
    /// Joins islands to the part round them.
    Bridges => "bridges";
    /// Marks each copy with a text. Such a shape processor runs after the nest, and may only add features.
    Labels => "labels";
}

impl Provision {
    /// None if the plugin does not say, so that it may do anything. A name from a later release is left out.
    pub fn of(plugin: &Description) -> Option<Vec<Self>> {
        let names = keys::PROVIDES.read(plugin).ok().flatten()?;
        Some(Self::ALL.iter().copied().filter(|it| names.iter().any(|name| name == it.name())).collect())
    }
}
