//! Scans fills and pictures with a laser.
