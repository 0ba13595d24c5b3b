//! Whole flows through the window, driven as a user would drive them.

mod buttons;
mod cutting;
mod drawing;
mod engraving;
mod files;
mod operating;
mod sheet;
mod window;
