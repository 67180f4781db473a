//! An HTML page, built from the top down out of text, tables and plots.
//!
//! `plots.js` makes the plots answer the pointer. The page reads in full without it.

mod document;
mod outline;

use camstand_samples::Finding;
use html_escape::encode_text;

use crate::plot::{Detail, Plot};
use crate::{PlotError, Table};
use outline::Outline;

/// An asset's file name keeps this many words of its title: enough to recognise it in a listing.
const MOST_NAME_WORDS: usize = 8;
/// And this many characters, so that a user's long title stays within any file system's limit.
const MOST_NAME_CHARACTERS: usize = 60;
/// Up to this size a page keeps its curves finely enough for a close view.
const CLOSE_DETAIL_BYTES: usize = 400_000;
/// From this size it takes no plot that can be spared, so that a hundred runs still go by e-mail.
const FULL_BYTES: usize = 1_300_000;
/// A table with more columns than this is set in small type, to fit the paper's width.
const MOST_ROOMY_COLUMNS: usize = 10;
const NO_ROOM: &str =
    "Some plots are left out here, to keep the file small. --assets saves them all.";

/// An HTML page that loads nothing. Every piece of text is escaped as it is added.
#[derive(Debug, Clone)]
pub struct Page {
    title: String,
    body: String,
    outline: Outline,
    /// Whether figures and tables get numbers just now, and how many have.
    is_numbering: bool,
    figures: usize,
    tables: usize,
    keeps_assets: bool,
    /// Each plot as SVG and each table as CSV, in the page's order: a file name, then the content.
    /// There are none unless they were asked for.
    pub assets: Vec<(String, String)>,
}

impl Page {
    /// A page that holds only its title, as the top heading.
    pub(crate) fn new(title: &str) -> Page {
        let mut page = Page {
            title: title.into(),
            body: String::new(),
            outline: Outline::default(),
            is_numbering: true,
            figures: 0,
            tables: 0,
            keeps_assets: false,
            assets: Vec::new(),
        };
        page.text("h1", "", title);
        page
    }

    /// Keeps each plot and each table that is added from now on among the page's assets.
    pub(crate) fn start_keeping_assets(&mut self) {
        self.keeps_assets = true;
    }

    /// Sets the page in small type and with no numbers, for a sheet that must not run over.
    pub(crate) fn make_compact(&mut self) {
        self.body += "<span class=\"compact\"></span>\n";
        self.is_numbering = false;
    }

    /// Puts what `write` adds in a block of one of `style.css`'s classes.
    pub(crate) fn block<T>(&mut self, class: &str, write: impl FnOnce(&mut Page) -> T) -> T {
        self.body += &format!("<div class=\"{class}\">\n");
        let written = write(self);
        self.body += "</div>\n";
        written
    }

    /// Folds what `write` adds under a line that opens it. It is not printed unless it is open, so it takes no numbers.
    pub(crate) fn fold<T>(&mut self, line: &str, write: impl FnOnce(&mut Page) -> T) -> T {
        self.body += &format!("<details><summary>{}</summary>\n", encode_text(line));
        let was_numbering = std::mem::replace(&mut self.is_numbering, false);
        let written = write(self);
        self.is_numbering = was_numbering;
        self.body += "</details>\n";
        written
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

    /// Adds named tables side by side under one caption, leaving out those with no rows.
    pub(crate) fn tables_abreast(&mut self, caption: &str, tables: &[(String, Table)]) {
        let mut html = String::new();
        for (name, table) in tables {
            if !table.rows.is_empty() {
                html += &table.html();
                self.keep_asset(name, "csv", || table.csv());
            }
        }
        self.captioned(caption, "halves", &html);
    }

    /// Adds a table, unless it has no rows. `name` is not shown: it names the CSV file.
    pub(crate) fn table(&mut self, name: &str, caption: &str, table: &Table) {
        self.abridged_table(name, caption, table, table);
    }

    /// Adds a table of which only some rows are shown. It is saved whole.
    pub(crate) fn abridged_table(
        &mut self,
        name: &str,
        caption: &str,
        shown: &Table,
        whole: &Table,
    ) {
        if whole.rows.is_empty() {
            return;
        }
        let is_dense = shown.header.len() > MOST_ROOMY_COLUMNS;
        let class = if is_dense { "dense" } else { "" };
        self.captioned(caption, class, &shown.html());
        self.keep_asset(name, "csv", || whole.csv());
    }

    /// Adds a long, narrow table, shown in two halves side by side and saved whole.
    pub(crate) fn folded_table(&mut self, name: &str, caption: &str, table: &Table) {
        if table.rows.is_empty() {
            return;
        }
        let fold = fold_row(&table.rows);
        let mut html = String::new();
        for half in [0..fold, fold..table.rows.len()] {
            if !half.is_empty() {
                html += &table.excerpt(half).without_blanks().html();
            }
        }
        self.captioned(caption, "halves", &html);
        self.keep_asset(name, "csv", || table.csv());
    }

    /// Adds a group of plots, leaving out those with nothing to show. `name` begins each file's name.
    pub(crate) fn plots(
        &mut self,
        name: &str,
        plots: impl IntoIterator<Item = Plot>,
    ) -> Result<(), PlotError> {
        self.plots_within(usize::MAX, name, plots)
    }

    /// The same for plots that a large page can do without. They are still among its assets.
    pub(crate) fn spare_plots(
        &mut self,
        name: &str,
        plots: impl IntoIterator<Item = Plot>,
    ) -> Result<(), PlotError> {
        self.plots_within(FULL_BYTES, name, plots)
    }

    /// The whole document, with its style sheet, its script and its drawings inside it.
    pub fn html(&self) -> String {
        document::document(&self.title, &self.body_with_contents())
    }

    fn plots_within(
        &mut self,
        most_bytes: usize,
        name: &str,
        plots: impl IntoIterator<Item = Plot>,
    ) -> Result<(), PlotError> {
        let mut is_whole = true;
        self.body += "<div class=\"plots\">\n";
        for plot in plots.into_iter().filter(|plot| !plot.is_empty()) {
            let has_room = self.body.len() < most_bytes;
            is_whole &= has_room;
            if !has_room && !self.keeps_assets {
                continue;
            }
            let detail = if self.body.len() < CLOSE_DETAIL_BYTES {
                Detail::Close
            } else {
                Detail::Print
            };
            let picture = plot.picture(detail)?;
            self.keep_asset(&format!("{name} {}", plot.title), "svg", || picture.file());
            if !has_room {
                continue;
            }
            let class = if plot.wide { " class=\"wide\"" } else { "" };
            let number = next_number(self.is_numbering, "Figure", &mut self.figures);
            self.body += &format!(
                "<figure{class}><figcaption>{number}{}</figcaption>{}</figure>\n",
                encode_text(&plot.title),
                picture.inline()
            );
        }
        self.body += "</div>\n";
        if !is_whole {
            self.text("p", "small", NO_ROOM);
        }
        Ok(())
    }

    /// Adds the HTML of some tables, if there is any, under a caption that may be empty.
    fn captioned(&mut self, caption: &str, class: &str, tables: &str) {
        if tables.is_empty() {
            return;
        }
        if !caption.is_empty() {
            let number = next_number(self.is_numbering, "Table", &mut self.tables);
            let caption = encode_text(caption);
            self.body += &format!("<p class=\"caption\">{number}{caption}</p>\n");
        }
        self.body += &format!("<div class=\"tables {class}\">{tables}</div>\n");
    }

    /// Assets are numbered, so their file names differ and sort in the page's order.
    fn keep_asset(&mut self, title: &str, extension: &str, content: impl FnOnce() -> String) {
        if !self.keeps_assets {
            return;
        }
        let position = self.assets.len() + 1;
        let file_name = format!("{position:03}-{}.{extension}", file_stem(title));
        self.assets.push((file_name, content()));
    }
}

/// The start of the next caption, such as "Figure 3. ", as HTML.
fn next_number(is_numbering: bool, kind: &str, count: &mut usize) -> String {
    if !is_numbering {
        return String::new();
    }
    *count += 1;
    format!("<strong>{kind} {count}.</strong> ")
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
