use crate::support::*;

/// Measures the page as laid out, and leaves the findings in its title.
const INSPECTOR: &str = "<script>
const plots = [...document.querySelectorAll('svg')];
const outside = (text, plot) => { const [a, b] = [text, plot].map(e => e.getBoundingClientRect()); return a.left < b.left - 1 || a.right > b.right + 1 || a.bottom > b.bottom + 1; };
document.title = JSON.stringify({
  plots: plots.filter(plot => plot.getBoundingClientRect().height > 150).length,
  clipped: plots.flatMap(plot => [...plot.querySelectorAll('text')].filter(text => outside(text, plot))).map(text => text.textContent),
  loaded: performance.getEntriesByType('resource').length + document.images.length + document.scripts.length - 1,
  overflows: document.documentElement.scrollWidth > innerWidth });
</script>";

fn chromium(lab: &Lab, action: &str, page: &str) -> String {
    let mut browser = std::process::Command::new("chromium");
    browser.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync".split(' '));
    browser
        .args(
            rustix::process::geteuid()
                .is_root()
                .then_some("--no-sandbox"),
        )
        .arg(format!("--user-data-dir={}", lab.path("profile").display()));
    let output = browser
        .args(["--window-size=900,1200", action, page])
        .current_dir(lab.path("."))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into()
}

#[test]
#[ignore = "needs Chromium"]
fn pages_draw_every_plot_load_nothing_and_print_on_a4() {
    let lab = crate::report::experiment();
    lab.run("report runs --out report.html");
    lab.run("predict $ROOT/examples/needle-four-bar.toml $ROOT/examples/needle-six-bar.toml --rpm 1000 --out mechanisms.html");
    crate::vibration_report::write_run_up(&lab, "up");
    lab.run("report up.csv --stand up.toml --out up.html");
    let run_up_plots = lab.read("up.html").matches("<svg").count();
    for (page, plots) in [
        ("report.html", 16),
        ("mechanisms.html", 18),
        ("up.html", run_up_plots),
    ] {
        lab.write("inspected.html", lab.read(page) + INSPECTOR);
        let dom = chromium(&lab, "--dump-dom", "inspected.html");
        let findings = dom
            .split(['>', '<'])
            .find(|text| text.starts_with("{\"plots"))
            .unwrap();
        assert_eq!(
            findings,
            format!(r#"{{"plots":{plots},"clipped":[],"loaded":0,"overflows":false}}"#)
        );
    }
    chromium(&lab, "--print-to-pdf=report.pdf", "report.html");
    has(
        String::from_utf8_lossy(&std::fs::read(lab.path("report.pdf")).unwrap()),
        "/MediaBox [0 0 594.9",
    );
}
