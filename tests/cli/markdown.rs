//! As much of Markdown as the tests of the manual need: headings, tables and links.

use std::path::Path;

/// The cells of a table's row.
pub type Row = Vec<String>;

pub struct Table {
    pub columns: usize,
    /// Those below the titles.
    pub rows: Vec<Row>,
}

/// A heading, and the tables between it and the next.
struct Section {
    level: usize,
    anchor: String,
    /// Whether the heading is a name in backticks, such as a command's.
    is_name: bool,
    tables: Vec<Table>,
}

pub struct Page {
    sections: Vec<Section>,
    /// Where its links and pictures lead.
    pub links: Vec<String>,
}

impl Page {
    pub fn read(path: &Path) -> Page {
        let text = std::fs::read_to_string(path).unwrap();
        let mut sections: Vec<Section> = Vec::new();
        let mut links = Vec::new();
        let mut is_in_code = false;
        let mut is_in_table = false;
        for line in text.lines() {
            if line.trim_start().starts_with("```") {
                is_in_code = !is_in_code;
            }
            if is_in_code {
                continue;
            }
            links.extend(link_targets(line).into_iter().map(String::from));
            if line.starts_with('#') {
                sections.push(Section::new(line));
            } else if line.starts_with('|') {
                let section = sections.last_mut().expect("a page begins with a heading");
                section.add_row(line, is_in_table);
            }
            is_in_table = line.starts_with('|');
        }
        Page { sections, links }
    }

    pub fn has(&self, anchor: &str) -> bool {
        self.sections.iter().any(|section| section.anchor == anchor)
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.sections.iter().flat_map(|section| &section.tables)
    }

    /// The rows under a heading, and under its subheadings as far as the first that is a name.
    #[track_caller]
    pub fn rows_under(&self, anchor: &str) -> Vec<&Row> {
        let mut sections = self.sections.iter();
        let Some(first) = sections.find(|section| section.anchor == anchor) else {
            panic!("the page has no heading for `{anchor}`");
        };
        let parts = sections.take_while(|part| part.level > first.level && !part.is_name);
        let mut rows = Vec::new();
        for section in std::iter::once(first).chain(parts) {
            for table in &section.tables {
                rows.extend(&table.rows);
            }
        }
        rows
    }
}

impl Section {
    /// Its anchor is made as GitHub makes it.
    fn new(heading: &str) -> Section {
        let after_marks = heading.trim_start_matches('#');
        let title = after_marks.trim();
        let mut anchor = title.to_lowercase().replace(' ', "-");
        anchor.retain(|letter| letter.is_alphanumeric() || letter == '-' || letter == '_');
        Section {
            level: heading.len() - after_marks.len(),
            anchor,
            is_name: title.starts_with('`'),
            tables: Vec::new(),
        }
    }

    fn add_row(&mut self, line: &str, continues_table: bool) {
        let line = line.trim_end().replace("\\|", "/");
        let inner = line[1..].strip_suffix('|').unwrap_or(&line[1..]);
        let cells: Row = inner.split('|').map(|cell| cell.trim().into()).collect();
        if !continues_table {
            self.tables.push(Table {
                columns: cells.len(),
                rows: Vec::new(),
            });
        } else if !cells[0].starts_with("---") {
            self.tables.last_mut().unwrap().rows.push(cells);
        }
    }
}

/// What stands between backticks.
pub fn code_spans(text: &str) -> Vec<&str> {
    text.split('`').skip(1).step_by(2).collect()
}

/// Where the links in a line lead.
pub fn link_targets(line: &str) -> Vec<&str> {
    let mut targets = Vec::new();
    for rest in line.split("](").skip(1) {
        targets.extend(rest.split([')', ' ']).next());
    }
    targets
}
