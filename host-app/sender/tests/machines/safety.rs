//! The ways in which real firmware has left a tool on, an offset wrong or the operator misled.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::Incident;

#[test]
fn the_emergency_stop_ends_a_job_with_the_tool_off() {
    for firmware in ["grbl", "grblhal"] {
        let machine = (firmware, Process::Mill);
        let mut bench = Bench::new(machine);
        bench.at(6.0, ScriptedEvent::Incident(Incident::EmergencyStop));
        assert_eq!(bench.send(&Job::new(machine, Units::Millimetres).text).ending, Ending::Failed);
        assert!(!bench.truth().tool_on && !bench.truth().is_moving);
    }
}
