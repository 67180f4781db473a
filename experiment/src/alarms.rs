use camstand_analysis::LimitsSpec;
use camstand_samples::{Block, Channel, Code, Finding, Role};

/// An alarm stays up this long after its limit was last passed: longer than a slow turn.
const HOLD_S: f64 = 2.0;

struct Alarm {
    what: &'static str,
    unit: &'static str,
    limit: f64,
    /// The column to watch and its factor from SI; `None` for the speed.
    column: Option<(usize, f64)>,
    /// When the limit was last passed, and the worst value since the alarm rose.
    raised: Option<(f64, f64)>,
}

impl Alarm {
    fn text(&self) -> Option<Finding> {
        self.raised.map(|(_, worst)| {
            Finding::new(
                Code::OverLimit,
                format!(
                    "{} {worst:.1} {unit} is over the limit of {} {unit}",
                    self.what,
                    self.limit,
                    unit = self.unit
                ),
            )
        })
    }
}

pub(crate) struct Alarms(Vec<Alarm>);

impl Alarms {
    pub fn new(limits: &LimitsSpec, channels: &[Channel]) -> Alarms {
        let column =
            |role: Role, factor| role.position(channels).map(|column| Some((column, factor)));
        let watched = [
            (
                "torque",
                "N·m",
                limits.max_torque_n_m,
                column(Role::Torque, 1.0),
            ),
            (
                "pressure",
                "kPa",
                limits.max_pressure_kpa,
                column(Role::Pressure, 1e-3),
            ),
            ("speed", "rpm", limits.max_rpm, Some(None)),
        ];
        Alarms(
            watched
                .into_iter()
                .filter_map(|(what, unit, limit, column)| {
                    Some(Alarm {
                        what,
                        unit,
                        limit: limit?,
                        column: column?,
                        raised: None,
                    })
                })
                .collect(),
        )
    }

    /// Returns the alarms that have just risen.
    pub fn watch(&mut self, Block(scans): &Block, rpm: Option<f64>, now_s: f64) -> Vec<Finding> {
        let mut risen = Vec::new();
        for alarm in &mut self.0 {
            let peak = |(column, factor): (usize, f64)| {
                factor
                    * scans.columns[column]
                        .iter()
                        .fold(0.0, |peak, x| x.abs().max(peak))
            };
            let before = alarm
                .raised
                .take()
                .filter(|(when, _)| now_s - when < HOLD_S);
            let value = alarm
                .column
                .map(peak)
                .or(rpm)
                .filter(|value| *value > alarm.limit);
            alarm.raised = value
                .map(|value| (now_s, before.map_or(value, |(_, worst)| worst.max(value))))
                .or(before);
            risen.extend(alarm.text().filter(|_| before.is_none()));
        }
        risen
    }

    pub fn active(&self) -> Vec<Finding> {
        self.0.iter().filter_map(Alarm::text).collect()
    }
}
