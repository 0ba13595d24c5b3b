//! The path optimisers `arc-fit` and `nurbs-fit`.

mod arcs;
mod nurbs;

kerfline_sdk::export_plugins!(path_optimiser: arcs::ArcFit, path_optimiser: nurbs::NurbsFit);

/// A tool's axes and scan lines go with single moves, which must then stay as they are.
fn may_refit(cut: &kerfline_sdk::Cut) -> bool {
    cut.tool_axes.is_empty() && kerfline_sdk::extras::references(cut).next().is_none()
}
