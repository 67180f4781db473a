//! Several devices, and devices that are polled.
//!
//! The cases are in `tests/devices`, where the instruments are pymodbus and mocks, and h5py reads and writes the runs.

use crate::support::*;

/// Runs a function of a module there, in a folder of its own.
#[track_caller]
pub fn case(module: &str, function: &str) {
    let binary = env!("CARGO_BIN_EXE_camstand");
    Lab::new("").python(&format!(
        "import os, sys; sys.dont_write_bytecode = True; sys.path.insert(0, '{ROOT}/tests/devices')
os.environ['CAMSTAND'] = '{binary}'
import {module}; {module}.{function}()"
    ));
}

#[test]
fn pymodbus_is_read_in_every_type_table_and_word_order() {
    case("polled", "every_type_table_and_word_order");
}

#[test]
fn two_addresses_share_a_bus_with_parity_and_two_stop_bits() {
    case("polled", "two_addresses_on_one_bus");
}

#[test]
fn a_wrong_register_is_refused_by_its_exception_s_name() {
    case("polled", "an_exception_by_name");
}

#[test]
fn a_dead_address_is_named_and_the_other_is_recorded() {
    case("polled", "a_dead_address");
}

#[test]
fn the_dyn_200_example_reads_both_its_devices() {
    case("polled", "the_dyn_200_example");
}

#[test]
fn the_mark_10_example_takes_no_error_code_for_a_reading() {
    case("polled", "the_mark_10_example");
}

#[test]
fn a_reading_in_another_unit_is_not_stored() {
    case("polled", "a_gauge_that_changes_its_unit");
}

#[test]
fn a_gauge_in_another_unit_than_its_channel_is_named() {
    case("polled", "a_gauge_in_the_wrong_unit");
}

#[test]
fn a_device_is_started_and_stopped_with_text() {
    case("polled", "start_and_stop");
}

#[test]
fn a_follower_that_is_unplugged_has_a_gap_of_its_own() {
    case("live", "a_follower_unplugged");
}

#[test]
fn the_others_go_on_while_the_lead_is_unplugged() {
    case("live", "the_lead_unplugged");
}

#[test]
fn format_2_survives_a_kill() {
    case("live", "a_kill");
}

#[test]
fn a_trace_plays_back_to_the_same_scans() {
    case("live", "a_trace_plays_back_to_the_same_scans");
}

#[test]
fn another_reader_of_a_port_is_named() {
    case("live", "a_port_that_cat_reads");
}

#[test]
fn the_zero_is_taken_on_two_devices() {
    case("live", "the_zero_of_two_devices");
}

#[test]
fn wrong_ports_are_named_and_leave_no_run() {
    case("live", "ports_that_are_wrong");
}

#[test]
fn arrivals_keep_two_devices_within_2_ms() {
    case("clocks", "arrivals_keep_two_devices_within_2_ms");
}

#[test]
fn a_shared_pulse_keeps_two_devices_within_a_tenth_of_a_ms() {
    case("clocks", "a_shared_pulse_keeps_them_within_a_tenth");
}

#[test]
fn a_pressure_that_is_read_seldom_still_gives_p0() {
    case("slow_gauge", "p0_from_few_readings");
}

#[test]
fn a_pressure_with_no_cycle_tells_whether_the_balancer_was_on() {
    case("slow_gauge", "a_mean_tells_the_balancer");
}

#[test]
fn a_damped_pressure_gauge_is_named_with_the_true_p0() {
    case("slow_gauge", "a_damped_gauge_is_named");
}

#[test]
fn an_even_wheel_is_not_paired_a_tooth_out() {
    case("clocks", "an_even_wheel_is_not_paired_a_tooth_out");
}

#[test]
fn a_loss_that_nothing_counts_becomes_a_gap() {
    case("clocks", "a_loss_that_nothing_counts_becomes_a_gap");
}

#[test]
fn a_shared_pulse_follows_a_loss_that_nothing_counts() {
    case(
        "clocks",
        "a_shared_pulse_follows_a_loss_that_nothing_counts",
    );
}

#[test]
fn a_replayed_port_returns_when_it_did() {
    case("clocks", "a_replayed_port_returns_when_it_did");
}

#[test]
fn a_silent_lead_is_not_blamed_on_the_others() {
    case("clocks", "a_silent_lead_is_not_blamed_on_the_others");
}

#[test]
fn k_y_is_the_same_on_two_devices_as_on_one() {
    case("clocks", "k_y_is_the_same_on_two_devices_as_on_one");
}

#[test]
fn a_slow_temperature_rejects_no_cycle() {
    case("clocks", "a_slow_temperature_rejects_no_cycle");
}

#[test]
fn a_gap_in_the_torque_costs_only_its_cycles() {
    case("clocks", "a_gap_in_the_torque_costs_only_its_cycles");
}

#[test]
fn two_files_are_merged_by_their_stamps() {
    case("clocks", "two_files_by_their_stamps");
}

#[test]
fn two_files_that_do_not_overlap_are_refused() {
    case("clocks", "two_files_that_do_not_overlap");
}

#[test]
fn two_files_are_merged_by_a_shared_signal() {
    case("clocks", "two_files_by_a_shared_signal");
}

#[test]
fn stamps_leave_the_drift_open() {
    case("clocks", "stamps_leave_the_drift_open");
}

#[test]
fn the_time_for_which_the_lead_was_away_is_kept() {
    case("clocks", "the_time_for_which_the_lead_was_away_is_kept");
}

#[test]
fn teleplot_s_stamps_are_the_time() {
    case("clocks", "teleplot_s_stamps_are_the_time");
}

#[test]
fn milli_is_not_mega_on_a_channel_with_no_role() {
    case("clocks", "milli_is_not_mega");
}

#[test]
fn a_reference_that_misses_readings_gives_no_point() {
    case("polled", "a_reference_that_misses_readings_gives_no_point");
}
