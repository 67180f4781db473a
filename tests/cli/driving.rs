//! Driving a stand end to end: pymodbus is the drive, and the plant of `tests/devices` shares no code with camstand.

use std::sync::{Mutex, PoisonError};

use crate::several::case;

/// A plant that is starved of the processor falls silent, which rightly trips the stand. So only one runs at a time,
/// and `undisturbed.py` runs a case again if that happens all the same.
#[track_caller]
fn driven(function: &str) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    case("driving", function);
}

#[test]
fn a_whole_sweep_finds_the_best_pressures() {
    driven("a_whole_sweep_finds_the_best_pressures");
}

#[test]
fn nothing_is_sent_unconfirmed() {
    driven("nothing_is_sent_unconfirmed");
}

#[test]
fn yes_does_not_skip_work_by_hand() {
    driven("yes_does_not_skip_work_by_hand");
}

#[test]
fn an_answer_before_the_question_confirms_nothing() {
    driven("an_answer_before_the_question_confirms_nothing");
}

#[test]
fn an_interrupted_plan_resumes() {
    driven("an_interrupted_plan_resumes");
}

#[test]
fn signals_stop_and_vent() {
    driven("signals_stop_and_vent");
}

#[test]
fn faults_stop_and_vent() {
    driven("faults_stop_and_vent");
}

#[test]
fn a_deaf_drive_leaves_the_stop_unconfirmed() {
    driven("a_deaf_drive_leaves_the_stop_unconfirmed");
}

#[test]
fn a_trigger_keeps_what_came_before() {
    driven("a_trigger_keeps_what_came_before");
}

#[test]
fn steady_waits_for_the_speed() {
    driven("steady_waits_for_the_speed");
}

#[test]
fn endless_input_confirms_nothing() {
    driven("endless_input_confirms_nothing");
}

#[test]
fn repeats_are_runs_of_one_setting() {
    driven("repeats_are_runs_of_one_setting");
}

#[test]
fn a_closed_output_stops_and_vents() {
    driven("a_closed_output_stops_and_vents");
}

#[test]
fn a_second_interruption_ends_the_wait_and_says_so() {
    driven("a_second_interruption_ends_the_wait_and_says_so");
}

#[test]
fn a_dry_run_warns_of_a_beat_zone_and_of_follower_jump() {
    case(
        "driving",
        "a_dry_run_warns_of_a_beat_zone_and_of_follower_jump",
    );
}
