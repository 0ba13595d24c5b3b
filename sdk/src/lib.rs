//! Write a Kerfline plugin: implement one trait, and name it in [`export_plugins!`].

#[cfg(target_family = "wasm")]
mod guest;
pub mod testing;

#[cfg(feature = "native")]
#[doc(hidden)]
pub use kerfline_abi::export_native;
pub use kerfline_geometry as geometry;
pub use kerfline_model::*;

/// Exports this crate's plugins, each as `kind: Type`. The kinds are `importer`, `shape_processor`,
/// `nester`, `strategy`, `path_optimiser`, `post` and `driver`, and `part_importer` for an
/// [`extras::PartImporter`]. They take the crate's version.
///
/// It defines `pub fn bundle() -> Bundle`, through which a host can also link them directly.
/// Built for WASM, the crate is a sandboxed plugin; with the SDK's `native` feature, a native one.
#[macro_export]
macro_rules! export_plugins {
    ($($kind:ident: $plugin:ty),+ $(,)?) => {
        /// This crate's plugins.
        pub fn bundle() -> $crate::Bundle {
            $crate::Bundle::new(env!("CARGO_PKG_VERSION"))$(.$kind::<$plugin>())+
        }

        // The SDK's WASM exports find the plugins through this symbol.
        #[cfg(target_family = "wasm")]
        #[unsafe(no_mangle)]
        fn kerfline_guest_bundle() -> $crate::Bundle {
            bundle()
        }

        $crate::export_native!(bundle);
    };
}

#[cfg(not(feature = "native"))]
#[doc(hidden)]
#[macro_export]
macro_rules! export_native {
    ($bundle:path) => {};
}
