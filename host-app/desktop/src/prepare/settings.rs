//! The job's settings: machine, material, stock, tools and stages.

use super::form::{as_typed, form, parsed, title};
use crate::action::UiAction;
use crate::job::Document;
use crate::plan::Library;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::{CollapsingHeader, ComboBox, ScrollArea, Ui};
use kerfline_model::{OptionType, Process};
use kerfline_pipeline::editor::{Form, Forms};

const BEAM_KEYS: [&str; 3] = ["kerf", "feed", "power"];
const CUTTER_KEYS: [&str; 5] = ["diameter", "shape", "feed", "spindle_speed", "step_down"];

pub fn settings_panel(ui: &mut Ui, project: &mut Project, actions: &mut Vec<UiAction>) {
    let Project { document: Some(document), library: Some(library), forms, .. } = project else { return };
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        heading(ui, "Machine");
        machine(ui, document, library, forms.as_deref(), actions);
        let Some(forms) = forms.as_deref() else { return };
        let table = |name: &str| forms.tables.iter().find(|form| form.path == [name]);
        let ([Some(material), Some(sheet), Some(tool), Some(cutting), Some(layer)], is_flat) =
            (["material", "sheet", "tool", "cutting", "layer"].map(table), forms.process != Process::Filament)
        else {
            return;
        };
        heading(ui, "Material");
        materials(ui, document, forms, material);
        heading(ui, "Stock");
        stock(ui, document, sheet, actions);
        heading(ui, "Tool");
        tools(ui, document, tool, forms.process);
        heading(ui, "Cutting");
        form(ui, document, &["cutting"], cutting, |key| key == "common_line" && is_flat);
        collapsing(ui, "Tolerance and heights", |ui| {
            form(ui, document, &["cutting"], cutting, |key| key != "common_line")
        });
        collapsing(ui, "Layers", |ui| layers(ui, document, layer, actions));
        heading(ui, "Stages");
        stages(ui, document, forms);
        for keys in ["output", "rates", "limits"].into_iter().filter_map(table) {
            collapsing(ui, &title(&keys.path[0]), |ui| form(ui, document, &[&keys.path[0]], keys, |_| true));
        }
    });
}

pub fn collapsing(ui: &mut Ui, name: &str, content: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(name).show_unindented(ui, content);
}

/// The choice that was clicked.
fn choose(ui: &mut Ui, name: &str, shown: &str, choices: &[(String, String)]) -> Option<usize> {
    let mut chosen = None;
    let list = ComboBox::from_id_salt(name).width(ui.available_width()).truncate().selected_text(shown);
    let list = list.show_ui(ui, |ui| {
        for (index, (text, help)) in choices.iter().enumerate() {
            let item = ui.selectable_label(text == shown, text);
            chosen = chosen.or(item.clicked().then_some(index));
            if !help.is_empty() {
                item.on_hover_text(help);
            }
        }
    });
    list.response.accessible_name(name);
    chosen
}

fn machine(
    ui: &mut Ui,
    document: &mut Document,
    library: &Library,
    forms: Option<&Forms>,
    actions: &mut Vec<UiAction>,
) {
    let name = document.string(&["machine"]).unwrap_or_default().to_string();
    let choices = library.machines.iter().map(|it| (it.name.clone(), it.summary.clone().unwrap_or_default()));
    let choices: Vec<_> = choices.collect();
    let chosen = choose(ui, "Machine profile", &name, &choices).map(|index| &library.machines[index]);
    if let Some(machine) = chosen.filter(|machine| machine.name != name) {
        let process = match machine.process.as_deref() {
            Some("mill") => Process::Mill,
            Some("filament") => Process::Filament,
            _ => Process::Laser,
        };
        let last = forms.map(|forms| format!("{:?}", forms.process).to_lowercase());
        document.edit(|job| job.set_machine(&machine.name, (last != machine.process).then_some(process)));
        actions.push(UiAction::RememberMachine(machine.name.clone()));
    }
    choices.iter().filter(|choice| choice.0 == name).for_each(|(_, summary)| note(ui, summary));
    actions.extend(button_if(ui, forms.is_some(), "Edit machine…").then_some(UiAction::EditMachine));
}

fn materials(ui: &mut Ui, document: &mut Document, forms: &Forms, keys: &Form) {
    if forms.materials.is_empty() {
        return form(ui, document, &["material"], keys, |_| true);
    }
    let unit = Unit(document.unit());
    let words = |name: &str, thickness: f64| format!("{}, {}", title(name), unit.length(thickness));
    let thickness = document.get(&["material", "thickness"]).and_then(|it| document.millimetres(it.as_value()?));
    let shown = match (document.string(&["material", "name"]), thickness) {
        (Some(name), Some(thickness)) => words(name, thickness),
        (Some(name), None) => title(name),
        (None, _) => "Choose a material".into(),
    };
    let choices: Vec<_> = forms.materials.iter().map(|it| (words(&it.0, it.1), String::new())).collect();
    if let Some((name, thickness)) =
        choose(ui, "Material and thickness", &shown, &choices).map(|it| &forms.materials[it])
    {
        document.edit(|job| {
            job.set(&["material", "name"], name);
            job.set(&["material", "thickness"], job.length(*thickness));
        });
    }
}

fn stock(ui: &mut Ui, document: &mut Document, keys: &Form, actions: &mut Vec<UiAction>) {
    if document.count("sheet") == 0 {
        note(ui, "With no sheet, parts stay as they were drawn.");
    }
    for number in 0..document.count("sheet") {
        let (key, remnant) = (number.to_string(), ["sheet", &number.to_string(), "file"]);
        let remnant = document.string(&remnant).map(String::from);
        remnant.iter().for_each(|file| fact(ui, "Remnant", file));
        let path = ["sheet", &key];
        form(ui, document, &path, keys, |key| key == "size" && remnant.is_none());
        ui.push_id(number, |ui| {
            collapsing(ui, "Margins, count and cost", |ui| {
                form(ui, document, &path, keys, |key| key != "size" && (key != "units" || remnant.is_some()));
                if ui.button("Remove this stock").clicked() {
                    actions.push(UiAction::Remove("sheet", number));
                }
            });
        });
    }
    ui.horizontal(|ui| {
        if ui.button("Add sheet").clicked() {
            document.edit(|job| job.add_sheet());
        }
        actions.extend(ui.button("Add remnant…").clicked().then_some(UiAction::AddRemnant));
    });
}

fn tools(ui: &mut Ui, document: &mut Document, keys: &Form, process: Process) {
    let is_cutter = matches!(process, Process::Mill | Process::Filament);
    let main: &[&str] = if is_cutter { &CUTTER_KEYS } else { &BEAM_KEYS };
    // `kerf` and `diameter` are one setting, and a job may give only one of them.
    let hidden = |document: &Document, path: &[&str]| {
        let gives = |key: &str| document.get(&[path, &[key]].concat()).is_some();
        if gives("diameter") || (is_cutter && !gives("kerf")) { "kerf" } else { "diameter" }
    };
    let twin = hidden(document, &["tool"]);
    let is_main = |key: &str| main.contains(&key) || ["kerf", "diameter"].contains(&key);
    form(ui, document, &["tool"], keys, |key| is_main(key) && key != twin);
    collapsing(ui, "More tool settings", |ui| form(ui, document, &["tool"], keys, |key| !is_main(key)));
    collapsing(ui, "Further tools", |ui| {
        let bare = Form { values: Vec::new(), ..keys.clone() };
        for name in document.keys(&["tools"]) {
            collapsing(ui, &name, |ui| {
                let twin = hidden(document, &["tools", &name]);
                form(ui, document, &["tools", &name], &bare, |key| key != twin);
                if ui.button("Remove this tool").clicked() {
                    document.edit(|job| job.remove(&["tools", &name]));
                }
            });
        }
        let name =
            row(ui, "New tool", "", |ui| entry(ui, "Name of a new tool", "", "its name", "", ui.available_width()));
        if let Some(name) = name.as_deref().map(str::trim).filter(|it| document.get(&["tools", it]).is_none()) {
            document.edit(|job| job.add_table(&["tools"], name));
        }
    });
}

fn layers(ui: &mut Ui, document: &mut Document, keys: &Form, actions: &mut Vec<UiAction>) {
    for number in 0..document.count("layer") {
        form(ui, document, &["layer", &number.to_string()], keys, |_| true);
        if ui.push_id(number, |ui| ui.button("Remove this rule")).inner.clicked() {
            actions.push(UiAction::Remove("layer", number));
        }
        ui.separator();
    }
    let name =
        row(ui, "New rule", "", |ui| entry(ui, "Layer of a new rule", "", "a layer's name", "", ui.available_width()));
    if let Some(name) = name {
        document.edit(|job| {
            let key = job.push("layer");
            job.set(&["layer", &key, "name"], name.trim());
            job.set(&["layer", &key, "operation"], "mark");
        });
    }
}

fn stages(ui: &mut Ui, document: &mut Document, forms: &Forms) {
    let mut seen = Vec::new();
    for stage in &forms.stages {
        let path: Vec<&str> = stage.path.iter().map(String::as_str).collect();
        if !seen.contains(&path) {
            collapsing(ui, &title(path[path.len() - 1]), |ui| {
                note(ui, &stage.summary);
                form(ui, document, &path, stage, |_| true);
            });
            seen.push(path);
        }
    }
    collapsing(ui, "Pipeline", |ui| {
        let usual: Vec<&str> = seen.iter().filter(|path| path[0] == "stage").map(|path| path[1]).collect();
        let stored = document.get(&["pipeline"]).and_then(|it| it.as_value()).map_or(usual.join(", "), as_typed);
        note(ui, "The stages, in order. Clear the list to have the machine's own.");
        if let Some(text) = entry(ui, "pipeline", &stored, "", "", ui.available_width()) {
            document.edit(|job| job.set_or_remove(&["pipeline"], parsed(text.trim(), &OptionType::Texts)));
        }
    });
}
