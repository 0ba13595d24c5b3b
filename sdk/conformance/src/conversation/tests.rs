use super::*;

struct Boaster;

impl Session for Boaster {
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        Ok(match event {
            Event::Connected => vec![Action::WakeAfter(2.0)],
            Event::Tick => vec![Action::Reply(now.to_string())],
            Event::Received(bytes) => vec![Action::Send(bytes)],
            Event::Command(Command::Run) => vec![Action::WantLines(1)],
            _ => vec![Action::Executed(2)],
        })
    }
}

#[test]
fn keeps_the_clock_and_catches_a_false_claim() {
    let mut talk = Conversation::connect(Box::new(Boaster)).unwrap();
    ["wait 1.5", "< a\\x18\\n", "wait 1"].iter().for_each(|line| talk.play(line).unwrap());
    assert_eq!(talk.actions[1..], [Action::Send(b"a\x18\n".into()), Action::Reply("2".into())]);
    assert!(talk.play("run G0 | G1").unwrap_err().message.contains("never given"));
    assert_eq!(talk.play("< \\q").unwrap_err().code, "bad-value");
}
