//! The last section: where each run came from, and the stand files.

use super::RunEntry;
use crate::{Page, Table};

const CLOCKS: &str = "The offset is how long after the lead's first scan a device took its own, \
    the drift how much faster its clock runs, and ± half the 95 % interval of its scans' times.";

/// A stand file that several runs share is printed once, and they refer to it by number.
pub(super) fn write(page: &mut Page, sources: &[RunEntry]) {
    page.text("h2", "point", "Provenance");
    let mut stands: Vec<&str> = Vec::new();
    for source in sources {
        let index = match stands.iter().position(|text| *text == source.stand) {
            Some(index) => index,
            None => {
                stands.push(&source.stand);
                stands.len() - 1
            }
        };
        let name = format!("provenance {}", source.name);
        page.table(&name, &facts(source, index + 1));
        if !source.devices.rows.is_empty() {
            page.table(&format!("devices {}", source.name), &source.devices);
            page.text("p", "small", CLOCKS);
        }
    }
    for (number, text) in (1..).zip(stands) {
        page.text("h3", "", &format!("Stand file {number}"));
        page.text("pre", "", text);
    }
}

fn facts(source: &RunEntry, stand_number: usize) -> Table {
    let mut table = Table::new(&["run", &source.name]);
    for (label, fact) in &source.facts {
        table.rows.push(vec![label.clone(), fact.clone()]);
    }
    let stand = format!("{stand_number}, below");
    table.rows.push(vec!["stand file".into(), stand]);
    table
}
