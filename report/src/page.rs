//! An HTML page, built from the top down out of text, tables and plots.

use camstand_samples::Finding;
use html_escape::encode_text;

use crate::plot::Plot;
use crate::{PlotError, Table};

/// An asset's file name keeps this many words of its title: enough to recognise it in a listing.
const MOST_NAME_WORDS: usize = 8;
/// And this many characters, so that a user's long title stays within any file system's limit.
const MOST_NAME_CHARACTERS: usize = 60;
/// An inline drawing needs no namespace, and without it the page names no address at all.
const SVG_NAMESPACE: &str = " xmlns=\"http://www.w3.org/2000/svg\"";

/// An HTML page that loads nothing. Every piece of text is escaped as it is added.
#[derive(Debug, Clone)]
pub struct Page {
    title: String,
    body: String,
    /// Each plot as SVG and each table as CSV, in the page's order: a file name, then the content.
    pub assets: Vec<(String, String)>,
}

impl Page {
    /// A page that holds only its title, as the top heading.
    pub(crate) fn new(title: &str) -> Page {
        let mut page = Page {
            title: title.into(),
            body: String::new(),
            assets: Vec::new(),
        };
        page.text("h1", "", title);
        page
    }

    /// Sets the page in small type, for a sheet that must not run over.
    pub(crate) fn make_compact(&mut self) {
        self.body += "<span class=\"compact\"></span>\n";
    }

    /// Adds one element. `class` is one of `style.css`, or empty. Only `text` is escaped.
    pub(crate) fn text(&mut self, tag: &str, class: &str, text: &str) {
        self.body += &format!("<{tag} class=\"{class}\">{}</{tag}>\n", encode_text(text));
    }

    /// Adds a bulleted list, unless it would be empty.
    pub(crate) fn list(&mut self, class: &str, items: &[impl ToString]) {
        if items.is_empty() {
            return;
        }
        self.body += &format!("<ul class=\"{class}\">");
        for item in items {
            self.body += &format!("<li>{}</li>", encode_text(&item.to_string()));
        }
        self.body += "</ul>\n";
    }

    /// Adds the warnings in a box, and the other findings in small type.
    pub(crate) fn findings(&mut self, findings: &[Finding]) {
        let (warnings, notes): (Vec<&Finding>, Vec<&Finding>) =
            findings.iter().partition(|finding| finding.is_warning());
        self.list("warnings", &warnings);
        self.list("small", &notes);
    }

    /// Adds named tables side by side, leaving out those with no rows.
    pub(crate) fn tables_abreast(&mut self, tables: &[(String, Table)]) {
        self.body += "<div class=\"halves\">";
        for (name, table) in tables {
            if !table.rows.is_empty() {
                self.table(name, table);
            }
        }
        self.body += "</div>\n";
    }

    /// Adds a table. `name` is not shown: it names the CSV file.
    pub(crate) fn table(&mut self, name: &str, table: &Table) {
        self.abridged_table(name, table, table);
    }

    /// Adds a table of which only some rows are shown. It is saved whole.
    pub(crate) fn abridged_table(&mut self, name: &str, shown: &Table, whole: &Table) {
        self.body += &shown.html();
        self.keep_asset(name, "csv", whole.csv());
    }

    /// Adds a long, narrow table, shown in two halves side by side and saved whole.
    pub(crate) fn folded_table(&mut self, name: &str, table: &Table) {
        if table.rows.is_empty() {
            return;
        }
        let (left, right) = table.rows.split_at(fold_row(&table.rows));
        self.body += "<div class=\"halves\">";
        for rows in [left, right] {
            if rows.is_empty() {
                continue;
            }
            let half = Table {
                header: table.header.clone(),
                rows: rows.into(),
            };
            self.body += &half.without_blanks().html();
        }
        self.body += "</div>\n";
        self.keep_asset(name, "csv", table.csv());
    }

    /// Adds a group of plots, leaving out those with nothing to show. `name` begins each file's name.
    pub(crate) fn plots(
        &mut self,
        name: &str,
        plots: impl IntoIterator<Item = Plot>,
    ) -> Result<(), PlotError> {
        self.body += "<div class=\"plots\">\n";
        for plot in plots {
            if plot.is_empty() {
                continue;
            }
            let svg = plot.svg()?;
            let class = if plot.wide { " class=\"wide\"" } else { "" };
            self.body += &format!("<figure{class}>{svg}</figure>\n");
            self.keep_asset(&format!("{name} {}", plot.title), "svg", svg);
        }
        self.body += "</div>\n";
        Ok(())
    }

    /// The whole document, with its style sheet and drawings inside it.
    pub fn html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n\
             <style>\n{style}</style>\n</head>\n<body>\n{body}</body>\n</html>\n",
            title = encode_text(&self.title),
            style = include_str!("style.css"),
            body = self.body.replace(SVG_NAMESPACE, "")
        )
    }

    /// Assets are numbered, so their file names differ and sort in the page's order.
    fn keep_asset(&mut self, title: &str, extension: &str, content: String) {
        let position = self.assets.len() + 1;
        let file_name = format!("{position:03}-{}.{extension}", file_stem(title));
        self.assets.push((file_name, content));
    }
}

/// The first words of a title, in characters that are safe in a file name.
fn file_stem(title: &str) -> String {
    let words: Vec<_> = title
        .split(|character: char| !character.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .take(MOST_NAME_WORDS)
        .collect();
    let stem = words.join("-").to_lowercase();
    stem.chars().take(MOST_NAME_CHARACTERS).collect()
}

/// The row that starts a folded table's second half. An indented row stays with the one above it.
fn fold_row(rows: &[Vec<String>]) -> usize {
    let mut row = rows.len().div_ceil(2);
    while row < rows.len() && rows[row][0].starts_with(' ') {
        row += 1;
    }
    row
}
