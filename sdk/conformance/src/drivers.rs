//! Tries a driver with its author's conversations, and with what any controller and operator might do.

use crate::conversation::Conversation;
use crate::spy::ErrorRecorder;
use crate::{Kit, ReportCase, Verdict, file_name, is_fault};
use kerfline_model::*;
use kerfline_pipeline::Plugin;
use std::path::Path;

const RANDOM_SESSIONS: u64 = 10;
const RANDOM_STEPS: usize = 100;
const RUN: &str = "run G0 X1 | G0 X2 | G0 X3";

struct PluginUnderTest<'a> {
    kit: &'a Kit<'a>,
    plugin: &'a Plugin,
    /// The steps of the author's first conversation before its first `run`, which wake the controller.
    greeting: Vec<String>,
    /// What the controller says in that conversation, as material for noise.
    replies: Vec<String>,
}

fn script(path: &Path) -> Vec<String> {
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned();
    text.trim_start_matches('\u{feff}').lines().map(|line| line.trim().to_string()).collect()
}

pub(crate) fn test(kit: &Kit, plugin: &Plugin, tell: ReportCase) {
    let talks = kit.own_files(&["talk"]);
    let first = talks.first().map(|path| script(path)).unwrap_or_default();
    let greeting = first.iter().take_while(|line| !line.starts_with("run")).cloned().collect();
    let subject = PluginUnderTest {
        kit,
        plugin,
        greeting,
        replies: first.into_iter().filter(|it| it.starts_with('<')).collect(),
    };
    let judged = |result: Result<Verdict>| result.unwrap_or_else(|error| Verdict::Failed(vec![error]));
    for path in &talks {
        tell(&file_name(path), judged(subject.own_conversation(path)));
    }
    tell("fail-safe", judged(subject.fail_safe()));
    tell("silent-controller", judged(subject.silence()));
    tell("stop", judged(subject.stop()));
    tell("noise", judged(subject.noise()));
}

/// A driver may give up with an error of its own; the host then sends its fail-safe.
fn allowing_refusal(result: Result<()>) -> Result<()> {
    result.err().filter(is_fault).map_or(Ok(()), Err)
}

impl PluginUnderTest<'_> {
    fn connect(&self) -> Result<Conversation> {
        let about = &self.plugin.description;
        let default = |spec: &OptionSpec| Some(Attribute::new(&spec.name, spec.default.clone()?));
        let machine = Machine { rapid_feed: 5000.0, acceleration: 500.0, ..Machine::default() };
        let setup = Setup { machine, tools: vec![Tool::default()], ..Setup::default() };
        let call =
            Call { plugin: about.name.clone(), options: about.options.iter().filter_map(default).collect(), setup };
        let observer = ErrorRecorder::new(&about.name, self.kit.monitor.clone(), None);
        Conversation::connect(self.plugin.component().open_driver(&call, Limits::default(), observer)?)
    }

    fn greeted(&self) -> Result<Conversation> {
        let mut talk = self.connect()?;
        self.greeting.iter().try_for_each(|line| talk.play(line)).map(|()| talk)
    }

    fn own_conversation(&self, path: &Path) -> Result<Verdict> {
        let mut talk = self.connect()?;
        for (number, line) in (1..).zip(script(path)) {
            talk.play(&line).map_err(|error| error.in_file(path.display().to_string()).on_line(number))?;
        }
        let file = file_name(path) + ".txt";
        Ok(self.kit.compare(&self.plugin.description.name, &file, talk.transcript.as_bytes(), "played"))
    }

    fn fail_safe(&self) -> Result<Verdict> {
        let stops = |action: &Action| matches!(action, Action::FailSafe(bursts) if !bursts.is_empty());
        Ok(match self.greeted()?.actions.iter().any(stops) {
            true => Verdict::Passed(String::new()),
            false => Verdict::failure("it gives no way to stop the machine if it crashes", "answer with `FailSafe`"),
        })
    }

    fn silence(&self) -> Result<Verdict> {
        let mut talk = self.greeted()?;
        allowing_refusal([RUN, "wait 120"].iter().try_for_each(|line| talk.play(line)))?;
        Ok(match talk.actions.contains(&Action::Finished) {
            true => Verdict::failure("it says `Finished` with no word from the controller", "wait for its answer"),
            false => Verdict::Passed(String::new()),
        })
    }

    fn stop(&self) -> Result<Verdict> {
        let mut talk = self.greeted()?;
        if !talk.actions.contains(&Action::Ready) {
            return Ok(Verdict::Skipped("it is not ready; a conversation in `tests` can show how to wake it".into()));
        }
        talk.play(RUN)?;
        talk.actions.clear();
        talk.play("stop")?;
        Ok(match talk.actions.iter().any(|action| matches!(action, Action::Send(_) | Action::Stopped)) {
            true => Verdict::Passed(String::new()),
            false => Verdict::failure("it does nothing when told to stop", "send the controller's stop at once"),
        })
    }

    /// Commands at any time, replies out of turn, and bytes that are none.
    fn noise(&self) -> Result<Verdict> {
        const STEPS: [&str; 8] = [RUN, "hold", "resume", "stop", "reset", "home", "unlock", "wait 0.3"];
        for seed in 0..RANDOM_SESSIONS {
            let (mut talk, mut random) = (self.greeted()?, fastrand::Rng::with_seed(seed));
            let mut step = || match random.usize(..4) {
                0 => talk.play(STEPS[random.usize(..STEPS.len())]),
                1 if !self.replies.is_empty() => talk.play(&self.replies[random.usize(..self.replies.len())]),
                2 => talk.tell(Event::Command(other_command(&mut random))),
                _ => {
                    let mut bytes: Vec<u8> = (0..random.usize(..40)).map(|_| random.u8(..)).collect();
                    bytes.extend(random.bool().then_some(b'\n'));
                    talk.tell(Event::Received(bytes))
                }
            };
            allowing_refusal((0..RANDOM_STEPS).try_for_each(|_| step()))?;
        }
        Ok(Verdict::Passed(format!("{RANDOM_SESSIONS} connections")))
    }
}

fn other_command(random: &mut fastrand::Rng) -> Command {
    match random.usize(..8) {
        0 => Command::Zero("XYZ".into()),
        1 => Command::Jog(Jog { by: Point3::new(random.f64(), 0.0, -1.0), feed: 100.0 }),
        2 => Command::CancelJog,
        3 => Command::SwitchTool(random.bool()),
        4 => Command::FeedOverride(random.u32(..300)),
        5 => Command::CheckMode(random.bool()),
        6 => Command::Manual("é".repeat(random.usize(..200))),
        _ => Command::Other(Attribute::new("unheard-of", true)),
    }
}
