//! The desktop app: a thin layer over the pipeline, the sender and the job file.

mod action;
mod canvas;
mod environment;
mod findings;
mod job;
mod machine;
mod plan;
mod prepare;
mod project;
mod shell;
mod simulate;
mod sketch;
mod task;
mod theme;

pub use environment::{Environment, FileKind, FileRequest};
#[doc(hidden)]
pub use shell::Desktop;

use eframe::egui::{Context, Ui, ViewportBuilder};
use kerfline_model::{Diagnostic, Result};
use std::path::PathBuf;
use std::sync::Arc;

/// Shows the window until it is closed. `files` are opened as if they had been dropped on it.
pub fn run(environment: Arc<dyn Environment>, files: Vec<PathBuf>) -> Result<()> {
    const HINT: &str =
        "run it on a desktop with X11 or XWayland, OpenGL and libxkbcommon-x11; `kerfline run` needs none";
    let refuse =
        |cause: String| Diagnostic::error("no-display", format!("no window can be opened: {cause}")).hint(HINT);
    let needs_x11 = cfg!(all(unix, not(target_os = "macos")));
    if needs_x11 && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty()) {
        return Err(refuse("there is no display, since DISPLAY is not set".into()));
    }
    let viewport = ViewportBuilder::default().with_app_id("kerfline").with_drag_and_drop(true);
    let viewport = viewport.with_inner_size([1366.0, 768.0]).with_min_inner_size([1100.0, 620.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let start = Box::new(|start: &eframe::CreationContext| {
        Ok(Box::new(Desktop::new(&start.egui_ctx, environment, files)) as Box<dyn eframe::App>)
    });
    // The window library panics where a system library is missing.
    let show = std::panic::AssertUnwindSafe(|| eframe::run_native("Kerfline", options, start));
    let broken = || Diagnostic::error("internal-fault", "the window broke down, as told above").hint(HINT);
    std::panic::catch_unwind(show).map_err(|_| broken())?.map_err(|error| refuse(error.to_string()))
}

impl eframe::App for Desktop {
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        self.handle_close_request(context);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.frame(ui);
    }
}
