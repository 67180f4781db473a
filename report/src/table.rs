//! Tables of text and numbers, and the three ways in which they are written.

use std::ops::Range;

use html_escape::encode_text;

/// The cell of a figure that is missing. CSV leaves it empty.
const NO_VALUE: &str = "–";
/// Anything smaller is what rounding left of a zero.
const NEGLIGIBLE: f64 = 1e-12;
/// Sizes that read well without an exponent.
const PLAIN_SIZES: Range<f64> = 1e-3..1e7;
/// Digits after the first: four in all are more than a stand can measure.
const FURTHER_DIGITS: f64 = 3.0;
/// Small values give up digits, so that a column stays narrow.
const MOST_DECIMALS: f64 = 4.0;
/// A spreadsheet may run a cell that starts with one of these.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];
/// A spreadsheet may end a cell at one of these, depending on its locale.
const NEED_QUOTES: [char; 6] = [',', ';', '\t', '"', '\n', '\r'];
/// Makes spreadsheets read the units' symbols as UTF-8.
const BYTE_ORDER_MARK: char = '\u{feff}';
/// A longer cell sticks out of its column, and does not widen every other line.
const WIDEST_COLUMN: usize = 200;

/// About four significant digits, or a dash for a value that is missing or not finite.
pub fn number(value: impl Into<Option<f64>>) -> String {
    let Some(value) = value.into() else {
        return NO_VALUE.into();
    };
    if !value.is_finite() {
        return NO_VALUE.into();
    }
    let size = value.abs();
    if size < NEGLIGIBLE {
        return "0".into();
    }
    if !PLAIN_SIZES.contains(&size) {
        return format!("{value:.3e}");
    }
    let decimals = (FURTHER_DIGITS - size.log10().floor()).clamp(0.0, MOST_DECIMALS) as usize;
    format!("{value:.decimals$}")
}

/// Text that a spreadsheet will not run as a formula, quoted as CSV needs.
pub fn csv_cell(text: &str) -> String {
    let starts_like_formula = text.trim_start_matches(' ').starts_with(FORMULA_STARTS);
    let is_number = text.parse::<f64>().is_ok();
    let mut cell = text.to_string();
    if starts_like_formula && !is_number {
        cell.insert(0, '\'');
    }
    if cell.contains(NEED_QUOTES) {
        cell = format!("\"{}\"", cell.replace('"', "\"\""));
    }
    cell
}

/// A table that can be shown as HTML or text, and saved as CSV.
#[derive(Debug, Clone, Default)]
pub struct Table {
    /// A title for each column, with its unit. Titles may be empty.
    pub header: Vec<String>,
    /// Unescaped cells, of which the first is the row's label. A row may be shorter than the header.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these columns and no rows.
    pub fn new(header: &[&str]) -> Table {
        Table {
            header: header.iter().map(|title| title.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row of values, each written by [`number`].
    pub fn row(&mut self, label: impl Into<String>, values: impl IntoIterator<Item = Option<f64>>) {
        let mut row: Vec<String> = vec![label.into()];
        row.extend(values.into_iter().map(number));
        self.rows.push(row);
    }

    /// Drops the rows, and then the columns, that hold no value. A row that is only a label stays.
    pub fn without_blanks(mut self) -> Table {
        self.rows
            .retain(|row| row.len() == 1 || row[1..].iter().any(|cell| cell != NO_VALUE));
        for column in (1..self.header.len()).rev() {
            if self.cells(column).all(|cell| cell == NO_VALUE) {
                self.remove_column(column);
            }
        }
        self
    }

    /// Keeps the columns with these titles, in the table's own order.
    pub fn only(mut self, titles: &[&str]) -> Table {
        for row in &mut self.rows {
            row.truncate(self.header.len());
        }
        for column in (0..self.header.len()).rev() {
            if !titles.contains(&self.header[column].as_str()) {
                self.remove_column(column);
            }
        }
        self
    }

    /// A copy with only the rows at these positions.
    pub(crate) fn excerpt(&self, positions: impl IntoIterator<Item = usize>) -> Table {
        let rows = positions.into_iter().map(|row| self.rows[row].clone());
        Table {
            header: self.header.clone(),
            rows: rows.collect(),
        }
    }

    /// Aligned columns for a terminal. Lines with nothing on them are left out.
    pub fn text(&self) -> String {
        let columns = 0..self.header.len();
        let widths: Vec<_> = columns.clone().map(|column| self.width(column)).collect();
        let numeric: Vec<_> = columns.map(|column| self.is_numeric(column)).collect();
        let mut text = String::new();
        for cells in self.lines() {
            let mut line = String::new();
            for (column, (cell, &width)) in cells.iter().zip(&widths).enumerate() {
                let cell = cell.replace('\n', "\\n");
                if numeric[column] {
                    line += &format!("{cell:>width$}  ");
                } else {
                    line += &format!("{cell:<width$}  ");
                }
            }
            let line = line.trim_end();
            if !line.is_empty() {
                text += line;
                text.push('\n');
            }
        }
        text
    }

    /// A whole CSV file, which a spreadsheet opens safely: see [`csv_cell`].
    pub fn csv(&self) -> String {
        let mut csv = String::from(BYTE_ORDER_MARK);
        for line in self.lines() {
            let mut cells = Vec::new();
            for cell in line {
                if cell == NO_VALUE {
                    cells.push(String::new());
                } else {
                    cells.push(csv_cell(cell));
                }
            }
            csv += &cells.join(",");
            csv.push('\n');
        }
        csv
    }

    /// An element for a page, with every cell escaped.
    pub(crate) fn html(&self) -> String {
        let columns = 0..self.header.len();
        let numeric: Vec<_> = columns.map(|column| self.is_numeric(column)).collect();
        let head = html_row("th", &self.header, &numeric);
        let mut body = String::new();
        for row in &self.rows {
            body += &html_row("td", row, &numeric);
        }
        format!(
            "<div class=\"table\"><table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody></table></div>\n"
        )
    }

    /// The header, and then the rows.
    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        std::iter::once(&self.header).chain(&self.rows)
    }

    /// A column's cells, without its title.
    fn cells(&self, column: usize) -> impl Iterator<Item = &String> {
        self.rows.iter().filter_map(move |row| row.get(column))
    }

    fn remove_column(&mut self, column: usize) {
        self.header.remove(column);
        for row in &mut self.rows {
            if column < row.len() {
                row.remove(column);
            }
        }
    }

    /// In characters.
    fn width(&self, column: usize) -> usize {
        let mut width = self.header[column].chars().count();
        for cell in self.cells(column) {
            width = width.max(cell.chars().count());
        }
        width.min(WIDEST_COLUMN)
    }

    /// Numbers are set to the right, and words to the left.
    fn is_numeric(&self, column: usize) -> bool {
        self.cells(column)
            .all(|cell| cell == NO_VALUE || starts_with_number(cell))
    }
}

/// A unit or a flag may follow the number, after a space.
fn starts_with_number(cell: &str) -> bool {
    let first_word = cell.split(' ').next().unwrap_or_default();
    first_word.parse::<f64>().is_ok()
}

fn html_row(tag: &str, cells: &[String], numeric: &[bool]) -> String {
    let mut html = String::from("<tr>");
    for (cell, &is_numeric) in cells.iter().zip(numeric) {
        let class = if is_numeric { " class=\"n\"" } else { "" };
        html += &format!("<{tag}{class}>{}</{tag}>", encode_text(cell));
    }
    html + "</tr>\n"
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

    #[test]
    fn blanks_go_and_numbers_line_up_on_the_right() {
        let mut table = Table::new(&["", "model", "measured"]);
        table.row("K_y", [None, Some(12.5)]);
        table.row("K_d", [None, None]);
        table.row("speed", [None, Some(1500.0)]);
        let expected = "       measured\nK_y       12.50\nspeed      1500\n";
        assert_eq!(table.without_blanks().text(), expected);
    }
}
