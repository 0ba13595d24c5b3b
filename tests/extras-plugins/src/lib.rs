//! Plugins that make, carry and write each kind of data that interface 1.1 adds.

mod block;
mod engrave;
mod listing;
mod outline;
mod sketch;
mod tamper;

kerfline_sdk::export_plugins!(
    importer: sketch::Sketch,
    part_importer: block::Block,
    shape_processor: outline::Outline,
    strategy: engrave::Engrave,
    path_optimiser: tamper::Tamper,
    post: listing::Listing<false>,
    post: listing::Listing<true>,
    importer: listing::ListingReader
);
