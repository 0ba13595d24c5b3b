//! Exports `dxf`. Its own crate stays a library, because one that exports plugins cannot be linked into another.

kerfline_sdk::export_plugins!(importer: kerfline_dxf::Dxf);
