//! The physics of a stand. SI inside, no I/O.
//!
//! Cams and linkages both reduce to a [`Machine`], which is all that the other crates need of them.

#![warn(missing_docs)]

mod balancer;
mod beats;
mod cam;
mod curve;
mod design;
mod driveline;
mod error;
mod lever;
mod linkage;
mod loader;
mod machine;
mod mechanism;
mod predict;
mod search;
mod sector;
mod shaft;
mod spline;

pub use balancer::{Balancer, BalancingCam, BestSetting, RunningBalancer};
pub use beats::local_peaks;
pub use cam::{
    CamSpec, Follower, FollowerKeys, FollowerKind, FollowerResponse, Law, LawRating, SegmentSpec,
    SingleStroke, Travel, rate_laws,
};
pub use curve::{Curve, Order, STEPS};
pub use design::{Outline, Tolerances, TorqueAtSpeed, flatten, flatten_over};
pub use driveline::{Braking, BrakingTest, Driveline, DrivelineSpec};
pub use error::{ListEntry, ModelError};
pub use lever::{LeverSpec, LeverStudy};
pub use linkage::{Linkage, LinkageSpec, LinkageStudy, StartShape, StartUp};
pub use loader::{
    ATMOSPHERE_PA, Chamber, Loader, LoaderForce, LoaderKind, LoaderSpec, MovingParts,
    PneumaticLoader, Process, SettingKind,
};
pub use machine::{Machine, Response};
pub use mechanism::{Mechanism, MechanismSpec};
pub use predict::{HARM_BELOW, Loading, Model, Prediction};
pub use rustfft::num_complex::Complex64;
pub use search::minimise;
pub use sector::{MotionPhase, PhaseKind, Sector};
pub use shaft::ShaftMotion;
pub use spline::PeriodicSpline;

/// Radians a second from turns a minute.
pub fn rad_per_s(rpm: f64) -> f64 {
    rpm * std::f64::consts::TAU / 60.0
}

/// `over / under`, if `under` is above 0.
fn ratio(over: f64, under: f64) -> Option<f64> {
    if under > 0.0 {
        Some(over / under)
    } else {
        None
    }
}
