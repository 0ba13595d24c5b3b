//! The data that interface 1.1 adds: solids, pictures, text, layer settings, power along a cut, and tilted motion.
//!
//! No record of interface 1.0 changes. The host keeps each extra for the length of a run, and the record that it belongs
//! to holds a reference to it among its `attributes`. So an extra goes wherever its part or cut goes, and crosses into
//! a plugin only when that plugin asks for it.
//!
//! ```text
//! const ABOUT: About = About::new("engraver", "Engraves pictures").understands(&[Capability::Pictures]);
//!
//! for picture in context.extras::<Picture>(part)? {
//!     context.add_extra(&mut cut, scan(&picture))?;
//! }
//! ```
//!
//! An extra never changes. To alter one, read it, [`remove`] it and add the new one.

mod artwork;
mod capability;
mod files;
mod layers;
mod moves;
mod solid;
mod store;
mod wire;

pub use artwork::*;
pub use capability::*;
pub use files::*;
pub use layers::*;
pub use moves::*;
pub use solid::*;
pub use store::*;

use crate::keys::Owner;
use crate::{Attribute, Context, Cut, Diagnostic, Drawing, File, Finite, Motion, Part, Result, Value};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The version of the plugin interface that this SDK speaks, as (major, minor).
pub const INTERFACE: (u32, u32) = (1, 1);

/// The type of one kind of extra.
pub trait ExtraType: Clone + Into<Extra> {
    const KIND: ExtraKind;

    fn within(extra: &Extra) -> Option<&Self>;
}

/// A record that can have extras of type `T`.
pub trait Holds<T>: Owner {}

macro_rules! kinds {
    ($($kind:ident as $name:literal on $($owner:ident),+;)+) => {
        /// Native plugins number the cases in order, so new ones go last.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Extra { $($kind($kind)),+ }

        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum ExtraKind { $($kind),+ }

        impl Extra {
            pub fn kind(&self) -> ExtraKind {
                match self { $(Self::$kind(_) => ExtraKind::$kind),+ }
            }
        }

        impl Finite for Extra {
            fn non_finite_field(&self) -> Option<&'static str> {
                match self { $(Self::$kind(inner) => inner.non_finite_field()),+ }
            }
        }

        impl ExtraKind {
            pub const ALL: &[Self] = &[$(Self::$kind),+];

            /// The name of the attributes that refer to extras of this kind. Each holds one extra's number.
            pub const fn key(self) -> &'static str {
                match self { $(Self::$kind => concat!("kerfline:", $name)),+ }
            }

            /// The names of the records that can have it.
            pub const fn owners(self) -> &'static [&'static str] {
                match self { $(Self::$kind => &[$($owner::NAME),+]),+ }
            }
        }

        $(
            impl From<$kind> for Extra {
                fn from(inner: $kind) -> Self { Self::$kind(inner) }
            }

            impl ExtraType for $kind {
                const KIND: ExtraKind = ExtraKind::$kind;

                fn within(extra: &Extra) -> Option<&Self> {
                    if let Extra::$kind(inner) = extra { Some(inner) } else { None }
                }
            }

            $(impl Holds<$kind> for $owner {})+
        )+
    };
}

kinds! {
    Solid as "solid" on Part;
    Picture as "picture" on Drawing, Part;
    Text as "text" on Drawing, Part;
    LayerSettings as "layer-settings" on Drawing, Part;
    MovePowers as "move-powers" on Cut;
    ScanLines as "scan-lines" on Cut, Motion;
    ToolAxes as "tool-axes" on Motion;
    RotaryMotion as "rotary-motion" on Motion;
}

impl Extra {
    /// What a plugin must understand to work on it.
    pub fn capability(&self) -> Capability {
        match self {
            Self::Solid(_) => Capability::Solids,
            Self::Picture(_) => Capability::Pictures,
            Self::Text(_) => Capability::Text,
            Self::LayerSettings(it) => it.operation.map_or(Capability::LayerSettings, LayerOperation::capability),
            Self::MovePowers(_) => Capability::MovePowers,
            Self::ScanLines(_) => Capability::ScanLines,
            Self::ToolAxes(_) => Capability::ToolAxes,
            Self::RotaryMotion(_) => Capability::RotaryAxes,
        }
    }
}

/// What a record holds in place of an extra.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reference {
    pub kind: ExtraKind,
    /// Equal extras get equal numbers.
    pub number: i64,
}

impl Reference {
    /// None for any other attribute.
    pub fn of(attribute: &Attribute) -> Option<Self> {
        let Value::Integer(number) = attribute.value else { return None };
        ExtraKind::ALL.iter().find(|kind| kind.key() == attribute.name).map(|&kind| Self { kind, number })
    }

    pub fn attribute(self) -> Attribute {
        Attribute::new(self.kind.key(), self.number)
    }
}

/// The references that a record holds, in the order that they were added.
pub fn references(owner: &impl Owner) -> impl Iterator<Item = Reference> {
    owner.attributes().iter().filter_map(Reference::of)
}

/// Takes all extras of one type off a record.
pub fn remove<T: ExtraType>(owner: &mut impl Holds<T>) {
    owner.attributes_mut().retain(|attribute| attribute.name != T::KIND.key());
}

/// The host's services that interface 1.1 adds. Plugins reach them through [`Context`].
pub trait ExtraService {
    fn load(&self, reference: Reference) -> Result<Arc<Extra>>;
    /// Returns the number that it is kept under.
    fn store(&self, extra: Extra) -> Result<i64>;
    fn request_file(&self, request: FileRequest) -> Result<Option<File>>;
}

/// Serves where a plugin is called outside a job.
#[doc(hidden)]
pub struct NoService;

fn no_service<T>() -> Result<T> {
    let error =
        Diagnostic::error("no-extras", "the plugin was called by a host that keeps no extras and lends no files");
    Err(error.hint("run it as a stage of a job"))
}

impl ExtraService for NoService {
    fn load(&self, _: Reference) -> Result<Arc<Extra>> {
        no_service()
    }

    fn store(&self, _: Extra) -> Result<i64> {
        no_service()
    }

    fn request_file(&self, _: FileRequest) -> Result<Option<File>> {
        no_service()
    }
}

/// The extra of this type and number.
#[doc(hidden)]
pub fn load<T: ExtraType>(service: &dyn ExtraService, number: i64) -> Result<T> {
    let reference = Reference { kind: T::KIND, number };
    T::within(&*service.load(reference)?).cloned().ok_or_else(|| store::unknown(reference))
}

impl Context<'_> {
    /// A record's extras of one type, in the order that they were added.
    pub fn extras<T: ExtraType>(&self, owner: &impl Holds<T>) -> Result<Vec<T>> {
        let own = references(owner).filter(|reference| reference.kind == T::KIND);
        own.map(|reference| load(self.host.extra_service(), reference.number)).collect()
    }

    /// Hands an extra to the host, and gives the record a reference to it.
    pub fn add_extra<T: ExtraType>(&self, owner: &mut impl Holds<T>, extra: T) -> Result<()> {
        let number = self.host.extra_service().store(extra.into())?;
        owner.attributes_mut().push(Reference { kind: T::KIND, number }.attribute());
        Ok(())
    }

    /// Asks for a file that an imported one needs. None: the host has none that fits, and the importer says what
    /// follows from that. Only an importer with [`Capability::Files`] may ask.
    pub fn request_file(&self, request: FileRequest) -> Result<Option<File>> {
        self.host.extra_service().request_file(request)
    }
}
