//! All the vibration of a run: the page of `spectrum`, and a section of the report.

mod bode;
mod knocks;
mod spectra;
mod torsion;
mod trend;
mod waterfall;
mod words;

pub(crate) use torsion::{write_torsion, write_twist};
pub(crate) use trend::write_trend;
pub(crate) use words::{overview, sentences};

use camstand_analysis::vibration::{ChannelVibration, Vibration};
use camstand_samples::Finding;

use crate::text::quantity;
use crate::{Page, PlotError, Table, number};

/// The page that `spectrum` writes of the run called `run`.
pub fn spectrum_page(
    run: &str,
    vibration: &Vibration,
    findings: &[Finding],
) -> Result<Page, PlotError> {
    let mut page = Page::new(&format!("Vibration: {run}"));
    page.text("p", "lead", &sentences(vibration).join(" "));
    page.findings(findings);
    write(&mut page, "h2", run, vibration)?;
    Ok(page)
}

/// What was studied, and then each channel under a `heading` of its own. `run` names the assets.
pub(crate) fn write(
    page: &mut Page,
    heading: &str,
    run: &str,
    vibration: &Vibration,
) -> Result<(), PlotError> {
    page.text("p", "small", &words::extent(vibration));
    for channel in &vibration.channels {
        page.text(heading, "", &channel.name);
        let name = format!("{run} {}", channel.name);
        write_spectra(page, &name, channel, vibration)?;
        write_changes(page, &name, channel, vibration)?;
        knocks::write(page, &name, channel)?;
    }
    Ok(())
}

fn write_spectra(
    page: &mut Page,
    name: &str,
    channel: &ChannelVibration,
    vibration: &Vibration,
) -> Result<(), PlotError> {
    if channel.psd.is_empty() {
        let text = "It has no spectrum, since no stretch of valid samples is as long as a segment.";
        page.text("p", "", text);
        return Ok(());
    }
    let level = format!(
        "RMS about the mean: {}, from {} segments.",
        quantity(channel.rms, &channel.unit),
        channel.segments
    );
    page.text("p", "small", &level);
    page.plots(name, spectra::plots(channel, vibration.resolution_hz))?;
    page.tables_abreast(
        "The highest peaks",
        &[
            (format!("{name} peaks"), Table::of_peaks(channel)),
            (format!("{name} orders"), spectra::order_peaks(channel)),
        ],
    );
    Ok(())
}

/// What shows as the speed changes. With no angle it may have changed, which a waterfall then shows.
fn write_changes(
    page: &mut Page,
    name: &str,
    channel: &ChannelVibration,
    vibration: &Vibration,
) -> Result<(), PlotError> {
    if vibration.speed.is_some_and(|speed| !speed.is_swept) {
        return Ok(());
    }
    page.plots(
        name,
        waterfall::plots(channel, &vibration.natural_frequencies),
    )?;
    let mut natural = Table::new(&["in the model", "frequency, Hz"]);
    for mode in &vibration.natural_frequencies {
        let row = vec![mode.name.clone(), number(mode.frequency_hz)];
        natural.rows.push(row);
    }
    page.tables_abreast(
        "Resonances and natural frequencies",
        &[
            (format!("{name} resonances"), Table::of_resonances(channel)),
            (format!("{name} natural frequencies"), natural),
        ],
    );
    page.plots(name, bode::plots(channel))
}
