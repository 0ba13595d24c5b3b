//! `[[layer]]` rules, which say by name or colour what is done with each curve.

use super::keys::LayerKeys;
use crate::config::{Node, Table};
use kerfline_model::{Diagnostic, Drawing, Layer, Operation, Result, Tool, suggest_name};
use wildmatch::WildMatch;

/// A colour's name stands for every colour that is nearer to it than to the others here.
const COLOURS: [(&str, u32); 16] = [
    ("black", 0x000000),
    ("white", 0xffffff),
    ("grey", 0x808080),
    ("grey", 0xc0c0c0),
    ("red", 0xff0000),
    ("orange", 0xff8000),
    ("yellow", 0xffff00),
    ("green", 0x00ff00),
    ("green", 0x008000),
    ("cyan", 0x00ffff),
    ("blue", 0x0000ff),
    ("magenta", 0xff00ff),
    ("purple", 0x800080),
    ("purple", 0x8000ff),
    ("cyan", 0x008080),
    ("yellow", 0x808000),
];

enum Colour {
    Named(&'static str),
    Exact(u32),
}

struct Rule {
    names: Option<Vec<WildMatch>>,
    colours: Option<Vec<Colour>>,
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

    /// Sets each layer's operation and drops ignored curves. It says what it did with all that are not cut.
    pub fn apply(&self, drawing: &mut Drawing) -> Vec<Diagnostic> {
        let mut counts = vec![0usize; drawing.layers.len()];
        drawing.entities.iter().for_each(|entity| counts[entity.origin.layer as usize] += 1);
        let mut ignored = vec![false; drawing.layers.len()];
        let (mut told, mut found) = (Vec::new(), Vec::new());
        for (index, layer) in drawing.layers.iter_mut().enumerate() {
            if layer.operation == Operation::Suppress {
                // The job's own edits have said so.
                continue;
            }
            let Some(rule) = self.rules.iter().find(|rule| rule.matches(layer)) else {
                found.extend(misleading_name(layer).filter(|_| counts[index] > 0));
                continue;
            };
            (layer.operation, layer.depth, layer.tool) = (rule.operation.unwrap_or_default(), rule.depth, rule.tool);
            ignored[index] = rule.operation.is_none();
            if counts[index] > 0 && rule.operation != Some(Operation::Cut) {
                let operation =
                    rule.operation.map_or("ignore".into(), |operation| format!("{operation:?}").to_lowercase());
                let noun = if counts[index] == 1 { "curve" } else { "curves" };
                told.push(format!("\"{}\": {operation} ({} {noun})", layer.name, counts[index]));
            }
        }
        drawing.entities.retain(|entity| !ignored[entity.origin.layer as usize]);
        let note = Diagnostic::note("layers", format!("layers that are not cut through: {}", told.join("; ")));
        found.extend((!told.is_empty()).then(|| note.hint("a [[layer]] rule in the job changes this")));
        found
    }

    /// Whether a rule leaves the layer's contents out of the program.
    pub fn leaves_out(&self, layer: &Layer) -> bool {
        let rule = self.rules.iter().find(|rule| rule.matches(layer));
        rule.is_some_and(|rule| matches!(rule.operation, None | Some(Operation::Suppress)))
    }

    /// Whether the job has a rule of its own for the layer.
    pub fn has_own_rule(&self, layer: &Layer) -> bool {
        self.rules.iter().take(self.own).any(|rule| rule.matches(layer))
    }

    /// A mistyped rule would let bend lines be cut through, so say when one of the job's own found nothing.
    pub fn unused(&self, layers: &[Layer]) -> Vec<Diagnostic> {
        let mut seen: Vec<String> = layers
            .iter()
            .map(|layer| match layer.colour {
                Some(colour) => format!("\"{}\" #{colour:06x}", layer.name),
                None => format!("\"{}\"", layer.name),
            })
            .collect();
        seen.sort();
        seen.dedup();
        let warn = |rule: &Rule| {
            let warning = Diagnostic::warning("unused-layer-rule", "this layer rule matches no layer of any part");
            rule.at.locate(warning.hint(format!("the drawings have: {}", seen.join(", "))))
        };
        self.rules
            .iter()
            .take(self.own)
            .filter(|rule| !layers.iter().any(|layer| rule.matches(layer)))
            .map(warn)
            .collect()
    }
}

/// A warning for a layer that no rule matches, if its name suggests that it is not to be cut through.
fn misleading_name(layer: &Layer) -> Option<Diagnostic> {
    const WORDS: [&str; 6] = ["pocket", "counterbore", "countersink", "rebate", "engrav", "bend"];
    let name = layer.name.to_lowercase();
    WORDS.iter().any(|word| name.contains(word)).then(|| {
        Diagnostic::warning("doubtful-layer", format!("layer \"{}\" is cut through, despite its name", layer.name))
            .hint("give it a [[layer]] rule that says pocket, mark or ignore, or cut if that is right")
    })
}

impl Rule {
    fn read(table: &Table, tools: &[Tool]) -> Result<Self> {
        let keys = table.read::<LayerKeys>(&[])?;
        if keys.colour.is_none() {
            table
                .require("name", "\"BEND*\"")
                .map_err(|error| error.hint("a layer rule needs a `name`, a `colour` or both"))?;
        }
        table.require("operation", "\"mark\"")?;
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
        Ok(Self {
            names: keys.name.map(|names| names.iter().map(|name| WildMatch::new(&name.to_lowercase())).collect()),
            colours: table.get("colour").map(|node| node.items().iter().map(Colour::read).collect()).transpose()?,
            operation,
            depth: keys.depth,
            tool: table.get("tool").map(tool).transpose()?,
            at: table.at.clone(),
        })
    }

    fn matches(&self, layer: &Layer) -> bool {
        let name = layer.name.to_lowercase();
        let has_colour =
            |colours: &Vec<Colour>| layer.colour.is_some_and(|own| colours.iter().any(|colour| colour.matches(own)));
        self.names.as_ref().is_none_or(|names| names.iter().any(|pattern| pattern.matches(&name)))
            && self.colours.as_ref().is_none_or(has_colour)
    }
}

impl Colour {
    fn read(node: &Node) -> Result<Self> {
        let text = node.text()?.to_lowercase().replace("gray", "grey");
        let exact =
            text.strip_prefix('#').filter(|hex| hex.len() == 6).and_then(|hex| u32::from_str_radix(hex, 16).ok());
        let named = COLOURS.iter().find(|(name, _)| *name == text).map(|(name, _)| Self::Named(name));
        exact
            .map(Self::Exact)
            .or(named)
            .ok_or_else(|| node.expected("\"#RRGGBB\", or a plain colour's name such as \"red\""))
    }

    fn matches(&self, colour: u32) -> bool {
        let distance = |other: u32| {
            colour
                .to_be_bytes()
                .iter()
                .zip(other.to_be_bytes())
                .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
                .sum::<u32>()
        };
        match *self {
            Self::Exact(exact) => exact == colour,
            Self::Named(name) => {
                COLOURS.iter().min_by_key(|(_, other)| distance(*other)).is_some_and(|(nearest, _)| *nearest == name)
            }
        }
    }
}
