//! Finds NaN and infinity anywhere in what a plugin returns.

use crate::extras::*;
use crate::*;

pub trait Finite {
    /// The name of the first field that holds a number that is not finite.
    fn non_finite_field(&self) -> Option<&'static str>;
}

impl Finite for f64 {
    #[inline]
    fn non_finite_field(&self) -> Option<&'static str> {
        (!self.is_finite()).then_some("")
    }
}

impl<T: Finite> Finite for Vec<T> {
    fn non_finite_field(&self) -> Option<&'static str> {
        self.iter().find_map(T::non_finite_field)
    }
}

impl<T: Finite> Finite for Option<T> {
    fn non_finite_field(&self) -> Option<&'static str> {
        self.as_ref()?.non_finite_field()
    }
}

macro_rules! always_finite {
    ($($type:ty),+) => {
        $(impl Finite for $type {
            #[inline]
            fn non_finite_field(&self) -> Option<&'static str> { None }
        })+
    };
}
always_finite!(bool, u8, u32, i32, i64, String);

macro_rules! finite_by_fields {
    (
        records { $($record:ident { $($field:ident),+ })+ }
        variants { $($variant:ident { $($case:ident $(($inner:ident))?),+ })+ }
    ) => {
        $(impl Finite for $record {
            #[inline]
            fn non_finite_field(&self) -> Option<&'static str> {
                // With no `..`, so that a field cannot be left off the list.
                let Self { $($field),+ } = self;
                $(if let Some(inner) = $field.non_finite_field() {
                    let here = concat!(stringify!($record), ".", stringify!($field));
                    // "Move.to" tells an author more than "Point3.x" does.
                    return Some(if inner.is_empty() || inner.starts_with("Point") { here } else { inner });
                })+
                None
            }
        })+

        $(impl Finite for $variant {
            #[inline]
            fn non_finite_field(&self) -> Option<&'static str> {
                match self { $(Self::$case $(($inner))? => None $(.or($inner.non_finite_field()))?),+ }
            }
        })+
    };
}
crate::for_wire_types!(finite_by_fields);
crate::for_extra_types!(finite_by_fields);
