//! What Grbl, grblHAL and FluidNC do, as their sources say and as builds of them were seen to.

mod alarms;
mod desk;
mod holds;
mod lines;
mod probes;
mod reports;
mod settings;
mod tools;
