//! Calls plugins, checks what they return, and keeps the record of a run.

mod extra_service;
mod trial;

use super::readings::Readings;
use super::{extras, validate_output};
use crate::fonts::Fonts;
use crate::job::{Input, Stage};
use crate::{LayerEntry, LayerReading, Monitor, StageEntry, json_value};
use kerfline_model::extras::{Capability, ExtraService, ExtraStore};
use kerfline_model::{
    Attribute, Body, Call, Diagnostic, Drawing, File, Kind, Layer, Limits, Observer, Part, Request, Response, Result,
    Setup, Sheet, Value, keys,
};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Caps on what one call may say and attach, so that a plugin cannot fill the host's memory.
const MOST_DIAGNOSTICS: usize = 2000;
const MOST_FIGURES: usize = 200;
const MOST_ATTACHED_BYTES: usize = 1 << 30;
const MOST_ATTACHED_FILES: usize = 10_000;
const LONGEST_TEXT: usize = 4000;
/// The code of the error that ends a run whose real errors have been told already.
const ALREADY_TOLD: &str = "already-told";

#[derive(Default)]
pub(crate) struct Record {
    pub diagnostics: Vec<Diagnostic>,
    pub stages: Vec<StageEntry>,
    pub files: Vec<File>,
    pub layers: Vec<LayerEntry>,
    readings: Vec<Readings>,
    /// The files that plugins asked for.
    pub lent: Vec<PathBuf>,
    /// The first of the diagnostics that the monitor is yet to hear.
    held_from: Option<usize>,
}

pub(crate) struct Runner {
    limits: Limits,
    monitor: Arc<dyn Monitor>,
    record: Mutex<Record>,
    pub extras: Arc<ExtraStore>,
    pub fonts: Arc<Fonts>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Runner {
    pub fn new(limits: Limits, monitor: Arc<dyn Monitor>) -> Self {
        Self { limits, monitor, record: Mutex::default(), extras: Arc::default(), fonts: Arc::default() }
    }

    pub fn with_fonts(self, fonts: &Fonts) -> Self {
        Self { fonts: Arc::new(fonts.clone()), ..self }
    }

    /// For going on with records that refer to the extras of an earlier run.
    pub fn with_extras(self, extras: Arc<ExtraStore>) -> Self {
        Self { extras, ..self }
    }

    pub fn failed() -> Diagnostic {
        Diagnostic::error(ALREADY_TOLD, "")
    }

    /// Tells the user, once.
    pub fn say(&self, diagnostic: Diagnostic) {
        let mut record = lock(&self.record);
        if diagnostic.code != ALREADY_TOLD
            && !record.diagnostics.iter().rev().take(MOST_DIAGNOSTICS).any(|told| *told == diagnostic)
        {
            if record.held_from.is_none() {
                self.monitor.diagnostic(&diagnostic);
            }
            record.diagnostics.push(diagnostic);
        }
    }

    /// Keeps what is said from the user until `release`.
    pub fn hold_back(&self) {
        let mut record = lock(&self.record);
        record.held_from = Some(record.diagnostics.len());
    }

    /// Tells what was held back. `renamed` gives the new name of a file that has one.
    pub fn release(&self, renamed: impl Fn(&str) -> Option<String>) {
        let mut record = lock(&self.record);
        let Some(first) = record.held_from.take() else { return };
        for diagnostic in &mut record.diagnostics[first..] {
            diagnostic.place.file = diagnostic.place.file.take().map(|file| renamed(&file).unwrap_or(file));
            self.monitor.diagnostic(diagnostic);
        }
    }

    /// Tells the user all of these, and fails if any is an error.
    pub fn say_all(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Result<()> {
        let mut sound = true;
        for diagnostic in diagnostics {
            sound &= !diagnostic.is_error();
            self.say(diagnostic);
        }
        if sound { Ok(()) } else { Err(Self::failed()) }
    }

    /// Takes the stage that ran last out of the report, since it is to run again.
    pub(super) fn forget_last_stage(&self) {
        lock(&self.record).stages.pop();
    }

    /// Keeps the layers for the report, since a later stage may make flat parts of them.
    pub fn keep_layers(&self, layers: Vec<LayerEntry>) {
        if !layers.is_empty() {
            lock(&self.record).layers = layers;
        }
    }

    pub(super) fn keep_readings(&self, readings: Readings) {
        lock(&self.record).readings.push(readings);
    }

    /// What the layers of all drawings have been taken for so far.
    pub fn readings(&self) -> Vec<LayerReading> {
        lock(&self.record).readings.iter().flat_map(Readings::merged).collect()
    }

    /// Takes note of the layers that stages have added to the drawings among `parts`.
    pub(super) fn follow_layers(&self, parts: &[Part]) {
        for part in parts {
            let Body::Drawing(drawing) = &part.body else { continue };
            lock(&self.record).readings.iter_mut().for_each(|readings| readings.follow(part.entry, drawing));
        }
    }

    /// Suppresses the layers of an entry's drawing that a stage has left out on purpose.
    pub(super) fn excuse(&self, entry: u32, drawing: &mut Drawing) {
        lock(&self.record).readings.iter().for_each(|readings| readings.excuse(entry, drawing));
    }

    /// Records that a layer of an entry's drawing does not reach the program after all.
    pub(super) fn leave_out(&self, entry: u32, layer: &Layer, reason: &str) {
        lock(&self.record).readings.iter_mut().for_each(|readings| readings.leave_out(entry, layer, reason));
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        lock(&self.record).diagnostics.clone()
    }

    pub fn finish(self) -> Record {
        self.record.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs a stage on each item, side by side. What the calls say is told in the items' order.
    pub fn each<I: Send, T: Send>(
        &self,
        stage: &Stage,
        items: Vec<I>,
        work: impl Fn(I, &Caller) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.monitor.stage_began(&stage.name, stage.kind());
        let (began, count) = (Instant::now(), items.len());
        let limits = Limits { seconds: self.limits.seconds + stage.granted_seconds(), ..self.limits };
        let results = parallel_map(items, |index, item| {
            let listener = Listener {
                plugin: stage.plugin.description.name.clone(),
                monitor: self.monitor.clone(),
                index,
                count,
                extras: self.extras.clone(),
                fonts: self.fonts.clone(),
                may_borrow: stage.plugin.understands(Capability::Files),
                memory_bytes: limits.memory_bytes,
                output: Mutex::default(),
            };
            let caller = Caller { stage, limits, listener: Arc::new(listener) };
            let result = work(item, &caller);
            let output = std::mem::take(&mut *lock(&caller.listener.output));
            (result, output)
        });
        let mut entry = StageEntry {
            name: stage.name.clone(),
            plugin: stage.plugin.description.name.clone(),
            version: stage.plugin.description.version.clone(),
            source: stage.plugin.source.clone(),
            runtime: stage.plugin.runtime().into(),
            seconds: began.elapsed().as_secs_f64(),
            ..StageEntry::default()
        };
        let (mut outputs, mut sound) = (Vec::new(), true);
        for (result, output) in results {
            lock(&self.record).lent.extend(output.lent);
            for table in &output.readings {
                lock(&self.record).readings.iter_mut().for_each(|readings| readings.revise(table));
            }
            let mut said = output.diagnostics;
            if stage.kind() == Kind::Nester {
                // What a nester attaches tells of its layout, which replaces the last one.
                lock(&self.record).files.retain(|old| output.files.iter().all(|new| new.name != old.name));
            }
            for file in output.files {
                let mut record = lock(&self.record);
                match validate_output::attachment(&file.name, &record.files) {
                    Ok(()) => record.files.push(file),
                    Err(cause) => said.push(validate_output::fault(&entry.plugin, &cause)),
                }
            }
            output.figures.into_iter().for_each(|figure| add_figure(&mut entry, figure));
            said.extend(result.map(|value| outputs.push(value)).err());
            sound &= self.say_all(said).is_ok();
        }
        lock(&self.record).stages.push(entry);
        if sound { Ok(outputs) } else { Err(Self::failed()) }
    }

    /// Runs a stage once.
    pub fn once<I: Send, T: Send>(
        &self,
        stage: &Stage,
        item: I,
        work: impl Fn(I, &Caller) -> Result<T> + Sync,
    ) -> Result<T> {
        self.each(stage, vec![item], work)?.pop().ok_or_else(Self::failed)
    }
}

/// The figures of a stage's calls add up, unless their names say that they are extremes.
fn add_figure(entry: &mut StageEntry, Attribute { name, value }: Attribute) {
    let earlier = entry.figures.get(&name);
    let is_extreme = name.starts_with("greatest_") || name.starts_with("worst_");
    let sum = match value {
        Value::Integer(whole) if is_extreme => {
            Value::Integer(whole.max(earlier.and_then(|most| most.as_i64()).unwrap_or(whole)))
        }
        Value::Number(number) if is_extreme => {
            Value::Number(number.max(earlier.and_then(|most| most.as_f64()).unwrap_or(number)))
        }
        Value::Integer(whole) => {
            Value::Integer(whole.saturating_add(earlier.and_then(|sum| sum.as_i64()).unwrap_or(0)))
        }
        Value::Number(number) => Value::Number(number + earlier.and_then(|sum| sum.as_f64()).unwrap_or(0.0)),
        other => other,
    };
    entry.figures.insert(name, json_value(&sum));
}

/// Maps `items` on all cores. Its own threads, because a shared pool could deadlock with the compiler's.
pub(crate) fn parallel_map<I: Send, T: Send>(items: Vec<I>, work: impl Fn(usize, I) -> T + Sync) -> Vec<T> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(items.len());
    let (queue, done) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
    let serve = || {
        while let Some((index, item)) = { lock(&queue).next() } {
            let output = work(index, item);
            lock(&done).push((index, output));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // With fewer threads the work still gets done.
            let _ = std::thread::Builder::new().spawn_scoped(scope, serve);
        }
        serve();
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, output)| output).collect()
}

/// Does two things side by side, or one after the other if the system gives no thread.
pub(crate) fn both<A: Send, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    std::thread::scope(|scope| {
        let (thread, second) = (std::thread::Builder::new().spawn_scoped(scope, &first), second());
        let joined = thread.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        (joined.unwrap_or_else(|_| first()), second)
    })
}

/// One item's line to a stage's plugin.
pub(crate) struct Caller<'a> {
    stage: &'a Stage,
    limits: Limits,
    listener: Arc<Listener>,
}

impl Caller<'_> {
    /// The response is of the request's kind, and safe to index into.
    pub fn call(&self, setup: &Setup, mut request: Request) -> Result<Response> {
        let store = &*self.listener.extras;
        extras::hand_over(&mut request, self.stage, store)?;
        let expectation = validate_output::Expectation::of(&request, setup, store);
        let call =
            Call { plugin: self.listener.plugin.clone(), options: self.stage.options.clone(), setup: setup.clone() };
        let response = self.stage.plugin.component.call(&call, request, self.limits, self.listener.clone());
        let mut response =
            response.map_err(|error| truncated(Diagnostic { severity: kerfline_model::Severity::Error, ..error }))?;
        if lock(&self.listener.output).diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Runner::failed());
        }
        expectation.check(&response).map_err(|cause| self.fault(&cause))?;
        extras::simplify(&mut response, store)?;
        Ok(response)
    }

    /// As `call_on`. An importer that asks for further files gets those beside `input`.
    pub fn import(&self, input: &Input, setup: &Setup, request: Request) -> Result<Response> {
        if self.stage.plugin.understands(Capability::Files) {
            lock(&self.listener.output).importing = Some(input.path.clone());
        }
        self.call_on(&input.name, setup, request)
    }

    /// Takes back the plugin's warnings of this code, which the job has answered.
    pub fn withdraw(&self, code: &str) {
        lock(&self.listener.output).diagnostics.retain(|it| it.is_error() || it.code != code);
    }

    pub fn extras(&self) -> &ExtraStore {
        &self.listener.extras
    }

    /// As `call`, with each diagnostic that names no file pointed at `file`.
    pub fn call_on(&self, file: &str, setup: &Setup, request: Request) -> Result<Response> {
        let mut result = self.call(setup, request);
        for diagnostic in lock(&self.listener.output).diagnostics.iter_mut().chain(result.as_mut().err()) {
            diagnostic.place.file.get_or_insert_with(|| file.into());
        }
        result
    }

    pub fn monitor(&self) -> &dyn Monitor {
        &*self.listener.monitor
    }

    pub fn fault(&self, cause: &str) -> Diagnostic {
        validate_output::fault(&self.listener.plugin, cause)
    }

    /// For a response that `call` has already ruled out.
    pub fn wrong_kind(&self) -> Diagnostic {
        self.fault("returned the wrong kind of result")
    }
}

#[derive(Default)]
struct CallOutput {
    diagnostics: Vec<Diagnostic>,
    figures: Vec<Attribute>,
    /// Each as `keys::LAYER_READINGS` has it.
    readings: Vec<Vec<String>>,
    files: Vec<File>,
    attached_bytes: usize,
    stored_bytes: u64,
    /// The file beside which the plugin may ask for others.
    importing: Option<PathBuf>,
    lent: Vec<PathBuf>,
}

struct Listener {
    plugin: String,
    monitor: Arc<dyn Monitor>,
    /// Which of the stage's `count` calls this is.
    index: usize,
    count: usize,
    extras: Arc<ExtraStore>,
    fonts: Arc<Fonts>,
    /// The plugin understands `files`.
    may_borrow: bool,
    /// The extras of one call may take as much of the host's memory as the plugin has of its own.
    memory_bytes: u64,
    output: Mutex<CallOutput>,
}

fn truncated(mut diagnostic: Diagnostic) -> Diagnostic {
    let place = &mut *diagnostic.place;
    let optional = [&mut diagnostic.hint, &mut place.file, &mut place.layer].into_iter().flatten();
    for text in optional.chain([&mut diagnostic.message, &mut diagnostic.code]).filter(|text| text.len() > LONGEST_TEXT)
    {
        *text = format!("{}…", &text[..text.floor_char_boundary(LONGEST_TEXT)]);
    }
    place.point = place.point.filter(|point| point.is_finite());
    diagnostic
}

impl Observer for Listener {
    fn report(&self, diagnostic: Diagnostic) {
        let told = &mut lock(&self.output).diagnostics;
        if told.len() < MOST_DIAGNOSTICS {
            told.push(truncated(diagnostic));
        } else if told.len() == MOST_DIAGNOSTICS || told.last().is_some_and(|last| diagnostic.severity > last.severity)
        {
            let summary =
                format!("plugin `{}` had more to say than the {MOST_DIAGNOSTICS} findings shown", self.plugin);
            told.truncate(MOST_DIAGNOSTICS);
            told.push(Diagnostic::new(diagnostic.severity, "more-findings", summary));
        }
    }

    fn progress(&self, done: f64, message: &str) {
        self.monitor.progress((self.index as f64 + done) / self.count as f64, message);
    }

    fn figure(&self, name: &str, value: Value) {
        let CallOutput { figures, readings, stored_bytes, .. } = &mut *lock(&self.output);
        if let (keys::LAYER_READINGS, Value::Texts(table)) = (name, &value) {
            *stored_bytes += table.iter().map(|text| (size_of::<String>() + text.len()) as u64).sum::<u64>() + 1;
            return readings.extend((*stored_bytes <= self.memory_bytes).then(|| table.clone()));
        }
        figures.retain(|earlier| earlier.name != name);
        if figures.len() < MOST_FIGURES {
            figures.push(Attribute::new(name, value));
        }
    }

    fn attach(&self, file: File) {
        let mut output = lock(&self.output);
        output.attached_bytes = output.attached_bytes.saturating_add(file.bytes.len() + file.name.len());
        if output.attached_bytes <= MOST_ATTACHED_BYTES && output.files.len() < MOST_ATTACHED_FILES {
            output.files.push(file);
        } else {
            drop(output);
            self.report(validate_output::fault(&self.plugin, "attached too many files, or too large ones"));
        }
    }

    fn show(&self, sheets: &[Sheet]) {
        self.monitor.show(sheets);
    }

    fn printed(&self, text: &str) {
        self.monitor.printed(&self.plugin, text);
    }

    /// After an error the result is thrown away, so searching on would only keep the user from hearing of it.
    fn stop_requested(&self) -> bool {
        self.monitor.stop_requested() || lock(&self.output).diagnostics.iter().any(Diagnostic::is_error)
    }

    fn cancelled(&self) -> bool {
        self.monitor.cancelled()
    }

    fn extra_service(&self) -> &dyn ExtraService {
        self
    }
}
