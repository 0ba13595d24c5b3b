//! What a plugin can say that it understands.

use crate::{Description, keys};
use std::fmt;

macro_rules! capabilities {
    ($($(#[doc = $help:literal])* $case:ident => $name:literal, $data:literal;)+) => {
        /// A kind of data that a plugin carries or acts on. The host never lets a plugin that lacks one lose that data.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Capability { $($(#[doc = $help])* $case),+ }

        impl Capability {
            pub const ALL: &[Self] = &[$(Self::$case),+];

            /// As [`keys::UNDERSTANDS`] lists it.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$case => $name),+ }
            }

            /// The data, as a message calls it.
            pub const fn data(self) -> &'static str {
                match self { $(Self::$case => $data),+ }
            }
        }
    };
}

capabilities! {
    Solids => "solids", "an exact solid";
    Pictures => "pictures", "a picture";
    Text => "text", "text";
    /// The settings of a layer whose operation interface 1.0 knows. Each newer operation includes its own settings.
    LayerSettings => "layer-settings", "a layer with settings of its own";
    Fill => "fill", "a layer to fill";
    VCarve => "v-carve", "a layer to V-carve";
    Chamfer => "chamfer", "a layer to chamfer";
    Facing => "facing", "a layer to face";
    SpotDrill => "spot-drill", "a layer to spot drill";
    MovePowers => "move-powers", "a power for each move";
    ScanLines => "scan-lines", "scan lines";
    ToolAxes => "tool-axes", "a tilted tool";
    RotaryAxes => "rotary-axes", "rotary axes";
    /// An importer that asks the host for fonts and linked files.
    Files => "files", "further files";
}

impl Capability {
    /// What a plugin says that it understands. A name from a later release is left out.
    pub fn of(plugin: &Description) -> Vec<Self> {
        let names = keys::UNDERSTANDS.read(plugin).ok().flatten().unwrap_or_default();
        Self::ALL.iter().copied().filter(|known| names.iter().any(|name| name == known.name())).collect()
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
