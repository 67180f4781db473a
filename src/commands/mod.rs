//! One module a command. Each has its `Args`, and a `run` that claims its outputs, calls the work and shows the result.
//!
//! The doc comments on the fields of an `Args` are the command's help.

pub mod analyze;
pub mod calibrate;
pub mod completions;
pub mod demo;
pub mod design;
pub mod export;
pub mod fit;
pub mod import;
pub mod info;
pub mod init;
pub mod monitor;
pub mod ports;
pub mod predict;
pub mod probe;
pub mod record;
pub mod recover;
pub mod report;
pub mod setup;
pub mod simulate;
pub mod spectrum;
pub mod sweep;
