//! Reads another simulator's torque curve, for `--against`.

use std::path::Path;

use camstand_analysis::{Abscissa, Simulated};
use camstand_formats::TableReader;
use camstand_samples::{Code, Dimension, Finding, Heading};

use crate::error::Result;

/// The curve, and what had to be assumed about it.
pub fn read(path: &Path) -> Result<(Simulated, Vec<Finding>)> {
    let mut table = TableReader::open(path)?;
    let (headings, numeric) = (table.headings().to_vec(), table.numeric_columns());
    let is = |heading: &Heading, dimension, words: &[&str]| {
        let name = heading.name.to_lowercase();
        heading
            .known_unit()
            .map_or(words.iter().any(|word| name.contains(word)), |unit| {
                unit.dimension == dimension
            })
    };
    let torques: Vec<_> = numeric
        .iter()
        .copied()
        .filter(|&i| {
            is(
                &headings[i],
                Dimension::Torque,
                &["torque", "moment", "момент"],
            )
        })
        .collect();
    let angle = numeric.iter().copied().find(|&i| {
        is(
            &headings[i],
            Dimension::Angle,
            &["angle", "phi", "theta", "deg", "угол"],
        )
    });
    let time = numeric.iter().copied().find(|&i| headings[i].is_time());
    let x = angle
        .or(time)
        .or(numeric.first().copied().filter(|_| numeric.len() == 2));
    let other = numeric
        .iter()
        .copied()
        .find(|i| Some(*i) != x)
        .filter(|_| numeric.len() == 2);
    let y = if torques.len() == 1 {
        Some(torques[0])
    } else {
        table.find(&["torque"]).or(other)
    };
    let Some((x, y)) = x.zip(y).filter(|(x, y)| {
        x != y
            && headings[*y]
                .known_unit()
                .is_none_or(|unit| unit.dimension == Dimension::Torque)
    }) else {
        return Err(table
            .header_error(
                "it is ambiguous which columns to compare. Title them `angle (deg)` or `time (s)`, and `torque (N*m)`"
                    .into(),
            )
            .into());
    };
    let (points, mut findings) = (table.pairs(x, y)?, table.findings.clone());
    let (abscissa, scale) = match headings[x]
        .known_unit()
        .filter(|unit| unit.dimension == Dimension::Angle)
    {
        Some(unit) => (Abscissa::Radians, unit.si),
        None if angle.is_none() && time.is_some() => {
            (Abscissa::Seconds, headings[x].seconds().unwrap_or(1.0))
        }
        None => (Abscissa::Radians, 1f64.to_radians()),
    };
    if angle.or(time).is_none() {
        findings.push(Finding::new(
            Code::ColumnGuessed,
            format!(
                "{}: its columns are not titled, so they are taken as degrees and N·m",
                path.display()
            ),
        ));
    }
    let torque_scale = headings[y].known_unit().map_or(1.0, |unit| unit.si);
    Ok((
        Simulated {
            abscissa,
            points: points
                .into_iter()
                .map(|(x, torque)| (x * scale, torque * torque_scale))
                .collect(),
        },
        findings,
    ))
}
