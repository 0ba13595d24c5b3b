//! The sender and the G-code drivers against virtual machines, on a simulated clock.

mod bench;
mod commands;
mod faults;
mod invariant;
mod marlin;
mod marlin_rig;
mod pictures;
mod printing;
mod resuming;
mod routines;
mod safety;
mod streaming;
mod tilted_prints;
mod tool_changes;
