//! The pages in Chromium. Each test makes some, and has the scripts of `tests/browser` use them.

use crate::campaign_page::{LATER_GROUP, two_groups};
use crate::support::*;

/// Runs lines of Python that call `form` and `interactions`.
#[track_caller]
fn in_chromium(lab: &Lab, lines: &str) {
    lab.python(&format!(
        "import sys\nsys.path.insert(0, r'{ROOT}/tests/browser')\nimport form, interactions\n{lines}"
    ));
}

#[test]
#[ignore = "needs Chromium"]
fn a_campaign_reads_prints_and_answers_the_pointer() {
    let lab = two_groups(&[
        (135, &[40, 65, 90]),
        (170, &[80, 112, 140]),
        (200, &[120, 160, 200]),
    ]);
    let runs = format!("before {LATER_GROUP} --author </script><b>Ann");
    let report = lab.json(&format!("report {runs} --out report.html"));
    lab.run(&format!("report {runs} --brief --out brief.html"));
    let settings = report["settings"].as_array().unwrap().iter();
    let best = settings
        .filter(|own| own["group"] == LATER_GROUP && number(&own["rpm"]) < 150.0)
        .max_by(|a, b| number(&a["k_y"]).total_cmp(&number(&b["k_y"])))
        .unwrap();
    in_chromium(
        &lab,
        &format!(
            "form.is_readable('report.html')
form.is_numbered('report.html')
form.reads_the_same_without_scripts('report.html')
form.prints_its_summary_first('report.html', most_sheets=18)
form.fits_one_sheet('brief.html')
interactions.a_marker_tells_its_value_and_hides('report.html', '{LATER_GROUP}', {}, {})
interactions.a_cycle_zooms_and_keeps_its_values('report.html')",
            best["rpm"], best["k_y"]
        ),
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_summary_of_many_groups_and_broken_limits_fits_one_sheet() {
    let lab = crate::report::experiment();
    let mut groups = Vec::new();
    for number in 1..=12 {
        let group = format!("the-rig-as-it-stood-after-its-rebuild-number-{number}");
        for file in std::fs::read_dir(lab.path("runs")).unwrap() {
            let file = file.unwrap();
            let copy = format!("{group}/{}", file.file_name().to_string_lossy());
            lab.write(&copy, std::fs::read(file.path()).unwrap());
        }
        groups.push(group);
    }
    let groups = groups.join(" ");
    lab.run(&format!("report {groups} --brief --out brief.html"));
    in_chromium(&lab, "form.fits_one_sheet('brief.html')");
}

#[test]
#[ignore = "needs Chromium"]
fn the_other_pages_have_the_same_plots() {
    let lab = Lab::new(&example("rigid"));
    lab.run("predict $ROOT/examples/needle-four-bar.toml $ROOT/examples/needle-six-bar.toml --rpm 1000 --out mechanisms.html");
    lab.run("design --rpm 350 --out cam");
    crate::vibration_report::write_run_up(&lab, "up");
    lab.run("report up.csv --stand up.toml --out up.html");
    lab.run("spectrum up.csv --stand up.toml --out spectrum.html");
    in_chromium(
        &lab,
        "form.is_readable('mechanisms.html')
form.is_readable('up.html')
form.fits_one_sheet('cam/balancer.html')
interactions.a_waterfall_zooms_with_the_wheel('spectrum.html')",
    );
}
