//! Watches the stand come to rest after a trip. A device's reply shows that it took the stop, and not that it obeys.

use camstand_daq::{OutputPhase, OutputStatus};
use camstand_stand::Stand;

use super::decline::Decline;
use super::fittings::{Fittings, VENTED_KPA};
use super::{Outputs, Sensed};

/// With a device silent for this long, there is nothing to watch the stand with.
const BLIND_S: f64 = 1.0;
/// No hands are called here, so this share of a standstill's time is enough.
const STANDSTILL_SHARE: f64 = 0.5;
/// A shaft that only its torque shows is given this long to stop.
const UNMEASURED_S: f64 = 4.0;

const BLIND: &str = "THE STOP CANNOT BE WATCHED, since a device is silent. See for yourself that the shaft comes to rest and the loader vents";
const UNSEEN: &str = "THE STAND WAS NOT SEEN TO COME TO REST, since the wait was cut short. See for yourself that the shaft stops and the loader vents";
const UNMEASURED: &str = "THE SHAFT MAY STILL BE TURNING: its angle sensor shows nothing, but its torque still swings. See for yourself that it stops";
const VENT_BY_HAND: &str = "VENT THE LOADER BY HAND: camstand has no output for it";

/// How the shaft, or the loader, has taken the stop.
enum Part {
    /// It is at rest, or it is not camstand's to stop.
    Done,
    Falling(Decline),
    /// With what the operator is told.
    Stalled(String),
}

impl Part {
    fn new(status: Option<OutputStatus>, now_s: f64) -> Part {
        match status {
            Some(status) if status.phase != OutputPhase::Untouched || status.is_live() => {
                Part::Falling(Decline::new(now_s))
            }
            _ => Part::Done,
        }
    }
}

/// The watch after one trip.
struct Watch {
    shaft: Part,
    loader: Part,
    streamed_at_s: f64,
    is_blind: bool,
}

impl Watch {
    fn is_falling(&self) -> bool {
        matches!(self.shaft, Part::Falling(_)) || matches!(self.loader, Part::Falling(_))
    }

    /// The shaft is not taken to be at rest before `earliest_rest_s`.
    fn follow_shaft(&mut self, sensed: &Sensed, fittings: Fittings, earliest_rest_s: f64) {
        let seems_still = sensed.gauges.still_s >= STANDSTILL_SHARE * fittings.standstill_s;
        if seems_still && !sensed.gauges.torque_swings {
            if sensed.now_s >= earliest_rest_s {
                self.shaft = Part::Done;
            }
        } else if seems_still {
            if let Part::Falling(decline) = &self.shaft
                && decline.waited_s(sensed.now_s) > UNMEASURED_S
            {
                self.shaft = Part::Stalled(UNMEASURED.into());
            }
        } else if let Part::Falling(decline) = &mut self.shaft
            && decline.has_speed_stalled(sensed.now_s, sensed.gauges)
        {
            let speed = sensed
                .gauges
                .rpm
                .map_or(String::new(), |rpm| format!(" at {rpm:.0} rpm"));
            self.shaft = Part::Stalled(format!(
                "THE SHAFT IS NOT SLOWING: it still turns{speed}, though the drive was told to stop. Stop it by hand now"
            ));
        }
    }

    fn follow_loader(&mut self, sensed: &Sensed, fittings: Fittings) {
        let kpa = sensed.gauges.least_kpa.unwrap_or(0.0);
        if !fittings.has_air || kpa < VENTED_KPA {
            self.loader = Part::Done;
        } else if sensed.pressure.is_none() && !matches!(self.loader, Part::Done) {
            self.loader = Part::Stalled(VENT_BY_HAND.into());
        } else if let Part::Falling(decline) = &mut self.loader
            && decline.has_pressure_stalled(sensed.now_s, kpa)
        {
            self.loader = Part::Stalled(not_venting(kpa));
        }
    }
}

fn not_venting(kpa: f64) -> String {
    if !kpa.is_finite() {
        return "THE LOADER MAY STILL BE UNDER PRESSURE: its gauge gives no numbers. See for yourself that it vents".into();
    }
    format!(
        "THE LOADER DOES NOT VENT, or its gauge is stuck: it still reads {kpa:.0} kPa. Shut its air off and vent it by hand"
    )
}

pub(crate) struct RunDown {
    fittings: Fittings,
    /// `None` while the interlock has not tripped.
    watch: Option<Watch>,
    /// A shaft that has just been started may be yet to move, so it is watched for a whole standstill: until this time.
    earliest_rest_s: f64,
}

impl RunDown {
    pub fn new(stand: &Stand, outputs: &Outputs) -> RunDown {
        RunDown {
            fittings: Fittings::of(stand, outputs),
            watch: None,
            earliest_rest_s: 0.0,
        }
    }

    pub fn step(&mut self, sensed: &Sensed) {
        if sensed.speed.is_some_and(OutputStatus::is_live) && !sensed.gauges.is_turning() {
            self.earliest_rest_s = sensed.now_s + self.fittings.standstill_s;
        }
        if sensed.trip.is_none() {
            self.watch = None;
            return;
        }
        let now_s = sensed.now_s;
        let watch = self.watch.get_or_insert_with(|| Watch {
            shaft: Part::new(sensed.speed, now_s),
            // A loader that is set by hand is watched too, once the drive has been started.
            loader: Part::new(sensed.pressure.or(sensed.speed), now_s),
            streamed_at_s: now_s,
            is_blind: false,
        });
        if sensed.gauges.are_streaming {
            watch.streamed_at_s = now_s;
            watch.follow_shaft(sensed, self.fittings, self.earliest_rest_s);
            watch.follow_loader(sensed, self.fittings);
        }
        watch.is_blind = watch.is_falling() && now_s > watch.streamed_at_s + BLIND_S;
    }

    /// Whether the shaft or the loader is still on its way, in sight.
    pub fn is_under_way(&self) -> bool {
        self.watch
            .as_ref()
            .is_some_and(|watch| watch.is_falling() && !watch.is_blind)
    }

    /// What the operator must do by hand. Each stands until its part is at rest.
    pub fn alerts(&self) -> Vec<String> {
        let Some(watch) = &self.watch else {
            return Vec::new();
        };
        let mut alerts = Vec::new();
        for part in [&watch.shaft, &watch.loader] {
            if let Part::Stalled(alert) = part {
                alerts.push(alert.clone());
            }
        }
        if watch.is_blind {
            alerts.push(BLIND.into());
        }
        alerts
    }

    /// The same, as the watch ends. `is_coasting` says that a stop with no trip is still under way.
    pub fn last_alerts(&self, is_coasting: bool) -> Vec<String> {
        let mut alerts = self.alerts();
        if is_coasting || self.is_under_way() {
            alerts.push(UNSEEN.into());
        }
        alerts
    }
}

#[cfg(test)]
mod tests {
    use camstand_daq::Wish;

    use super::*;
    use crate::control::Gauges;

    /// For how long the shaft had stood when the trip came.
    const STOOD_S: f64 = 60.0;

    /// Just after a trip that came in this phase of the drive, before the shaft had been seen to move.
    fn tripped_while(phase: OutputPhase) -> (RunDown, Sensed) {
        let stand = crate::test_plant::stand([true; 2]);
        let mut run_down = RunDown::new(&stand, &Outputs::of(&stand).unwrap());
        let mut sensed = Sensed {
            gauges: Gauges {
                are_streaming: true,
                still_s: STOOD_S,
                ..Gauges::default()
            },
            speed: Some(OutputStatus {
                phase,
                ..OutputStatus::default()
            }),
            ..Sensed::default()
        };
        run_down.step(&sensed);
        sensed.trip = Some("a signal".into());
        sensed.speed = Some(OutputStatus {
            phase: OutputPhase::Stopped,
            sent: 0.0,
            wish: Wish::Stop,
        });
        run_down.step(&sensed);
        (run_down, sensed)
    }

    #[test]
    fn a_shaft_that_was_just_started_and_does_not_stop_is_told() {
        let (mut run_down, mut sensed) = tripped_while(OutputPhase::Running);
        assert!(run_down.is_under_way());
        sensed.gauges.still_s = 0.0;
        sensed.gauges.rpm = Some(200.0);
        for now_s in [0.5, 10.0] {
            sensed.now_s = now_s;
            run_down.step(&sensed);
        }
        assert!(run_down.alerts()[0].contains("THE SHAFT IS NOT SLOWING"));
    }

    #[test]
    fn a_shaft_that_never_moved_is_waited_for_only_if_it_was_driven() {
        assert!(!tripped_while(OutputPhase::Stopped).0.is_under_way());
        for phase in [OutputPhase::Starting, OutputPhase::Running] {
            let (mut run_down, mut sensed) = tripped_while(phase);
            sensed.now_s = 0.9 * run_down.fittings.standstill_s;
            run_down.step(&sensed);
            assert!(run_down.is_under_way());
            sensed.now_s = run_down.fittings.standstill_s;
            run_down.step(&sensed);
            assert!(run_down.last_alerts(false).is_empty());
        }
    }
}
