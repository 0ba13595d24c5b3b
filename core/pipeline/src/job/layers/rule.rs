//! One `[[layer]]` rule: which layers it matches, and what it says of them.

use crate::config::{Node, Table};
use crate::job::keys::LayerKeys;
use crate::job::{engraving, tools};
use kerfline_model::extras::LayerSettings;
use kerfline_model::{Operation, Result, Tool, colour_name, is_colour_name};
use wildmatch::WildMatch;

/// What a layer holds other than plain curves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Contents {
    Text,
    Pictures,
    Fills,
}

impl Contents {
    /// Each as a rule names it, and as an importer's fact does. Text may be a fill too, and then counts as text.
    pub const ALL: [(Self, &str, &str); 3] =
        [(Self::Text, "text", "text"), (Self::Pictures, "pictures", "picture"), (Self::Fills, "fills", "fill")];

    fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|it| name.eq_ignore_ascii_case(it.1) || name.eq_ignore_ascii_case(it.2)).map(|it| it.0)
    }
}

enum Colour {
    Named(String),
    Exact(u32),
}

pub(super) struct Rule {
    names: Option<Vec<WildMatch>>,
    colours: Option<Vec<Colour>>,
    pub contents: Option<Contents>,
    /// A name, a colour or the contents will do, where several are given.
    takes_either: bool,
    /// False: it only gives a side, a bevel or values, and leaves the operation to other rules and to the drawing.
    pub decides: bool,
    pub side: Option<String>,
    pub bevel_deg: Option<f64>,
    /// None: the curves are left out. That of a fill is `Mark`, which holds on a machine that cannot fill.
    pub operation: Option<Operation>,
    /// Whether it fills curves that are not painted, and those that are.
    pub fills: [bool; 2],
    pub depth: Option<f64>,
    pub tool: Option<u32>,
    /// Its own values for a fill. A rule that has any has a tool of its own.
    pub values: Option<LayerSettings>,
    pub at: Node,
}

impl Rule {
    /// `own_tool` is the index of the tool that has its values, if it has any.
    pub fn read(table: &Table, tools: &[Tool], own_tool: Option<u32>) -> Result<Self> {
        let keys = table.read::<LayerKeys>(&Vec::from_iter(engraving::specs().iter().map(|it| it.name.as_str())))?;
        if keys.colour.is_none() && keys.name_or_colour.is_none() && keys.holds.is_none() {
            table
                .require("name", "\"BEND*\"")
                .map_err(|error| error.hint("a layer rule needs a `name`, a `colour` or `holds`"))?;
        }
        if let Some(either) = table.get("name_or_colour").filter(|_| keys.name.is_some() || keys.colour.is_some()) {
            return Err(either
                .expected("")
                .hint("`name_or_colour` takes the place of `name` and `colour`: remove one"));
        }
        if (keys.side.is_none() && keys.bevel.is_none() && own_tool.is_none())
            || keys.depth.is_some()
            || keys.tool.is_some()
        {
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
            "mark" | "engrave" | "fill" => Some(Operation::Mark),
            "drill" => Some(Operation::Drill),
            "pocket" => Some(Operation::Pocket),
            "suppress" => Some(Operation::Suppress),
            _ => None,
        };
        let holds = keys.holds.as_ref().or(keys.name_or_colour.as_ref());
        let contents = holds.and_then(|name| Contents::named(name));
        let named_tool = table.get("tool").map(|name| tools::index_of(name, tools)).transpose()?;
        let either = table.get("name_or_colour").and_then(|node| Colour::read(node).ok()).map(|colour| vec![colour]);
        let colours = table.get("colour").map(|node| node.items().iter().map(Colour::read).collect()).transpose()?;
        let names = keys.name.or(keys.name_or_colour.map(|name| vec![name]));
        let mut rule = Self {
            names: names.map(|names| names.iter().map(|name| WildMatch::new(&name.to_lowercase())).collect()),
            takes_either: keys.holds.is_none() && (either.is_some() || contents.is_some()),
            contents,
            fills: [keys.operation == "fill", matches!(keys.operation.as_str(), "fill" | "engrave")],
            colours: colours.or(either),
            decides: table.get("operation").is_some(),
            side: keys.side,
            bevel_deg: keys.bevel,
            operation,
            depth: keys.depth,
            tool: own_tool.or(named_tool),
            values: own_tool.map(|_| engraving::fill_of(table)).transpose()?,
            at: table.at.clone(),
        };
        // A bevel for all layers must not have the dimensions cut too.
        rule.decides |= rule.bevel_deg.is_some() && !rule.matches("", None, None);
        Ok(rule)
    }

    pub fn matches(&self, name: &str, colour: Option<u32>, contents: Option<Contents>) -> bool {
        let name = name.to_lowercase();
        let is_among = |colours: &Vec<Colour>| colour.is_some_and(|own| colours.iter().any(|it| it.matches(own)));
        let tests = [
            self.names.as_ref().map(|names| names.iter().any(|pattern| pattern.matches(&name))),
            self.colours.as_ref().map(is_among),
            self.contents.map(|asked| contents == Some(asked)),
        ];
        if self.takes_either { tests.contains(&Some(true)) } else { !tests.contains(&Some(false)) }
    }

    /// It is about edges that are cut through.
    pub fn is_for_edges(&self) -> bool {
        self.operation == Some(Operation::Cut) && (self.decides || self.values.is_none())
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
