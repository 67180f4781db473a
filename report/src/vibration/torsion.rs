//! How unevenly the shaft turns within its cycle, and how far other shafts twist from it.

use camstand_analysis::{AngleOrder, Torsion, Twist};
use camstand_model::Curve;

use crate::plot::{BLUE, Plot, Style};
use crate::text::{order_text, short};
use crate::{Page, PlotError, Table, number};

/// A table lists this many of the largest orders.
const ORDERS_LISTED: usize = 8;
/// More bars than this would merge. The table lists a higher order if it is large.
const MOST_BARS: usize = 96;
/// A bar's width, as a share of the space between orders.
const BAR_WIDTH: f64 = 0.6;

/// `run` names the assets.
pub(crate) fn write_torsion(
    page: &mut Page,
    run: &str,
    torsion: &Torsion,
) -> Result<(), PlotError> {
    let name = format!("{run} torsion");
    let text = format!(
        "The angle swings by {}° and the speed by {} rpm, up to order {}. \
         This is as the sensor shows it: at one speed, its own tooth errors and eccentricity cannot be told from torsion.",
        number(torsion.peak_to_peak_deg),
        number(torsion.speed_rpm.swing()),
        order_text(torsion.max_order)
    );
    page.text("h3", "", "Torsional vibration");
    page.text("p", "small", &text);
    let plots = [
        against_angle("Speed within the cycle", "rpm", &torsion.speed_rpm),
        against_angle("Lead on even turning", "angle, °", &torsion.angle_deg),
        bars("Orders of the lead", &torsion.orders),
    ];
    page.plots(&name, plots)?;
    page.folded_table(&name, "The largest orders", &largest(&torsion.orders));
    Ok(())
}

/// `run` names the assets.
pub(crate) fn write_twist(page: &mut Page, run: &str, twist: &Twist) -> Result<(), PlotError> {
    let name = format!("{run} twist {}", twist.channel);
    let text = format!(
        "How far it is ahead of the main sensor, about the mean. The twist swings by {}°, up to order {}, in the mean of {} cycles.",
        number(twist.peak_to_peak_deg),
        order_text(twist.max_order),
        twist.cycles
    );
    page.text("h3", "", &format!("Twist of {}", twist.channel));
    page.text("p", "small", &text);
    let title = format!("Twist of {}", short(&twist.channel));
    let plots = [
        against_angle(&title, "twist, °", &twist.angle_deg),
        bars("Orders of the twist", &twist.orders),
    ];
    page.plots(&name, plots)?;
    page.folded_table(&name, "The largest orders", &largest(&twist.orders));
    Ok(())
}

fn against_angle(title: &str, y_label: &str, curve: &Curve) -> Plot {
    Plot::of_cycle(title, y_label).curve("", BLUE, Style::Line, curve, 1.0)
}

fn bars(title: &str, orders: &[AngleOrder]) -> Plot {
    let spacing = orders.first().map_or(1.0, |lowest| lowest.order);
    let shown = orders.iter().take(MOST_BARS);
    let tops = shown.map(|term| (term.order, term.amplitude_deg));
    Plot::new(title, "order", "amplitude, °").with("", BLUE, Style::Bars(BAR_WIDTH * spacing), tops)
}

/// Ascending in order.
fn largest(orders: &[AngleOrder]) -> Table {
    let mut listed = orders.to_vec();
    listed.sort_by(|a, b| b.amplitude_deg.total_cmp(&a.amplitude_deg));
    listed.truncate(ORDERS_LISTED);
    listed.sort_by(|a, b| a.order.total_cmp(&b.order));
    let mut table = Table::new(&["order", "amplitude, °", "phase, °"]);
    for term in listed {
        table.rows.push(vec![
            order_text(term.order),
            number(term.amplitude_deg),
            format!("{:.1}", term.phase_deg),
        ]);
    }
    table
}
