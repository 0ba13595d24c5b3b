//! Knows which keys of a job or a profile hold a path.

use crate::Catalogue;

/// Those that the host reads itself.
const OWN_KEYS: [&str; 6] = ["file", "boundary", "parts", "machine", "extends", "chart"];

/// The host's own keys, and each option that a plugin declares as a name or a file.
#[derive(Clone, Default)]
pub struct PathKeys {
    options: Vec<String>,
}

impl PathKeys {
    pub fn of(catalogue: &Catalogue) -> Self {
        Self { options: catalogue.file_options().map(String::from).collect() }
    }

    pub fn contains(&self, key: &str) -> bool {
        OWN_KEYS.contains(&key) || self.options.iter().any(|option| option == key)
    }

    /// The backslashes of a pasted Windows path would be read as TOML escapes, or refused.
    pub(crate) fn with_forward_slashes(&self, text: &str) -> String {
        let holds_path = |line: &str| line.split_once('=').is_some_and(|(key, _)| self.contains(key.trim()));
        let lines = text.split('\n').map(|line| if holds_path(line) { forward_slashes(line) } else { line.into() });
        lines.collect::<Vec<_>>().join("\n")
    }
}

fn forward_slashes(line: &str) -> String {
    let is_unicode_escape =
        |rest: &str| rest.starts_with('u') && rest.get(1..5).is_some_and(|hex| u16::from_str_radix(hex, 16).is_ok());
    let line = line.replace("\\\\", "/");
    let mut pieces = line.split('\\');
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |done, rest| {
        done + if is_unicode_escape(rest) || rest.starts_with('"') { "\\" } else { "/" } + rest
    })
}
