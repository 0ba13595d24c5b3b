//! Decodes PNG, JPEG and BMP files for the importers.
