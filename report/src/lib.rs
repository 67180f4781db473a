//! Self-contained HTML pages, SVG drawings, CSV tables and DXF outlines. Everything is returned as text.

#![warn(missing_docs)]

mod cam;
mod experiment;
mod mechanism;
mod page;
mod plot;
mod table;
mod terminal;
mod text;
mod vibration;
mod workshop;

pub use cam::{cam_drawing, cam_dxf, lift_table};
pub use experiment::{Report, ReportPoint, ReportVibration, RunEntry};
pub use mechanism::{Subject, mechanism_page};
pub use page::Page;
pub use plot::PlotError;
pub use table::{Table, csv_cell, number};
pub use terminal::{campaign_text, figures_text};
pub use vibration::spectrum_page;
pub use workshop::WorkshopSheet;
