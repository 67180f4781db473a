//! `camstand export`: writes runs' samples, cycles or mean cycles as CSV, a workbook or a MAT file.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use camstand_analysis::Reason;
use camstand_experiment::jobs::export::{
    ExportedRows, SampleExport, cycle_rows, cycle_titles, each_cycle_row, each_cycle_titles,
};
use camstand_experiment::{AnalysedRun, CycleReader, FigureOptions};
use camstand_formats::export::{ExportFormat, MatWriter, RowWriter, TextWriter, WorkbookWriter};
use camstand_report::csv_cell;
use camstand_samples::Finding;
use camstand_stand::Stand;
use camstand_store::Destination;
use serde_json::{Value, json};

use crate::args::{Common, create_folder};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// A .csv, .tsv, .xlsx or .mat file; for several runs, one .xlsx or a folder
    #[arg(long, value_name = "FILE|FOLDER")]
    out: PathBuf,
    /// The format of the files in a folder: csv, tsv, xlsx or mat [default: csv]
    #[arg(long, value_name = "KIND", value_parser = format_named)]
    format: Option<ExportFormat>,
    /// Write the mean cycle and its spread, not the samples
    #[arg(long)]
    cycle: bool,
    /// Write a row for each cycle: its speed, and each channel's mean, extremes and RMS
    #[arg(long, conflicts_with_all = ["cycle", "device"])]
    cycles: bool,
    /// Write only this device's own scans, at its own rate, from a run of several
    #[arg(long, value_name = "NAME", conflicts_with = "cycle")]
    device: Option<String>,
}

fn format_named(name: &str) -> std::result::Result<ExportFormat, &'static str> {
    ExportFormat::of_extension(name).ok_or("choose csv, tsv, xlsx or mat")
}

/// One file to write, and the runs that go into it.
struct ExportFile<'a> {
    path: PathBuf,
    format: ExportFormat,
    runs: &'a [PathBuf],
}

/// What was written of one run.
struct ExportedRun<'a> {
    run: &'a Path,
    out: &'a Path,
    rows: usize,
    /// With `--cycles`, how many rows are marked with each reason.
    left_out: BTreeMap<Reason, u64>,
    findings: Vec<Finding>,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.named_stand()?;
    for run in &args.runs {
        common.protect_run(run);
    }
    // That the output is an input matters more than its extension.
    if args.runs.contains(&args.out) {
        common.claim(&args.out, &[])?;
    }
    let files = args.files()?;
    let mut destinations = Vec::new();
    for file in &files {
        destinations.push(common.claim(&file.path, &[])?);
    }
    let mut exported = Vec::new();
    for (file, destination) in files.iter().zip(&destinations) {
        // A file is packed and synced after its last row.
        let written =
            console::with_spinner("writing", || file.write(destination, stand.as_ref(), &args))?;
        exported.extend(written);
    }
    let findings = all_findings(&exported);
    console::warn(&findings);
    common.output(
        || console::with_findings(to_json(&exported), &findings),
        || text(&exported),
    )
}

impl Args {
    fn files(&self) -> Result<Vec<ExportFile<'_>>> {
        if self.names_folder() {
            return self.files_in_folder();
        }
        let format = ExportFormat::of_path(&self.out)?;
        if self.format.is_some_and(|asked| asked != format) {
            let problem = "--format disagrees with the extension of --out. Leave it out";
            return Err(Error::Usage(problem.into()));
        }
        if self.runs.len() > 1 && format != ExportFormat::Xlsx {
            return Err(Error::Usage(format!(
                "only a workbook holds several runs. Give --out an .xlsx file, \
                 or a folder with --format {}",
                format.extension()
            )));
        }
        Ok(vec![ExportFile {
            path: self.out.clone(),
            format,
            runs: &self.runs,
        }])
    }

    fn names_folder(&self) -> bool {
        let ends_in_slash = self
            .out
            .to_string_lossy()
            .ends_with(std::path::is_separator);
        let wants_folder = self.runs.len() > 1 || self.format.is_some();
        ends_in_slash || self.out.is_dir() || (wants_folder && self.out.extension().is_none())
    }

    fn files_in_folder(&self) -> Result<Vec<ExportFile<'_>>> {
        let format = self.format.unwrap_or(ExportFormat::Csv);
        let mut files: Vec<ExportFile> = Vec::new();
        for run in &self.runs {
            let mut name = short_name(run, &self.runs);
            name.push(format!(".{}", format.extension()));
            let path = self.out.join(name);
            if files.iter().any(|file| file.path == path) {
                return Err(Error::Refused(format!(
                    "two of the runs would both be written to {}. Export them one at a time",
                    path.display()
                )));
            }
            let runs = std::slice::from_ref(run);
            files.push(ExportFile { path, format, runs });
        }
        create_folder(&self.out)?;
        Ok(files)
    }
}

/// A run's name with no extension. Its folder's name comes first if another run has the same.
fn short_name(run: &Path, all: &[PathBuf]) -> OsString {
    let stem = run.file_stem().unwrap_or_default();
    let namesakes = all.iter().filter(|other| other.file_stem() == Some(stem));
    let mut name = OsString::new();
    if namesakes.count() > 1
        && let Some(folder) = run.parent().and_then(Path::file_name)
    {
        name.push(folder);
        name.push("-");
    }
    name.push(stem);
    name
}

impl ExportFile<'_> {
    fn write(
        &self,
        destination: &Destination,
        stand: Option<&Stand>,
        args: &Args,
    ) -> Result<Vec<ExportedRun<'_>>> {
        let mut exported = Vec::new();
        destination.write_with(|out| -> Result {
            let mut writer = row_writer(self.format, out, destination.path());
            for run in self.runs {
                let name = short_name(run, self.runs);
                let mut table = ExportedRun {
                    run,
                    out: &self.path,
                    rows: 0,
                    left_out: BTreeMap::new(),
                    findings: Vec::new(),
                };
                if args.cycle {
                    table.write_cycle(&name.to_string_lossy(), stand, writer.as_mut())?;
                } else if args.cycles {
                    table.write_each_cycle(&name.to_string_lossy(), stand, writer.as_mut())?;
                } else {
                    table.write_samples(
                        &name.to_string_lossy(),
                        stand,
                        args.device.as_deref(),
                        writer.as_mut(),
                    )?;
                }
                exported.push(table);
            }
            let findings = writer.finish()?;
            if let Some(last) = exported.last_mut() {
                last.findings.extend(findings);
            }
            Ok(())
        })?;
        Ok(exported)
    }
}

fn row_writer<'a>(
    format: ExportFormat,
    out: &'a mut dyn Write,
    path: &'a Path,
) -> Box<dyn RowWriter + 'a> {
    match format {
        ExportFormat::Csv => Box::new(TextWriter::new(out, path, b',', csv_cell)),
        ExportFormat::Tsv => Box::new(TextWriter::new(out, path, b'\t', csv_cell)),
        ExportFormat::Xlsx => Box::new(WorkbookWriter::new(out, path)),
        ExportFormat::Mat => Box::new(MatWriter::new(out, path)),
    }
}

impl ExportedRun<'_> {
    fn write_cycle(
        &mut self,
        name: &str,
        stand: Option<&Stand>,
        writer: &mut dyn RowWriter,
    ) -> Result {
        let run = console::with_progress(&format!("analysing {name}"), |progress| {
            AnalysedRun::open(self.run, stand, progress)
        })?;
        self.findings = run.figures(FigureOptions::default())?.findings;
        let cycle = &run.statistics.mean_cycle;
        writer.begin(name, &cycle_titles(cycle))?;
        self.write_rows(&cycle_rows(cycle), writer)
    }

    fn write_each_cycle(
        &mut self,
        name: &str,
        stand: Option<&Stand>,
        writer: &mut dyn RowWriter,
    ) -> Result {
        let run = console::with_progress(&format!("analysing {name}"), |progress| {
            AnalysedRun::open(self.run, stand, progress)
        })?;
        self.findings = run.figures(FigureOptions::default())?.findings;
        let mut reader = CycleReader::open(&run, stand)?;
        writer.begin(name, &each_cycle_titles(reader.channels()))?;
        console::with_progress(&format!("exporting {name}"), |progress| -> Result {
            while let Some(cycle) = reader.read()? {
                writer.write_row(&each_cycle_row(&cycle))?;
                self.rows += 1;
                if let Some(reason) = cycle.left_out {
                    *self.left_out.entry(reason).or_default() += 1;
                }
                progress(reader.progress());
            }
            Ok(())
        })
    }

    fn write_samples(
        &mut self,
        name: &str,
        stand: Option<&Stand>,
        device: Option<&str>,
        writer: &mut dyn RowWriter,
    ) -> Result {
        let mut export = console::with_progress(&format!("analysing {name}"), |progress| {
            SampleExport::open(self.run, stand, device, progress)
        })?;
        writer.begin(name, &export.titles())?;
        writer.check_room(export.known_rows())?;
        console::with_progress(&format!("exporting {name}"), |progress| -> Result {
            while let Some(rows) = export.read()? {
                self.write_rows(&rows, writer)?;
                progress(export.progress());
            }
            Ok(())
        })?;
        self.findings = export.findings();
        Ok(())
    }

    fn write_rows(&mut self, rows: &ExportedRows, writer: &mut dyn RowWriter) -> Result {
        for row in rows.iter() {
            writer.write_row(row)?;
        }
        self.rows += rows.iter().len();
        Ok(())
    }
}

/// Where there are several runs, each finding begins with its run's name.
fn all_findings(exported: &[ExportedRun]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for table in exported {
        for mut finding in table.findings.iter().cloned() {
            if exported.len() > 1 {
                finding.text = format!("{}: {}", table.run.display(), finding.text);
            }
            findings.push(finding);
        }
    }
    findings
}

fn to_json(exported: &[ExportedRun]) -> Value {
    let mut runs = Vec::new();
    for table in exported {
        runs.push(json!({
            "path": table.run.to_string_lossy(),
            "out": table.out.to_string_lossy(),
            "rows": table.rows,
        }));
    }
    let rows: usize = exported.iter().map(|table| table.rows).sum();
    json!({ "rows": rows, "runs": runs })
}

fn text(exported: &[ExportedRun]) -> String {
    let mut text = String::new();
    for table in exported {
        text += &format!("wrote {}: {} rows", table.out.display(), table.rows);
        if exported.len() > 1 {
            text += &format!(" of {}", table.run.display());
        }
        text.push('\n');
        for (reason, cycles) in &table.left_out {
            let number = reason.number();
            text += &format!(
                "  reason {number}: {cycles} left out for {}\n",
                reason.describe()
            );
        }
    }
    text
}
