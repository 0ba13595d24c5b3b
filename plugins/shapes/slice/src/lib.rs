//! The `slice` and `stack` shape processors: a model's layers, and flat parts made of them.

mod build;
mod directions;
mod figures;
mod model;
mod overlay;
mod rules;
mod side_view;
mod slice;
mod sloped;
mod stack;
#[cfg(test)]
mod tests;

kerfline_sdk::export_plugins!(shape_processor: slice::Slicing, shape_processor: stack::Stack);
