//! The scales that take a TDMS channel's raw values to its unit.
//!
//! They are numbered properties, such as `NI_Scale[1]_Linear_Slope`, of the channel, its group or
//! the file. The last gives the result, and each names the one that it takes its input from. One
//! with no type is a DAQmx scaler: the raw values themselves.
//!
//! A channel with a scale that is not known here is left out, never given unscaled.

use camstand_samples::polynomial;

use super::objects::{ObjectTable, TdmsObject};

/// The input of a scale that takes an ordinary channel's values.
const RAW_INPUT: u32 = u32::MAX;
/// Real chains have two or three. A longer one goes in a circle.
const LONGEST_CHAIN: usize = 8;
/// A polynomial that states no size has this many coefficients.
const USUAL_COEFFICIENTS: f64 = 4.0;
/// More than any sensor's table has, and few enough to keep for every channel.
const MOST_POINTS: f64 = 256.0;

const FULL_BRIDGE_1: u32 = 10183;
const FULL_BRIDGE_2: u32 = 10184;
const FULL_BRIDGE_3: u32 = 10185;
const HALF_BRIDGE_1: u32 = 10188;
const HALF_BRIDGE_2: u32 = 10189;
const QUARTER_BRIDGE_1: u32 = 10271;
const QUARTER_BRIDGE_2: u32 = 10272;

/// The scales of one channel, in the order in which they apply.
#[derive(Default)]
pub(super) struct ScaleChain {
    /// The DAQmx scaler whose values go in. `None` for the channel's first, or its only values.
    pub scaler: Option<u32>,
    steps: Vec<ScaleStep>,
}

enum ScaleStep {
    /// The constant first.
    Polynomial(Vec<f64>),
    /// Straight lines between points whose inputs ascend, and level beyond them.
    Table(Vec<[f64; 2]>),
    /// Every bridge has strain = gain·v / (1 + bend·v), where v is its output less `zero`.
    Strain { zero: f64, gain: f64, bend: f64 },
}

impl ScaleChain {
    /// The error is the reason why the channel cannot be scaled.
    pub fn of_channel(table: &ObjectTable, channel: &TdmsObject) -> Result<ScaleChain, String> {
        let group = channel.names.first().map(String::as_str);
        let owners = [Some(channel), table.find(group), table.find(None)];
        for owner in owners.into_iter().flatten() {
            if owner.text("NI_Scaling_Status") == Some("scaled") {
                break;
            }
            if let Some(last) = last_scale(owner) {
                return ScaleChain::ending_at(owner, last);
            }
        }
        Ok(ScaleChain::default())
    }

    fn ending_at(owner: &TdmsObject, mut number: u32) -> Result<ScaleChain, String> {
        let mut chain = ScaleChain::default();
        for _ in 0..LONGEST_CHAIN {
            if number == RAW_INPUT {
                return Ok(chain);
            }
            let Some(kind) = owner.text(&format!("NI_Scale[{number}]_Scale_Type")) else {
                chain.scaler = Some(number);
                return Ok(chain);
            };
            let scale = ScaleProperties {
                owner,
                prefix: format!("NI_Scale[{number}]_{kind}_"),
            };
            match kind {
                "Linear" => chain.steps.insert(0, scale.line()?),
                "Polynomial" => chain.steps.insert(0, scale.polynomial()?),
                "Table" => chain.steps.insert(0, scale.table()?),
                "Strain" => chain.steps.insert(0, scale.strain()?),
                "AdvancedAPI" => {}
                _ => return Err(format!("a scale of the type {kind}")),
            }
            number = match scale.number("Input_Source") {
                Ok(input) if input >= 0.0 => input as u32,
                _ => RAW_INPUT,
            };
        }
        Err("scales that feed each other".into())
    }

    /// How many points and coefficients it keeps. With none, the raw values are the result.
    pub fn points(&self) -> usize {
        let points = |step: &ScaleStep| match step {
            ScaleStep::Polynomial(coefficients) => coefficients.len(),
            ScaleStep::Table(points) => points.len(),
            ScaleStep::Strain { .. } => 1,
        };
        self.steps.iter().map(points).sum()
    }

    /// Turns raw values into results.
    pub fn apply(&self, values: &mut [f64]) {
        for step in &self.steps {
            for value in values.iter_mut() {
                *value = step.at(*value);
            }
        }
    }
}

impl ScaleStep {
    fn at(&self, input: f64) -> f64 {
        match self {
            ScaleStep::Polynomial(coefficients) => polynomial(coefficients, input),
            ScaleStep::Table(points) => interpolate(points, input),
            ScaleStep::Strain { zero, gain, bend } => {
                gain * (input - zero) / (1.0 + bend * (input - zero))
            }
        }
    }
}

/// There are at least two points.
fn interpolate(points: &[[f64; 2]], input: f64) -> f64 {
    let after = points.partition_point(|point| point[0] < input);
    let after = after.clamp(1, points.len() - 1);
    let [from_input, from_output] = points[after - 1];
    let [to_input, to_output] = points[after];
    let share = ((input - from_input) / (to_input - from_input)).clamp(0.0, 1.0);
    from_output + share * (to_output - from_output)
}

fn last_scale(owner: &TdmsObject) -> Option<u32> {
    if let Some(count) = owner.number("NI_Number_Of_Scales") {
        return (count as u32).checked_sub(1);
    }
    owner.property_names().filter_map(scale_number).max()
}

fn scale_number(property: &str) -> Option<u32> {
    let rest = property.strip_prefix("NI_Scale[")?;
    rest.strip_suffix("]_Scale_Type")?.parse().ok()
}

/// The properties of one scale.
struct ScaleProperties<'a> {
    owner: &'a TdmsObject,
    prefix: String,
}

impl ScaleProperties<'_> {
    fn number(&self, name: &str) -> Result<f64, String> {
        let name = format!("{}{name}", self.prefix);
        self.owner
            .number(&name)
            .ok_or_else(|| format!("a scale that lacks {name}"))
    }

    fn list(&self, name: &str) -> Result<Vec<f64>, String> {
        let size = self.number(&format!("{name}_Size"));
        let size = size.unwrap_or(USUAL_COEFFICIENTS);
        if !(1.0..=MOST_POINTS).contains(&size) {
            return Err(format!("a scale of {size} points"));
        }
        (0..size as usize)
            .map(|position| self.number(&format!("{name}[{position}]")))
            .collect()
    }

    fn line(&self) -> Result<ScaleStep, String> {
        let coefficients = vec![self.number("Y_Intercept")?, self.number("Slope")?];
        Ok(ScaleStep::Polynomial(coefficients))
    }

    fn polynomial(&self) -> Result<ScaleStep, String> {
        Ok(ScaleStep::Polynomial(self.list("Coefficients")?))
    }

    fn table(&self) -> Result<ScaleStep, String> {
        let inputs = self.list("Pre_Scaled_Values")?;
        let outputs = self.list("Scaled_Values")?;
        let pairs = inputs.iter().zip(&outputs);
        let mut points: Vec<[f64; 2]> = pairs.map(|(&input, &output)| [input, output]).collect();
        if inputs.first() > inputs.last() {
            points.reverse();
        }
        let ascends = points.windows(2).all(|pair| pair[0][0] < pair[1][0]);
        if inputs.len() != outputs.len() || points.len() < 2 || !ascends {
            return Err("a table of scaled values that is out of order".into());
        }
        Ok(ScaleStep::Table(points))
    }

    /// From the Wheatstone bridge's equation, for NI's seven ways to place gauges in it.
    fn strain(&self) -> Result<ScaleStep, String> {
        let poisson = self.number("Poisson_Ratio")?;
        let leads = 1.0 + self.number("Lead_Wire_Resistance")? / self.number("Gage_Resistance")?;
        let across = (1.0 - poisson) / (1.0 + poisson);
        let (factor, bend) = match self.number("Configuration")? as u32 {
            FULL_BRIDGE_1 => (1.0, 0.0),
            FULL_BRIDGE_2 => (2.0 / (1.0 + poisson), 0.0),
            FULL_BRIDGE_3 => (2.0 / (1.0 + poisson), across),
            HALF_BRIDGE_1 => (4.0 * leads / (1.0 + poisson), 2.0 * across),
            HALF_BRIDGE_2 => (2.0 * leads, 0.0),
            QUARTER_BRIDGE_1 | QUARTER_BRIDGE_2 => (4.0 * leads, 2.0),
            other => return Err(format!("a bridge of the type {other}")),
        };
        let excitation_v = self.number("Voltage_Excitation")?;
        let shunt_gain = self.number("Bridge_Shunt_Calibration_Gain_Adjustment")?;
        Ok(ScaleStep::Strain {
            zero: self.number("Initial_Bridge_Voltage")?,
            gain: -factor * shunt_gain / (self.number("Gage_Factor")? * excitation_v),
            bend: bend / excitation_v,
        })
    }
}
