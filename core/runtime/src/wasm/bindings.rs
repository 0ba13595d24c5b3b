//! The WIT's types as the host sees them. Version 1.1 holds all of 1.0 unchanged, and the component model matches types
//! by their structure, so these serve guests of both.

use kerfline_model as model;

wasmtime::component::bindgen!({ path: "../../sdk/wit/v1.1", world: "bundle" });

pub(super) use kerfline::plugin::{extra_types as wit_extras, extras, files, host, types as wit};

model::for_wire_types!(model::define_wire);
model::for_extra_types!(model::define_extra_wire);
