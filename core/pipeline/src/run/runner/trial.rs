//! Calls whose result may be thrown away, together with all that the plugin said and attached.

use super::{Caller, Listener, Runner, lock};
use crate::Unwatched;
use std::sync::{Arc, Mutex};

impl Runner {
    /// One with the same extras and fonts, of which the user hears nothing.
    pub fn aside(&self) -> Self {
        Self { extras: self.extras.clone(), fonts: self.fonts.clone(), ..Self::new(self.limits, Arc::new(Unwatched)) }
    }
}

impl<'a> Caller<'a> {
    /// A line to the same plugin, on which nothing counts until it is adopted.
    pub fn trial(&self) -> Caller<'a> {
        let own = &*self.listener;
        let (plugin, monitor, extras) = (own.plugin.clone(), own.monitor.clone(), own.extras.clone());
        let listener = Listener { plugin, monitor, extras, fonts: own.fonts.clone(), output: Mutex::default(), ..*own };
        Caller { listener: Arc::new(listener), ..*self }
    }

    /// Takes what the plugin said and attached on `trial` for its own.
    pub fn adopt(&self, trial: &Caller) {
        *lock(&self.listener.output) = std::mem::take(&mut *lock(&trial.listener.output));
    }

    /// Tells the user something on the host's behalf, among what the plugin says.
    pub fn remark(&self, diagnostic: kerfline_model::Diagnostic) {
        lock(&self.listener.output).diagnostics.push(diagnostic);
    }

    pub fn should_stop(&self) -> bool {
        self.listener.monitor.stop_requested() || self.listener.monitor.cancelled()
    }
}
