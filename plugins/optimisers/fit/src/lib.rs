//! The path optimisers `arc-fit` and `nurbs-fit`.

mod arcs;
mod nurbs;

kerfline_sdk::export_plugins!(path_optimiser: arcs::ArcFit, path_optimiser: nurbs::NurbsFit);
