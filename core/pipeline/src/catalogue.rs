//! The plugins, machine profiles and cut charts that jobs may name.

use crate::Manifest;
use kerfline_model::extras::Capability;
use kerfline_model::{Component, Description, Diagnostic, Finite, Kind, OptionType, Result, keys, suggest_name};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// Before a name, picks the plugin in the job's own folder.
const JOB_PREFIX: &str = "job:";

#[derive(Clone)]
pub struct Plugin {
    pub description: Description,
    /// Where it was found, for people: "standard", or a file's path.
    pub source: String,
    pub(crate) component: Arc<dyn Component>,
}

impl Plugin {
    pub fn runtime(&self) -> &'static str {
        self.component.runtime()
    }

    /// For calling the plugin outside a job. Nothing checks what it returns.
    pub fn component(&self) -> &Arc<dyn Component> {
        &self.component
    }

    pub(crate) fn understands(&self, capability: Capability) -> bool {
        Capability::of(&self.description).contains(&capability)
    }

    /// Whether one name in a job could mean either. `pipeline` and `[stage.NAME]` take several kinds.
    fn clashes_with(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.description, &other.description);
        let both_are_stages = own.kind < Kind::Post && theirs.kind < Kind::Post;
        own.name == theirs.name && (own.kind == theirs.kind || (both_are_stages && self.source != other.source))
    }

    fn holds_its_name(&self) -> String {
        let Description { name, kind, version, .. } = &self.description;
        format!("`{name}` is already the name of this {kind}: {}, version {version}", self.source)
    }
}

#[derive(Clone)]
pub(crate) enum Stored {
    BuiltIn(&'static str),
    File(PathBuf),
}

#[derive(Clone, Default)]
pub struct Catalogue {
    plugins: Vec<Plugin>,
    job_plugins: Vec<Plugin>,
    /// See [`Self::give_way`].
    newcomers: Vec<Plugin>,
    pub(crate) packages: BTreeMap<String, Manifest>,
    pub(crate) profiles: BTreeMap<String, Stored>,
    pub(crate) charts: BTreeMap<String, Stored>,
    pub(crate) fonts: Vec<&'static [u8]>,
}

impl Catalogue {
    /// Adds all of a component's plugins, or none: a name that is taken is never replaced.
    pub fn add_component(&mut self, component: Arc<dyn Component>, source: &str) -> Result<()> {
        self.plugins = joined(&self.without_newcomers(&*component), &component, source)?;
        Ok(())
    }

    /// Lets the plugins that now have these names give them up to any that are added later. A shop's plugin may have had
    /// such a name first. A stage that runs unlisted still does so, whoever has its name.
    pub fn give_way(&mut self, names: &[&str]) {
        let named = self.plugins.iter().filter(|plugin| names.contains(&plugin.description.name.as_str()));
        self.newcomers.extend(named.cloned());
    }

    /// The plugins, but for the newcomers whose names `component` takes.
    fn without_newcomers(&self, component: &dyn Component) -> Vec<Plugin> {
        let takes = |name: &str| component.descriptions().iter().any(|it| it.name == name && it.kind < Kind::Post);
        let keeps = |plugin: &&Plugin| !(self.is_newcomer(plugin) && takes(&plugin.description.name));
        self.plugins.iter().filter(keeps).cloned().collect()
    }

    pub(crate) fn is_newcomer(&self, plugin: &Plugin) -> bool {
        self.newcomers.iter().any(|it| it.source == plugin.source && it.description.name == plugin.description.name)
    }

    /// The newcomers that have given up their names.
    pub(crate) fn nameless(&self) -> impl Iterator<Item = &Plugin> {
        let holds_name = |it: &Plugin| self.named(&it.description.name).any(|holder| holder.source == it.source);
        self.newcomers.iter().filter(move |it| !holds_name(it))
    }

    /// Adds plugins that came with a job. Each is known as `job:NAME`, and by its plain name only if that is free.
    /// Returns a warning for each name that is not.
    pub fn add_job_component(&mut self, component: Arc<dyn Component>, source: &str) -> Result<Vec<Diagnostic>> {
        let earlier = self.job_plugins.len();
        self.job_plugins = joined(&self.job_plugins, &component, source)?;
        self.plugins = self.without_newcomers(&*component);
        let mut warnings = Vec::new();
        for plugin in &self.job_plugins[earlier..] {
            let Some(holder) = self.plugins.iter().find(|other| other.clashes_with(plugin)) else {
                self.plugins.push(plugin.clone());
                continue;
            };
            if !Arc::ptr_eq(&holder.component, &component) {
                let Description { name, kind, .. } = &plugin.description;
                let cause = format!("{}, so that name does not mean this {kind}", holder.holds_its_name());
                let warning = Diagnostic::warning("name-taken", cause).in_file(source);
                warnings.push(warning.hint(format!("rename it, or name it as `{JOB_PREFIX}{name}` in the job")));
            }
        }
        Ok(warnings)
    }

    pub fn add_profile(&mut self, name: &str, text: &'static str) {
        self.profiles.entry(name.into()).or_insert(Stored::BuiltIn(text));
    }

    /// Returns false, and adds nothing, if the name is taken.
    pub fn add_profile_file(&mut self, name: &str, path: PathBuf) -> bool {
        add_file(&mut self.profiles, name, path)
    }

    pub fn add_chart(&mut self, name: &str, text: &'static str) {
        self.charts.entry(name.into()).or_insert(Stored::BuiltIn(text));
    }

    /// Returns false, and adds nothing, if the name is taken.
    pub fn add_chart_file(&mut self, name: &str, path: PathBuf) -> bool {
        add_file(&mut self.charts, name, path)
    }

    /// A TrueType font that serves where neither the job nor the system has the one that is asked for.
    pub fn add_font(&mut self, bytes: &'static [u8]) {
        self.fonts.push(bytes);
    }

    /// Lets jobs require the package. The first of a name counts.
    pub fn add_package(&mut self, manifest: Manifest) {
        self.packages.entry(manifest.name.clone()).or_insert(manifest);
    }

    pub fn packages(&self) -> impl Iterator<Item = &Manifest> {
        self.packages.values()
    }

    /// A copy in which calls to `plugin` go to `stand_in`, so that a test can listen in.
    pub fn diverted(&self, plugin: &Description, stand_in: Arc<dyn Component>) -> Self {
        let mut copy = self.clone();
        let all = copy.plugins.iter_mut().chain(&mut copy.job_plugins);
        all.filter(|known| known.description == *plugin).for_each(|known| known.component = stand_in.clone());
        copy
    }

    /// The plugins of all kinds that `name` means.
    pub fn named<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Plugin> {
        let (among, name) = match name.strip_prefix(JOB_PREFIX) {
            Some(name) => (&self.job_plugins, name),
            None => (&self.plugins, name),
        };
        among.iter().filter(move |plugin| plugin.description.name == name)
    }

    /// In the order that they were added.
    pub fn plugins(&self) -> &[Plugin] {
        &self.plugins
    }

    pub fn profile_names(&self) -> impl Iterator<Item = &str> {
        self.profiles.keys().map(String::as_str)
    }

    /// The plugin of this name and of the first of `kinds` that has one.
    pub fn find(&self, name: &str, kinds: &[Kind]) -> Result<&Plugin> {
        let named = || self.named(name);
        if let Some(plugin) = kinds.iter().find_map(|kind| named().find(|plugin| plugin.description.kind == *kind)) {
            return Ok(plugin);
        }
        let fitting = self.plugins.iter().map(|plugin| &plugin.description).filter(|other| kinds.contains(&other.kind));
        let hint =
            suggest_name(name, fitting.map(|other| other.name.as_str()).collect::<std::collections::BTreeSet<_>>());
        Err(match named().next() {
            Some(other) => {
                let wanted: Vec<&str> = kinds.iter().map(|kind| kind.name()).collect();
                let cause = format!(
                    "`{name}` is of kind {}, and this place takes: {}",
                    other.description.kind,
                    wanted.join(", ")
                );
                Diagnostic::error("wrong-kind", cause).hint(hint)
            }
            None => Diagnostic::error("unknown-plugin", format!("there is no plugin called `{name}`")).hint(hint),
        })
    }

    pub(crate) fn importers(&self) -> impl Iterator<Item = &Plugin> {
        self.plugins.iter().filter(|plugin| plugin.description.kind == Kind::Importer)
    }

    /// The extensions of the drawings and models that can be imported.
    pub(crate) fn part_extensions(&self) -> impl Iterator<Item = &String> {
        let importers = self.importers().filter(|importer| importer.description.language.is_none());
        importers.flat_map(|importer| &importer.description.extensions)
    }

    /// The extensions that only a machine's program has.
    pub(crate) fn program_extensions(&self) -> Vec<String> {
        let all = self.importers().flat_map(|importer| &importer.description.extensions);
        all.filter(|extension| !self.part_extensions().any(|other| other == *extension)).cloned().collect()
    }

    /// A file's name in quotes, for a hint.
    pub(crate) fn example_file(&self) -> String {
        format!("\"bracket.{}\"", self.part_extensions().next().map_or("EXTENSION", String::as_str))
    }

    /// The names of the options that may hold a path.
    pub(crate) fn file_options(&self) -> impl Iterator<Item = &str> {
        let specs = self.plugins.iter().chain(&self.job_plugins).flat_map(|plugin| &plugin.description.options);
        specs.filter(|spec| matches!(spec.value_type, OptionType::NameOrFile(_))).map(|spec| spec.name.as_str())
    }
}

/// Whether a plugin or package may be called this. Such a name is also safe as a file's.
pub fn is_plain_name(name: &str) -> bool {
    const LONGEST_NAME: usize = 64;
    name.len() <= LONGEST_NAME
        && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_'))
}

fn joined(earlier: &[Plugin], component: &Arc<dyn Component>, source: &str) -> Result<Vec<Plugin>> {
    let refuse = |code: &str, cause: String, hint: &str| Err(Diagnostic::error(code, cause).in_file(source).hint(hint));
    let mut plugins = earlier.to_vec();
    for description in component.descriptions() {
        let name = &description.name;
        if !is_plain_name(name) {
            let cause = format!("{name:?} is not a plugin name");
            return refuse("bad-plugin", cause, "use lower-case letters, digits and hyphens");
        }
        if description.non_finite_field().is_some() {
            let cause = format!("plugin `{name}` describes an option with a number that is not finite");
            return refuse("bad-plugin", cause, "tell the plugin's author");
        }
        // A later release may define more reserved keys, so only the known ones are read.
        if let Err(error) = keys::REFINES
            .read(description)
            .and(keys::UNDERSTANDS.read(description))
            .and(keys::PROVIDES.read(description))
        {
            return refuse("bad-plugin", format!("plugin `{name}`: {}", error.message), "tell the plugin's author");
        }
        let plugin = Plugin { description: description.clone(), source: source.into(), component: component.clone() };
        if let Some(holder) = plugins.iter().find(|other| other.clashes_with(&plugin)) {
            return refuse("name-taken", holder.holds_its_name(), "rename one of them, or remove this file");
        }
        plugins.push(plugin);
    }
    Ok(plugins)
}

fn add_file(known: &mut BTreeMap<String, Stored>, name: &str, path: PathBuf) -> bool {
    let free = !known.contains_key(name);
    known.entry(name.into()).or_insert(Stored::File(path));
    free
}
