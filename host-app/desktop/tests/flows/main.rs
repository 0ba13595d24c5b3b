//! Whole flows through the window, driven as a user would drive them.

mod cutting;
mod drawing;
mod files;
mod sheet;
mod window;
