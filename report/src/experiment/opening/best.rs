//! What the balancer achieves. Only the best setting at each speed is spoken of, so a poor one that was tried on the way
//! to it is neither called harm nor given advice.

use camstand_analysis::campaign::{BestAtSpeed, CampaignFigures, Optimum, PooledSetting};
use camstand_model::HARM_BELOW;

use crate::experiment::naming::{amount, quoted, setting_text};

/// Another setting is mentioned only if it would raise K_y by more than this factor, which is worth a new run,
const LEAST_ADVICE_GAIN: f64 = 1.05;
/// and if it is further than this share from every setting that was tried there.
const TRIED_SHARE: f64 = 0.02;
/// Between [`HARM_BELOW`] and this, K_y prints as 1.00.
const HELP_FROM: f64 = 1.005;

/// The best of a group's settings at one speed.
struct Reached<'a> {
    best: &'a BestAtSpeed,
    pooled: &'a PooledSetting,
    k_y: f64,
}

/// There are none if no setting has a K_y.
pub(super) fn sentences(campaign: &CampaignFigures) -> Vec<String> {
    let mut reached = Vec::new();
    for best in &campaign.best {
        let pooled = &campaign.settings[best.measured];
        if let Some(estimate) = pooled.k_y {
            let k_y = estimate.value;
            reached.push(Reached { best, pooled, k_y });
        }
    }
    reached.sort_by(|a, b| a.k_y.total_cmp(&b.k_y));
    let (Some(lowest), Some(highest)) = (reached.first(), reached.last()) else {
        return Vec::new();
    };
    let mut sentences = vec![on_highest(campaign, highest)];
    let differs = format!("{:.2}", lowest.k_y) != format!("{:.2}", highest.k_y);
    // The comparison has already told how the groups differ at one speed.
    let is_news = lowest.best.speed != highest.best.speed || lowest.k_y < HARM_BELOW;
    if highest.k_y >= HELP_FROM && differs && is_news {
        sentences.push(on_lowest(campaign, lowest));
    }
    sentences.extend(on_advice(campaign, &reached));
    sentences
}

fn on_highest(campaign: &CampaignFigures, highest: &Reached) -> String {
    let k_y = highest.k_y;
    let place = place_and_setting(campaign, highest);
    if k_y < HELP_FROM {
        return format!(
            "The balancer lowers the peak torque at no setting that was tried: the highest K_y is {k_y:.2}, {place}."
        );
    }
    let with_k_y = campaign.settings.iter().filter(|own| own.k_y.is_some());
    if with_k_y.count() == 1 {
        return format!("The balancer cuts the peak torque by a factor of {k_y:.2} {place}.");
    }
    format!("The balancer cuts the peak torque by a factor of up to {k_y:.2}, measured {place}.")
}

fn on_lowest(campaign: &CampaignFigures, lowest: &Reached) -> String {
    let k_y = lowest.k_y;
    let place = place_and_setting(campaign, lowest);
    let among = if tried(campaign, lowest).count() > 1 {
        ", the best setting tried there"
    } else {
        ""
    };
    if k_y < HARM_BELOW {
        return format!("But it does harm {place}{among}: K_y is {k_y:.2}.");
    }
    format!("It helps least {place}{among}: K_y is {k_y:.2}.")
}

/// The one untried setting that would gain most.
fn on_advice(campaign: &CampaignFigures, reached: &[Reached]) -> Option<String> {
    let mut most_gain = LEAST_ADVICE_GAIN;
    let mut sentence = None;
    for own in reached {
        let Some(advised) = own.best.advised else {
            continue;
        };
        let gain = advised.k_y / own.k_y;
        if gain > most_gain && !was_tried(campaign, own, advised) {
            most_gain = gain;
            sentence = Some(format!(
                "It is worth trying {} at {:.0} rpm{}, where K_y should rise from {:.2} to about {:.1}.",
                amount(advised.kind, advised.setting),
                campaign.speeds_rpm[own.best.speed],
                in_group(campaign, own),
                own.k_y,
                advised.k_y
            ));
        }
    }
    sentence
}

/// All the settings of the same group at the same speed.
fn tried<'a>(
    campaign: &'a CampaignFigures,
    reached: &Reached,
) -> impl Iterator<Item = &'a PooledSetting> + use<'a> {
    let group = reached.best.group;
    let speed = reached.best.speed;
    let settings = campaign.settings.iter();
    settings.filter(move |own| own.group == group && own.speed == speed)
}

/// Settings that print alike count as one.
fn was_tried(campaign: &CampaignFigures, reached: &Reached, advised: Optimum) -> bool {
    let near = (TRIED_SHARE * advised.setting.abs()).max(1.0);
    tried(campaign, reached)
        .filter_map(|own| own.setting)
        .any(|setting| (setting - advised.setting).abs() <= near)
}

fn place_and_setting(campaign: &CampaignFigures, reached: &Reached) -> String {
    let rpm = campaign.speeds_rpm[reached.best.speed];
    let group = in_group(campaign, reached);
    match setting_text(reached.pooled) {
        Some(setting) => format!("at {rpm:.0} rpm and {setting}{group}"),
        None => format!("at {rpm:.0} rpm{group}"),
    }
}

fn in_group(campaign: &CampaignFigures, reached: &Reached) -> String {
    if campaign.groups.len() < 2 {
        return String::new();
    }
    format!(" in {}", quoted(campaign, reached.best.group))
}

#[cfg(test)]
mod tests {
    use camstand_analysis::campaign::Estimate;
    use camstand_model::SettingKind;

    use super::*;

    /// The cycles at every speed advise 160 kPa, for a K_y of 8.6. Each speed has some pressures, with their K_y.
    fn paragraph(speeds: &[&[(f64, f64)]]) -> String {
        let estimate = |value| Estimate {
            value,
            interval: None,
        };
        let mut campaign = CampaignFigures::default();
        for (speed, tried) in speeds.iter().enumerate() {
            let rpm = 200.0 + 100.0 * speed as f64;
            campaign.speeds_rpm.push(rpm);
            let best = (0..tried.len()).max_by(|&a, &b| tried[a].1.total_cmp(&tried[b].1));
            campaign.best.push(BestAtSpeed {
                group: 0,
                speed,
                measured: campaign.settings.len() + best.unwrap(),
                advised: Some(Optimum {
                    kind: SettingKind::Pressure,
                    setting: 160.0,
                    k_y: 8.6,
                }),
                modelled: None,
            });
            for &(kpa, k_y) in *tried {
                campaign.settings.push(PooledSetting {
                    group: 0,
                    speed,
                    rpm,
                    balanced: true,
                    kind: Some(SettingKind::Pressure),
                    setting: Some(kpa),
                    points: vec![0],
                    k_y: Some(estimate(k_y)),
                    peak_n_m: estimate(1.0),
                    peak_unbalanced_n_m: None,
                });
            }
        }
        sentences(&campaign).join(" ")
    }

    #[test]
    fn a_poor_setting_beside_the_best_brings_no_advice_and_no_harm() {
        assert_eq!(
            paragraph(&[&[(100.0, 2.7), (160.0, 8.51), (400.0, 0.7)]]),
            "The balancer cuts the peak torque by a factor of up to 8.51, measured at 200 rpm and 160 kPa."
        );
    }

    #[test]
    fn the_speed_at_which_it_helps_least_is_named() {
        let text = paragraph(&[&[(160.0, 8.51)], &[(100.0, 2.7), (160.0, 6.0)]]);
        let least =
            "It helps least at 300 rpm and 160 kPa, the best setting tried there: K_y is 6.00.";
        assert!(text.ends_with(least), "{text}");
    }

    #[test]
    fn no_mix_of_settings_contradicts_itself() {
        let kinds: [&[(f64, f64)]; 6] = [
            &[(160.0, 8.5)],
            &[(161.0, 6.0)],
            &[(100.0, 2.7)],
            &[(400.0, 0.7)],
            &[(330.0, 1.001), (400.0, 0.7)],
            &[(100.0, 2.7), (160.0, 8.5), (400.0, 0.7)],
        ];
        let helps = |tried: &[(f64, f64)]| tried.iter().any(|own| own.1 > 1.01);
        let harms = |tried: &[(f64, f64)]| tried.iter().all(|own| own.1 < 1.0);
        let misses = |tried: &[(f64, f64)]| tried.iter().all(|own| (own.0 - 160.0).abs() > 5.0);
        for slow in kinds {
            for fast in kinds {
                let text = paragraph(&[slow, fast]);
                let helps = helps(slow) || helps(fast);
                assert_eq!(text.contains("cuts the peak"), helps, "{text}");
                assert_eq!(text.contains("at no setting"), !helps, "{text}");
                let harms = helps && (harms(slow) || harms(fast));
                assert_eq!(text.contains("does harm"), harms, "{text}");
                let advises = misses(slow) || misses(fast);
                assert_eq!(text.contains("worth trying"), advises, "{text}");
                assert!(misses(slow) || !text.contains("trying 160 kPa at 200"));
            }
        }
    }
}
