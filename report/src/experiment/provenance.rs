//! The last appendices: where each run came from, and the stand files.

use super::RunEntry;
use super::naming::listed;
use crate::text::NOT_SET;
use crate::{Page, Table};

/// Up to this many runs have a table each.
const FEW_RUNS: usize = 4;
const CLOCKS: &str = "The offset is how long after the lead's first scan a device took its own, \
    the drift how much faster its clock runs, and ± half the 95 % interval of its scans' times.";

/// A stand file, and the runs that were analysed with it.
struct SharedStand<'a> {
    first: &'a RunEntry,
    runs: Vec<&'a str>,
}

pub(super) fn write(page: &mut Page, sources: &[RunEntry]) {
    if sources.is_empty() {
        return;
    }
    let stands = shared_stands(sources);
    page.appendix("Provenance");
    if sources.len() <= FEW_RUNS {
        for source in sources {
            let name = format!("provenance {}", source.name);
            let caption = format!("Where {} came from", source.name);
            page.table(&name, &caption, &facts(source, &stands));
        }
    } else {
        write_many(page, sources, &stands);
    }
    let mut has_clocks = false;
    for source in sources {
        let caption = format!("The devices of {}", source.name);
        page.table(
            &format!("devices {}", source.name),
            &caption,
            &source.devices,
        );
        has_clocks |= !source.devices.rows.is_empty();
    }
    if has_clocks {
        page.text("p", "small", CLOCKS);
    }
    write_stands(page, &stands);
}

fn shared_stands(sources: &[RunEntry]) -> Vec<SharedStand<'_>> {
    let mut stands: Vec<SharedStand> = Vec::new();
    for source in sources {
        let known = stands
            .iter_mut()
            .find(|own| own.first.stand == source.stand);
        match known {
            Some(stand) => stand.runs.push(&source.name),
            None => stands.push(SharedStand {
                first: source,
                runs: vec![source.name.as_str()],
            }),
        }
    }
    stands
}

/// Counted from 1.
fn stand_number(source: &RunEntry, stands: &[SharedStand]) -> String {
    let earlier = stands
        .iter()
        .take_while(|own| own.first.stand != source.stand);
    (earlier.count() + 1).to_string()
}

fn facts(source: &RunEntry, stands: &[SharedStand]) -> Table {
    let mut table = Table::new(&["run", &source.name]);
    for (label, fact) in &source.facts {
        table.rows.push(vec![label.clone(), fact.clone()]);
    }
    let stand = stand_number(source, stands);
    table.rows.push(vec!["stand file".into(), stand]);
    table
}

/// What all runs have in common is said once, and the rest in a row for each.
fn write_many(page: &mut Page, sources: &[RunEntry], stands: &[SharedStand]) {
    let is_common = |fact: &(String, String)| sources.iter().all(|own| own.facts.contains(fact));
    let mut common = Table::new(&["", ""]);
    for fact in sources[0].facts.iter().filter(|fact| is_common(fact)) {
        common.rows.push(vec![fact.0.clone(), fact.1.clone()]);
    }
    let mut each = Table::new(&["run", "stand file", "facts"]);
    for source in sources {
        let own = source.facts.iter().filter(|fact| !is_common(fact));
        let texts: Vec<String> = own
            .map(|(label, fact)| format!("{label}: {fact}"))
            .collect();
        let stand = stand_number(source, stands);
        each.rows
            .push(vec![source.name.clone(), stand, texts.join(" · ")]);
    }
    page.block("dense", |page| {
        page.table("provenance of all", "What all runs have in common", &common);
        page.table("provenance", "Where each run came from", &each);
    });
}

/// The first stand file is a table of all its keys, and each other one a table of where it differs from that.
fn write_stands(page: &mut Page, stands: &[SharedStand]) {
    page.appendix("The stand");
    let reference = &stands[0].first.stand_keys;
    for (number, stand) in (1..).zip(stands) {
        let name = format!("stand {number}");
        let caption = format!("Stand file {number}, of {}", listed(&stand.runs));
        let keys = &stand.first.stand_keys;
        if number == 1 {
            page.folded_table(&name, &caption, &departures(keys, &[]));
        } else if keys == reference {
            page.text(
                "p",
                "",
                &format!("{caption}, has the same keys as the first."),
            );
        } else {
            let caption = format!("{caption}, where it differs from the first");
            page.table(&name, &caption, &departures(keys, reference));
        }
        let line = format!("Stand file {number} as it was written");
        page.fold(&line, |page| page.text("pre", "", &stand.first.stand));
    }
}

/// The keys whose values are not those of `reference`.
fn departures(keys: &[(String, String)], reference: &[(String, String)]) -> Table {
    let mut table = Table::new(&["key", "value"]);
    for (key, value) in keys.iter().filter(|own| !reference.contains(own)) {
        table.rows.push(vec![key.clone(), value.clone()]);
    }
    for (key, _) in reference {
        if keys.iter().all(|own| own.0 != *key) {
            table.rows.push(vec![key.clone(), NOT_SET.into()]);
        }
    }
    table
}
