//! The fonts that are installed. They are listed once, when a plugin first needs one.

use super::stand_ins::Generic;
use fontdb::Database;
use std::sync::LazyLock;

pub(super) struct System {
    pub faces: Database,
    /// The families that the system takes for each generic one, the first choice first.
    usual: [Vec<String>; 3],
}

impl System {
    pub fn usual(&self, generic: Generic) -> &[String] {
        &self.usual[generic as usize]
    }
}

pub(super) fn fonts() -> &'static System {
    static SYSTEM: LazyLock<System> = LazyLock::new(|| {
        let mut faces = Database::new();
        faces.load_system_fonts();
        System { faces, usual: usual() }
    });
    &SYSTEM
}

/// `fontdb` keeps only the last preference of fontconfig's files, where the first one counts.
#[cfg(target_os = "linux")]
fn usual() -> [Vec<String>; 3] {
    let (mut config, mut usual) = (fontconfig_parser::FontConfig::default(), <[Vec<String>; 3]>::default());
    // Without the file, the built-in fonts serve.
    let _ = config.merge_config(&std::env::var_os("FONTCONFIG_FILE").unwrap_or("/etc/fonts/fonts.conf".into()));
    for alias in config.aliases.into_iter().filter(|it| ["sans-serif", "serif", "monospace"].contains(&&*it.alias)) {
        if let Some(generic) = Generic::named(&alias.alias) {
            usual[generic as usize].extend(alias.prefer);
        }
    }
    usual
}

#[cfg(not(target_os = "linux"))]
fn usual() -> [Vec<String>; 3] {
    ["Arial", "Times New Roman", "Courier New"].map(|family| vec![family.into()])
}
