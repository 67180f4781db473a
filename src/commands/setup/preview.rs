//! A curve over one turn, drawn in plain characters that any terminal and any log can show.

use camstand_model::Curve;
use camstand_report::number;

/// One to each 6°, with both ends. With its labels a line stays within 80 characters.
const COLUMNS: usize = 61;
/// Two plots and a question fit a terminal of 24 lines.
const ROWS: usize = 8;
/// The axis has a tick at each quarter of the turn.
const QUARTERS: usize = 4;
const LABEL_WIDTH: usize = 10;

/// The title, the curve, and an axis in degrees of the camshaft.
pub fn plot(title: &str, curve: &Curve) -> String {
    let mut grid = [[' '; COLUMNS]; ROWS];
    let swing = curve.swing().max(f64::MIN_POSITIVE);
    for column in 0..COLUMNS {
        let angle = std::f64::consts::TAU * column as f64 / (COLUMNS - 1) as f64;
        let depth = (curve.max() - curve.at(angle)) / swing;
        let row = (depth * (ROWS - 1) as f64).round() as usize;
        if let Some(cell) = grid.get_mut(row).and_then(|cells| cells.get_mut(column)) {
            *cell = '*';
        }
    }
    let mut text = format!("{title}\n");
    for (row, cells) in grid.iter().enumerate() {
        let label = match row {
            0 => number(curve.max()),
            _ if row == ROWS - 1 => number(curve.min()),
            _ => String::new(),
        };
        let cells: String = cells.iter().collect();
        text += &format!("{label:>LABEL_WIDTH$} |{}\n", cells.trim_end());
    }
    let quarter = (COLUMNS - 1) / QUARTERS;
    let ticks = format!("{:-<quarter$}", "+").repeat(QUARTERS);
    text += &format!("{:LABEL_WIDTH$}  {ticks}+\n{:LABEL_WIDTH$}  ", "", "");
    for tick in 0..QUARTERS {
        text += &format!("{:<quarter$}", format!("{}°", 360 * tick / QUARTERS));
    }
    text + "360°"
}
