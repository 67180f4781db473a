//! What a release stored opens whole in every later one. The files under `tests/formats` never change.

use crate::support::*;

#[test]
fn format_1_opens_whole() {
    let (lab, folder) = (Lab::new(""), "$ROOT/tests/formats/1");
    let info = lab.json(&format!("info {folder}/run.h5"));
    assert!(
        info["scans"] == 1992
            && info["scans_lost"] == 8
            && info["complete"] == true
            && info["events"][0]["text"] == "format 1",
        "{info}"
    );
    assert_eq!(
        info["files"].to_string(),
        r#"["balancer.csv","torque.toml"]"#
    );
    for stand in [String::new(), format!(" --stand {folder}/stand.toml")] {
        let figures = lab.json(&format!("analyze {folder}/run.h5{stand}"));
        close(&figures["k_y"], 7.679, 0.02);
        close(&figures["model"]["k_y"], 7.679, 0.02);
    }
}
