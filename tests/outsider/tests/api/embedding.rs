//! The crates of `docs/embedding.md`.

use crate::plugins::Own;
use kerfline_packages::{Discovery, Entry, Installable, Installed, Loader, Package, PluginFile, Scope, Trust};
use kerfline_pipeline::*;
use kerfline_runtime::Sandbox;
use kerfline_sdk::geometry::circle;
use kerfline_sdk::*;
use kerfline_standard::StandardCrate;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

type Figures = BTreeMap<String, serde_json::Value>;
type Loaded = Result<Arc<dyn Component>>;

exhaustive! {
    Entry { File, Package }
    Installable { Package, File }
    Scope { User, Job }
}

readable! {
    Discovery { catalogue: Catalogue, problems: Vec<Diagnostic>, trust: Trust }
    Finding { severity: String, code: String, message: String, hint: Option<String>, file: Option<String>,
        line: Option<u32>, layer: Option<String>, sheet: Option<u32>, point_mm: Option<[f64; 2]> }
    Inspection { file: String, kind: &'static str, size_mm: Vec<f64>, length_mm: Option<f64>,
        layers: Option<Vec<LayerSummary>>, triangles: Option<usize>, watertight: Option<bool>,
        volume_mm3: Option<Option<f64>>, blocks: Option<u32>, diagnostics: Vec<Finding> }
    Installed { entry: Entry, plugins: Vec<Description>, machines: Vec<String>, warnings: Vec<Diagnostic> }
    LayerEntry { entry: u32, bottom_mm: f64, top_mm: f64, area_mm2: f64, figures: Figures }
    LayerSummary { name: String, colour: Option<String>, curves: usize, length_mm: f64 }
    Manifest { name: String, version: String, summary: String }
    Outcome { report: Report, diagnostics: Vec<Diagnostic>, files: Vec<File> }
    Package { manifest: Manifest }
    PlacementEntry { file: String, entry: u32, index: u32, rotation_deg: f64, x_mm: f64, y_mm: f64, z_mm: Option<f64>,
        mirrored: bool, scale: Option<f64> }
    Plugin { description: Description, source: String }
    ProfileSummary { name: String, summary: Option<String>, process: Option<String>, post: Option<String>,
        settings: String }
    Proof { verified: bool, sheet: Option<usize>, diagnostics: Vec<Diagnostic>, preview: Option<String> }
    Report { format: u32, verified: bool, machine: String, stages: Vec<StageEntry>, sheets: Vec<SheetEntry>,
        unplaced: Vec<UnplacedEntry>, diagnostics: Vec<Finding>, layers: Vec<LayerEntry>, files: Vec<String> }
    SheetEntry { program: Option<String>, preview: String, stock: u32, size_mm: [f64; 2], used_length_mm: f64,
        cut_mm: f64, rapid_mm: f64, pierces: u32, blocks: u32, machine_seconds: f64, placements: Vec<PlacementEntry>,
        surface: Option<SurfaceEntry> }
    StageEntry { name: String, plugin: String, version: String, source: String, runtime: String, seconds: f64,
        figures: Figures }
    SurfaceEntry { picture: String, deepest_gouge_mm: f64, highest_cusp_mm: f64, share_within_cusp: Option<f64>,
        unreachable_mm2: f64, deepest_unreachable_mm: f64, grid_mm: f64 }
    UnplacedEntry { file: String, entry: u32, index: u32, quantity: u32 }
}

// These would be slow to call, or need files.
const _: fn(Option<PathBuf>) -> Result<Sandbox> = Sandbox::new;
const _: fn(&Path, &[String], &Catalogue) -> Result<Job> = Job::load;
const _: fn(&Path, &[String], &Catalogue) -> Result<Controller> = Controller::of_job;
const _: fn(&Path, &[PathBuf]) -> Result<Vec<Diagnostic>> = clear_stale;
const _: fn(&Path) -> Result<Installable> = Installable::open;
const _: fn(&Job, &Path) -> Proof = |job, program| verify_program(job, program, None, Some(1), Arc::new(Unwatched));
const _: fn(&Path, &Catalogue) -> Inspection = |path, all| inspect(path, Some(1.0), &[], all, Arc::new(Unwatched));

impl Monitor for Own {}

struct Disc;

impl Importer for Disc {
    const ABOUT: About = About::new("disc", "Draws a disc").extensions(&["disc"]);
    type Options = ();

    fn import(_: Source, (): (), _: Context) -> Result<Imported> {
        let rim = Entity { curve: Curve::Polyline(circle(Point::default(), 15.0)), origin: Origin::default() };
        Ok(Imported::Drawing(Drawing { layers: vec![Layer::default()], entities: vec![rim], attributes: Vec::new() }))
    }
}

fn bundle() -> Bundle {
    Bundle::new("1.0.0").importer::<Disc>()
}

struct Plugins(Option<Sandbox>);

impl Loader for Plugins {
    fn wasm(&self, name: &str, bytes: Vec<u8>) -> Loaded {
        self.0.as_ref().ok_or_else(|| Diagnostic::error("no-sandbox", "there is no sandbox"))?.load(name, bytes)
    }

    fn native(&self, name: &str, bytes: &[u8]) -> Loaded {
        kerfline_runtime::load_native(name, bytes, None)
    }
}

#[test]
fn a_job_in_memory_becomes_a_verified_program() {
    let mut catalogue = kerfline_standard::catalogue(None).unwrap();
    catalogue.add_component(kerfline_runtime::link(bundle()), "own").unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("part.disc"), "30").unwrap();
    let text = "machine = 'grbl-laser'
        pipeline = ['repair', 'grid', 'contour', 'order', 'leads']
        part = [{ file = 'part.disc' }]
        sheet = [{ size = [600, 400] }]";
    let job = Job::parse(text, "the job", folder.path(), &[], &catalogue).unwrap();
    let parts: Option<Vec<Part>> = check(&job, Arc::new(Unwatched));
    assert!(parts.is_some_and(|parts| !parts.is_empty()));
    let outcome = run(&job, Arc::new(Own));
    assert!(outcome.succeeded() && outcome.report.verified, "{:?}", outcome.diagnostics);
    outcome.publish(&folder.path().join("out")).unwrap();
    assert_eq!(describe_profile("grbl-laser", &catalogue).unwrap().name, "grbl-laser");
}

#[test]
fn a_catalogue_takes_linked_and_discovered_plugins() {
    let own = StandardCrate { name: "own", bundle, module: None };
    let mut catalogue = Catalogue::default();
    catalogue.add_component(kerfline_runtime::link((own.bundle)()), own.name).unwrap();

    let (home, loader) = (tempfile::tempdir().unwrap(), Plugins(None));
    let wasm = home.path().join("other.wasm");
    std::fs::write(&wasm, b"\0asm").unwrap();
    let mut discovery = Discovery::new(catalogue, &loader, Trust::default());
    discovery.add_home(home.path(), None);
    discovery.add_entry(&Entry::File(PluginFile { wasm: Some(wasm), native: None }), Scope::User);
    assert_eq!(discovery.problems.len(), 1);
    assert_eq!(discovery.catalogue.find("disc", &[Kind::Importer]).unwrap().source, "own");
}
