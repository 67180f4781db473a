//! The models that a stand file declares: its mechanism, and the loader that balances it.

use camstand_formats::TableReader;
use camstand_model::{
    Balancer, CamSpec, FollowerKind, LoaderKind, Machine, Mechanism, MechanismSpec, ModelError,
    SettingKind,
};
use camstand_samples::{Finding, KeyedError};

use crate::{Stand, StandError, place};

impl Stand {
    /// The model of `[mechanism]`, or `None` if the file has no such section.
    pub fn build_mechanism(&self) -> Result<Option<Mechanism>, StandError> {
        match &self.mechanism {
            None => Ok(None),
            Some(MechanismSpec::Cam(spec)) => {
                let mut findings = Vec::new();
                let built = self.with_tables(spec, &mut findings)?.machine();
                let mut machine = built.map_err(|error| self.locate_in("mechanism", error))?;
                machine.findings.extend(findings);
                Ok(Some(Mechanism::Cyclic(Box::new(machine))))
            }
            Some(spec) => Ok(Some(spec.build().map_err(|error| self.locate(error))?)),
        }
    }

    /// The model of `[mechanism]`, for a job that cannot do without it.
    pub fn required_mechanism(&self) -> Result<Mechanism, StandError> {
        let problem = "has no [mechanism]. Add one; `camstand init` shows an example";
        self.build_mechanism()?.ok_or_else(|| self.error(problem))
    }

    /// The cam or linkage, for a job that needs a repeating cycle.
    pub fn required_machine(&self) -> Result<Machine, StandError> {
        match self.required_mechanism()? {
            Mechanism::Cyclic(machine) => Ok(*machine),
            _ => Err(self.key_error(
                "kind",
                "`kind` must be \"cam\" or \"linkage\" for this, since it needs a repeating cycle",
            )),
        }
    }

    /// The cams' keys with the rows of the files that they name. Rows that are left out add to `findings`.
    pub fn with_tables(
        &self,
        spec: &CamSpec,
        findings: &mut Vec<Finding>,
    ) -> Result<CamSpec, StandError> {
        let mut spec = spec.clone();
        for cam in spec.cams_mut() {
            let kind = cam.follower_kind();
            if let Some(name) = &cam.table {
                let titles = [kind.keys().position_column];
                cam.table_rows = self.angle_table("table", name, &titles, kind.name(), findings)?;
            }
            if let Some(name) = &cam.load {
                let titles = [kind.keys().load_column];
                cam.load_rows = self.angle_table("load", name, &titles, kind.name(), findings)?;
            }
        }
        Ok(spec)
    }

    /// The table that the loader's `profile` names: degrees, and millimetres or an inertial loader's degrees.
    pub fn profile(&self) -> Result<Option<Vec<(f64, f64)>>, StandError> {
        let Some(loader) = &self.loader else {
            return Ok(None);
        };
        let Some(name) = &loader.profile else {
            return Ok(None);
        };
        let titles: &[&str] = match loader.kind {
            LoaderKind::Inertial => &["swing_deg"],
            LoaderKind::Pneumatic | LoaderKind::Spring => {
                &["stroke_mm", "lift_mm", "stroke", "lift"]
            }
        };
        let rows =
            self.angle_table("profile", name, titles, loader.kind.name(), &mut Vec::new())?;
        Ok(Some(rows))
    }

    /// The loader with its balancing cam, fitted to `machine`. `None` if there is no `[loader]`.
    pub fn balancer(&self, machine: &Machine) -> Result<Option<Balancer>, StandError> {
        let Some(loader) = &self.loader else {
            return Ok(None);
        };
        let profile = self.profile()?;
        let balancer = loader
            .balancer(machine, profile.as_deref())
            .map_err(|error| self.locate_in("loader", error))?;
        Ok(Some(balancer))
    }

    /// What the operator adjusts on the loader. A stand with no `[loader]` is taken to have air.
    pub fn setting_kind(&self) -> Option<SettingKind> {
        match &self.loader {
            Some(loader) => loader.kind.setting_kind(),
            None => Some(SettingKind::Pressure),
        }
    }

    /// Whether the sensors' follower swings or slides. `None` unless the mechanism is a cam.
    pub fn follower_kind(&self) -> Option<FollowerKind> {
        match &self.mechanism {
            Some(MechanismSpec::Cam(spec)) => Some(spec.follower_kind()),
            _ => None,
        }
    }

    /// An error in one section, at its key's line, or else at that of the entry or the section that lacks the key.
    pub fn locate_in(&self, section: &str, error: ModelError) -> StandError {
        let Some(key) = error.key() else {
            return self.error(error);
        };
        let line = place::line_of(&self.text, section, &error.entries(), key);
        self.error_at(line, error)
    }

    /// The angles of the file that `key` names, with the column that has one of `titles`, as `owner` needs it.
    ///
    /// A table with no titles must have just the two columns.
    fn angle_table(
        &self,
        key: &str,
        name: &str,
        titles: &[&str],
        owner: &str,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<(f64, f64)>, StandError> {
        let mut table = TableReader::from_bytes(name, self.file(key, name)?)?;
        let titled = (table.find(&["angle_deg", "angle"]), table.find(titles));
        let rows = match (titled, &table.numeric_columns()[..]) {
            ((Some(angle), Some(value)), _) => table.pairs(angle, value)?,
            (_, &[angle, value]) if !table.has_header() => table.pairs(angle, value)?,
            _ => {
                let problem = format!(
                    "the columns must be `angle_deg` and `{}` for {owner}",
                    titles[0]
                );
                return Err(table.header_error(problem).into());
            }
        };
        findings.extend(table.findings);
        Ok(rows)
    }
}
