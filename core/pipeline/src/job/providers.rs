//! Knows which stage to name when a pipeline lacks one, and finds those that it repeats.

use super::{Stage, stages};
use crate::Catalogue;
use crate::config::{Data, Node, Table};
use kerfline_model::extras::Capability;
use kerfline_model::{Description, Diagnostic, Kind, Provision};

/// What a second stage would cut all over again.
const CUT_ONCE: [Provision; 3] = [Provision::Edges, Provision::DrillHoles, Provision::Pockets];

/// The stages that a job could add.
pub(crate) struct Providers {
    /// Those of the machine's own pipeline, by their names in it.
    usual: Vec<(String, Description)>,
    others: Vec<Description>,
    /// The profile's stage that serves solids alone, with its name.
    for_solids: Option<(String, Description)>,
    /// The job's `pipeline`.
    list: Node,
}

impl Providers {
    /// `key` is the profile's pipeline for this job.
    pub(super) fn new(list: &Node, key: &str, profile: &Table, catalogue: &Catalogue) -> Self {
        let described = |name: &Node| {
            let table = profile.section("stage").ok()?.section(name.text().ok()?).ok()?;
            let mut plugins = catalogue.named(table.get("plugin").unwrap_or(name).text().ok()?);
            let is_stage = |kind| (Kind::ShapeProcessor..=Kind::PathOptimiser).contains(&kind);
            Some((name.text().ok()?.into(), plugins.find(|it| is_stage(it.description.kind))?.description.clone()))
        };
        let others = catalogue.plugins().iter().map(|plugin| &plugin.description);
        let usual: Vec<(String, Description)> =
            profile.get(key).map_or(&[][..], Node::items).iter().filter_map(described).collect();
        let only_for = |name: &str| stages::only_for(&profile.section("stage").ok()?.section(name).ok()?).ok()?;
        // A profile with a list of its own still inherits the stage's table.
        let tables = profile.section("stage").map(|it| it.entries).unwrap_or_default();
        let for_solids =
            tables.iter().find(|table| only_for(&table.key) == Some(stages::OnlyFor::Data(Capability::Solids)));
        Self {
            for_solids: for_solids.and_then(|table| described(&table.with(Data::Text(table.key.clone())))),
            usual,
            others: others.filter(|it| Provision::of(it).is_some_and(|all| !all.is_empty())).cloned().collect(),
            list: list.clone(),
        }
    }

    /// A warning that the pipeline lacks the first stage that `serves`. `effect` says what comes of that.
    pub fn lacks(&self, serves: impl Fn(&Description) -> bool, effect: &str) -> Diagnostic {
        let usual: Vec<&str> = self.usual.iter().map(|(name, _)| name.as_str()).collect();
        let own = self.usual.iter().find(|(_, plugin)| serves(plugin));
        let (cause, hint) = match (own, self.others.iter().find(|plugin| serves(plugin))) {
            (Some((name, _)), _) => {
                (format!("the pipeline lacks `{name}`"), format!("add it where the machine's own has it: {usual:?}"))
            }
            (None, Some(Description { name, kind, .. })) => {
                (format!("the pipeline lacks `{name}`"), format!("add it to `pipeline`, as a {kind}"))
            }
            (None, None) => ("the pipeline lacks a stage".into(), "add one from `kerfline plugin list`".into()),
        };
        self.list.locate(Diagnostic::warning("missing-stage", format!("{cause}, so {effect}")).hint(hint))
    }

    /// The same for the stage that makes this machine's flat parts of solids, if it has one and `pipeline` lacks it.
    pub fn lacks_flattening(&self, pipeline: &[Stage]) -> Option<Diagnostic> {
        let (name, _) =
            self.for_solids.as_ref().filter(|it| pipeline.iter().all(|has| has.plugin.description != it.1))?;
        // A post may take models as they are.
        if self.usual.iter().all(|it| it.0 != *name) && pipeline.iter().all(|it| it.kind() != Kind::Strategy) {
            return None;
        }
        let cause = format!("the pipeline lacks `{name}`, so this solid is not made into flat parts");
        Some(self.list.locate(Diagnostic::warning("missing-stage", cause).hint("put it first in `pipeline`")))
    }

    /// Warnings for stages that do again what an earlier one has done.
    pub(super) fn repeats(&self, pipeline: &[Stage]) -> Vec<Diagnostic> {
        let repeat = |(index, later): (usize, &Stage)| {
            let (name, plans) = (&later.name, later.kind() == Kind::Strategy);
            let is_repeated = |earlier: &&Stage| {
                let is_twin = earlier.plugin.description == later.plugin.description;
                let cuts_alike = CUT_ONCE.iter().any(|it| earlier.provides(*it) && later.provides(*it));
                (is_twin && earlier.name == *name)
                    || (plans && (cuts_alike || (is_twin && earlier.options == later.options)))
            };
            let cause = match &pipeline[..index].iter().find(is_repeated)?.name {
                earlier if earlier == name => format!("the pipeline has `{name}` twice"),
                earlier => format!("the pipeline has both `{earlier}` and `{name}`"),
            };
            let effect = if plans { "the same cuts are made twice" } else { "it runs again on its own result" };
            let warning = Diagnostic::warning("repeated-stage", format!("{cause}, so {effect}"));
            Some(self.list.locate(warning.hint("take one of them out of `pipeline`, unless that is meant")))
        };
        pipeline.iter().enumerate().filter_map(repeat).collect()
    }
}
