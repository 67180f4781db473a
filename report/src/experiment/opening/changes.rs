//! The answer to "did my change help?": each later group against the first.

use camstand_analysis::campaign::{CampaignFigures, Change, GroupChange};

use crate::experiment::naming::{listed_speeds, quoted, signed};
use crate::text::joined;

/// With more shared speeds than this, a sentence gives the range of the changes, and the table each one.
const MOST_CHANGES_NAMED: usize = 3;

/// What a change did at one speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::experiment) enum Outcome {
    Better,
    Worse,
    /// K_y and the peak torque both rose, or both fell, as when the mechanism itself was changed.
    Mixed,
    /// Nothing changed by more than the scatter.
    Alike,
    /// A run has a single cycle, so the scatter is not known.
    Unjudged,
}

impl Outcome {
    const ALL: [Outcome; 5] = [
        Outcome::Better,
        Outcome::Worse,
        Outcome::Mixed,
        Outcome::Alike,
        Outcome::Unjudged,
    ];

    /// Only a change that is more than the scatter counts.
    pub fn of(change: &GroupChange) -> Outcome {
        let rose = |figure: Change| figure.is_significant() && figure.pct > 0.0;
        let fell = |figure: Change| figure.is_significant() && figure.pct < 0.0;
        let gained = change.k_y.is_some_and(rose) || fell(change.peak);
        let lost = change.k_y.is_some_and(fell) || rose(change.peak);
        let leading = change.k_y.unwrap_or(change.peak);
        match (gained, lost) {
            (true, true) => Outcome::Mixed,
            (true, false) => Outcome::Better,
            (false, true) => Outcome::Worse,
            (false, false) if leading.interval_pct.is_none() => Outcome::Unjudged,
            (false, false) => Outcome::Alike,
        }
    }

    /// For a table's cell.
    pub fn word(self) -> &'static str {
        match self {
            Outcome::Better => "better",
            Outcome::Worse => "worse",
            Outcome::Mixed => "mixed",
            Outcome::Alike => "within the scatter",
            Outcome::Unjudged => "too few cycles",
        }
    }

    /// To follow "is".
    fn phrase(self) -> &'static str {
        match self {
            Outcome::Better => "better by more than the scatter",
            Outcome::Worse => "worse by more than the scatter",
            Outcome::Mixed => "better in one figure but worse in the other",
            Outcome::Alike => "the same within the scatter",
            Outcome::Unjudged => "too briefly measured to judge",
        }
    }
}

/// A passage for each group after the first.
pub(super) fn passages(campaign: &CampaignFigures) -> Vec<String> {
    let later = 1..campaign.groups.len();
    later.map(|group| on_group(campaign, group)).collect()
}

fn on_group(campaign: &CampaignFigures, group: usize) -> String {
    let first = quoted(campaign, 0);
    let later = quoted(campaign, group);
    let all = campaign.comparison.iter();
    let changes: Vec<&GroupChange> = all.filter(|change| change.group == group).collect();
    if changes.is_empty() {
        return format!(
            "{later} and {first} have no steady torque at a common speed, so they are not compared."
        );
    }
    let mut verdicts = Vec::new();
    for outcome in Outcome::ALL {
        let speeds: Vec<f64> = changes
            .iter()
            .filter(|change| Outcome::of(change) == outcome)
            .map(|change| campaign.speeds_rpm[change.speed])
            .collect();
        if !speeds.is_empty() {
            let places = listed_speeds(&speeds);
            verdicts.push(format!("{} at {places}", outcome.phrase()));
        }
    }
    let peak = sizes(campaign, &changes, |change| Some(change.peak)).unwrap_or_default();
    let figures = match sizes(campaign, &changes, |change| change.k_y) {
        Some(k_y) => format!("K_y changes by {k_y}, and the peak torque by {peak}"),
        None => format!("The peak torque changes by {peak}"),
    };
    format!(
        "Against {first}, {later} is {}. {figures}.",
        verdicts.join(", and ")
    )
}

/// How much one figure changed at each speed that has it, or `None` if none has.
fn sizes(
    campaign: &CampaignFigures,
    changes: &[&GroupChange],
    figure: fn(&GroupChange) -> Option<Change>,
) -> Option<String> {
    let mut pcts = Vec::new();
    let mut each = Vec::new();
    for change in changes {
        if let Some(Change { pct, .. }) = figure(change) {
            let rpm = campaign.speeds_rpm[change.speed];
            pcts.push(pct);
            each.push(format!("{} % at {rpm:.0} rpm", signed(pct)));
        }
    }
    let lowest = signed(pcts.iter().copied().reduce(f64::min)?);
    let highest = signed(pcts.iter().copied().reduce(f64::max)?);
    if pcts.len() == changes.len() && lowest == highest {
        return Some(format!("{lowest} %"));
    }
    if pcts.len() <= MOST_CHANGES_NAMED {
        return Some(joined(&each));
    }
    Some(format!("between {lowest} % and {highest} %"))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A clear rise, a clear fall, a rise within the scatter, and one of unknown scatter.
    fn kinds_of_change() -> [Change; 4] {
        let change = |pct, interval_pct| Change { pct, interval_pct };
        [
            change(10.0, Some([8.0, 12.0])),
            change(-10.0, Some([-12.0, -8.0])),
            change(1.0, Some([-2.0, 4.0])),
            change(30.0, None),
        ]
    }

    fn passage(changes: &[(Option<Change>, Change)]) -> String {
        let mut campaign = CampaignFigures {
            groups: vec!["before".into(), "after".into()],
            ..Default::default()
        };
        for (speed, &(k_y, peak)) in changes.iter().enumerate() {
            let rpm = 100.0 * (speed + 1) as f64;
            campaign.speeds_rpm.push(rpm);
            campaign.comparison.push(GroupChange {
                group: 1,
                speed,
                rpm,
                before: 0,
                after: 0,
                k_y,
                peak,
            });
        }
        passages(&campaign).concat()
    }

    #[test]
    fn a_gain_and_a_change_within_the_scatter_are_told_apart() {
        let [rise, fall, slight, _] = kinds_of_change();
        assert_eq!(
            passage(&[(Some(rise), fall), (Some(slight), slight)]),
            "Against “before”, “after” is better by more than the scatter at 100 rpm, and the same within the \
             scatter at 200 rpm. K_y changes by +10.0 % at 100 rpm and +1.0 % at 200 rpm, and the peak torque by \
             -10.0 % at 100 rpm and +1.0 % at 200 rpm."
        );
        assert!(passage(&[]).ends_with("so they are not compared."));
    }

    #[test]
    fn in_every_mix_each_speed_gets_exactly_one_verdict() {
        let mut kinds = Vec::new();
        for peak in kinds_of_change() {
            kinds.push((None, peak));
            kinds.extend(kinds_of_change().map(|k_y| (Some(k_y), peak)));
        }
        for &slow in &kinds {
            for &fast in &kinds {
                let text = passage(&[slow, fast]);
                let (verdicts, figures) = text.split_once(". ").unwrap();
                for speed in ["100", "200"] {
                    assert_eq!(verdicts.matches(speed).count(), 1, "{text}");
                }
                let has_k_y = slow.0.is_some() || fast.0.is_some();
                assert_eq!(figures.contains("K_y"), has_k_y, "{text}");
            }
        }
    }
}
