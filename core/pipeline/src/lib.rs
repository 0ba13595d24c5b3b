//! Turns a job file into verified programs. The command line is a thin caller of this library.
//!
//! Fill a [`Catalogue`] with plugins and profiles, [`Job::load`] a job against it, [`run`] it, and
//! [`Outcome::publish`] the result.

mod catalogue;
mod config;
#[doc(hidden)]
pub mod editor;
mod fonts;
mod inspect;
mod job;
mod lending;
mod manifest;
mod monitor;
mod output;
#[doc(hidden)]
pub mod reference;
mod report;
mod run;
mod twins;

pub use catalogue::{Catalogue, Plugin};
pub use inspect::{
    BodySummary, Inspection, LayerSummary, PictureSummary, SectionSummary, inspect, inspect_for, inspect_sections,
};
pub use job::{Controller, Job, ProfileSummary, describe_profile};
pub use manifest::Manifest;
pub use monitor::{Monitor, Unwatched};
pub use output::{Outcome, clear_stale};
pub use report::{
    BendEntry, Finding, LayerEntry, LayerReading, PlacementEntry, ProofEntry, Report, SheetEntry, StageEntry,
    SurfaceEntry, UnplacedEntry,
};
pub use run::{Proof, check, run, verify_program, verify_without_preview};

// For the command and the desktop app, and not kept compatible.
#[doc(hidden)]
pub use {
    catalogue::is_plain_name,
    config::{millimetres_in, parse_length},
    job::{Section, check_profile, job_sections},
    output::{OutputFolder, write_atomically, write_new},
    report::json_value,
};
