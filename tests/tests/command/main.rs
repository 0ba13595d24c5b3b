//! Tests of the built command. They share one binary, since each binary costs a link.

mod clamps;
mod common_line;
mod cutting;
mod drawings;
mod edits;
mod extras;
mod formats;
mod fuzz;
mod holding;
mod house;
mod installed;
mod jobs;
mod layers;
mod meaning;
mod milling;
mod mutations;
mod narrow_places;
mod nesting;
mod output_folder;
mod packages;
mod part_lists;
mod pipelines;
mod planted_faults;
mod posts;
mod process;
mod random_damage;
mod reference;
mod repair;
mod sandbox;
mod slicing;
mod step_code;
#[cfg(target_os = "linux")]
mod stopping;
mod surfaces;
mod to_the_drawing;
mod watch;
