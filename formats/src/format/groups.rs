//! Chooses among the groups of columns in one file: the user's, or else the fullest.

use std::cmp::Reverse;

use camstand_samples::{Code, Finding};

use super::FormatError;

/// A message lists no more than this many groups or signals, so that it can still be read.
const MOST_LISTED: usize = 12;

/// Columns of one length and one rate, which can make a run.
pub(super) struct ColumnGroup {
    /// What `--group` calls it. Two groups may share a name; their numbers then tell them apart.
    pub name: String,
    /// How many it has, with any time column.
    pub columns: usize,
    /// The values in each.
    pub rows: u64,
    /// If the file states it.
    pub rate_hz: Option<f64>,
    /// Whether it runs over frequency. Such a group is taken only if there is no other.
    pub is_spectrum: bool,
}

impl ColumnGroup {
    fn describe(&self, position: usize) -> String {
        let number = position + 1;
        let mut size = format!("{} × {} values", self.columns, self.rows);
        if let Some(rate_hz) = self.rate_hz {
            size += &format!(" at {} Hz", rate_hz as f32);
        }
        format!("{number} \"{}\" ({size})", self.name)
    }
}

/// The position of the group to read. It is a finding if that was left to chance among several.
pub(super) fn choose(
    groups: &[ColumnGroup],
    wanted: Option<&str>,
    findings: &mut Vec<Finding>,
) -> Result<usize, FormatError> {
    if let Some(wanted) = wanted {
        return find(groups, wanted).ok_or_else(|| {
            let known = list(descriptions(groups, None));
            FormatError::refused(format!(
                "has no group \"{wanted}\". Give --group the name or the number of one of: {known}"
            ))
        });
    }
    let Some(chosen) = fullest(groups, |_| true) else {
        let problem = "holds no columns of numbers. Check that it is the right file";
        return Err(FormatError::refused(problem));
    };
    if groups.len() > 1 {
        let text = format!(
            "the file has {} groups, and the fullest is read: {}. \
             `import --group` takes another by its name or number: {}",
            groups.len(),
            groups[chosen].describe(chosen),
            list(descriptions(groups, Some(chosen)))
        );
        findings.push(Finding::new(Code::FileNote, text));
    }
    Ok(chosen)
}

/// The group with this name, or else with this number.
pub(super) fn find(groups: &[ColumnGroup], wanted: &str) -> Option<usize> {
    if let Some(exact) = fullest(groups, |group| group.name == wanted) {
        return Some(exact);
    }
    let wanted = wanted.trim().to_lowercase();
    if let Some(close) = fullest(groups, |group| group.name.to_lowercase() == wanted) {
        return Some(close);
    }
    match wanted.parse::<usize>() {
        Ok(number) if (1..=groups.len()).contains(&number) => Some(number - 1),
        _ => None,
    }
}

/// What picks the group at a position: its name if that is one word and enough, or else its number.
pub(super) fn key(groups: &[ColumnGroup], position: usize) -> String {
    let name = &groups[position].name;
    let is_word = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    // Beyond those that a message lists, the search for a namesake is not worth its time.
    if is_word && position < MOST_LISTED && find(groups, name) == Some(position) {
        return name.clone();
    }
    (position + 1).to_string()
}

/// The first of those with the most values.
fn fullest(groups: &[ColumnGroup], qualifies: impl Fn(&ColumnGroup) -> bool) -> Option<usize> {
    let candidates = (0..groups.len()).filter(|&position| qualifies(&groups[position]));
    candidates.min_by_key(|&position| {
        let group = &groups[position];
        let values = group.rows.saturating_mul(group.columns as u64);
        (group.is_spectrum, Reverse(values))
    })
}

fn descriptions(groups: &[ColumnGroup], except: Option<usize>) -> Vec<String> {
    let positions = (0..groups.len()).filter(|&position| Some(position) != except);
    positions
        .map(|position| groups[position].describe(position))
        .collect()
}

/// The items with commas between them, and a count in place of those that are too many.
pub(super) fn list(mut items: Vec<String>) -> String {
    if items.is_empty() {
        return "none".into();
    }
    if items.len() > MOST_LISTED {
        let more = items.len() - MOST_LISTED;
        items.truncate(MOST_LISTED);
        items.push(format!("and {more} more"));
    }
    items.join(", ")
}
