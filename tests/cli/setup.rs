//! From a bare port to the first K_y. The rig and its operator are in `tests/devices`, and share no code with camstand.

use crate::several::case;
use crate::support::*;

#[test]
fn from_a_bare_port_to_k_y() {
    case("newcomer", "from_a_bare_port_to_k_y");
}

#[test]
fn answers_that_come_at_once_and_then_end() {
    case("newcomer", "answers_that_come_at_once_and_then_end");
}

#[test]
fn one_step_is_redone_and_nothing_is_lost() {
    case("newcomer", "one_step_is_redone_and_nothing_is_lost");
}

#[test]
fn a_fit_is_written_into_the_stand_file() {
    case("newcomer", "a_fit_is_written_into_the_stand_file");
}

#[test]
fn two_ports() {
    case("newcomer_wiring", "two_ports");
}

#[test]
fn two_modbus_instruments_on_one_port() {
    case("newcomer_wiring", "two_modbus_instruments_on_one_port");
}

#[test]
fn teeth_are_counted_by_hand() {
    case("newcomer_wiring", "teeth_are_counted_by_hand");
}

#[test]
fn the_shaft_is_barred_to_a_known_angle() {
    case("newcomer_wiring", "the_shaft_is_barred_to_a_known_angle");
}

#[test]
fn the_shaft_is_barred_to_its_mark() {
    case("newcomer_wiring", "the_shaft_is_barred_to_its_mark");
}

#[test]
fn the_help_groups_the_commands_by_what_the_user_is_doing() {
    let help = Lab::new("").run("--help");
    has(&help, "Set up a stand:\n  setup ");
    has(&help, "Other:\n  completions ");
    has(&help, "--json");
}
