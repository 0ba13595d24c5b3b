//! Converts between the stored types and the model.

use super::{Attribute, model};
use kerfline_model::keys::{self, Owner, RESERVED_PREFIX};
use serde::{Deserialize, Serialize};

pub(super) trait Stored {
    type Model;

    fn from_model(model: &Self::Model) -> Self;
    fn into_model(self) -> Self::Model;
}

macro_rules! unchanged {
    ($($type:ty),+) => {
        $(impl Stored for $type {
            type Model = Self;

            fn from_model(model: &Self) -> Self { model.to_owned() }
            fn into_model(self) -> Self { self }
        })+
    };
}
unchanged!(bool, u32, i32, i64, f64, String);

impl<T: Stored> Stored for Vec<T> {
    type Model = Vec<T::Model>;

    fn from_model(model: &Self::Model) -> Self {
        model.iter().map(T::from_model).collect()
    }

    fn into_model(self) -> Self::Model {
        self.into_iter().map(T::into_model).collect()
    }
}

impl<T: Stored> Stored for Option<T> {
    type Model = Option<T::Model>;

    fn from_model(model: &Self::Model) -> Self {
        model.as_ref().map(T::from_model)
    }

    fn into_model(self) -> Self::Model {
        self.map(T::into_model)
    }
}

/// A record's attributes. Reserved ones point at data that lives only during a run, so they are neither stored nor
/// read. The exceptions are the keys `OF_MACHINE`, which sending needs, and those `OF_SLICE`, which place it.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Attributes<const OF_MACHINE: bool = false, const OF_SLICE: bool = false>(Vec<Attribute>);

pub(super) type MachineAttributes = Attributes<true, false>;
pub(super) type SliceAttributes = Attributes<false, true>;

impl<const OF_MACHINE: bool, const OF_SLICE: bool> Attributes<OF_MACHINE, OF_SLICE> {
    fn lasts(name: &str) -> bool {
        let is_of = |owner: &str| keys::ALL.iter().any(|key| key.name == name && key.owner == owner);
        !name.starts_with(RESERVED_PREFIX)
            || OF_MACHINE && is_of(model::Machine::NAME)
            || OF_SLICE && is_of(model::Slice::NAME)
    }
}

impl<const OF_MACHINE: bool, const OF_SLICE: bool> Stored for Attributes<OF_MACHINE, OF_SLICE> {
    type Model = Vec<model::Attribute>;

    fn from_model(model: &Self::Model) -> Self {
        Self(model.iter().filter(|attribute| Self::lasts(&attribute.name)).map(Attribute::from_model).collect())
    }

    fn into_model(self) -> Self::Model {
        self.0.into_iter().filter(|attribute| Self::lasts(&attribute.name)).map(Attribute::into_model).collect()
    }
}

/// Defines each struct, and its conversions to and from the model's struct of that name.
macro_rules! records {
    ($($record:ident { $($field:ident: $type:ty),+ })+) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        struct $record { $($field: $type),+ }

        impl Stored for $record {
            type Model = model::$record;

            fn from_model(model: &Self::Model) -> Self {
                let model::$record { $($field),+ } = model;
                Self { $($field: Stored::from_model($field)),+ }
            }

            fn into_model(self) -> Self::Model {
                model::$record { $($field: self.$field.into_model()),+ }
            }
        }
    )+};
}

/// The same for enums.
macro_rules! variants {
    ($($variant:ident { $($case:ident $(($inner:ident: $type:ty))?),+ })+) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        enum $variant { $($case $(($type))?),+ }

        impl Stored for $variant {
            type Model = model::$variant;

            fn from_model(model: &Self::Model) -> Self {
                match model { $(model::$variant::$case $(($inner))? => Self::$case $((Stored::from_model($inner)))?),+ }
            }

            fn into_model(self) -> Self::Model {
                match self { $(Self::$case $(($inner))? => model::$variant::$case $(($inner.into_model()))?),+ }
            }
        }
    )+};
}

/// Makes this crate's public types read and write as their stored types do.
macro_rules! serde_through_stored {
    ($($record:ident),+) => {$(
        impl serde::Serialize for crate::$record {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&$record::from_model(self), serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for crate::$record {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$record as serde::Deserialize>::deserialize(deserializer).map(Stored::into_model)
            }
        }
    )+};
}

pub(super) use {records, serde_through_stored, variants};
