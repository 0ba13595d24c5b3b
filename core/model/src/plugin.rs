//! The seven plugin traits, and what the host offers a running plugin.

use crate::extras::{Capability, ExtraService, NoService};
use crate::{
    Action, Diagnostic, Drawing, Event, Layout, Mesh, Motion, Options, Result, Setup, Shapes, Sheet, SheetLayout,
    Surface, Toolpath, Units, Value,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The host's services. A plugin has no other link to the world.
pub trait Host {
    /// Tells the user something. An error fails the job once the plugin returns.
    fn report(&self, diagnostic: Diagnostic);
    /// `done` runs from 0 to 1.
    fn progress(&self, done: f64, message: &str);
    /// The user wants the best result so far. A plugin that searches should ask often and return soon after.
    fn stop_requested(&self) -> bool;
    /// Seconds since the call began.
    fn elapsed(&self) -> f64;
    /// Adds a figure to this stage's entry in the report. Numbers of one name add up over sheets.
    fn figure(&self, name: &str, value: Value);
    /// Adds a file, such as a picture, to the job's output.
    fn attach(&self, file: File);
    /// Shows a nester's best layout so far.
    fn show(&self, sheets: &[Sheet]);
    /// How many workers can run at once. Results should not depend on it.
    fn worker_count(&self) -> u32;
    /// Starts fresh workers of this plugin, each in an instance of its own. See [`Context::workers`].
    fn start_workers(&self, shared: &[u8]) -> Result<()>;
    /// Deals `tasks` out to the workers and returns their answers in the same order.
    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>>;
    /// Keeps [extras](crate::extras) and lends files. A host that does neither leaves this as it is.
    fn extra_service(&self) -> &dyn ExtraService {
        &NoService
    }
}

/// What every call gets. It also gives the host's services directly: `context.report(..)`.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub setup: &'a Setup,
    pub host: &'a dyn Host,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = dyn Host + 'a;

    fn deref(&self) -> &Self::Target {
        self.host
    }
}

/// One share of a plugin's work, run side by side with others. Which worker gets which task is not
/// fixed, so an answer must depend only on `Shared` and the task; `self` may cache.
pub trait Worker: Sized + 'static {
    type Shared: Serialize + DeserializeOwned;
    type Task: Serialize + DeserializeOwned;
    type Answer: Serialize + DeserializeOwned;

    fn start(shared: Self::Shared) -> Result<Self>;
    fn work(&mut self, task: Self::Task, host: &dyn Host) -> Result<Self::Answer>;
}

/// Running workers of type `W`. Only the set started last can be used.
pub struct Workers<'a, W> {
    host: &'a dyn Host,
    worker: std::marker::PhantomData<W>,
}

impl<'a> Context<'a> {
    /// Starts the worker that this plugin names in [`About::worker`], on all cores.
    pub fn workers<W: Worker>(&self, shared: &W::Shared) -> Result<Workers<'a, W>> {
        self.host.start_workers(&encode(shared)?)?;
        Ok(Workers { host: self.host, worker: std::marker::PhantomData })
    }
}

impl<W: Worker> Workers<'_, W> {
    pub fn run(&self, tasks: &[W::Task]) -> Result<Vec<W::Answer>> {
        let tasks = tasks.iter().map(encode).collect::<Result<_>>()?;
        self.host.run_tasks(tasks)?.iter().map(|answer| decode(answer)).collect()
    }
}

/// A [`Worker`] whose messages are bytes, as runtimes see it.
pub trait RawWorker {
    fn work(&mut self, task: &[u8], host: &dyn Host) -> Result<Vec<u8>>;
}

impl<W: Worker> RawWorker for W {
    fn work(&mut self, task: &[u8], host: &dyn Host) -> Result<Vec<u8>> {
        encode(&Worker::work(self, decode(task)?, host)?)
    }
}

fn encode<T: Serialize>(message: &T) -> Result<Vec<u8>> {
    postcard::to_stdvec(message).map_err(bad_message)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(bad_message)
}

fn bad_message(error: postcard::Error) -> Diagnostic {
    Diagnostic::error("plugin-fault", format!("a message between the plugin and its workers is broken: {error}"))
}

pub(crate) type StartWorker = fn(&[u8]) -> Result<Box<dyn RawWorker>>;

/// A plugin's name and purpose.
#[derive(Clone, Copy)]
pub struct About {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) extensions: &'static [&'static str],
    pub(crate) language: Option<&'static str>,
    pub(crate) worker: Option<StartWorker>,
    pub(crate) refines: bool,
    pub(crate) last_resort: bool,
    pub(crate) understands: &'static [Capability],
    pub(crate) provides: Option<&'static [crate::Provision]>,
}

impl About {
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            extensions: &[],
            language: None,
            worker: None,
            refines: false,
            last_resort: false,
            understands: &[],
            provides: None,
        }
    }

    /// The file extensions that an importer reads, in lower case.
    pub const fn extensions(mut self, extensions: &'static [&'static str]) -> Self {
        self.extensions = extensions;
        self
    }

    /// The program language that a post writes, an importer reads back or a driver sends.
    pub const fn language(mut self, language: &'static str) -> Self {
        self.language = Some(language);
        self
    }

    /// Marks a nester that improves a layout and cannot make one. It also runs on parts left as drawn.
    pub const fn refines(mut self) -> Self {
        self.refines = true;
        self
    }

    /// Marks an importer whose files are often not flat parts, such as manuals and models. An archive's files are
    /// given to it only if no other importer reads any.
    pub const fn last_resort(mut self) -> Self {
        self.last_resort = true;
        self
    }

    /// The [extras](crate::extras) that it carries or acts on. A job is refused rather than let it lose any other.
    pub const fn understands(mut self, capabilities: &'static [Capability]) -> Self {
        self.understands = capabilities;
        self
    }

    /// All that the stage does of what jobs need, which may be nothing. The host names a stage that a pipeline lacks
    /// or repeats by this, and a shape processor that moves an edge without providing `Reshaping`.
    pub const fn provides(mut self, provisions: &'static [crate::Provision]) -> Self {
        self.provides = Some(provisions);
        self
    }

    /// The worker that [`Context::workers`] starts.
    pub const fn worker<W: Worker>(mut self) -> Self {
        self.worker = Some(|shared| Ok(Box::new(W::start(decode(shared)?)?)));
        self
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct File {
    /// For output: a plain file name, with no folder.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// A file to import.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub file: File,
    /// Millimetres in one of the file's units, where the user has overridden the file's own word.
    pub unit: Option<f64>,
    /// What to assume when neither the user nor the file says: the job's units.
    pub default_units: Units,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Imported {
    Drawing(Drawing),
    Mesh(Mesh),
    Surfaces(Vec<Surface>),
    Motion(Motion),
}

/// What a post writes for one sheet.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Program {
    /// Without the dot. The host names the file.
    pub extension: String,
    pub bytes: Vec<u8>,
}

/// Reads a file.
pub trait Importer: 'static {
    const ABOUT: About;
    type Options: Options;

    fn import(source: Source, options: Self::Options, context: Context) -> Result<Imported>;
}

/// Repairs, changes, splits or groups parts before they are nested.
pub trait ShapeProcessor: 'static {
    const ABOUT: About;
    type Options: Options;

    fn process(shapes: Shapes, options: Self::Options, context: Context) -> Result<Shapes>;
}

/// Lays parts out on the setup's stock, or improves a layout. `layout.sheets` holds pinned
/// placements and the work of earlier nesters. Copies that are not returned count as unplaced.
pub trait Nester: 'static {
    const ABOUT: About;
    type Options: Options;

    fn nest(layout: Layout, options: Self::Options, context: Context) -> Result<Vec<Sheet>>;
}

/// Plans cuts for one sheet. They are added after those of earlier strategies.
pub trait Strategy: 'static {
    const ABOUT: About;
    type Options: Options;

    fn plan(sheet: &SheetLayout, options: Self::Options, context: Context) -> Result<Toolpath>;
}

/// Improves one sheet's toolpath.
pub trait PathOptimiser: 'static {
    const ABOUT: About;
    type Options: Options;

    fn optimise(sheet: &SheetLayout, toolpath: Toolpath, options: Self::Options, context: Context) -> Result<Toolpath>;
}

/// Writes one sheet's program. It is read back by the importer of the same language, which gets
/// those of the post's options that it also declares.
pub trait Post: 'static {
    const ABOUT: About;
    type Options: Options;

    fn write(sheet: &SheetLayout, toolpath: &Toolpath, options: Self::Options, context: Context) -> Result<Program>;
}

/// Speaks a controller's protocol, as a state machine that does no I/O.
pub trait Driver: Sized + 'static {
    const ABOUT: About;
    type Options: Options;

    fn open(options: Self::Options, setup: &Setup) -> Result<Self>;
    /// `now` is in seconds since the port was opened.
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>>;
}
