//! The main tool and the tool table.

use super::engraving::{self, BeamKeys, some_of};
use super::keys::ToolKeys;
use crate::config::{Data, Node, Table};
use kerfline_model::{Diagnostic, Process, Result, Tool, ToolShape, keys, suggest_name};

/// The included angle, in degrees, of a V-cutter that gives none.
const VEE_ANGLE: f64 = 90.0;

/// Renames `kerf` to `diameter`, so that either overrides the other when settings merge.
pub(super) fn unify_diameters(settings: &mut Table) -> Result<()> {
    for entry in &mut settings.entries {
        match (entry.key.as_str(), &mut entry.data) {
            ("tool", Data::Table(keys)) => rename_kerf(keys)?,
            ("tools", Data::Table(tools)) => {
                for tool in tools {
                    if let Data::Table(keys) = &mut tool.data {
                        rename_kerf(keys)?;
                    }
                }
            }
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn rename_kerf(keys: &mut [Node]) -> Result<()> {
    let has_diameter = keys.iter().any(|key| key.key == "diameter");
    let Some(kerf) = keys.iter_mut().find(|key| key.key == "kerf") else { return Ok(()) };
    if has_diameter {
        return Err(kerf
            .locate(Diagnostic::error("bad-value", "`kerf` and `diameter` are the same thing").hint("give only one")));
    }
    // Checked while it still has the name that the user gave it.
    Table { entries: vec![kerf.clone()], at: kerf.clone() }.read::<ToolKeys>(&[])?;
    kerf.key = "diameter".into();
    Ok(())
}

/// `[tool]`, then each `[tools.NAME]`, which takes its feeds and heights from `[tool]` where it has none. Last
/// comes one for each layer rule that has values of its own.
pub(super) fn read(settings: &Table, process: Process) -> Result<Vec<Tool>> {
    let main = settings.section("tool")?;
    let mut inherited = main.clone();
    inherited.entries.retain(|key| {
        !["diameter", "shape", "number", "corner_radius", "tip_angle", "length"].contains(&key.key.as_str())
    });
    let mut tables = vec![("main".to_string(), main)];
    for entry in &settings.section("tools")?.entries {
        tables.push((entry.key.clone(), entry.table()?.over(inherited.clone())));
    }
    let mut tools = tables.iter().map(|(name, table)| tool(name, table, process)).collect::<Result<Vec<_>>>()?;
    for (index, (_, table)) in tables.iter().enumerate() {
        let users = |number: u32| tools.iter().filter(|tool| tool.number == number).count();
        match tools[index].number {
            0 => tools[index].number = (1..).find(|&number| users(number) == 0).unwrap_or_default(),
            number if users(number) > 1 => {
                return Err(table.get("number").unwrap_or(&table.at).expected("each tool a number of its own"));
            }
            _ => {}
        }
    }
    tools[0].attributes = settings.section("mark")?.read::<BeamKeys>(&[])?.for_marks();
    for rule in settings.sections("layer")?.iter().filter(|rule| engraving::has_values(rule)) {
        tools.push(of_rule(rule, &tools, process)?);
    }
    Ok(tools)
}

/// The index of the tool that `name` names.
pub(super) fn index_of(name: &Node, tools: &[Tool]) -> Result<u32> {
    let (text, names) = (name.text()?, || tools.iter().filter(|it| !is_of_rule(it)).map(|tool| tool.name.as_str()));
    let index = names().position(|own| own == text).map(|index| index as u32);
    index.ok_or_else(|| name.expected("").hint(suggest_name(text, names())))
}

pub(crate) fn is_of_rule(tool: &Tool) -> bool {
    keys::SAME_AS.get(tool).is_some()
}

/// The rule's tool, or else the main one, with the rule's values for cuts and for marks.
fn of_rule(rule: &Table, tools: &[Tool], process: Process) -> Result<Tool> {
    if process == Process::Mill
        && let Some(key) = ["power", "passes", "air"].iter().find_map(|key| rule.get(key))
    {
        let hint = "a mill's layer may have a `feed`; give the rest in a [tools.NAME] table, and name that as `tool`";
        return Err(key.expected("").hint(hint));
    }
    let index = rule.get("tool").map(|name| index_of(name, tools)).transpose()?.unwrap_or(0);
    let (base, values) = (&tools[index as usize], some_of::<BeamKeys>(rule)?);
    Ok(Tool {
        power: values.power.unwrap_or(base.power),
        feed: values.feed.unwrap_or(base.feed),
        passes: values.passes.unwrap_or(base.passes),
        air: values.air.unwrap_or(base.air),
        attributes: [vec![keys::SAME_AS.attribute(index)], values.for_marks()].concat(),
        ..base.clone()
    })
}

fn tool(name: &str, table: &Table, process: Process) -> Result<Tool> {
    let keys = table.read::<ToolKeys>(&[])?;
    let at = |key: &str| table.get(key).unwrap_or(&table.at);
    table.require("diameter", "3").map_err(|error| error.hint("give the tool a `kerf` or a `diameter`"))?;
    let diameter = keys.kerf.or(keys.diameter).unwrap_or_default();
    let shape = match (keys.shape.as_deref(), process) {
        (None | Some("flat"), Process::Mill) => ToolShape::Flat,
        (Some("ball"), Process::Mill) => ToolShape::Ball,
        (Some("bull"), Process::Mill) => ToolShape::Bull,
        (Some("drill"), Process::Mill) => ToolShape::Drill,
        (Some("vee"), Process::Mill) => ToolShape::Vee,
        (_, Process::Mill) => return Err(at("shape").expected("a cutter's shape: flat, ball, bull, drill or vee")),
        (None | Some("nozzle"), Process::Filament) => ToolShape::Nozzle,
        (None | Some("beam"), _) => ToolShape::Beam,
        _ => return Err(at("shape").expected("no shape, or choose a router or mill as the machine")),
    };
    if shape != ToolShape::Beam && diameter == 0.0 {
        return Err(at("diameter").expected("the cutter's diameter"));
    }
    if shape == ToolShape::Bull && !(keys.corner_radius > 0.0 && keys.corner_radius <= diameter / 2.0) {
        return Err(at("corner_radius").expected("a `corner_radius` above 0 and at most half the diameter"));
    }
    Ok(Tool {
        number: keys.number.unwrap_or(0),
        name: name.into(),
        shape,
        diameter,
        corner_radius: match shape {
            ToolShape::Ball => diameter / 2.0,
            ToolShape::Bull => keys.corner_radius,
            _ => 0.0,
        },
        tip_angle_deg: if shape == ToolShape::Vee && table.get("tip_angle").is_none() {
            VEE_ANGLE
        } else {
            keys.tip_angle
        },
        length: keys.length,
        feed: keys.feed,
        plunge_feed: keys.plunge_feed,
        spindle_speed: keys.spindle_speed,
        power: keys.power,
        pierce_height: keys.pierce_height,
        pierce_delay: keys.pierce_delay,
        cut_height: keys.cut_height,
        lead: keys.lead,
        step_down: keys.step_down,
        passes: keys.passes,
        air: keys.air,
        attributes: Vec::new(),
    })
}

/// The scrap that the tool needs beside each kerf. `has_leads` says whether a stage is going to use it.
pub(super) fn lead_room(tool: &Tool, process: Process, has_leads: bool) -> f64 {
    /// Millimetres that a beam with no lead still leaves. A kerf that met the sheet's edge or a neighbour's kerf would
    /// free its part before it is finished.
    const LEAST_WEB: f64 = 0.1;
    match process {
        Process::Plasma | Process::Oxyfuel | Process::Waterjet if has_leads => tool.lead.max(LEAST_WEB),
        // With no kerf, parts may touch.
        _ if tool.diameter == 0.0 => 0.0,
        Process::Laser if has_leads => tool.lead.max(LEAST_WEB),
        _ => tool.lead,
    }
}
