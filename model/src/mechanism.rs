use crate::{
    CamSpec, Driveline, DrivelineSpec, LeverSpec, Linkage, LinkageSpec, Machine, ModelError,
};

/// The stand file's `[mechanism]`.
#[derive(Debug, Clone)]
pub enum MechanismSpec {
    Cam(CamSpec),
    Linkage(LinkageSpec),
    TwistedLever(LeverSpec),
    Driveline(DrivelineSpec),
}

/// A checked mechanism, by the kind of experiment that it takes.
#[derive(Debug, Clone)]
pub enum Mechanism {
    Cyclic(Box<Machine>),
    Sweep(LeverSpec),
    Braking(Driveline),
}

impl MechanismSpec {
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
