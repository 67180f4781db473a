//! `camstand ports`: lists the serial ports.

use camstand_daq::{PortInfo, list_ports};
use camstand_report::Table;
use camstand_system::HAS_PSEUDO_TERMINALS;
use serde_json::json;

use crate::args::Common;
use crate::error::Result;

pub fn run(common: &Common) -> Result {
    let ports = list_ports();
    common.output(|| json!({ "ports": ports }), || text(&ports))
}

fn text(ports: &[PortInfo]) -> String {
    if ports.is_empty() {
        let without_one = if HAS_PSEUDO_TERMINALS {
            "`camstand simulate --link` makes a virtual one"
        } else {
            "`camstand demo` needs none"
        };
        return format!("no serial ports found. Check the cable; {without_one}");
    }
    let mut table = Table::new(&["port", "USB id", "name", "stable path"]);
    for info in ports {
        let stable_path = info.by_id.clone().unwrap_or_default();
        table.rows.push(vec![
            info.port.clone(),
            info.usb_id.clone().unwrap_or_default(),
            info.name.clone().unwrap_or_default(),
            stable_path.display().to_string(),
        ]);
    }
    table.text()
}
