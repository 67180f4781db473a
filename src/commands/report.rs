use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_analysis::Simulated;
use camstand_experiment::{
    AnalysedRun, Analysis, ExperimentError, FigureOptions, Provenance, Window, analyse,
    nearest_baseline,
};
use camstand_report::{Report, ReportPoint, RunEntry, Table};
use camstand_samples::{Code, EventKind, FileError, Finding, Header};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::args::{Common, create_folder};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// Runs, or folders of them
    #[arg(required = true, value_name = "RUN|DIR")]
    pub runs: Vec<PathBuf>,
    #[arg(long, value_name = "FILE.html")]
    pub out: PathBuf,
    /// Compare with another simulator's torque, against angle or time
    #[arg(long, value_name = "CSV")]
    pub against: Option<PathBuf>,
    /// Fit the model to the runs, and show its error before and after
    #[arg(long)]
    pub fit: bool,
    /// Also save each plot as SVG and each table as CSV in this folder
    #[arg(long, value_name = "DIR")]
    pub assets: Option<PathBuf>,
    #[arg(long, value_name = "TEXT", default_value = "Test stand report")]
    pub title: String,
}

/// Each folder stands for its runs or, if it has none, its tables.
pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.extend((!files.contains(path)).then(|| path.clone()));
            continue;
        }
        let mut entries: Vec<_> = path
            .read_dir()
            .map_err(FileError::io(path))?
            .flatten()
            .map(|entry| entry.path())
            .collect();
        entries.sort();
        let with = |extensions: &[&str]| {
            let fits = |file: &&PathBuf| {
                file.extension().is_some_and(|own| {
                    extensions
                        .iter()
                        .any(|wanted| own.eq_ignore_ascii_case(wanted))
                })
            };
            Some(entries.iter().filter(fits).cloned().collect::<Vec<_>>())
                .filter(|found| !found.is_empty())
        };
        let found = with(&["h5", "hdf5"]).or_else(|| with(&["csv", "tsv", "txt", "lvm", "wav"]));
        files.extend(
            found.ok_or_else(|| FileError::content(path, "has no runs: their names end in .h5"))?,
        );
    }
    Ok(files)
}

fn checksum(path: &Path) -> std::io::Result<String> {
    let (mut file, mut hash, mut buffer) =
        (std::fs::File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    while let length @ 1.. = file.read(&mut buffer)? {
        hash.update(&buffer[..length]);
    }
    Ok(hash
        .finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect())
}

fn name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

fn source(run: &Provenance, cycles: Option<String>) -> RunEntry {
    let mut facts = vec![
        (
            "SHA-256".into(),
            checksum(&run.path).unwrap_or_else(|error| error.to_string()),
        ),
        ("started".into(), run.started_utc.clone()),
        ("scans".into(), super::info::describe(run.tally)),
    ];
    facts.extend(cycles.map(|cycles| ("cycles".into(), cycles)));
    let scale = |channel: &camstand_samples::Channel| {
        let spec = run
            .stand
            .channel_specs
            .iter()
            .find(|spec| spec.name == channel.name);
        let file = spec.and_then(|spec| {
            Some((
                spec.calibration.clone()?,
                run.stand.calibration(spec).ok()??,
            ))
        });
        let origin = file.map_or(String::new(), |(name, file)| {
            format!(", from {name} of {}, against {}", file.date, file.reference)
        });
        format!(
            "{} in {}: {:?}{origin}",
            channel.name, channel.unit, channel.coefficients
        )
    };
    facts.push((
        "calibrations".into(),
        run.channels
            .iter()
            .map(scale)
            .collect::<Vec<_>>()
            .join("; "),
    ));
    let events = run
        .events
        .iter()
        .filter(|event| !event.text.is_empty() && event.kind != EventKind::Warning)
        .take(50);
    facts.extend(events.map(|event| {
        (
            format!("{}, scan {}", event.kind, event.row),
            event.text.clone(),
        )
    }));
    facts.extend(
        run.findings
            .iter()
            .map(|finding| ("warning".into(), finding.text.clone())),
    );
    RunEntry {
        name: name(&run.path),
        facts,
        stand: run.stand.text.clone(),
    }
}

/// A point for each balanced run, with its nearest baseline, and for each other run that is nobody's baseline.
fn pair(runs: &[AnalysedRun], against: Option<&(Simulated, Vec<Finding>)>, report: &mut Report) {
    let baselines: Vec<_> = runs
        .iter()
        .map(|run| {
            nearest_baseline(runs, run.rpm(), run.model.as_ref()).filter(|_| run.is_balanced())
        })
        .collect();
    for (_, (run, baseline)) in runs
        .iter()
        .zip(&baselines)
        .enumerate()
        .filter(|(i, _)| !baselines.contains(&Some(*i)))
    {
        let baseline = baseline.map(|i| &runs[i]);
        let remarks = against.map_or(&[][..], |(_, remarks)| remarks);
        let options = FigureOptions {
            baseline,
            balancer: None,
            against: against.map(|(curve, _)| curve),
            remarks,
        };
        let figures = match run.figures(options) {
            Err(ExperimentError::Comparison(error)) => {
                let remarks = [
                    &[Finding::new(Code::ComparisonFailed, error.to_string())],
                    remarks,
                ]
                .concat();
                run.figures(FigureOptions {
                    against: None,
                    remarks: &remarks,
                    ..options
                })
            }
            figures => figures,
        };
        match figures {
            Ok(figures) => {
                let baseline = baseline.and_then(|baseline| {
                    Some((baseline.name(), baseline.figures(Default::default()).ok()?))
                });
                report.points.push(ReportPoint {
                    run: run.name(),
                    baseline,
                    figures,
                });
            }
            Err(error) => report.skipped.push((run.name(), error.to_string())),
        }
    }
    let key = |point: &ReportPoint| {
        (
            point.figures.rpm().round(),
            point.figures.p0_kpa().unwrap_or(0.0),
        )
    };
    report.points.sort_by(|a, b| {
        key(a)
            .partial_cmp(&key(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    // Curves across speeds hold for one stand only.
    let torque = |run: &AnalysedRun| {
        run.model.as_ref().map(|model| {
            (
                model.machine.respond(101.0).ok().map(|at| at.torque),
                model.balancer.as_ref().map(|cam| cam.lift.clone()),
            )
        })
    };
    report.model = runs
        .first()
        .filter(|first| runs.iter().all(|run| torque(run) == torque(first)))
        .and_then(|first| first.model.clone());
}

pub fn run(args: Args, common: &Common) -> Result {
    let (stand, paths) = (common.named_stand()?, expand(&args.runs)?);
    let destination = common.claim(
        &args.out,
        &paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
    )?;
    let against = args
        .against
        .as_deref()
        .map(crate::simulated::read)
        .transpose()?;
    let made_by = format!(
        "Made by camstand {} on {}.",
        env!("CARGO_PKG_VERSION"),
        &Header::now()[..10]
    );
    let (mut report, mut runs) = (
        Report {
            title: args.title,
            made_by,
            ..Default::default()
        },
        Vec::new(),
    );
    console::with_progress("analysing", |progress| {
        for (done, path) in paths.iter().enumerate() {
            match analyse(path, stand.as_ref(), Window::default(), &|share| {
                progress((done as f64 + share) / paths.len() as f64)
            }) {
                Ok(Analysis::Cyclic(run)) => {
                    let cycles = format!(
                        "{} averaged, {} rejected",
                        run.statistics.mean_cycle.cycles,
                        run.statistics.rejected.values().sum::<u64>()
                    );
                    report.sources.push(source(&run.provenance, Some(cycles)));
                    runs.push(*run);
                }
                Ok(Analysis::Sweep(sweep)) => {
                    report.sources.push(source(&sweep.0, None));
                    report.sweeps.push((name(path), sweep.1));
                }
                Ok(Analysis::Braking(braking)) => {
                    report.sources.push(source(&braking.0, None));
                    report.brakings.push((name(path), braking.1));
                }
                // The reader of a report has no use for the writer's folders.
                Err(error) => report.skipped.push((
                    name(path),
                    error
                        .to_string()
                        .replace(&path.display().to_string(), &name(path)),
                )),
            }
        }
    });
    pair(&runs, against.as_ref(), &mut report);
    console::warn(
        &report
            .skipped
            .iter()
            .map(|(_, reason)| Finding::new(Code::RunLeftOut, reason))
            .collect::<Vec<_>>(),
    );
    if report.points.len() + report.sweeps.len() + report.brakings.len() == 0 {
        return Err(Error::Refused(
            "none of the runs can be used, for the reasons above, so no report was written".into(),
        ));
    }

    report.fit = args.fit.then(|| super::fit::fit(&runs)).transpose()?;
    let page = report.page()?;
    if let Some(folder) = &args.assets {
        create_folder(folder)?;
        let files = page
            .assets
            .iter()
            .map(|(name, _)| common.claim(&folder.join(name), &[]))
            .collect::<Result<Vec<_>>>()?;
        files
            .iter()
            .zip(&page.assets)
            .try_for_each(|(file, (_, content))| file.write(content))?;
    }
    destination.write(page.html())?;
    for point in &report.points {
        console::warn(
            &point
                .figures
                .findings
                .iter()
                .map(|finding| finding.prefixed(&format!("{}: ", point.run)))
                .collect::<Vec<_>>(),
        );
    }
    let json = || {
        let named = |name: &String, figures: serde_json::Value| {
            console::merged(json!({ "run": name }), figures)
        };
        let points = report
            .points
            .iter()
            .map(|point| named(&point.run, json!(point.figures)));
        let others = report
            .sweeps
            .iter()
            .map(|(name, sweep)| named(name, json!(sweep)))
            .chain(
                report
                    .brakings
                    .iter()
                    .map(|(name, braking)| named(name, json!(braking))),
            );
        let skipped: Vec<_> = report
            .skipped
            .iter()
            .map(|(run, reason)| json!({ "run": run, "reason": reason }))
            .collect();
        json!({ "pass": report.pass(), "skipped": skipped, "fit": report.fit.as_ref().map(super::fit::to_json), "points": points.chain(others).collect::<Vec<_>>() })
    };
    let text = || {
        let wanted = [
            "rpm",
            "K_y",
            "95 % interval",
            "model K_y",
            "K_d",
            "model K_d",
            "p0, kPa",
            "advised p0",
            "ε",
            "limits",
        ];
        let table = if report.steady().next().is_none() {
            String::new()
        } else {
            Table::of_points(report.steady()).only(&wanted).text() + "\n"
        };
        format!("{table}wrote {}", args.out.display())
    };
    common.output(json, text)
}
