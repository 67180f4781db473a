//! A stand file as read, and errors that point into it.

use std::path::{Path, PathBuf};

use camstand_analysis::{AnalysisSpec, AngleSpec, LimitsSpec};
use camstand_calibration::ChannelSpec;
use camstand_daq::{DeviceSpec, OutputSpec};
use camstand_model::{LoaderSpec, MechanismSpec};
use camstand_samples::KeyedError;
use camstand_store::Destination;

use crate::files::{NamedFiles, path_beside, read_stand_text};
use crate::parse::{self, Sections};
use crate::place::lines_that_set;
use crate::{SimulationSpec, StandError};

/// A stand file.
///
/// Channels and models are built on demand, so a fault in them stops only a command that uses them.
#[derive(Debug, Clone)]
pub struct Stand {
    /// `[device]` or each `[[device]]`: how it is reached and decoded, or how an imported file is read. Never empty.
    pub devices: Vec<DeviceSpec>,
    /// Each `[[channel]]` as written. [`Stand::channels`] checks and calibrates them.
    pub channel_specs: Vec<ChannelSpec>,
    /// Each `[[output]]` as written. [`Stand::outputs`] checks them.
    pub output_specs: Vec<OutputSpec>,
    /// `[angle]`: where the shaft's angle comes from.
    pub angle: Option<AngleSpec>,
    /// `[analysis]`: how cycles become figures.
    pub analysis: AnalysisSpec,
    /// `[limits]`: the alarms while recording, and what passes afterwards.
    pub limits: LimitsSpec,
    /// `[mechanism]` as written. [`Stand::build_mechanism`] checks it and makes the model.
    pub mechanism: Option<MechanismSpec>,
    /// `[loader]`: the loader and its balancing cam.
    pub loader: Option<LoaderSpec>,
    /// `[simulation]`: faults that only the simulated rig knows of.
    pub simulation: SimulationSpec,
    /// The whole file with its comments, as a run stores it.
    pub text: String,
    /// Where it was loaded from. `None` if it is built in, or stored in a run.
    pub path: Option<PathBuf>,
    /// Names the text in errors.
    origin: String,
    files: NamedFiles,
}

impl Stand {
    /// Reads a stand file from the disk, with the files that it names.
    pub fn load(path: &Path) -> Result<Stand, StandError> {
        let origin = path.display().to_string();
        if !path.exists() {
            return Err(StandError::NotFound(origin));
        }
        let mut stand = Stand::parse(&read_stand_text(path)?, &origin, &[])?;
        // Not for a stand in a run, which must open as it was stored.
        parse::check_lists(&stand, &origin)?;
        stand.files.read_beside(path)?;
        stand.path = Some(path.into());
        Ok(stand)
    }

    /// Where the files that it names are. Empty if it has no file of its own.
    pub fn file_paths(&self) -> Vec<PathBuf> {
        self.paths_of(self.files.names())
    }

    /// The same for its calibrations alone.
    pub fn calibration_paths(&self) -> Vec<PathBuf> {
        self.paths_of(
            self.channel_specs
                .iter()
                .filter_map(|spec| spec.calibration.as_deref()),
        )
    }

    fn paths_of<'a>(&self, names: impl Iterator<Item = &'a str>) -> Vec<PathBuf> {
        match &self.path {
            Some(own) => names.map(|name| path_beside(own, name)).collect(),
            None => Vec::new(),
        }
    }

    /// Reads a stand from memory. `origin` names it in errors, and it may name any of `files`.
    pub fn parse(
        text: &str,
        origin: &str,
        files: &[(String, Vec<u8>)],
    ) -> Result<Stand, StandError> {
        let sections: Sections = parse::read(text, origin)?;
        let mechanism = sections.read_mechanism(text, origin)?;
        let files = NamedFiles::from_stored(sections.file_names(mechanism.as_ref()), files);
        let mut stand = Stand {
            output_specs: sections.output,
            devices: sections.device,
            channel_specs: sections.channel,
            angle: sections.angle,
            analysis: sections.analysis,
            limits: sections.limits,
            mechanism,
            loader: sections.loader,
            simulation: sections.simulation,
            text: text.into(),
            path: None,
            origin: origin.into(),
            files,
        };
        stand.apply_presets();
        stand.check_settings()?;
        Ok(stand)
    }

    /// Checks the sections that need no other section and no file.
    fn check_settings(&self) -> Result<(), StandError> {
        self.check_devices()?;
        if let Some(angle) = &self.angle {
            angle.check().map_err(|error| self.locate(error))?;
        }
        self.analysis.check().map_err(|error| self.locate(error))?;
        self.limits.check().map_err(|error| self.locate(error))?;
        self.simulation.check().map_err(|error| self.locate(error))
    }

    /// A stand with other text, and the same path and named files. Nothing is written.
    pub fn with_text(&self, text: &str) -> Result<Stand, StandError> {
        let mut stand = Stand::parse(text, &self.origin, &self.files())?;
        stand.path = self.path.clone();
        Ok(stand)
    }

    /// The same, with the files that the text names read afresh from beside the stand's own file.
    pub fn reread(&self, text: &str) -> Result<Stand, StandError> {
        let mut stand = self.with_text(text)?;
        if let Some(path) = &self.path {
            stand.files.read_beside(path)?;
        }
        Ok(stand)
    }

    /// Rewrites its own file, if it has one.
    pub fn save(&self) -> Result<(), StandError> {
        if let Some(path) = &self.path {
            Destination::claim(path, true)?.write(&self.text)?;
        }
        Ok(())
    }

    /// The name and the bytes of each named file that could be read.
    pub fn files(&self) -> Vec<(String, Vec<u8>)> {
        self.files.readable()
    }

    /// The bytes of the file `name`. If it could not be read, the error points at `key`.
    pub(crate) fn file(&self, key: &str, name: &str) -> Result<&[u8], StandError> {
        self.files.content(name).map_err(|cause| {
            let problem = format!("`{key}` names a file that cannot be read: {cause}");
            self.key_error(key, problem)
        })
    }

    /// The `[angle]` section, for a job that cannot do without it.
    pub fn required_angle(&self) -> Result<&AngleSpec, StandError> {
        let problem = "has no [angle], which says where the shaft's angle comes from. \
                       Add it, or name another file with --stand";
        self.angle.as_ref().ok_or_else(|| self.error(problem))
    }

    /// An error in this file as a whole.
    pub fn error(&self, problem: impl ToString) -> StandError {
        self.error_at(None, problem)
    }

    /// An error in one key. It names the key's line, if only one line sets that key.
    pub fn key_error(&self, key: &str, problem: impl ToString) -> StandError {
        let line = match lines_that_set(&self.text, key)[..] {
            [only] => Some(only),
            _ => None,
        };
        self.error_at(line, problem)
    }

    pub(crate) fn error_at(&self, line: Option<usize>, problem: impl ToString) -> StandError {
        StandError::Invalid {
            origin: self.origin.clone(),
            line,
            problem: problem.to_string(),
        }
    }

    /// Another crate's error about this file, placed at its key if it has one.
    pub fn locate(&self, error: impl KeyedError) -> StandError {
        match error.key() {
            Some(key) => self.key_error(key, &error),
            None => self.error(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, thiserror::Error)]
    #[error("it cannot be")]
    struct Keyless;

    impl KeyedError for Keyless {
        fn key(&self) -> Option<&str> {
            None
        }
    }

    /// The error from an example in which `from` is changed to `to`.
    #[track_caller]
    fn assert_refused(example: &str, from: &str, to: &str, wanted: &str) {
        let text = Stand::example(example).unwrap().text.replace(from, to);
        let built = Stand::parse(&text, "s.toml", &[]).and_then(|stand| stand.build_mechanism());
        let error = built.unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }

    #[test]
    fn an_unknown_word_gets_its_line_and_the_nearest_known_one() {
        let wanted = "line 41: unknown key `swing`. Did you mean `swing_deg`?";
        assert_refused("rigid", "swing_deg", "swing", wanted);
        let wanted = "line 39: unknown value `harmonik`. Did you mean `harmonic`?";
        assert_refused("rigid", "\"harmonic\"", "\"harmonik\"", wanted);
        let wanted = "line 57: unknown key `angel_deg`. Did you mean `angle_deg`?";
        assert_refused("ten-bar", "angle_deg = 79", "angel_deg = 79", wanted);
        assert_refused("rigid", "[loader]", "[loder]", "Did you mean `loader`?");
    }

    #[test]
    fn a_wrong_value_gets_its_line() {
        assert_refused("rigid", "= 0.05", "= \"big\"", "line 42");
        let wanted = "line 42: `inertia_kg_m2` must be above 0";
        assert_refused("rigid", "= 0.05", "= -1", wanted);
        assert_refused("rigid", "rate_hz = 5000", "rate_hz = 2e7", "line 6");
    }

    #[test]
    fn a_simulated_fault_out_of_range_gets_its_line_and_its_range() {
        let error = Stand::parse("[simulation]\njitter_pct = 50\n", "s.toml", &[]).unwrap_err();
        let wanted = "s.toml, line 2: `jitter_pct` must be from 0 to 45";
        assert_eq!(error.to_string(), wanted);
    }

    #[test]
    fn an_error_with_no_key_is_about_the_whole_file() {
        let stand = Stand::parse("", "s.toml", &[]).unwrap();
        assert_eq!(stand.locate(Keyless).to_string(), "s.toml: it cannot be");
    }
}
