//! `[[layer]]` rules, which say by name or colour what is done with each curve.

mod rule;

use super::{engraving, tools};
use crate::config::Table;
use kerfline_model::extras::LayerSettings;
use kerfline_model::keys::{LAYER_FACTS, LAYER_GROUPS, LayerWords};
use kerfline_model::{Diagnostic, Drawing, Layer, Operation, Result, Setup, colour_name, keys};
use rule::{Contents, Rule};

/// The first rule that matches a layer holds for it.
pub(crate) struct LayerRules {
    rules: Vec<Rule>,
    /// How many of them, from the first, are the job's own rather than the profile's.
    own: usize,
    /// The values of a fill that no rule gives any.
    usual_fill: LayerSettings,
    can_fill: bool,
}

/// What a rule says of one layer.
pub(crate) struct Ruling {
    pub operation: &'static str,
    pub reason: String,
    /// The rule is the job's own.
    pub is_own: bool,
}

/// What rules match a layer by, beside its name and colour.
#[derive(Clone, Default)]
struct Traits {
    /// The names of the groups round its curves, from the innermost.
    groups: Vec<String>,
    contents: Option<Contents>,
    is_painted: bool,
    /// It only repeats the area that other curves paint, and so can only be filled.
    is_area: bool,
    /// It is text that the job itself adds.
    is_jobs_text: bool,
    /// The rules that do not reach it.
    barred: Vec<usize>,
}

impl Traits {
    fn is_artwork(&self) -> bool {
        matches!(self.contents, Some(Contents::Text | Contents::Pictures))
    }

    fn is_matched(&self, layer: &Layer, rule: &Rule) -> bool {
        [&layer.name].into_iter().chain(&self.groups).any(|name| rule.matches(name, layer.colour, self.contents))
    }
}

impl LayerRules {
    pub(super) fn read(all: &Table, own: &Table, setup: &Setup) -> Result<Self> {
        let mut of_rules = (0..).zip(&setup.tools).filter(|(_, tool)| tools::is_of_rule(tool)).map(|(index, _)| index);
        let read =
            |table| Rule::read(table, &setup.tools, engraving::has_values(table).then(|| of_rules.next()).flatten());
        let rules: Vec<_> = all.sections("layer")?.iter().map(read).collect::<Result<_>>()?;
        let own = own.sections("layer")?;
        // A profile may know a pocket's layer, but never its depth.
        for (table, _) in own.iter().zip(&rules).filter(|(_, rule)| rule.operation == Some(Operation::Pocket)) {
            table.require("depth", "3")?;
        }
        let usual_fill = engraving::usual_fill(all, &setup.machine, &setup.tools[0])?;
        Ok(Self { rules, own: own.len(), usual_fill, can_fill: keys::CAN_FILL.is_set(setup) })
    }

    /// For each of the drawing's layers.
    fn traits_of(&self, drawing: &Drawing) -> Vec<Traits> {
        let mut all = vec![Traits::default(); drawing.layers.len()];
        for LayerWords { layer, words } in LAYER_GROUPS.read_all(drawing).flatten() {
            all.get_mut(layer as usize).into_iter().for_each(|own| own.groups.clone_from(&words));
        }
        for LayerWords { layer, words } in LAYER_FACTS.read_all(drawing).flatten() {
            let (Some(own), has) = (all.get_mut(layer as usize), |fact| words.iter().any(|it| it == fact)) else {
                continue;
            };
            own.contents = own.contents.or(Contents::ALL.iter().find(|it| has(it.2)).map(|it| it.0));
            own.is_painted |= has("fill");
            own.is_area |= has("paint");
            own.is_jobs_text |= has("text") && has("ruled");
        }
        if !all.iter().any(Traits::is_artwork) {
            return all;
        }
        // A rule that cuts a layer's outlines does not mean the name that is written on them.
        let cuts_curves = |rule: &Rule| {
            let mut curves = drawing.layers.iter().zip(&all).filter(|(_, it)| !it.is_artwork() && !it.is_area);
            rule.is_for_edges() && rule.contents.is_none() && curves.any(|(layer, it)| it.is_matched(layer, rule))
        };
        let barred: Vec<usize> = (0..self.rules.len()).filter(|&number| cuts_curves(&self.rules[number])).collect();
        all.iter_mut().filter(|it| it.is_artwork()).for_each(|it| it.barred.clone_from(&barred));
        // Whoever leaves out all text and adds some wants the new in place of the old.
        for (layer, traits) in drawing.layers.iter().zip(&mut all).filter(|(_, it)| it.is_jobs_text) {
            let drops_text = |rule: &Rule| rule.operation.is_none() && !rule.matches(&layer.name, None, None);
            traits.barred.extend((0..self.rules.len()).filter(|&number| drops_text(&self.rules[number])));
        }
        all
    }

    /// The first of the `wanted` rules that matches a layer, with its index. One that names a group round the layer's
    /// curves matches too, unless a name further in has a rule or says "cut".
    fn find(&self, layer: &Layer, traits: &Traits, wanted: fn(&Rule) -> bool) -> Option<(usize, &Rule)> {
        let rules = || self.rules.iter().enumerate().filter(|(at, rule)| wanted(rule) && !traits.barred.contains(at));
        let matches = |rule: &Rule, name: &str| rule.matches(name, layer.colour, traits.contents);
        let own = rules().find(|(_, rule)| matches(rule, &layer.name));
        if own.is_some_and(|(_, rule)| !matches(rule, "")) {
            return own;
        }
        for group in &traits.groups {
            if let Some(named) = rules().find(|(_, rule)| matches(rule, group) && !matches(rule, "")) {
                return Some(own.filter(|own| own.0 < named.0).unwrap_or(named));
            }
            if group.to_lowercase().contains("cut") {
                break;
            }
        }
        own
    }

    /// The tool of the first rule that has values for the layer, unless `decided` comes earlier and has a tool.
    fn tool_of(&self, layer: &Layer, traits: &Traits, decided: Option<(usize, &Rule)>) -> Option<u32> {
        let valued = self.find(layer, traits, |rule| !rule.decides && rule.values.is_some());
        let rules = [decided, valued].into_iter().flatten().filter(|(_, rule)| rule.tool.is_some());
        rules.min_by_key(|(number, _)| *number)?.1.tool
    }

    fn operation_name(&self, rule: &Rule, traits: &Traits) -> &'static str {
        match self.can_fill && rule.fills[usize::from(traits.is_painted)] {
            true => "fill",
            false => rule.operation.map_or("ignore", Operation::name),
        }
    }

    /// Sets each layer's operation, and leaves the rules' word among its facts. It returns what it did with each layer,
    /// and a note on all that are not cut. `is_new` says which are suppressed only for the sake of a newer operation.
    pub fn apply(
        &self,
        drawing: &mut Drawing,
        is_new: impl Fn(usize) -> bool,
    ) -> (Vec<Option<Ruling>>, Option<Diagnostic>) {
        let mut counts = vec![0usize; drawing.layers.len()];
        drawing.entities.iter().for_each(|entity| counts[entity.origin.layer as usize] += 1);
        let (all_traits, mut told, mut rulings) = (self.traits_of(drawing), Vec::<(String, usize)>::new(), Vec::new());
        for (index, (layer, traits)) in drawing.layers.iter_mut().zip(&all_traits).enumerate() {
            let side = self.find(layer, traits, |rule| rule.side.is_some()).and_then(|it| it.1.side.as_ref());
            // Any other suppressed one is so by the job's own edits.
            let rule = self.find(layer, traits, |rule| rule.decides).filter(|(number, rule)| {
                let overrides = *number < self.own || matches!(rule.operation, None | Some(Operation::Suppress));
                let fills_area = traits.is_area && self.operation_name(rule, traits) == "fill";
                layer.operation != Operation::Suppress || (is_new(index) && overrides) || fills_area
            });
            let bevel = self.bevel_of(layer, traits);
            let by_profile = rule.filter(|(number, _)| *number >= self.own).map(|_| "by-profile".into());
            let words = [rule.map(|_| "ruled".into()), by_profile, side.map(|it| format!("side-{it}"))];
            let words: Vec<String> = words.into_iter().flatten().collect();
            if !words.is_empty() {
                drawing.attributes.push(LAYER_FACTS.attribute(LayerWords { layer: index as u32, words }));
            }
            layer.tool = self.tool_of(layer, traits, rule).or(layer.tool.filter(|_| rule.is_none()));
            let Some((number, rule)) = rule else {
                rulings.push(None);
                continue;
            };
            let (operation, is_own) = (self.operation_name(rule, traits), number < self.own);
            layer.operation =
                if operation == "fill" { Operation::Suppress } else { rule.operation.unwrap_or_default() };
            layer.depth = rule.depth;
            let whose = if is_own { "the job" } else { "the machine's profile" };
            let bevel = bevel.map(|(_, degrees)| format!(", with a bevel of {degrees}°")).unwrap_or_default();
            let edge = if rule.fills[0] && !self.can_fill { ", and only a laser fills" } else { "" };
            rulings.push(Some(Ruling {
                operation,
                reason: format!("a layer rule of {whose} says so{bevel}{edge}"),
                is_own,
            }));
            if counts[index] > 0 && !traits.is_area && rule.operation != Some(Operation::Cut) {
                // A rule for a colour may take only some of a layer.
                let is_by_colour = layer.is_named() && !rule.matches(&layer.name, None, traits.contents);
                let colour = layer.colour.filter(|_| is_by_colour).map(|colour| format!("{} on ", colour_name(colour)));
                let heading = format!("{}\"{}\": {operation}", colour.unwrap_or_default(), layer.label());
                match told.iter_mut().find(|(known, _)| *known == heading) {
                    Some((_, count)) => *count += counts[index],
                    None => told.push((heading, counts[index])),
                }
            }
        }
        let listed = |(heading, count): (String, usize)| {
            format!("{heading} ({count} curve{})", if count == 1 { "" } else { "s" })
        };
        let told: Vec<String> = told.into_iter().map(listed).collect();
        let note = Diagnostic::note("layers", format!("layers that are not cut through: {}", told.join("; ")));
        (rulings, (!told.is_empty()).then(|| note.hint("a [[layer]] rule in the job, or `--layer`, changes this")))
    }

    /// A warning for each of the job's rules that fills, on a machine that cannot.
    pub fn unfilled(&self) -> impl Iterator<Item = Diagnostic> {
        self.rules.iter().take(self.own).filter(|rule| rule.fills[0] && !self.can_fill).map(|rule| {
            let warning =
                Diagnostic::warning("not-filled", "only a laser fills, so these shapes are marked along their edges");
            rule.at
                .locate(warning.hint("give the rule `operation = \"mark\"`, or on a router `\"pocket\"` and a `depth`"))
        })
    }

    /// `fill` with all its values: those of the rule whose `tool` its layer has, then its own, then the job's.
    pub fn settled(&self, fill: LayerSettings, tool: Option<u32>) -> LayerSettings {
        let of_rule = self.rules.iter().filter(|rule| rule.tool == tool).find_map(|rule| rule.values.clone());
        let layer = fill.layer;
        let mut fill = of_rule.map_or(fill.clone(), |values| engraving::completed(values, &fill));
        fill.layer = layer;
        engraving::completed(fill, &self.usual_fill)
    }

    /// The number of the rule that gives a layer its bevel, and the angle. A layer that is not cut has none.
    fn bevel_of(&self, layer: &Layer, traits: &Traits) -> Option<(usize, f64)> {
        let decided = self.find(layer, traits, |rule| rule.decides);
        let is_cut = decided.map_or(Some(layer.operation), |(_, rule)| rule.operation) == Some(Operation::Cut);
        let (number, rule) = self.find(layer, traits, |rule| rule.bevel_deg.is_some()).filter(|_| is_cut)?;
        Some((number, rule.bevel_deg?))
    }

    /// Pairs of a layer's index and its angle, in the order of their rules.
    pub fn bevels(&self, drawing: &Drawing) -> Vec<f64> {
        let layers = (0_u32..).zip(drawing.layers.iter().zip(self.traits_of(drawing)));
        let mut found: Vec<_> =
            layers.filter_map(|(index, (layer, traits))| Some((index, self.bevel_of(layer, &traits)?))).collect();
        found.sort_by_key(|(_, (rule, _))| *rule);
        found.into_iter().flat_map(|(layer, (_, degrees))| [f64::from(layer), degrees]).collect()
    }

    /// What the rules say of a layer that a stage makes, as the name, the operation, the depth and the tool's index.
    pub fn for_made(&self, name: &str, may_fill: bool) -> Result<Option<Vec<String>>> {
        self.for_made_with(name, may_fill, Traits::default())
    }

    /// The same, without the rules for all layers.
    pub fn for_named(&self, name: &str) -> Result<Option<Vec<String>>> {
        let barred = (0..self.rules.len()).filter(|&number| self.rules[number].matches("", None, None)).collect();
        self.for_made_with(name, true, Traits { barred, ..Traits::default() })
    }

    fn for_made_with(&self, name: &str, may_fill: bool, traits: Traits) -> Result<Option<Vec<String>>> {
        let layer = Layer { name: name.into(), ..Layer::default() };
        if let Some((_, rule)) = self.find(&layer, &traits, |rule| rule.bevel_deg.is_some() || rule.side.is_some())
            && !rule.matches("", None, None)
        {
            let cause = format!("a stage makes the layer \"{name}\", which can have no `bevel` or `side`");
            return Err(rule.at.locate(Diagnostic::error("bad-value", cause).hint("take that key out of this rule")));
        }
        let decided = self.find(&layer, &traits, |rule| rule.decides);
        let tool = self.tool_of(&layer, &traits, decided).map(|it| it.to_string());
        let operation = decided.map(|(_, rule)| match self.operation_name(rule, &traits) {
            "fill" if !may_fill => Operation::Mark.name(),
            other => other,
        });
        let depth = decided.and_then(|(_, rule)| rule.depth).map(|it| it.to_string());
        Ok((operation.is_some() || tool.is_some()).then(|| {
            let operation = operation.unwrap_or_default();
            vec![name.into(), operation.into(), depth.unwrap_or_default(), tool.unwrap_or_default()]
        }))
    }

    /// A mistyped rule would let bend lines be cut through, so say when one of the job's own found nothing.
    /// `made` names the layers that stages make of the job's models.
    pub fn unused(&self, drawings: &[&Drawing], made: &[&str]) -> Vec<Diagnostic> {
        let of_drawing = |drawing: &&Drawing| drawing.layers.clone().into_iter().zip(self.traits_of(drawing));
        let mut layers: Vec<(Layer, Traits)> = drawings.iter().filter(|_| self.own > 0).flat_map(of_drawing).collect();
        let drawn = layers.len();
        layers.extend(made.iter().map(|&name| (Layer { name: name.into(), ..Layer::default() }, Traits::default())));
        let names = |(layer, traits): &(Layer, Traits)| {
            let colour = layer.colour.map(|colour| format!(" #{colour:06x}")).unwrap_or_default();
            [&layer.name]
                .into_iter()
                .chain(&traits.groups)
                .map(|name| format!("\"{name}\"{colour}"))
                .collect::<Vec<_>>()
        };
        let mut seen: Vec<String> = layers.iter().flat_map(names).collect();
        seen.sort();
        seen.dedup();
        let has_bevel = |rule: &&Rule| rule.bevel_deg.is_some_and(|degrees| degrees != 0.0);
        let is_used = |rule: &Rule| {
            let within_reach = if rule.bevel_deg.is_some() { &layers[..drawn] } else { &layers };
            within_reach.iter().any(|(layer, traits)| traits.is_matched(layer, rule))
        };
        let warn = |rule: &Rule| {
            let (whose, seen) = (if made.is_empty() { "drawings" } else { "parts" }, seen.join(", "));
            let hint = match seen.is_empty() {
                true => "rules are for the layers of drawings, and the job has none".into(),
                false => format!("the {whose} have: {seen}"),
            };
            let cause = "this layer rule matches no layer of any part";
            let finding = match has_bevel(&rule) && !self.rules.iter().filter(has_bevel).any(is_used) {
                true => Diagnostic::error(
                    "unused-layer-rule",
                    "this rule matches no layer of any drawing, so no edge would get a bevel",
                ),
                false => Diagnostic::warning("unused-layer-rule", cause),
            };
            rule.at.locate(finding.hint(hint))
        };
        self.rules.iter().take(self.own).filter(|rule| !is_used(rule)).map(warn).collect()
    }
}
