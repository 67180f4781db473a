//! A forecast as text.

use camstand_experiment::jobs::predict::{CyclicForecast, Forecast, LeverTwist};
use camstand_model::LawRating;
use camstand_report::{Subject, Table, number};

/// The stands side by side, and then the remarks on each, under its name if there are several.
pub fn of_all(subjects: &[(String, Subject)], remarks: &[String]) -> String {
    let mut text = Subject::table(subjects).text();
    for ((name, _), own) in subjects.iter().zip(remarks) {
        if own.is_empty() {
            continue;
        }
        if subjects.len() > 1 {
            text += &format!("\n{name}\n{own}\n");
        } else {
            text += &format!("\n{own}");
        }
    }
    text.trim_start_matches('\n').into()
}

/// What the table of the stands does not hold. It may be empty.
pub fn remarks(forecast: &Forecast) -> String {
    match forecast {
        Forecast::Cyclic(cyclic) => cyclic_remarks(cyclic),
        Forecast::Lever { twist: None, .. } => String::new(),
        Forecast::Lever {
            twist: Some(twist), ..
        } => {
            let LeverTwist {
                travel_mm,
                twist_deg,
            } = twist;
            format!("a travel of {travel_mm} mm takes a twist of {twist_deg:.2}°")
        }
        Forecast::Driveline(braking) => {
            let order = braking.stop_order.join(", ");
            format!("order of stopping by the published rule: {order}")
        }
    }
}

fn cyclic_remarks(cyclic: &CyclicForecast) -> String {
    if let Some(ratings) = &cyclic.law_ratings {
        return law_table(ratings).text();
    }
    let Some(zones) = &cyclic.beat_zones_rpm else {
        return String::new();
    };
    let mut text = Subject::speed_table(&cyclic.points).text();
    if !zones.is_empty() {
        text += &format!("beat zones: {} rpm\n", list_speeds(zones));
    }
    text
}

fn law_table(ratings: &[LawRating]) -> Table {
    let mut table = Table::new(&[
        "law",
        "greatest K_d",
        "greatest M_u, N·m",
        "least K_y",
        "greatest K_y",
        "dwell vibration, %",
        "speeds to avoid, rpm",
    ]);
    for rating in ratings {
        let avoid = if rating.avoid_rpm.is_empty() {
            "none".into()
        } else {
            list_speeds(&rating.avoid_rpm)
        };
        table.rows.push(vec![
            rating.law.name().into(),
            number(rating.k_d_max),
            number(rating.peak_unbalanced_max_n_m),
            number(rating.k_y_min),
            number(rating.k_y_max),
            number(rating.dwell_vibration_max_pct),
            avoid,
        ]);
    }
    table.without_blanks()
}

fn list_speeds(speeds: &[f64]) -> String {
    let rounded: Vec<_> = speeds.iter().map(|rpm| format!("{rpm:.0}")).collect();
    rounded.join(", ")
}
