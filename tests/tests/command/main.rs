//! Tests of the built command. They share one binary, since each binary costs a link.

mod common_line;
mod cutting;
mod drawings;
mod edits;
mod extras;
mod formats;
mod fuzz;
mod house;
mod installed;
mod jobs;
mod layers;
mod meaning;
mod milling;
mod nesting;
mod packages;
mod part_lists;
mod planted_faults;
mod posts;
mod random_damage;
mod reference;
mod repair;
mod sandbox;
mod slicing;
mod step_code;
mod surfaces;
mod watch;
