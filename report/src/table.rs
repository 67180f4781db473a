use html_escape::encode_text;

/// A table that can be shown as HTML or text, and saved as CSV.
#[derive(Debug, Clone, Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

const NO_VALUE: &str = "–";

/// About four significant digits, or a dash.
pub fn number(value: impl Into<Option<f64>>) -> String {
    match value.into().filter(|value| value.is_finite()) {
        None => NO_VALUE.into(),
        Some(value) if value.abs() < 1e-12 => "0".into(),
        Some(value) if !(1e-3..1e7).contains(&value.abs()) => format!("{value:.3e}"),
        Some(value) => format!(
            "{value:.*}",
            (3.0 - value.abs().log10().floor()).clamp(0.0, 4.0) as usize
        ),
    }
}

/// Text that a spreadsheet will not run as a formula, quoted as CSV needs.
pub fn csv_cell(text: &str) -> String {
    let formula = text
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.parse::<f64>().is_err();
    let text = if formula {
        format!("'{text}")
    } else {
        text.into()
    };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

impl Table {
    pub fn new(header: &[&str]) -> Table {
        Table {
            header: header.iter().map(|title| title.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    pub fn row(&mut self, label: impl Into<String>, values: impl IntoIterator<Item = Option<f64>>) {
        self.rows.push(
            std::iter::once(label.into())
                .chain(values.into_iter().map(number))
                .collect(),
        );
    }

    /// Drops the rows, and then the columns, that hold no value.
    pub fn without_blanks(mut self) -> Table {
        self.rows
            .retain(|row| row.len() == 1 || row[1..].iter().any(|cell| cell != NO_VALUE));
        for column in (1..self.header.len()).rev() {
            if self
                .rows
                .iter()
                .all(|row| row.get(column).is_none_or(|cell| cell == NO_VALUE))
            {
                self.header.remove(column);
                self.rows
                    .iter_mut()
                    .filter(|row| column < row.len())
                    .for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// Keeps the columns with these titles.
    pub fn only(self, titles: &[&str]) -> Table {
        let keep = |line: &Vec<String>| {
            line.iter()
                .zip(&self.header)
                .filter(|(_, title)| titles.contains(&title.as_str()))
                .map(|(cell, _)| cell.clone())
                .collect()
        };
        Table {
            header: keep(&self.header),
            rows: self.rows.iter().map(keep).collect(),
        }
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        std::iter::once(&self.header).chain(&self.rows)
    }

    /// Numbers are set to the right, and words to the left.
    fn is_numeric(&self, column: usize) -> bool {
        let numeric = |cell: &String| {
            cell == NO_VALUE
                || cell
                    .split(' ')
                    .next()
                    .is_some_and(|first| first.parse::<f64>().is_ok())
        };
        self.rows
            .iter()
            .filter_map(|row| row.get(column))
            .all(numeric)
    }

    pub fn text(&self) -> String {
        let width = |column: usize| {
            self.lines()
                .filter_map(|line| line.get(column))
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0)
        };
        let columns: Vec<_> = (0..self.header.len())
            .map(|column| (width(column), self.is_numeric(column)))
            .collect();
        let line = |cells: &Vec<String>| {
            let padded = cells.iter().zip(&columns).map(|(cell, &(width, right))| {
                if right {
                    format!("{cell:>width$}")
                } else {
                    format!("{cell:<width$}")
                }
            });
            padded.collect::<Vec<_>>().join("  ").trim_end().to_string() + "\n"
        };
        self.lines()
            .map(line)
            .filter(|line| line.len() > 1)
            .collect()
    }

    pub fn csv(&self) -> String {
        let cell = |cell: &String| {
            if cell == NO_VALUE {
                String::new()
            } else {
                csv_cell(cell)
            }
        };
        // The byte-order mark makes spreadsheets read the units' symbols as UTF-8.
        "\u{feff}".to_string()
            + &self
                .lines()
                .map(|line| line.iter().map(cell).collect::<Vec<_>>().join(",") + "\n")
                .collect::<String>()
    }

    pub(crate) fn html(&self) -> String {
        let classes: Vec<_> = (0..self.header.len())
            .map(|column| {
                if self.is_numeric(column) {
                    " class=\"n\""
                } else {
                    ""
                }
            })
            .collect();
        let line = |tag: &str, cells: &Vec<String>| {
            let cells = cells
                .iter()
                .zip(&classes)
                .map(|(cell, class)| format!("<{tag}{class}>{}</{tag}>", encode_text(cell)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let body: String = self.rows.iter().map(|row| line("td", row)).collect();
        format!(
            "<div class=\"table\"><table>\n<thead>{}</thead>\n<tbody>\n{body}</tbody></table></div>\n",
            line("th", &self.header)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_stays_text() {
        let table = Table {
            header: vec!["=cmd()".into(), "a,\"b\"".into()],
            rows: vec![vec!["<b>".into(), "-1.5".into()]],
        };
        assert_eq!(table.csv(), "\u{feff}'=cmd(),\"a,\"\"b\"\"\"\n<b>,-1.5\n");
        assert!(table.html().contains("&lt;b&gt;"));
    }
}
