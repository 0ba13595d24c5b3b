//! The versions of the plugin interface that this release speaks, in the WIT and in the native ABI alike.

use kerfline_model::{Description, Diagnostic, Result, keys};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Version {
    V1_0,
    V1_1,
}

impl Version {
    pub const LATEST: Self = Self::V1_1;

    pub fn of((major, minor): (u32, u32)) -> Result<Self> {
        [Self::V1_0, Self::V1_1].into_iter().find(|known| known.numbers() == (major, minor)).ok_or_else(|| {
            let (latest_major, latest_minor) = Self::LATEST.numbers();
            let cause = format!(
                "the plugin speaks interface {major}.{minor}, and this release speaks 1.0 to {latest_major}.{latest_minor}"
            );
            Diagnostic::error("bad-plugin", cause).hint("update Kerfline, or get a build of the plugin for this release")
        })
    }

    pub fn numbers(self) -> (u32, u32) {
        match self {
            Self::V1_0 => (1, 0),
            Self::V1_1 => (1, 1),
        }
    }

    /// Makes what a plugin says of itself mean the same in every version.
    pub fn adapt(self, description: &mut Description) {
        if self == Self::V1_0 {
            // It has no way to read an extra, whatever it claims.
            keys::UNDERSTANDS.remove(description);
        }
    }
}
