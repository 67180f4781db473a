use html_escape::encode_text;

use crate::plot::Plot;
use crate::{PlotError, Table};

/// An HTML page that loads nothing. Every piece of text is escaped as it is added.
#[derive(Debug, Clone)]
pub struct Page {
    title: String,
    body: String,
    /// Each plot as SVG and each table as CSV, with a file name.
    pub assets: Vec<(String, String)>,
}

impl Page {
    pub(crate) fn new(title: &str) -> Page {
        let mut page = Page {
            title: title.into(),
            body: String::new(),
            assets: Vec::new(),
        };
        page.text("h1", "", title);
        page
    }

    pub(crate) fn text(&mut self, tag: &str, class: &str, text: &str) {
        self.body += &format!("<{tag} class=\"{class}\">{}</{tag}>\n", encode_text(text));
    }

    pub(crate) fn list(&mut self, class: &str, items: &[impl ToString]) {
        if !items.is_empty() {
            self.body += &format!(
                "<ul class=\"{class}\">{}</ul>\n",
                items
                    .iter()
                    .map(|item| format!("<li>{}</li>", encode_text(&item.to_string())))
                    .collect::<String>()
            );
        }
    }

    fn keep(&mut self, name: &str, extension: &str, content: String) {
        let words: Vec<_> = name
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .take(8)
            .collect();
        let stem: String = words.join("-").to_lowercase().chars().take(60).collect();
        self.assets.push((
            format!("{:03}-{stem}.{extension}", self.assets.len() + 1),
            content,
        ));
    }

    pub(crate) fn table(&mut self, name: &str, table: &Table) {
        self.body += &table.html();
        self.keep(name, "csv", table.csv());
    }

    /// A long, narrow table, shown in two halves side by side.
    pub(crate) fn folded_table(&mut self, name: &str, table: &Table) {
        // An indented row belongs to the one above it.
        let middle = (table.rows.len().div_ceil(2)..table.rows.len())
            .find(|&i| !table.rows[i][0].starts_with(' '));
        let (left, right) = table.rows.split_at(middle.unwrap_or(table.rows.len()));
        let half = |rows: &[Vec<String>]| {
            Table {
                header: table.header.clone(),
                rows: rows.into(),
            }
            .without_blanks()
            .html()
        };
        let halves: String = [left, right]
            .into_iter()
            .filter(|rows| !rows.is_empty())
            .map(half)
            .collect();
        self.body += &format!("<div class=\"halves\">{halves}</div>\n");
        self.keep(name, "csv", table.csv());
    }

    /// Plots with nothing to show are left out.
    pub(crate) fn plots(
        &mut self,
        name: &str,
        plots: impl IntoIterator<Item = Plot>,
    ) -> Result<(), PlotError> {
        self.body += "<div class=\"plots\">\n";
        for plot in plots.into_iter().filter(|plot| !plot.is_empty()) {
            let svg = plot.svg()?;
            self.body += &format!(
                "<figure{}>{svg}</figure>\n",
                if plot.wide { " class=\"wide\"" } else { "" }
            );
            self.keep(&format!("{name} {}", plot.title), "svg", svg);
        }
        self.body += "</div>\n";
        Ok(())
    }

    pub fn html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            encode_text(&self.title),
            include_str!("style.css"),
            // An inline drawing needs no namespace, and then the page names no address at all.
            self.body
                .replace(" xmlns=\"http://www.w3.org/2000/svg\"", "")
        )
    }
}
