//! The questions that describe a cam's motion, segment by segment.

use camstand_model::FollowerKind;

use super::ask::{self, Answer};
use crate::args::{finite, positive};
use crate::console;
use crate::error::Result;

const LAWS: [&str; 7] = [
    "harmonic",
    "cycloidal",
    "poly345",
    "poly4567",
    "modified-sine",
    "modified-trapezoid",
    "parabolic",
];
const TURN_DEG: f64 = 360.0;

/// How far the description has come.
#[derive(Clone, Copy)]
struct Reached {
    angle_deg: f64,
    position: f64,
    /// That of the last stroke, which is the default for the next.
    law: &'static str,
}

impl Reached {
    fn left_deg(self) -> f64 {
        tidy(TURN_DEG - self.angle_deg)
    }
}

/// To a millionth, since typed angles add up only to within rounding.
fn tidy(degrees: f64) -> f64 {
    (degrees * 1e6).round() / 1e6
}

/// The value of `segments`, in TOML.
pub fn ask_segments(kind: FollowerKind) -> Result<String> {
    console::say(&format!(
        "Give the segments of one turn, from the start of the rise at position 0.\n\
         A stroke is the cam's angle in degrees, the position at its end in {}, and its law, as in `120 30 cycloidal`.\n\
         A dwell is the angle alone. The laws are: {}.",
        kind.unit(),
        LAWS.join(", ")
    ));
    let mut reached = Reached {
        angle_deg: 0.0,
        position: 0.0,
        law: LAWS[0],
    };
    let mut toml = String::from("[\n");
    while reached.left_deg() > 0.0 {
        let question = format!(
            "From {}°, at position {}:",
            tidy(reached.angle_deg),
            reached.position
        );
        let default = closing_segment(reached);
        let next = ask::until(&question, default.as_deref(), |answer| {
            read_segment(answer, reached)
        })?;
        let angle_deg = tidy(next.angle_deg - reached.angle_deg);
        toml += &format!("  {{ angle_deg = {angle_deg}");
        if next.position != reached.position {
            toml += &format!(
                ", {} = {}, law = \"{}\"",
                kind.keys().to,
                next.position,
                next.law
            );
        }
        toml += " },\n";
        reached = next;
    }
    Ok(toml + "]")
}

/// The one segment that would end the turn.
fn closing_segment(reached: Reached) -> Option<String> {
    if reached.angle_deg == 0.0 {
        None
    } else if reached.position == 0.0 {
        Some(reached.left_deg().to_string())
    } else {
        Some(format!("{} 0 {}", reached.left_deg(), reached.law))
    }
}

fn read_segment(answer: &str, from: Reached) -> Answer<Reached> {
    let words: Vec<&str> = answer.split_whitespace().collect();
    if !(1..=3).contains(&words.len()) {
        return Err("give an angle, and for a stroke its end position and its law".into());
    }
    let mut next = from;
    next.angle_deg += ask::read_number(words[0], positive)?;
    if let Some(position) = words.get(1) {
        next.position = ask::read_number(position, finite)?;
    }
    if let Some(law) = words.get(2) {
        next.law = ask::word_among(law, &LAWS)?;
    }
    if next.left_deg() < 0.0 {
        return Err(format!("only {}° of the turn are left", from.left_deg()));
    }
    if next.left_deg() == 0.0 && next.position != 0.0 {
        return Err("the last segment must end at position 0".into());
    }
    Ok(next)
}
