//! Whole jobs that a command asks for in one call.
