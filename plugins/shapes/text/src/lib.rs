//! Sets text as curves, and labels parts.
