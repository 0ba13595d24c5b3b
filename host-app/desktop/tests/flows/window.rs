//! The app in a window that is not shown, with a scratch folder and prepared answers for its file dialogs.

use eframe::egui::accesskit::Role;
use eframe::egui::{
    ColorImage, DroppedFile, Event, ImageData, Key, Modifiers, PointerButton, Pos2, TextureId, TexturesDelta, Ui,
};
use egui_kittest::kittest::{By, NodeT, Queryable};
use egui_kittest::{Harness, TestRenderer};
use kerfline_desktop::{Desktop, Environment, FileRequest};
use kerfline_model::{Diagnostic, Point, Result};
use kerfline_pipeline::{Catalogue, Job, Outcome, Unwatched};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Only a test that fails waits so long.
const TIMEOUT: Duration = Duration::from_secs(90);

/// A plate of 80 by 50 mm, with a hole of 20 mm at (25, 25).
pub const PLATE: &str = "0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n\
    0\nLWPOLYLINE\n8\n0\n90\n4\n70\n1\n10\n0\n20\n0\n10\n80\n20\n0\n10\n80\n20\n50\n10\n0\n20\n50\n\
    0\nCIRCLE\n8\n0\n10\n25\n20\n25\n40\n10\n0\nENDSEC\n0\nEOF\n";

/// Two plates, pinned at (20, 20) and (150, 20).
pub const JOB: &str = "# The gate's plates.\nformat = 1\nmachine = \"grbl-plasma\" # by the door\n\n\
    [[part]]\nfile = \"plate.dxf\"\nquantity = 2 # one is a spare\n\n[[sheet]]\nsize = [400, 200]\n\n\
    [[pin]]\nfile = \"plate.dxf\"\nx = 20\ny = 20\n\n[[pin]]\nfile = \"plate.dxf\"\nx = 150\ny = 20\n";

pub struct TestEnvironment {
    folder: tempfile::TempDir,
    answer: Mutex<Vec<PathBuf>>,
    speed: f64,
}

impl Environment for TestEnvironment {
    fn catalogue(&self, _: Option<&Path>) -> Result<(Catalogue, Vec<Diagnostic>)> {
        let mut catalogue = kerfline_standard::catalogue(None)?;
        for path in std::fs::read_dir(self.path("home/machines")).into_iter().flatten().map(|it| it.unwrap().path()) {
            catalogue.add_profile_file(path.file_stem().unwrap().to_str().unwrap(), path.clone());
        }
        Ok((catalogue, Vec::new()))
    }

    fn home(&self) -> Option<PathBuf> {
        Some(self.path("home"))
    }

    fn virtual_speed(&self) -> f64 {
        self.speed
    }

    fn pick(&self, _: &FileRequest) -> Vec<PathBuf> {
        std::mem::take(&mut self.answer.lock().unwrap())
    }
}

impl TestEnvironment {
    /// `speed` is its virtual machine's.
    pub fn new(speed: f64) -> Arc<Self> {
        let environment = Self { folder: tempfile::tempdir().unwrap(), answer: Mutex::default(), speed };
        environment.write("plate.dxf", PLATE);
        environment.write("job.toml", JOB);
        Arc::new(environment)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// What `kerfline run` makes of a job.
    pub fn run(&self, job: &str) -> Outcome {
        let job = Job::load(&self.path(job), &[], &self.catalogue(None).unwrap().0).unwrap();
        let outcome = kerfline_pipeline::run(&job, Arc::new(Unwatched));
        assert!(outcome.report.verified, "{:?}", outcome.diagnostics);
        outcome
    }
}

pub fn program(outcome: &Outcome) -> String {
    String::from_utf8_lossy(&outcome.files.iter().find(|file| file.name == "sheet-1.nc").unwrap().bytes).into()
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> std::result::Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

/// Keeps the last picture that the canvas has painted.
struct Pictures(Arc<Mutex<Arc<ColorImage>>>);

impl TestRenderer for Pictures {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        let painted = delta.set.iter().filter(|(id, _)| **id != TextureId::default()).flat_map(|(_, changes)| changes);
        for ImageData::Color(image) in painted.map(|change| &change.image) {
            *self.0.lock().unwrap() = image.clone();
        }
        delta.clear();
    }
}

pub struct Window {
    pub picture: Arc<Mutex<Arc<ColorImage>>>,
    pub environment: Arc<TestEnvironment>,
    pub harness: Harness<'static, Option<Desktop>>,
}

impl Window {
    pub fn open(environment: &Arc<TestEnvironment>, files: &[&str]) -> Self {
        let (own, files) = (environment.clone(), files.iter().map(|name| environment.path(name)).collect::<Vec<_>>());
        let show = move |ui: &mut Ui, desktop: &mut Option<Desktop>| {
            let desktop = desktop.get_or_insert_with(|| Desktop::new(ui.ctx(), own.clone(), files.clone()));
            desktop.handle_close_request(ui.ctx());
            desktop.frame(ui);
        };
        let builder = Harness::builder().with_size([1366.0, 1400.0]).with_step_dt(0.05);
        let picture = Arc::<Mutex<_>>::default();
        let builder = builder.renderer(Pictures(picture.clone()));
        let mut window =
            Self { picture, environment: environment.clone(), harness: builder.build_ui_state(show, None) };
        window.settle();
        window
    }

    /// With `JOB` open.
    pub fn of_job() -> Self {
        Self::open(&TestEnvironment::new(200.0), &["job.toml"])
    }

    fn desktop(&self) -> &Desktop {
        self.harness.state().as_ref().unwrap()
    }

    #[track_caller]
    pub fn wait(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) -> &mut Self {
        let began = Instant::now();
        self.harness.run_steps(3);
        while !is_done(self) {
            assert!(began.elapsed() < TIMEOUT, "no {what} among {:?}", self.words());
            std::thread::sleep(Duration::from_millis(5));
            self.harness.step();
        }
        self.harness.run_steps(2);
        self
    }

    fn words(&self) -> Vec<String> {
        let nodes = self.harness.query_all(By::new().predicate(|node| node.role() != Role::TextRun));
        nodes.filter_map(|node| node.accesskit_node().label().or(node.value())).collect()
    }

    pub fn settle(&mut self) -> &mut Self {
        self.wait("rest", |window| !window.desktop().is_busy())
    }

    pub fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.wait(text, |window| window.shows(text))
    }

    /// The whole name of the widget whose name holds `text`.
    pub fn name_of(&self, text: &str) -> String {
        self.harness.get_by_label_contains(text).accesskit_node().label().unwrap()
    }

    /// Clicks the last widget of that name, once it is enabled.
    #[track_caller]
    pub fn poke(&mut self, name: &str) -> &mut Self {
        let usable = || {
            By::new()
                .label(name)
                .predicate(|node| !node.is_disabled() && ![Role::Label, Role::SpinButton].contains(&node.role()))
        };
        self.wait(name, |window| window.harness.query_all(usable()).next().is_some());
        self.harness.query_all(usable()).last().unwrap().scroll_to_me();
        self.harness.run_steps(8);
        self.harness.query_all(usable()).last().unwrap().click();
        self.harness.run_steps(2);
        self
    }

    #[track_caller]
    pub fn press(&mut self, name: &str) -> &mut Self {
        self.poke(name).settle()
    }

    #[track_caller]
    pub fn value(&self, name: &str) -> String {
        self.harness.get_by_role_and_label(Role::TextInput, name).value().unwrap_or_default()
    }

    /// Types over what a text box holds, and does not wait for what follows.
    #[track_caller]
    pub fn type_in(&mut self, name: &str, text: &str) -> &mut Self {
        self.poke(name).harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.into()));
        self.harness.key_press(Key::Enter);
        self.harness.run_steps(2);
        self
    }

    #[track_caller]
    pub fn fill(&mut self, name: &str, text: &str) -> &mut Self {
        self.type_in(name, text).settle()
    }

    pub fn key(&mut self, modifiers: Modifiers, key: Key) -> &mut Self {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle()
    }

    pub fn drop_file(&mut self, name: &str) -> &mut Self {
        self.harness.input_mut().dropped_files.push(Arc::new(Dropped(self.environment.path(name))));
        self.settle()
    }

    /// The next file dialog gives this.
    pub fn answer(&mut self, name: &str) -> &mut Self {
        *self.environment.answer.lock().unwrap() = vec![self.environment.path(name)];
        self
    }

    pub fn on_screen(&self, (x, y): (f64, f64)) -> Pos2 {
        self.desktop().on_screen(Point::new(x, y)).unwrap()
    }

    pub fn button(&mut self, place: (f64, f64), pressed: bool) -> &mut Self {
        let pos = self.on_screen(place);
        self.harness.event(Event::PointerMoved(pos));
        self.harness.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.harness.step();
        self
    }

    /// On the canvas, in millimetres.
    pub fn click(&mut self, place: (f64, f64)) -> &mut Self {
        self.button(place, true).button(place, false).settle()
    }

    pub fn drag(&mut self, from: (f64, f64), to: (f64, f64)) -> &mut Self {
        self.button(from, true).button(to, false).settle()
    }

    /// Saves, and returns the job's text.
    pub fn save(&mut self) -> String {
        self.key(Modifiers::COMMAND, Key::S).environment.read("job.toml")
    }

    /// Saves, and runs the saved job as the command would.
    pub fn outcome(&mut self) -> Outcome {
        self.save();
        self.environment.run("job.toml")
    }
}
