//! The models that a stand file declares: its mechanism, and the loader that balances it.

use camstand_formats::TableReader;
use camstand_model::{Balancer, Machine, Mechanism};

use crate::{Stand, StandError};

impl Stand {
    /// The model of `[mechanism]`, or `None` if the file has no such section.
    pub fn build_mechanism(&self) -> Result<Option<Mechanism>, StandError> {
        let Some(spec) = &self.mechanism else {
            return Ok(None);
        };
        let mechanism = spec.build().map_err(|error| self.locate(error))?;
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

    /// The table that the loader's `profile` names: angles in degrees, and strokes in millimetres.
    pub fn profile(&self) -> Result<Option<Vec<(f64, f64)>>, StandError> {
        let Some(loader) = &self.loader else {
            return Ok(None);
        };
        let Some(name) = &loader.profile else {
            return Ok(None);
        };
        let table = TableReader::from_bytes(name, self.file("profile", name)?)?;
        Ok(Some(read_profile(table)?))
    }

    /// The loader with its balancing cam, fitted to `machine`. `None` if there is no `[loader]`.
    pub fn balancer(&self, machine: &Machine) -> Result<Option<Balancer>, StandError> {
        let Some(loader) = &self.loader else {
            return Ok(None);
        };
        let profile = self.profile()?;
        let balancer = loader
            .balancer(machine, profile.as_deref())
            .map_err(|error| self.locate(error))?;
        Ok(Some(balancer))
    }
}

/// The columns are found by their titles. A table with no titles must have just the two.
fn read_profile(mut table: TableReader) -> Result<Vec<(f64, f64)>, StandError> {
    if let Some(angle) = table.find(&["angle_deg", "angle"])
        && let Some(stroke) = table.find(&["stroke_mm", "stroke", "lift"])
    {
        return Ok(table.pairs(angle, stroke)?);
    }
    let numeric = table.numeric_columns();
    if !table.has_header()
        && let [angle, stroke] = numeric[..]
    {
        return Ok(table.pairs(angle, stroke)?);
    }
    let problem = "the columns must be `angle_deg` and `stroke_mm`";
    Err(table.header_error(problem.into()).into())
}
