//! The kinds of mechanism, and the kind of experiment that each takes.

use crate::{
    CamSpec, Driveline, DrivelineSpec, LeverSpec, Linkage, LinkageSpec, Machine, ModelError,
};

/// The stand file's `[mechanism]`.
#[derive(Debug, Clone)]
pub enum MechanismSpec {
    /// One cam or several, each of which moves a mass to and fro.
    Cam(Box<CamSpec>),
    /// A planar linkage on one or more cranks.
    Linkage(LinkageSpec),
    /// Two rings joined by levers, which turn a twist into a pull.
    TwistedLever(LeverSpec),
    /// Masses joined by elastic shafts.
    Driveline(DrivelineSpec),
}

/// A checked mechanism, by the kind of experiment that it takes.
#[derive(Debug, Clone)]
pub enum Mechanism {
    /// Turns steadily, and is averaged over its cycles.
    Cyclic(Box<Machine>),
    /// Is twisted slowly out and back.
    Sweep(LeverSpec),
    /// Is stopped from a steady speed.
    Braking(Driveline),
}

impl MechanismSpec {
    /// Checks every value, and tabulates what the model needs.
    pub fn build(&self) -> Result<Mechanism, ModelError> {
        Ok(match self {
            Self::Cam(cam) => Mechanism::Cyclic(Box::new(cam.machine()?)),
            Self::Linkage(linkage) => {
                Mechanism::Cyclic(Box::new(Linkage::assemble(linkage)?.machine))
            }
            Self::TwistedLever(lever) => Mechanism::Sweep(lever.checked()?),
            Self::Driveline(driveline) => Mechanism::Braking(Driveline::new(driveline)?),
        })
    }
}
