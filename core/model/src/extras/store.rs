//! Where a host keeps the extras of one run.

use super::{Extra, Reference};
use crate::{Diagnostic, Result};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An extra's number follows from its content. So a run gives the same numbers however its threads take turns, and
/// copies cost nothing.
#[derive(Default)]
pub struct ExtraStore(Mutex<BTreeMap<i64, Arc<Extra>>>);

/// An extra that is kept.
#[non_exhaustive]
pub struct Stored {
    pub reference: Reference,
    /// About how much memory it added.
    pub bytes: usize,
}

impl ExtraStore {
    pub fn put(&self, extra: Extra) -> Stored {
        // These types always serialise.
        let content = postcard::to_stdvec(&extra).unwrap_or_default();
        let mut hasher = DefaultHasher::new();
        hasher.write(&content);
        let (mut number, mut kept, kind) = (hasher.finish() as i64, self.kept(), extra.kind());
        while kept.get(&number).is_some_and(|other| **other != extra) {
            number = number.wrapping_add(1);
        }
        let is_new = kept.insert(number, Arc::new(extra)).is_none();
        Stored {
            reference: Reference { kind, number },
            bytes: if is_new { size_of::<Extra>() + content.len() } else { 0 },
        }
    }

    pub fn get(&self, reference: Reference) -> Result<Arc<Extra>> {
        let found = self.kept().get(&reference.number).filter(|extra| extra.kind() == reference.kind).cloned();
        found.ok_or_else(|| unknown(reference))
    }

    fn kept(&self) -> MutexGuard<'_, BTreeMap<i64, Arc<Extra>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn unknown(Reference { kind, number }: Reference) -> Diagnostic {
    Diagnostic::error("plugin-fault", format!("the host keeps no `{}` under the number {number}", kind.key()))
        .hint("this is a fault in the plugin: send its author this message and the job")
}
