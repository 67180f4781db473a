//! Options that several commands share.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use camstand_samples::{FileError, printable};
use camstand_stand::Stand;
use camstand_store::Destination;
use serde_json::Value;

use crate::console;
use crate::error::{Error, Result};

const MOST_RPM: f64 = 1e5;
const MOST_SPEEDS: f64 = 2000.0;

#[derive(clap::Args)]
pub struct Common {
    /// The stand file [default: a run's own, else stand.toml]
    #[arg(long, global = true, value_name = "FILE")]
    pub stand: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Replace existing output files
    #[arg(long, global = true)]
    pub force: bool,
}

impl Common {
    /// The stand that `--stand` names, if it does.
    pub fn named_stand(&self) -> Result<Option<Stand>> {
        match &self.stand[..] {
            [] => Ok(None),
            [path] => Ok(Some(Stand::load(path)?)),
            _ => Err(Error::Usage(
                "give --stand once; only `predict` compares several".into(),
            )),
        }
    }

    pub fn stand(&self) -> Result<Stand> {
        self.named_stand()?
            .map_or_else(|| Ok(Stand::load(Path::new("stand.toml"))?), Ok)
    }

    /// Refuses an output that exists without `--force`, and one of the `inputs` even with it.
    pub fn claim(&self, path: &Path, inputs: &[&Path]) -> Result<Destination> {
        let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
        if identity(path).is_some() && inputs.iter().any(|input| identity(input) == identity(path))
        {
            return Err(FileError::content(
                path,
                "is also the input, which is never overwritten. Choose another name",
            )
            .into());
        }
        Ok(Destination::claim(path, self.force)?)
    }

    pub fn output(&self, json: impl FnOnce() -> Value, text: impl FnOnce() -> String) -> Result {
        console::print(&if self.json {
            json().to_string()
        } else {
            printable(&text())
        })
    }
}

pub fn create_folder(path: &Path) -> Result {
    Ok(std::fs::create_dir_all(path).map_err(FileError::io(path))?)
}

fn number_within(
    text: &str,
    low: f64,
    high: f64,
    wanted: &str,
) -> std::result::Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number| (low..=high).contains(number))
        .ok_or(format!("give {wanted}"))
}

pub fn positive(text: &str) -> std::result::Result<f64, String> {
    number_within(text, 1e-9, 1e9, "a number above 0, up to 1e9")
}

pub fn not_negative(text: &str) -> std::result::Result<f64, String> {
    number_within(text, 0.0, 1e9, "a number from 0 to 1e9")
}

pub fn finite(text: &str) -> std::result::Result<f64, String> {
    number_within(text, -1e9, 1e9, "a number within ±1e9")
}

/// `N`, `N:M` or `N:M:STEP`.
#[derive(Debug, Clone, Copy)]
pub struct Speeds {
    pub from: f64,
    pub to: Option<f64>,
    pub step: Option<f64>,
}

impl FromStr for Speeds {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Speeds, String> {
        let numbers = text.split(':').map(|part| {
            number_within(
                part,
                0.0,
                MOST_RPM,
                "speeds from 0 to the limit of 100000 rpm, as N, N:M or N:M:STEP",
            )
        });
        match numbers.collect::<std::result::Result<Vec<_>, _>>()?[..] {
            [from] => Ok(Speeds {
                from,
                to: None,
                step: None,
            }),
            [from, to] => Ok(Speeds {
                from,
                to: Some(to),
                step: None,
            }),
            [from, to, step] if (to - from).abs() <= MOST_SPEEDS * step && step > 0.0 => {
                Ok(Speeds {
                    from,
                    to: Some(to),
                    step: Some(step),
                })
            }
            _ => Err(format!(
                "give N, N:M or N:M:STEP, with a step above 0 and within the limit of {MOST_SPEEDS} speeds"
            )),
        }
    }
}

impl Speeds {
    /// Ascending. With no step given, a range has `steps` of them.
    pub fn list(&self, steps: u32) -> Result<Vec<f64>> {
        let to = self.to.unwrap_or(self.from);
        if self.from < 1e-3 || to < self.from {
            return Err(Error::Usage(
                "--rpm must be above 0, and a range must ascend".into(),
            ));
        }
        let step = self.step.unwrap_or((to - self.from) / f64::from(steps));
        let count = if step > 0.0 {
            ((to - self.from) / step + 1e-9) as u32
        } else {
            0
        };
        Ok((0..=count)
            .map(|i| ((self.from + step * f64::from(i)) * 1e9).round() / 1e9)
            .collect())
    }
}

#[derive(clap::Args)]
pub struct Balancing {
    /// The loader's initial pressure [default: the model's best]
    #[arg(long, value_name = "P", value_parser = not_negative, conflicts_with = "no_balancer")]
    pub pressure_kpa: Option<f64>,
    /// Disconnect the balancer
    #[arg(long)]
    pub no_balancer: bool,
}
