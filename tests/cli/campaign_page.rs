//! The words and the parts of a campaign's page. `browser` has how it looks and acts.

use crate::support::*;

/// A group whose name tries to be markup.
pub const LATER_GROUP: &str = "<img>&after";

/// The dwell stand in `before`, and with half the loader's loss in [`LATER_GROUP`].
/// Each has a baseline at each speed, and a run at each of that speed's pressures in kPa.
pub fn two_groups(speeds: &[(u32, &[u32])]) -> Lab {
    let lab = Lab::new(&example("dwell"));
    let improved = example("dwell").replace("loss = 0.1", "loss = 0.05");
    lab.write("improved.toml", improved);
    for (group, stand) in [("before", "stand.toml"), (LATER_GROUP, "improved.toml")] {
        std::fs::create_dir(lab.path(group)).unwrap();
        for (rpm, pressures) in speeds {
            let run =
                format!("simulate --stand {stand} --rpm {rpm} --seconds 4 --out {group}/{rpm}");
            lab.run(&format!("{run}-off.h5 --no-balancer"));
            for kpa in *pressures {
                lab.run(&format!("{run}-{kpa}.h5 --pressure-kpa {kpa}"));
            }
        }
    }
    // Each run is to be read with the stand file that it holds.
    std::fs::remove_file(lab.path("stand.toml")).unwrap();
    lab
}

fn opening(lab: &Lab, runs: &str) -> String {
    lab.run(&format!("report {runs} --brief --out r.html --force"));
    let html = lab.read("r.html");
    let (_, from_lead) = html.split_once("<p class=\"lead\">").unwrap();
    from_lead.split_once("</p>").unwrap().0.into()
}

#[test]
fn the_opening_answers_the_question_and_the_page_has_every_part() {
    let lab = two_groups(&[(200, &[100, 160])]);
    let later = "“&lt;img&gt;&amp;after”";
    let helped = opening(&lab, &format!("before {LATER_GROUP}"));
    has(&helped, &format!("Against “before”, {later} is better"));
    has(&helped, "K_y changes by +");
    let harmed = opening(&lab, &format!("{LATER_GROUP} before"));
    has(
        &harmed,
        "“before” is worse by more than the scatter at 200 rpm",
    );
    // The best pressure was tried, so the poor one beside it brings no advice.
    let with_best = opening(&lab, "before");
    has(&with_best, "at 200 rpm and 160 kPa");
    assert!(!with_best.contains("worth trying"), "{with_best}");
    let without_best = opening(&lab, "before/200-off.h5 before/200-100.h5");
    has(&without_best, "It is worth trying 16");
    assert!(!lab.read("r.html").contains("<h2"), "--brief has sections");

    lab.write("notes.txt", "New <b>seals</b>.\r\n\r\nSame oil.\n");
    lab.run(&format!(
        "report before {LATER_GROUP} --author </script>Ann --text notes.txt --out full.html"
    ));
    let html = lab.read("full.html");
    for part in [
        "By &lt;/script&gt;Ann",
        ">New &lt;b&gt;seals&lt;/b&gt;.</p>",
        ">Same oil.</p>",
        "loader.loss (0.1 → 0.05)",
        "<h2>Contents</h2>",
        "What to set at each speed",
        "K_y against p0 at 200 rpm",
        "K_y over speed and p0",
        "Mean cycles of torque",
        "model as run",
        "Appendix: The points",
        "<td>before/200-off.h5</td>",
        "<td>mechanism.law</td>",
    ] {
        has(&html, part);
    }
    assert_eq!(html.matches("</script>").count(), 1);
    assert!(!html.contains("<img") && !html.contains("://"));
}
