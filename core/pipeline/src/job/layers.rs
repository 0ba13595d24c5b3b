//! `[[layer]]` rules, which say by name or colour what is done with each curve.

use super::keys::LayerKeys;
use crate::config::{Node, Table};
use kerfline_model::keys::{LAYER_FACTS, LAYER_GROUPS, LayerWords};
use kerfline_model::{Diagnostic, Drawing, Layer, Operation, Result, Tool, colour_name, is_colour_name, suggest_name};
use wildmatch::WildMatch;

enum Colour {
    Named(String),
    Exact(u32),
}

struct Rule {
    names: Option<Vec<WildMatch>>,
    colours: Option<Vec<Colour>>,
    /// A name or a colour will do, where both are given.
    takes_either: bool,
    /// False: it only gives a side or a bevel, and leaves the operation to other rules and to the drawing.
    decides: bool,
    side: Option<String>,
    bevel_deg: Option<f64>,
    /// None: the curves are left out.
    operation: Option<Operation>,
    depth: Option<f64>,
    tool: Option<u32>,
    at: Node,
}

/// The first rule that matches a layer holds for it.
pub(crate) struct LayerRules {
    rules: Vec<Rule>,
    /// How many of them, from the first, are the job's own rather than the profile's.
    own: usize,
}

/// What a rule says of one layer.
pub(crate) struct Ruling {
    pub operation: &'static str,
    pub reason: String,
}

impl LayerRules {
    pub(super) fn read(all: &Table, own: &Table, tools: &[Tool]) -> Result<Self> {
        let rules: Vec<_> =
            all.sections("layer")?.iter().map(|table| Rule::read(table, tools)).collect::<Result<_>>()?;
        let own = own.sections("layer")?;
        // A profile may know a pocket's layer, but never its depth.
        for (table, _) in own.iter().zip(&rules).filter(|(_, rule)| rule.operation == Some(Operation::Pocket)) {
            table.require("depth", "3")?;
        }
        Ok(Self { rules, own: own.len() })
    }

    /// The first of the `wanted` rules that matches a layer, with its index. One that names a group round the layer's
    /// curves matches too, unless a name further in has a rule or says "cut".
    fn find(&self, layer: &Layer, groups: &[String], wanted: fn(&Rule) -> bool) -> Option<(usize, &Rule)> {
        let rules = || self.rules.iter().enumerate().filter(|(_, rule)| wanted(rule));
        let own = rules().find(|(_, rule)| rule.matches(&layer.name, layer.colour));
        if own.is_some_and(|(_, rule)| !rule.matches("", layer.colour)) {
            return own;
        }
        for group in groups {
            let named = rules().find(|(_, rule)| rule.matches(group, layer.colour) && !rule.matches("", layer.colour));
            if let Some(named) = named {
                return Some(own.filter(|own| own.0 < named.0).unwrap_or(named));
            }
            if group.to_lowercase().contains("cut") {
                break;
            }
        }
        own
    }

    /// Sets each layer's operation, and leaves the rules' word among its facts. It returns what it did with each layer,
    /// and a note on all that are not cut.
    pub fn apply(&self, drawing: &mut Drawing) -> (Vec<Option<Ruling>>, Option<Diagnostic>) {
        let mut counts = vec![0usize; drawing.layers.len()];
        drawing.entities.iter().for_each(|entity| counts[entity.origin.layer as usize] += 1);
        let (groups, mut told, mut rulings) = (groups_of(drawing), Vec::<(String, usize)>::new(), Vec::new());
        for (index, layer) in drawing.layers.iter_mut().enumerate() {
            let side = self.find(layer, &groups[index], |rule| rule.side.is_some()).and_then(|it| it.1.side.as_ref());
            // A suppressed one is so by the job's own edits.
            let rule = self
                .find(layer, &groups[index], |rule| rule.decides)
                .filter(|_| layer.operation != Operation::Suppress);
            let bevel = self.bevel_of(layer, &groups[index]);
            let words: Vec<String> =
                rule.map(|_| "ruled".into()).into_iter().chain(side.map(|it| format!("side-{it}"))).collect();
            if !words.is_empty() {
                drawing.attributes.push(LAYER_FACTS.attribute(LayerWords { layer: index as u32, words }));
            }
            rulings.push(rule.map(|(number, rule)| {
                (layer.operation, layer.depth, layer.tool) =
                    (rule.operation.unwrap_or_default(), rule.depth, rule.tool);
                let whose = if number < self.own { "the job" } else { "the machine's profile" };
                let bevel = bevel.map(|(_, degrees)| format!(", with a bevel of {degrees}°")).unwrap_or_default();
                Ruling { operation: rule.operation_name(), reason: format!("a layer rule of {whose} says so{bevel}") }
            }));
            if let Some((_, rule)) =
                rule.filter(|(_, rule)| counts[index] > 0 && rule.operation != Some(Operation::Cut))
            {
                // A rule for a colour may take only some of a layer.
                let is_by_colour = layer.is_named() && !rule.matches(&layer.name, None);
                let colour = layer.colour.filter(|_| is_by_colour).map(|colour| format!("{} on ", colour_name(colour)));
                let heading = format!("{}\"{}\": {}", colour.unwrap_or_default(), layer.label(), rule.operation_name());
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

    /// The number of the rule that gives a layer its bevel, and the angle. A layer that is not cut has none.
    fn bevel_of(&self, layer: &Layer, groups: &[String]) -> Option<(usize, f64)> {
        let decided = self.find(layer, groups, |rule| rule.decides);
        let is_cut = decided.map_or(Some(layer.operation), |(_, rule)| rule.operation) == Some(Operation::Cut);
        let (number, rule) = self.find(layer, groups, |rule| rule.bevel_deg.is_some()).filter(|_| is_cut)?;
        Some((number, rule.bevel_deg?))
    }

    /// Pairs of a layer's index and its angle, in the order of their rules.
    pub fn bevels(&self, drawing: &Drawing) -> Vec<f64> {
        let layers = (0_u32..).zip(drawing.layers.iter().zip(groups_of(drawing)));
        let mut found: Vec<_> =
            layers.filter_map(|(index, (layer, groups))| Some((index, self.bevel_of(layer, &groups)?))).collect();
        found.sort_by_key(|(_, (rule, _))| *rule);
        found.into_iter().flat_map(|(layer, (_, degrees))| [f64::from(layer), degrees]).collect()
    }

    /// What the rules say of a layer that a stage makes, as the name, the operation, the depth and the tool's index.
    pub fn for_made(&self, name: &str) -> Result<Option<Vec<String>>> {
        let layer = Layer { name: name.into(), ..Layer::default() };
        if let Some((_, rule)) = self.find(&layer, &[], |rule| rule.bevel_deg.is_some() || rule.side.is_some())
            && !rule.matches("", None)
        {
            let cause = format!("a stage makes the layer \"{name}\", which can have no `bevel` or `side`");
            return Err(rule.at.locate(Diagnostic::error("bad-value", cause).hint("take that key out of this rule")));
        }
        Ok(self.find(&layer, &[], |rule| rule.decides).map(|(_, rule)| {
            let (depth, tool) = (rule.depth.map(|it| it.to_string()), rule.tool.map(|it| it.to_string()));
            vec![name.into(), rule.operation_name().into(), depth.unwrap_or_default(), tool.unwrap_or_default()]
        }))
    }

    /// Whether a rule leaves the layer's contents out of the program.
    pub fn leaves_out(&self, layer: &Layer) -> bool {
        let rule = self.find(layer, &[], |rule| rule.decides);
        rule.is_some_and(|(_, rule)| matches!(rule.operation, None | Some(Operation::Suppress)))
    }

    /// Whether the job has a rule of its own for the layer.
    pub fn has_own_rule(&self, layer: &Layer) -> bool {
        self.rules.iter().take(self.own).any(|rule| rule.decides && rule.matches(&layer.name, layer.colour))
    }

    /// A mistyped rule would let bend lines be cut through, so say when one of the job's own found nothing.
    /// `made` names the layers that stages make of the job's models.
    pub fn unused(&self, drawings: &[&Drawing], made: &[&str]) -> Vec<Diagnostic> {
        let with_groups = |drawing: &&Drawing| {
            let named = |(layer, groups): (&Layer, Vec<String>)| {
                let groups: Vec<Layer> = groups.into_iter().map(|name| Layer { name, ..layer.clone() }).collect();
                [layer.clone()].into_iter().chain(groups)
            };
            drawing.layers.iter().zip(groups_of(drawing)).flat_map(named).collect::<Vec<_>>()
        };
        let mut layers: Vec<Layer> = drawings.iter().filter(|_| self.own > 0).flat_map(with_groups).collect();
        let drawn = layers.len();
        layers.extend(made.iter().map(|&name| Layer { name: name.into(), ..Layer::default() }));
        let mut seen: Vec<String> = layers
            .iter()
            .map(|layer| match layer.colour {
                Some(colour) => format!("\"{}\" #{colour:06x}", layer.name),
                None => format!("\"{}\"", layer.name),
            })
            .collect();
        seen.sort();
        seen.dedup();
        let has_bevel = |rule: &&Rule| rule.bevel_deg.is_some_and(|degrees| degrees != 0.0);
        let is_used = |rule: &Rule| {
            let within_reach = if rule.bevel_deg.is_some() { &layers[..drawn] } else { &layers };
            within_reach.iter().any(|layer| rule.matches(&layer.name, layer.colour))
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

/// For each layer, the names of the groups round its curves, from the innermost.
fn groups_of(drawing: &Drawing) -> Vec<Vec<String>> {
    let mut groups = vec![Vec::new(); drawing.layers.len()];
    for LayerWords { layer, words } in LAYER_GROUPS.read_all(drawing).flatten() {
        if let Some(own) = groups.get_mut(layer as usize) {
            *own = words;
        }
    }
    groups
}

impl Rule {
    fn read(table: &Table, tools: &[Tool]) -> Result<Self> {
        let keys = table.read::<LayerKeys>(&[])?;
        if keys.colour.is_none() && keys.name_or_colour.is_none() {
            table
                .require("name", "\"BEND*\"")
                .map_err(|error| error.hint("a layer rule needs a `name`, a `colour` or both"))?;
        }
        if let Some(either) = table.get("name_or_colour").filter(|_| keys.name.is_some() || keys.colour.is_some()) {
            return Err(either
                .expected("")
                .hint("`name_or_colour` takes the place of `name` and `colour`: remove one"));
        }
        if (keys.side.is_none() && keys.bevel.is_none()) || keys.depth.is_some() || keys.tool.is_some() {
            table.require("operation", "\"mark\"")?;
        }
        if let Some(side) = table.get("side").filter(|_| keys.operation != "cut") {
            return Err(side.expected("").hint("only curves that are cut have a side: remove it from this rule"));
        }
        if let Some(bevel) = table.get("bevel").filter(|_| keys.operation != "cut") {
            return Err(bevel.expected("").hint("only edges that are cut have a bevel: remove it from this rule"));
        }
        let operation = match keys.operation.as_str() {
            "cut" => Some(Operation::Cut),
            "mark" | "engrave" => Some(Operation::Mark),
            "drill" => Some(Operation::Drill),
            "pocket" => Some(Operation::Pocket),
            "suppress" => Some(Operation::Suppress),
            _ => None,
        };
        let tool = |node: &Node| {
            let name = node.text()?;
            let index = tools.iter().position(|tool| tool.name == name).map(|index| index as u32);
            index.ok_or_else(|| node.expected("").hint(suggest_name(name, tools.iter().map(|tool| tool.name.as_str()))))
        };
        let either = table.get("name_or_colour").and_then(|node| Colour::read(node).ok()).map(|colour| vec![colour]);
        let colours = table.get("colour").map(|node| node.items().iter().map(Colour::read).collect()).transpose()?;
        let names = keys.name.or(keys.name_or_colour.map(|name| vec![name]));
        let mut rule = Self {
            names: names.map(|names| names.iter().map(|name| WildMatch::new(&name.to_lowercase())).collect()),
            takes_either: either.is_some(),
            colours: colours.or(either),
            decides: table.get("operation").is_some(),
            side: keys.side,
            bevel_deg: keys.bevel,
            operation,
            depth: keys.depth,
            tool: table.get("tool").map(tool).transpose()?,
            at: table.at.clone(),
        };
        // A bevel for all layers must not have the dimensions cut too.
        rule.decides |= rule.bevel_deg.is_some() && !rule.matches("", None);
        Ok(rule)
    }

    fn matches(&self, name: &str, colour: Option<u32>) -> bool {
        let name = name.to_lowercase();
        let has_name = self.names.as_ref().is_none_or(|names| names.iter().any(|pattern| pattern.matches(&name)));
        let is_among = |colours: &Vec<Colour>| colour.is_some_and(|own| colours.iter().any(|it| it.matches(own)));
        let has_colour = self.colours.as_ref().is_none_or(is_among);
        if self.takes_either { has_name || has_colour } else { has_name && has_colour }
    }

    fn operation_name(&self) -> &'static str {
        self.operation.map_or("ignore", Operation::name)
    }
}

impl Colour {
    fn read(node: &Node) -> Result<Self> {
        let text = node.text()?.to_lowercase().replace("gray", "grey");
        let exact =
            text.strip_prefix('#').filter(|hex| hex.len() == 6).and_then(|hex| u32::from_str_radix(hex, 16).ok());
        let named = is_colour_name(&text).then(|| Self::Named(text.clone()));
        exact
            .map(Self::Exact)
            .or(named)
            .ok_or_else(|| node.expected("\"#RRGGBB\", or a plain colour's name such as \"red\""))
    }

    fn matches(&self, colour: u32) -> bool {
        match self {
            Self::Exact(exact) => *exact == colour,
            Self::Named(name) => colour_name(colour) == name,
        }
    }
}
