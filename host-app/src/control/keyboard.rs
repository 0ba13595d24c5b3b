//! Standard input as keys or as lines, without ever waiting for it.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

/// An endless input is not read further ahead than this many bytes.
const READ_AHEAD: usize = 1 << 16;
/// What is written to a pipe at once has all arrived when nothing has for this long.
const QUIET: Duration = Duration::from_millis(100);
const ESCAPE: u8 = 0x1b;

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Letter(char),
    Up,
    Down,
    Right,
    Left,
    PageUp,
    PageDown,
}

pub enum Input<T> {
    Some(T),
    NotYet,
    Ended,
}

pub struct Keyboard {
    chunks: Receiver<Vec<u8>>,
    typed: VecDeque<u8>,
    /// Lines that wait for a prompt.
    aside: Vec<u8>,
    last_arrival: Instant,
    ended: bool,
    /// None if the input is no terminal.
    modes: Option<modes::Saved>,
}

impl Keyboard {
    pub fn new() -> Self {
        let (sender, chunks) = sync_channel(1);
        let modes = io::stdin().is_terminal().then(modes::Saved::of_terminal);
        let read = move || {
            let mut buffer = vec![0; READ_AHEAD];
            while let Ok(count @ 1..) = io::stdin().read(&mut buffer)
                && sender.send(buffer[..count].to_vec()).is_ok()
            {}
        };
        // A background job that read its terminal would be suspended, in the middle of a cut.
        if !matches!(modes, Some(None)) {
            let _ = std::thread::Builder::new().spawn(read);
        }
        let keyboard = Self {
            chunks,
            typed: VecDeque::new(),
            aside: Vec::new(),
            last_arrival: Instant::now(),
            ended: false,
            modes: modes.flatten(),
        };
        keyboard.take_single_keys(false);
        keyboard
    }

    pub fn is_terminal(&self) -> bool {
        self.modes.is_some()
    }

    /// Whether a key counts at once, or only with Enter.
    pub fn take_single_keys(&self, single: bool) {
        self.modes.iter().for_each(|modes| modes.set(single));
    }

    /// Waits at most this long for more input.
    pub fn wait(&mut self, time: Duration) {
        match (self.typed.len() < READ_AHEAD && !self.ended).then(|| self.chunks.recv_timeout(time)) {
            Some(Ok(chunk)) => {
                self.typed.extend(chunk);
                self.last_arrival = Instant::now();
            }
            Some(Err(error)) => self.ended = error == RecvTimeoutError::Disconnected,
            None => std::thread::sleep(time),
        }
    }

    /// Drops what has been typed so far.
    pub fn forget(&mut self) {
        self.typed.clear();
        self.chunks.try_iter().take(2).for_each(drop);
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Nothing more is on its way.
    pub fn is_quiet(&self) -> bool {
        self.ended || self.last_arrival.elapsed() >= QUIET
    }

    /// What has arrived and has not been taken.
    pub fn unread(&mut self) -> &[u8] {
        self.typed.make_contiguous()
    }

    /// Keeps what is unread until `bring_back`. Of an endless input, the rest stays unread.
    pub fn set_aside(&mut self) {
        if self.aside.len() < READ_AHEAD {
            self.aside.extend(self.typed.drain(..));
        }
    }

    pub fn bring_back(&mut self) {
        self.aside.drain(..).rev().for_each(|byte| self.typed.push_front(byte));
    }

    pub fn key(&mut self) -> Input<Key> {
        self.wait(Duration::ZERO);
        self.unread_key()
    }

    /// As `key`, of what has arrived already.
    pub fn unread_key(&mut self) -> Input<Key> {
        let (key, length) = match *self.typed.make_contiguous() {
            [] => return if self.ended { Input::Ended } else { Input::NotYet },
            [ESCAPE, b'[' | b'O', ref rest @ ..] => {
                let length = rest.iter().position(|byte| *byte >= b'@').map_or(rest.len(), |last| last + 1);
                let key = match &rest[..length] {
                    b"A" => Key::Up,
                    b"B" => Key::Down,
                    b"C" => Key::Right,
                    b"D" => Key::Left,
                    b"5~" => Key::PageUp,
                    b"6~" => Key::PageDown,
                    _ => Key::Letter('\0'),
                };
                (key, 2 + length)
            }
            [byte, ..] => (Key::Letter(byte.to_ascii_lowercase().into()), 1),
        };
        self.typed.drain(..length);
        Input::Some(key)
    }

    pub fn line(&mut self) -> Input<String> {
        self.wait(Duration::ZERO);
        let is_whole = self.ended || self.typed.len() >= READ_AHEAD;
        let end = self.typed.iter().position(|byte| *byte == b'\n').map(|end| end + 1);
        match end.or(is_whole.then_some(self.typed.len())) {
            Some(0) => Input::Ended,
            Some(end) => {
                Input::Some(String::from_utf8_lossy(&self.typed.drain(..end).collect::<Vec<_>>()).trim().into())
            }
            None => Input::NotYet,
        }
    }
}

#[cfg(unix)]
mod modes {
    use nix::sys::termios::{_POSIX_VDISABLE, LocalFlags, SetArg, SpecialCharacterIndices as Special, Termios};
    use nix::sys::termios::{InputFlags, tcgetattr, tcsetattr};
    use nix::unistd::{getpgrp, tcgetpgrp};

    const STDIN: i32 = 0;

    /// The terminal's own settings, which it gets back in the end.
    pub struct Saved(Termios);

    impl Saved {
        /// None for a job in the background.
        pub fn of_terminal() -> Option<Self> {
            let is_behind = tcgetpgrp(STDIN).is_ok_and(|group| group != getpgrp());
            tcgetattr(STDIN).ok().filter(|_| !is_behind).map(Self)
        }

        pub fn set(&self, single_keys: bool) {
            let mut modes = self.0.clone();
            // Ctrl-Z, Ctrl-S and Ctrl-\ would leave the machine running with nobody to stop it.
            modes.input_flags.remove(InputFlags::IXON);
            modes.control_chars[Special::VSUSP as usize] = _POSIX_VDISABLE;
            modes.control_chars[Special::VQUIT as usize] = _POSIX_VDISABLE;
            if single_keys {
                modes.local_flags.remove(LocalFlags::ICANON | LocalFlags::ECHO);
                (modes.control_chars[Special::VMIN as usize], modes.control_chars[Special::VTIME as usize]) = (1, 0);
            }
            let _ = tcsetattr(STDIN, SetArg::TCSANOW, &modes);
        }
    }

    impl Drop for Saved {
        fn drop(&mut self) {
            let _ = tcsetattr(STDIN, SetArg::TCSANOW, &self.0);
        }
    }
}

/// Elsewhere, keys count once Enter follows them.
#[cfg(not(unix))]
mod modes {
    pub struct Saved;

    impl Saved {
        pub fn of_terminal() -> Option<Self> {
            Some(Self)
        }

        pub fn set(&self, _single_keys: bool) {}
    }
}
