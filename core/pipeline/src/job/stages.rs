//! Matches the pipeline's names to plugins, and checks their kinds, order and options.

use super::{describe_profile, profile, requirements, unlisted};
use crate::config::{Data, Node, Table, convert, resolve};
use crate::{Catalogue, Plugin};
use kerfline_model::extras::Capability;
use kerfline_model::option_types::flag;
use kerfline_model::{
    Attribute, Description, Diagnostic, Kind, OptionType, Provision, Result, Value, keys, suggest_name,
};
use std::path::{Path, PathBuf};

/// The key by which a job declares that a shape processor is meant to move edges.
pub(crate) const RESHAPES: &str = "reshapes";
/// The key by which a shape processor is limited to some parts.
pub(crate) const ONLY_FOR: &str = "only_for";

/// The parts for which a shape processor runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnlyFor {
    /// All, if any has such an extra.
    Data(Capability),
    /// Meshes, solids and their slices, and none of the others.
    Models,
}

/// What a shape processor's `table` limits it to.
pub(super) fn only_for(table: &Table) -> Result<Option<OnlyFor>> {
    let named = |node: &Node| {
        let name = node.text()?;
        let known = Capability::ALL.iter().copied().find(|capability| capability.name() == name);
        let known = known.map(OnlyFor::Data).or((name == "models").then_some(OnlyFor::Models));
        known.ok_or_else(|| node.expected("\"models\", or a kind of data, such as \"solids\""))
    };
    table.get(ONLY_FOR).map(named).transpose()
}

/// Whether the plugin says so itself.
pub(crate) fn provides(plugin: &Description, provision: Provision) -> bool {
    Provision::of(plugin).is_some_and(|all| all.contains(&provision))
}

/// A plugin with its options.
#[derive(Clone)]
pub(crate) struct Stage {
    pub name: String,
    pub plugin: Plugin,
    pub options: Vec<Attribute>,
    /// Files whose text is among the options.
    pub files: Vec<PathBuf>,
    /// The job lets it move edges.
    pub may_reshape: bool,
    pub only_for: Option<OnlyFor>,
}

impl Stage {
    pub(super) fn new(name: &str, plugin: &Plugin, table: &Table) -> Result<Self> {
        let specs = &plugin.description.options;
        let file = |spec: &kerfline_model::OptionSpec| match &spec.value_type {
            OptionType::NameOrFile(extension) => {
                table.get(&spec.name).filter(|node| node.names_file(extension))?.path().ok()
            }
            _ => None,
        };
        // A plugin may have an option of this name itself.
        let is_hosts = plugin.description.kind == Kind::ShapeProcessor && specs.iter().all(|it| it.name != RESHAPES);
        let options = resolve(table, specs, if is_hosts { &["plugin", RESHAPES, ONLY_FOR] } else { &["plugin"] })?;
        let reshapes = table.get(RESHAPES).filter(|_| is_hosts).map(|node| convert(node, &flag())).transpose()?;
        let (files, may_reshape) = (specs.iter().filter_map(file).collect(), reshapes == Some(Value::Flag(true)));
        let only_for = if is_hosts && specs.iter().all(|it| it.name != ONLY_FOR) { only_for(table)? } else { None };
        Ok(Self { name: name.into(), plugin: plugin.clone(), options, files, may_reshape, only_for })
    }

    /// The plugin that `table` names, or else the one that `name` names.
    fn named(name: &Node, table: &Table, kinds: &[Kind], catalogue: &Catalogue) -> Result<Self> {
        let choice = table.get("plugin").unwrap_or(name);
        let plugin = catalogue.find(choice.text()?, kinds).map_err(|error| choice.locate(error))?;
        Self::new(name.text()?, plugin, table)
    }

    /// Takes those of `options` that its plugin also declares, and that its own `table` does not give.
    pub fn inherit(&mut self, options: &[Attribute], table: &Table) {
        for option in options.iter().filter(|option| table.get(&option.name).is_none()) {
            if self.plugin.description.options.iter().any(|spec| spec.name == option.name) {
                self.options.retain(|own| own.name != option.name);
                self.options.push(option.clone());
            }
        }
    }

    pub fn kind(&self) -> Kind {
        self.plugin.description.kind
    }

    /// A nester that improves a layout, and cannot make one.
    pub fn refines(&self) -> bool {
        keys::REFINES.is_set(&self.plugin.description)
    }

    pub fn provides(&self, provision: Provision) -> bool {
        provides(&self.plugin.description, provision)
    }

    /// Moving edges is its declared job.
    pub fn reshapes(&self) -> bool {
        self.may_reshape || self.provides(Provision::Reshaping)
    }

    /// Whether its options scale the parts.
    pub fn scales(&self) -> bool {
        self.options.iter().any(|it| it.name.starts_with("scale") && it.value.as_number().is_some_and(|by| by != 1.0))
    }

    /// The layers that it makes of models: each text whose option's name ends in `_layer`.
    pub fn made_layers(&self) -> impl Iterator<Item = &str> {
        self.options.iter().filter(|it| it.name.ends_with("_layer")).filter_map(|it| it.value.as_text())
    }

    /// The time that the user has granted it through options in seconds.
    pub fn granted_seconds(&self) -> f64 {
        Attribute::find(&self.options, "seconds").and_then(Value::as_number).unwrap_or(0.0).max(0.0)
    }
}

pub(crate) struct Stages {
    pub pipeline: Vec<Stage>,
    pub post: Stage,
    /// None if no importer reads the post's language.
    pub reader: Option<Stage>,
    /// Or why there is none.
    pub driver: Result<Stage>,
}

impl Stages {
    /// `own` is the job alone; `all` is the job over its profile.
    pub fn read(own: &Table, all: &Table, common_line: bool, catalogue: &Catalogue) -> Result<Self> {
        let list = match own.get("pipeline") {
            Some(list) => list,
            None if common_line => all.get("common_line_pipeline").ok_or_else(|| {
                let error = Diagnostic::error("bad-value", "this machine's profile has no `common_line_pipeline`");
                own.get("cutting")
                    .unwrap_or(&own.at)
                    .locate(error.hint("give a `pipeline`, or switch `common_line` off"))
            })?,
            None => all.require("pipeline", "[\"NAME\"]")?,
        };
        let tables = all.section("stage")?;
        let mut pipeline: Vec<Stage> = Vec::new();
        for name in list.items() {
            let planned = pipeline.iter().any(|stage| stage.kind() == Kind::Strategy);
            let mut kinds = [Kind::ShapeProcessor, Kind::Nester, Kind::Strategy, Kind::PathOptimiser];
            if planned {
                kinds.reverse();
            }
            let stage = Stage::named(name, &settings_of(name.text()?, &tables)?, &kinds, catalogue)?;
            check_order(&stage, pipeline.last(), planned).map_err(|error| name.locate(error))?;
            pipeline.push(stage);
        }

        let table = all.section("post")?;
        let name = table.get("plugin").ok_or_else(|| {
            let error = Diagnostic::error("missing-key", "the machine has no post")
                .hint("choose one from `kerfline machine list`, or give `plugin` under [post]");
            own.get("machine").unwrap_or(&own.at).locate(error)
        })?;
        let mut post = Stage::named(name, &table, &[Kind::Post], catalogue)?;
        unlisted::add(&mut pipeline, &post, (own, all), catalogue)?;
        refuse_unused(&own.section("stage")?, &tables, &pipeline, catalogue)?;
        let driver = driver_of(&post, &all.section("driver")?, catalogue)?;
        // So that the post can tell whether the line keeps up with its program.
        let baud = driver.as_ref().ok().and_then(|driver| Attribute::find(&driver.options, "baud"));
        post.inherit(baud.map(|baud| Attribute::new("link_baud", baud.clone())).as_slice(), &table);
        Ok(Self { reader: reader_of(&post, &all.section("reader")?, catalogue)?, driver, pipeline, post })
    }

    /// The warning for a job that asks for shared cuts, but lists a pipeline with none of the stages that make them.
    pub fn shares_nothing(&self, own: &Table, profile: &Table) -> Option<Diagnostic> {
        let names = |key: &str| Some(profile.get(key)?.items().iter().filter_map(|name| name.text().ok()).collect());
        let (usual, mut special): (Vec<&str>, Vec<&str>) = (names("pipeline")?, names("common_line_pipeline")?);
        special.retain(|name| !usual.contains(name));
        let is_special = |stage: &Stage| special.contains(&stage.plugin.description.name.as_str());
        let list = own.get("pipeline").filter(|_| !self.pipeline.iter().any(is_special))?;
        let warning = Diagnostic::warning("nothing-shared", "`common_line` is on, but this `pipeline` shares no cuts");
        Some(list.locate(warning.hint(format!("remove the line, or use the stages {special:?} in it"))))
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Stage> {
        self.pipeline.iter().filter(move |stage| stage.kind() == kind)
    }

    /// The most scrap that an option asks for beside parts.
    pub fn room(&self) -> f64 {
        let asked = |stage: &Stage| {
            let specs = stage.plugin.description.options.iter().filter(|spec| spec.takes_room);
            specs.filter_map(|spec| Attribute::find(&stage.options, &spec.name)?.as_number()).fold(0.0, f64::max)
        };
        self.pipeline.iter().map(asked).fold(0.0, f64::max)
    }

    /// Whether a stage that leaves tabs has a setting other than its default. Room alone asks for no tab.
    pub fn ask_for_tabs(&self) -> bool {
        self.pipeline.iter().filter(|stage| stage.provides(Provision::Tabs)).any(|stage| {
            let mut specs = stage.plugin.description.options.iter().filter(|spec| !spec.takes_room);
            specs.any(|spec| Attribute::find(&stage.options, &spec.name) != spec.default.as_ref())
        })
    }

    /// The feeds, powers and delays that the stages' options give beside the tools' own, for the verifier.
    pub fn process_values(&self) -> Vec<Attribute> {
        let values = |value_type: OptionType, endings: &[&str]| -> Vec<f64> {
            let of_stage = |stage: &Stage| -> Vec<f64> {
                let specs = stage.plugin.description.options.iter().filter(|spec| spec.value_type == value_type);
                let named = specs.filter(|spec| endings.iter().any(|ending| spec.name.ends_with(ending)));
                named.filter_map(|spec| Attribute::find(&stage.options, &spec.name)?.as_number()).collect()
            };
            self.pipeline.iter().filter(|stage| stage.kind() >= Kind::Strategy).flat_map(of_stage).collect()
        };
        let lists = [
            (keys::STAGE_FEEDS, values(OptionType::Feed, &[""])),
            (keys::STAGE_FEED_SHARES, values(OptionType::Number, &["speed", "share"])),
            (keys::STAGE_POWERS, values(OptionType::Number, &["power"])),
            (keys::STAGE_DELAY_SHARES, values(OptionType::Number, &["delay"])),
        ];
        lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(key, list)| key.attribute(list)).collect()
    }

    /// Whether an option that takes room is left out, so that its stage falls back on the tool's lead.
    pub fn leave_room_to_the_tool(&self) -> bool {
        self.pipeline.iter().any(|stage| {
            let mut specs = stage.plugin.description.options.iter();
            specs.any(|spec| spec.takes_room && Attribute::find(&stage.options, &spec.name).is_none())
        })
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.pipeline.iter().chain([&self.post]).chain(&self.reader).flat_map(|stage| stage.files.clone())
    }
}

/// Checks a profile as a job would: its keys, what it requires, and its plugins with their options.
pub fn check_profile(name: &str, catalogue: &Catalogue) -> Result<()> {
    describe_profile(name, catalogue)?;
    let job = Table::parse("", &format!("the machine `{name}`"), Path::new(""), &[])?;
    let all = profile::load(&job.at.with(Data::Text(name.into())), catalogue, &mut Vec::new())?;
    requirements::check(&all.section("requires")?, catalogue)?;
    // One with no post is only there to be extended.
    if all.get("post").is_some() {
        Stages::read(&job, &all, false, catalogue)?;
    }
    let driver = all.section("driver")?;
    driver.get("plugin").map_or(Ok(()), |name| {
        catalogue.find(name.text()?, &[Kind::Driver]).map(drop).map_err(|error| name.locate(error))
    })
}

/// A stage's table, over the options of the one that it `extends`.
pub(super) fn settings_of(name: &str, tables: &Table) -> Result<Table> {
    let mut table = tables.section(name)?;
    let Some(other) = table.remove("extends") else { return Ok(table) };
    let mut inherited = tables.section(other.text()?)?;
    inherited.entries.retain(|entry| entry.key != "plugin" && table.get(&entry.key).is_none());
    table.entries.extend(inherited.entries);
    Ok(table)
}

fn check_order(stage: &Stage, previous: Option<&Stage>, planned: bool) -> Result<()> {
    let (name, kind) = (&stage.name, stage.kind());
    let cause = match previous {
        _ if kind == Kind::PathOptimiser && !planned => {
            format!("`{name}` is a {kind}, and no strategy before it has planned a path")
        }
        Some(previous) if kind < previous.kind().min(Kind::Strategy) => {
            format!("`{name}` is a {kind}, so it cannot follow the {} `{}`", previous.kind(), previous.name)
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::error("stage-order", cause)
        .hint("list shape processors, then nesters, then strategies, then path optimisers"))
}

/// Options for a stage that never runs would be ignored in silence.
fn refuse_unused(own: &Table, all: &Table, pipeline: &[Stage], catalogue: &Catalogue) -> Result<()> {
    let names = || pipeline.iter().map(|stage| stage.name.as_str());
    let extended = |name: &str| Some(all.section(name).ok()?.get("extends")?.text().ok()?.to_string());
    let is_used = |key: &str| names().any(|name| name == key || extended(name).is_some_and(|other| other == key));
    for table in own.entries.iter().filter(|table| !is_used(&table.key)) {
        if let Ok(importer) = catalogue.find(&table.key, &[Kind::Importer]) {
            Stage::new(&table.key, importer, &table.table()?)?;
            continue;
        }
        let hint = match catalogue.find(&table.key, &Kind::ALL).map(|plugin| plugin.description.kind) {
            Ok(kind @ (Kind::Post | Kind::Driver)) => format!("put its options under [{kind}]"),
            Ok(_) => format!("add it to `pipeline`, which is now {:?}", names().collect::<Vec<_>>()),
            Err(_) => suggest_name(&table.key, names()),
        };
        return Err(table.locate(
            Diagnostic::error("unknown-key", format!("the pipeline has no stage `{}`", table.key)).hint(hint),
        ));
    }
    Ok(())
}

/// The importer of the post's language. It shares the post's options, unless `[reader]` says otherwise.
fn reader_of(post: &Stage, table: &Table, catalogue: &Catalogue) -> Result<Option<Stage>> {
    let language = &post.plugin.description.language;
    let plugin = match table.get("plugin") {
        Some(name) => Some(catalogue.find(name.text()?, &[Kind::Importer]).map_err(|error| name.locate(error))?),
        None => catalogue.importers().find(|importer| language.is_some() && importer.description.language == *language),
    };
    let Some(plugin) = plugin else { return Ok(None) };
    let mut reader = Stage::new("read-back", plugin, table)?;
    reader.inherit(&post.options, table);
    Ok(Some(reader))
}

pub(super) fn no_driver() -> Diagnostic {
    Diagnostic::error("no-driver", "the machine has no driver, so Kerfline cannot send to it")
}

/// The driver that `table` names. Jobs run without one, so the inner error waits until it is needed.
fn driver_of(post: &Stage, table: &Table, catalogue: &Catalogue) -> Result<Result<Stage>> {
    let Some(name) = table.get("plugin") else {
        let hint = "load the program with the machine's own software, or give `plugin` under [driver]";
        return Ok(Err(no_driver().hint(hint)));
    };
    let plugin = match catalogue.find(name.text()?, &[Kind::Driver]) {
        Ok(plugin) => plugin,
        Err(error) => return Ok(Err(name.locate(error))),
    };
    let mut driver = Stage::new(name.text()?, plugin, table)?;
    driver.inherit(&post.options, table);
    Ok(Ok(driver))
}

/// The importer for a file's extension, with its options from `[stage.NAME]`.
pub(crate) fn importer_for(path: &Path, settings: &Table, catalogue: &Catalogue) -> Result<Stage> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let tables = settings.section("stage")?;
    let readers = || catalogue.importers().filter(|importer| importer.description.extensions.contains(&extension));
    // An added importer takes over an extension only where the job asks for it, with a table of its own.
    let chosen = readers().filter(|importer| tables.get(&importer.description.name).is_some()).last();
    let Some(plugin) = chosen.or_else(|| readers().min_by_key(|importer| catalogue.is_newcomer(importer))) else {
        let known: Vec<String> = catalogue.part_extensions().map(|known| known.to_uppercase()).collect();
        let cause = match extension.as_str() {
            "" => "the file's name has no extension to tell its format by".to_string(),
            _ => format!("Kerfline does not read {} files", extension.to_uppercase()),
        };
        let hint = format!(
            "export it from the program that made it, as one of {}: a drawing or a solid for a flat part, a solid or a mesh for a 3D model",
            known.join(", ")
        );
        return Err(Diagnostic::error("unknown-format", cause).in_file(path.display().to_string()).hint(hint));
    };
    let name = &plugin.description.name;
    Stage::new(name, plugin, &tables.section(name)?)
}
