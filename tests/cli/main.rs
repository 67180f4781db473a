//! The binary, end to end, on real pseudo-terminals and real files.
//!
//! The ignored tests need more than `make test` installs; `.ci/run` and `make kills` run them.

mod ambiguous;
mod browser;
mod calibration;
mod campaign_page;
mod campaigns;
mod cams;
mod checks;
mod dashboard;
mod design;
mod devices;
mod driving;
mod faults;
mod figures;
mod files;
mod firmware;
mod instruments;
mod intervals;
mod knocks;
mod logs;
mod main_job;
mod manual;
mod markdown;
mod mechanisms;
mod progress;
mod promises;
mod quantities;
mod recorder;
mod recordings;
mod report;
mod rigs;
mod safety;
mod setup;
mod several;
mod spectrum;
mod support;
mod torsion;
mod tutorial;
mod vibration_report;
