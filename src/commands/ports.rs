use camstand_daq::{PortInfo, list_ports};
use camstand_report::Table;
use serde_json::json;

use crate::args::Common;
use crate::error::Result;

pub fn run(common: &Common) -> Result {
    let ports = list_ports();
    let row = |info: &PortInfo| {
        let by_id = info.by_id.as_ref().map(|path| path.display().to_string());
        [
            Some(info.port.clone()),
            info.usb_id.clone(),
            info.name.clone(),
            by_id,
        ]
        .map(Option::unwrap_or_default)
        .into()
    };
    let text = || match ports.is_empty() {
        true => {
            "no serial ports found. Check the cable; `camstand simulate --link` makes a virtual one"
                .into()
        }
        false => Table {
            rows: ports.iter().map(row).collect(),
            ..Table::new(&["port", "USB id", "name", "stable path"])
        }
        .text(),
    };
    common.output(|| json!({ "ports": ports }), text)
}
