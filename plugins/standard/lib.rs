//! The standard plugins, each crate both linked and, where the build could make it, as a WASM module.

use kerfline_model::{Bundle, Diagnostic, Result};
use kerfline_pipeline::Catalogue;
use kerfline_runtime::{Sandbox, link};

/// What a standard plugin gives as its source.
pub const SOURCE: &str = "standard";

pub struct StandardCrate {
    pub name: &'static str,
    pub bundle: fn() -> Bundle,
    /// None if the build found no WASM toolchain.
    pub module: Option<&'static [u8]>,
}

pub static CRATES: &[StandardCrate] = &include!(concat!(env!("OUT_DIR"), "/crates.rs"));

/// The built-in machine profiles, each with its name.
pub static PROFILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/profiles.rs"));

/// The built-in cut charts, each with its name.
pub static CHARTS: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/charts.rs"));

/// The built-in fonts. LICENSE-FONTS has their notices.
const FONTS: [fn() -> &'static [u8]; 6] = {
    use dejavu::{sans, sans_mono, serif};
    [sans::regular, sans::bold, sans::oblique, serif::regular, serif::bold, sans_mono::regular]
};

/// Standard plugins that came after shops could have given their own these names.
const NEWCOMERS: [&str; 6] = ["bridges", "engrave", "label", "picture", "text", "trace"];

/// The standard plugins, profiles, charts and fonts. The plugins run in `sandbox`, or linked if there is none.
pub fn catalogue(sandbox: Option<&Sandbox>) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    for standard in CRATES {
        let bundle = (standard.bundle)();
        let component = match (sandbox, standard.module) {
            (None, _) => link(bundle),
            (Some(sandbox), Some(module)) => sandbox.embed(standard.name, module, bundle.descriptions()),
            (Some(_), None) => {
                let hint =
                    format!("{}, then build again; or use `--runtime linked`", kerfline_toolchain::HOW_TO_INSTALL);
                return Err(Diagnostic::error("no-sandbox", "this copy was built without a WASM toolchain").hint(hint));
            }
        };
        catalogue.add_component(component, SOURCE)?;
    }
    catalogue.give_way(&NEWCOMERS);
    PROFILES.iter().for_each(|(name, text)| catalogue.add_profile(name, text));
    CHARTS.iter().for_each(|(name, text)| catalogue.add_chart(name, text));
    FONTS.iter().for_each(|font| catalogue.add_font(font()));
    Ok(catalogue)
}
