//! The flags that change a job from the command line.

use kerfline_pipeline::parse_length;
use toml::{Table, Value};

const OPERATIONS: [&str; 8] = ["cut", "mark", "fill", "engrave", "drill", "pocket", "suppress", "ignore"];
/// The keys that take the next word as their value.
const VALUES: [&str; 16] = [
    "power",
    "feed",
    "passes",
    "air",
    "interval",
    "angle",
    "cross_hatch",
    "both_ways",
    "overscan",
    "backlash",
    "dither",
    "threshold",
    "least_power",
    "contrast",
    "gamma",
    "invert",
];
const SIDES: [&str; 3] = ["on", "inside", "outside"];

#[derive(clap::Args)]
pub struct Overrides {
    /// Override a key of the job, such as tool.kerf=0.3 or stage.nest.seconds=30
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    pub settings: Vec<String>,
}

/// For the commands that read drawings.
#[derive(clap::Args)]
pub struct JobOverrides {
    /// A rule for a layer, a colour or NAME@COLOUR: blue=mark, "Notes=ignore", "#ff0000=on", groove=pocket:3,
    /// weld=bevel:30, text=cut, black=fill,power:30%,feed:3000
    #[arg(long = "layer", value_name = "WHICH=WHAT", value_parser = layer_rule)]
    layers: Vec<String>,
    /// Keep each file's layout and follow its lines, each once and with no offset for the kerf
    #[arg(long)]
    as_drawn: bool,
    #[command(flatten)]
    keys: Overrides,
}

impl JobOverrides {
    /// Each as `key=value`. A rule goes before all that the job has, so the last is added first.
    pub fn settings(&self) -> Vec<String> {
        let rules = self.layers.iter().rev().map(|rule| format!("layer+={rule}"));
        let as_drawn = self.as_drawn.then(|| "cutting.as_drawn=true".into());
        self.keys.settings.iter().cloned().chain(rules).chain(as_drawn).collect()
    }
}

fn setting(text: &str) -> Result<String, String> {
    if text.contains('=') { Ok(text.into()) } else { Err("write it as KEY=VALUE".into()) }
}

/// The rule as an inline table.
fn layer_rule(text: &str) -> Result<String, String> {
    // The key's own spelling, as in weld=bevel=30, is taken too.
    let mut text = text.replace("=bevel=", "=bevel:");
    for (key, before) in VALUES.iter().flat_map(|key| [(key, '='), (key, ','), (key, ':')]) {
        text = text.replace(&format!("{before}{key}="), &format!("{before}{key}:"));
    }
    let (which, what) = text.rsplit_once('=').ok_or("write it as WHICH=WHAT, such as blue=mark")?;
    let is_colour = |word: &str| word.starts_with('#') || kerfline_model::is_colour_name(&word.to_lowercase());
    let mut rule = match which.rsplit_once('@').filter(|(_, colour)| is_colour(colour)) {
        Some((name, colour)) => Table::from_iter([("name".into(), name.into()), ("colour".into(), colour.into())]),
        None => Table::from_iter([("name_or_colour".into(), which.into())]),
    };
    let mut words = what.split([':', ',']).map(|word| word.trim().to_lowercase());
    while let Some(word) = words.next() {
        if word == "bevel" {
            let degrees = words.next().and_then(|it| it.trim_end_matches('°').parse::<f64>().ok());
            let degrees = degrees.ok_or_else(|| format!("a bevel needs its angle, as in {which}=bevel:30"))?;
            rule.insert(word, degrees.into());
            continue;
        }
        if VALUES.contains(&word.as_str()) {
            let value = words.next().ok_or_else(|| format!("`{word}` needs a value after a colon"))?;
            rule.insert(word, value.parse().map_or(value.into(), Value::Boolean));
            continue;
        }
        let (key, value) = match parse_length(&word, 1.0) {
            _ if OPERATIONS.contains(&word.as_str()) => ("operation", word),
            _ if SIDES.contains(&word.as_str()) => ("side", word),
            _ if word.ends_with('%') => ("power", word),
            Some(depth) if depth > 0.0 => ("depth", format!("{depth} mm")),
            _ => {
                let (operations, sides) = (OPERATIONS.join(", "), SIDES.join(", "));
                return Err(format!(
                    "`{word}` is not an operation ({operations}), a side ({sides}), a depth, bevel:ANGLE, or \
                     one of {} with a colon and its value",
                    VALUES.join(", ")
                ));
            }
        };
        rule.insert(key.into(), value.into());
    }
    if rule.get("operation").and_then(Value::as_str) == Some("pocket") && !rule.contains_key("depth") {
        return Err(format!("a pocket needs its depth, as in {which}=pocket:3"));
    }
    Ok(Value::Table(rule).to_string())
}
