//! The time that the window's thread needs for a frame, with 2,000 parts and a million moves on one sheet.
//!
//! Usage: cargo bench --profile release --workspace --bench frames

use eframe::egui::*;
use kerfline_desktop::{Desktop, Environment};
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::Catalogue;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

const PARTS: u32 = 2000;
const CORNERS: u32 = 500;
const FRAMES: usize = 200;
const MIDDLE: Pos2 = pos2(900.0, 540.0);

struct Linked;

impl Environment for Linked {
    fn catalogue(&self, _: Option<&Path>) -> Result<(Catalogue, Vec<Diagnostic>)> {
        Ok((kerfline_standard::catalogue(None)?, Vec::new()))
    }

    fn home(&self) -> Option<PathBuf> {
        None
    }
}

struct Window(Context, Desktop);

impl Window {
    /// Lays out and tessellates one frame, and waits for the screen's next.
    fn frame(&mut self, events: Vec<Event>) -> Duration {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0)));
        let began = Instant::now();
        let mut output = self.0.run_ui(RawInput { screen_rect, events, ..RawInput::default() }, |ui| self.1.frame(ui));
        std::hint::black_box(self.0.tessellate(output.shapes, 1.0));
        output.textures_delta.clear();
        let took = began.elapsed();
        std::thread::sleep(Duration::from_millis(16).saturating_sub(took));
        took
    }

    fn measure(&mut self, name: &str, events: impl Fn(usize) -> Vec<Event>) {
        report(name, (0..FRAMES).map(|frame| self.frame(events(frame))).collect());
    }
}

fn report(name: &str, mut times: Vec<Duration>) {
    times.sort();
    let [median, high, worst] =
        [50, 99, 100].map(|share| times[(times.len() - 1) * share / 100].as_secs_f64() * 1000.0);
    println!("{name:<22} median {median:5.1} ms, 99 % within {high:5.1} ms, worst {worst:5.1} ms");
}

fn key(modifiers: Modifiers, key: Key) -> Vec<Event> {
    [true, false].map(|pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers }).into()
}

fn write_job(folder: &Path) -> std::io::Result<PathBuf> {
    let corner = |number: u32| {
        let (angle, radius) = (TAU * f64::from(number) / f64::from(CORNERS), 20.0 + 0.3 * f64::from(number % 2));
        format!("{:.4},{:.4} ", 21.0 + radius * angle.cos(), 21.0 + radius * angle.sin())
    };
    let points: String = (0..CORNERS).map(corner).collect();
    let head = "<svg xmlns='http://www.w3.org/2000/svg' width='42mm' height='42mm' viewBox='0 0 42 42'>";
    std::fs::write(folder.join("wheel.svg"), format!("{head}<polygon points='{points}'/></svg>"))?;
    let settings = "machine = 'grbl-laser'\npipeline = ['repair', 'place', 'contour', 'order']\ntool.kerf = 0";
    let job = format!("{settings}\n[[part]]\nfile = 'wheel.svg'\nquantity = {PARTS}\n[[sheet]]\nsize = [2500, 1600]\n");
    std::fs::write(folder.join("job.toml"), job).map(|()| folder.join("job.toml"))
}

fn main() -> std::io::Result<()> {
    let (folder, context) = (tempfile::tempdir()?, Context::default());
    let path = write_job(folder.path())?;
    let job = kerfline_standard::catalogue(None).and_then(|all| kerfline_pipeline::Job::load(&path, &[], &all));
    let outcome = kerfline_pipeline::run(&job.map_err(std::io::Error::other)?, Arc::new(kerfline_pipeline::Unwatched));
    let sheet = outcome.report.sheets.first().filter(|_| outcome.report.verified);
    let sheet = sheet.ok_or_else(|| std::io::Error::other(format!("{:?}", outcome.diagnostics)))?;
    println!("{} parts and {} blocks, at 1920 x 1080", sheet.placements.len(), sheet.blocks);

    let mut window = Window(context.clone(), Desktop::new(&context, Arc::new(Linked), vec![path]));
    report("while the job runs", std::iter::from_fn(|| window.1.is_busy().then(|| window.frame(Vec::new()))).collect());
    let (began, _) = (Instant::now(), window.frame(key(Modifiers::NONE, Key::F)));
    while window.1.is_painting() {
        window.frame(Vec::new());
    }
    println!("the whole picture is painted in {:.2} s, in the background", began.elapsed().as_secs_f64());
    let zoom =
        |frame: usize| vec![Event::PointerMoved(MIDDLE), Event::Zoom(if frame < FRAMES / 2 { 1.04 } else { 0.96 })];
    window.measure("zooming", zoom);
    window.frame(key(Modifiers::COMMAND, Key::A));
    let press =
        Event::PointerButton { pos: MIDDLE, button: PointerButton::Middle, pressed: true, modifiers: Modifiers::NONE };
    window.frame(vec![press]);
    window.measure("panning, all selected", |frame| vec![Event::PointerMoved(MIDDLE + Vec2::X * frame as f32)]);
    window.frame(vec![Event::PointerGone]);
    window.frame(key(Modifiers::COMMAND, Key::Num2));
    window.measure("playing", |frame| if frame == 0 { key(Modifiers::NONE, Key::Space) } else { Vec::new() });
    Ok(())
}
