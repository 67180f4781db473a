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
    ///
    /// A machine's findings tell of the rows that are left out of any table, the loader's `profile` too.
    pub fn build_mechanism(&self) -> Result<Option<Mechanism>, StandError> {
        let mut findings = Vec::new();
        let mut mechanism = match &self.mechanism {
            None => return Ok(None),
            Some(MechanismSpec::Cam(spec)) => {
                let built = self.with_tables(spec, &mut findings)?.machine();
                let machine = built.map_err(|error| self.locate_in("mechanism", error))?;
                Mechanism::Cyclic(Box::new(machine))
            }
            Some(spec) => spec.build().map_err(|error| self.locate(error))?,
        };
        if let Mechanism::Cyclic(machine) = &mut mechanism {
            // A profile that cannot be read stops only a job that builds the balancer.
            let _ = self.read_profile(&mut findings);
            machine.findings.extend(findings);
        }
        Ok(Some(mechanism))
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
        self.read_profile(&mut Vec::new())
    }

    /// As [`Self::profile`]. Rows that are left out add to `findings`.
    pub fn read_profile(
        &self,
        findings: &mut Vec<Finding>,
    ) -> Result<Option<Vec<(f64, f64)>>, StandError> {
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
        let rows = self.angle_table("profile", name, titles, loader.kind.name(), findings)?;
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

#[cfg(test)]
mod tests {
    use camstand_samples::Code;

    use super::*;

    /// The findings of a stand whose profile has this lift at 90°.
    fn findings_with_lift(lift: &str) -> Vec<Finding> {
        let mut table = String::from("angle_deg,stroke_mm\n");
        for degrees in 0..360 {
            let cell = if degrees == 90 { lift } else { "1.5" };
            table += &format!("{degrees},{cell}\n");
        }
        let example = Stand::example("rigid").unwrap();
        let text = example
            .text
            .replace("design_rpm = 350.0", "profile = 'cam.csv'");
        let files = [("cam.csv".to_string(), table.into_bytes())];
        let stand = Stand::parse(&text, "test", &files).unwrap();
        stand.required_machine().unwrap().findings
    }

    #[test]
    fn a_row_that_is_left_out_of_the_profile_is_told_of() {
        assert!(findings_with_lift("1.5").is_empty());
        let findings = findings_with_lift("");
        assert_eq!(findings[0].code, Code::RowsLeftOut);
        assert!(findings[0].text.contains("cam.csv"), "{findings:?}");
    }
}
