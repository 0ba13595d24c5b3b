//! The values that the job gives a beam's marks, and whether a burn is weak enough to be one.

use crate::Case;
use kerfline_model::keys::{self, Key, KeyValue};
use kerfline_model::{Operation, Setup, Tool};

/// The tool that is on the machine when this one is planned. A layer rule's is another one with other values.
pub fn fitted_tool(setup: &Setup, tool: usize) -> usize {
    let base = setup.tools.get(tool).and_then(|it| keys::SAME_AS.read(it).ok()?).map(|base| base as usize);
    base.filter(|&base| base < setup.tools.len()).unwrap_or(tool)
}

/// The value for marks that a layer rule gives with this tool.
pub fn of_rule<T: KeyValue>(setup: &Setup, tool: usize, key: Key<Tool, T>) -> Option<T> {
    key.read(setup.tools.get(tool).filter(|_| fitted_tool(setup, tool) != tool)?).ok()?
}

/// The same, or else that of the job.
pub fn given<T: KeyValue>(setup: &Setup, tool: usize, key: Key<Tool, T>) -> Option<T> {
    of_rule(setup, tool, key).or_else(|| key.read(setup.tools.get(fitted_tool(setup, tool))?).ok()?)
}

/// The power per length, over all its passes, with which the job cuts through this sheet.
///
/// Where rules give layers values of their own, the main tool may cut nothing. The strongest that does cut counts,
/// since a weaker one may only perforate or be a trial.
pub fn cutting_dose(case: Case) -> f64 {
    let flats = case.sheet.parts.iter().filter_map(|part| part.flat());
    let layers = flats.flat_map(|flat| flat.boundaries().chain(&flat.features).map(|it| flat.layer_of(it)));
    let tools = layers.filter(|layer| layer.operation == Operation::Cut).map(|layer| layer.tool.unwrap_or(0) as usize);
    let dose = |tool: &Tool| tool.power / tool.feed * f64::from(tool.passes.max(1));
    let strongest = tools.filter_map(|tool| case.setup.tools.get(tool)).map(dose).reduce(f64::max);
    strongest.unwrap_or_else(|| dose(&case.setup.tools[0]))
}
