"""Driving the stand of `plant`. The cases assert what is sent, in which order, and what is kept; never how soon."""

import os
import signal
import subprocess
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from lab import ROOT, Run, codes, run, table, text_of, wait_until, write_stand
from plant import MAX_KPA, MAX_RPM, RATE_HZ, best_kpa, k_y, write_driven_stand
from undisturbed import Command, Plant, undisturbed

SWEEP = "sweep plan.toml --out runs"
ASKED = "Isolate the drive"


def write_plan(**plan):
    keys = {"speeds_rpm": [350], "pressures_kpa": [100], "baseline": "none", "cycles": 6}
    Path("plan.toml").write_text(table("", **keys | plan))


def stand(**plan):
    write_driven_stand()
    write_plan(**plan)
    return Plant()


def wait_for_plant(command, is_done):
    wait_until(lambda: is_done() or command.process.poll() is not None, command.said)
    assert is_done(), command.said()


def finish(command):
    """A plan may outlast the patience for any one step."""
    while command.process.poll() is None:
        said = command.said()
        wait_until(lambda said=said: command.process.poll() is not None or command.said() != said, command.said)
    return command.result()


def let_run(plant, seconds):
    """By the plant's own clock."""
    scans = plant.stream.sent + seconds * RATE_HZ
    wait_until(lambda: plant.stream.sent >= scans, lambda: "the plant")


def assert_safe(plant):
    assert (plant.is_running, plant.set_rpm, plant.set_kpa) == (False, 0, 0), plant.commands()


def assert_orderly(commands):
    """Of a plan that met no fault."""
    rpm, kpa = None, None
    for what, value in commands:
        assert what != "unknown", commands
        if what == "start":
            assert (rpm, kpa) == (0, 0), commands
        elif what == "rpm":
            assert 0 <= value <= MAX_RPM, commands
            # A trim is no slowing down.
            assert value >= 0.97 * (rpm or 0) or kpa == 0, commands
            rpm = value
        elif what == "kpa":
            assert 0 <= value <= MAX_KPA, commands
            kpa = value
    for role, most in [("rpm", MAX_RPM), ("kpa", MAX_KPA)]:
        values = [value for what, value in commands if what == role]
        assert all(after - before < most / 2 for before, after in pairwise(values)), commands


def starts(plant):
    """A command whose reply is late is sent again, and that is no second start."""
    of_drive = [what for what, _ in plant.commands() if what != "kpa"]
    return [what for what, _ in groupby(of_drive)].count("start")


def trip(plant, cause, **streams):
    """Gives what was said, once `cause(command)` has ended a loaded run."""
    command = Command(f"{SWEEP} --yes", **streams)
    plant.when(lambda: plant.kpa > 80, lambda: cause(command))
    command.end(1)
    assert not plant.cues, command.said()
    kept = Run("runs/trip-001.h5")
    assert "trip" in [kind for kind, _ in kept.events], kept.events
    assert np.nanmax(kept.raw["pressure"]) > 50
    return command.said()


def assert_stopped_for_good(plant):
    commands = plant.commands()
    after = commands[commands.index(("stop", None)) :]
    assert {command for command in after if command[0] != "kpa"} <= {("stop", None), ("rpm", 0)}, commands
    # The regulator has a line of its own, on which one set point may have been under way.
    pressures = [kpa for kpa, _ in groupby(value for what, value in after if what == "kpa")]
    assert pressures[1:] in ([], [0]), commands
    assert_safe(plant)


@undisturbed
def a_whole_sweep_finds_the_best_pressures():
    plant = stand(speeds_rpm=[370, 300], pressures_kpa="best", baseline="vented")
    points = sorted(finish(Command(f"{SWEEP} --yes"))["points"], key=lambda point: point["rpm"])
    for rpm, point in zip([300, 370], points, strict=True):
        best = k_y(rpm, best_kpa(rpm))
        assert abs(point["rpm"] / rpm - 1) <= 0.003, point["rpm"]
        assert k_y(point["rpm"], point["p0_kpa"]) >= 0.97 * best, point["p0_kpa"]
        assert point["baseline"] == "run" and abs(point["k_y"] / best - 1) < 0.05, point["k_y"]
        assert "setpoint" in [kind for kind, _ in Run(point["path"]).events]
    assert Path("runs/report.html").exists()
    assert_orderly(plant.commands())
    assert_safe(plant)


@undisturbed
def nothing_is_sent_unconfirmed():
    plant = stand()
    assert run(f"{SWEEP} --dry-run --yes")["steps"]
    for answer in [None, "", "no"]:
        command = Command(SWEEP)
        command.wait_for("type yes")
        assert "no emergency stop" in command.said()
        if answer is not None:
            command.tell(answer)
        command.end(1)
    let_run(plant, 0.2)
    assert (plant.drive.heard, plant.regulator.heard) == (b"", b"")


@undisturbed
def yes_does_not_skip_work_by_hand():
    plant = stand(baseline="ask")
    command = Command(f"{SWEEP} --yes")
    for asked, is_connected in [(1, False), (2, True)]:
        wait_for_plant(command, lambda asked=asked: command.said().count(ASKED) == asked)
        assert starts(plant) == asked - 1
        assert plant.rpm == 0 and plant.kpa < 5
        let_run(plant, 1)
        assert starts(plant) == asked - 1
        assert_safe(plant)
        plant.is_connected = is_connected
        command.tell("yes")
    assert [point["baseline"] for point in finish(command)["points"]] == ["run"]
    assert_orderly(plant.commands())
    assert_safe(plant)


@undisturbed
def an_answer_before_the_question_confirms_nothing():
    plant = stand(baseline="ask")
    command = Command(SWEEP)
    command.wait_for("type yes")
    command.tell("yes\n")
    command.wait_for(ASKED)
    let_run(plant, 1)
    assert ("start", None) not in plant.commands(), "a second Enter at the start confirmed the work by hand"
    command.end(1)


@undisturbed
def endless_input_confirms_nothing():
    plant = stand(baseline="ask")
    with subprocess.Popen(["yes"], stdout=subprocess.PIPE) as yes:
        command = Command(SWEEP, stdin=yes.stdout)
        command.end(1)
    assert "never pauses" in command.said(), command.said()
    assert starts(plant) == 0


@undisturbed
def repeats_are_runs_of_one_setting():
    plant = stand(repeats=3)
    finish(Command(f"{SWEEP} --yes"))
    names = ["point-350rpm-100kPa-2.h5", "point-350rpm-100kPa-3.h5", "point-350rpm-100kPa.h5"]
    assert sorted(path.name for path in Path("runs").glob("*.h5")) == names
    for name in names:
        figures = run(f"analyze runs/{name}")
        assert abs(figures["rpm"] / 350 - 1) <= 0.003 and abs(figures["p0_kpa"] - 100) < 1, figures
    assert starts(plant) == 1
    assert_orderly(plant.commands())
    assert_safe(plant)


def a_dry_run_warns_of_a_beat_zone_and_of_follower_jump():
    def foreseen(rpm):
        write_plan(speeds_rpm=[rpm])
        return run("sweep plan.toml --dry-run")

    # On this spring the mass rings at 19.1 Hz, which the seventh order meets at 164 rpm.
    write_driven_stand(phases_deg=[90] * 4, stiffness_n_m_per_rad=720.0, damping_n_m_s_per_rad=0.25)
    assert "beat zone" in text_of(foreseen(164), "beat_zone")
    assert "beat_zone" not in codes(foreseen(190))
    # The example's follower jumps from 532 rpm.
    drive = table("[[output]]", role="speed", command="S {}\n", stop="STOP\n", max=600)
    example = (ROOT / "examples/valve-train.toml").read_text()
    write_stand(example, drive, table("[limits]", max_rpm=650))
    for rpm, is_warned in [(520, False), (545, True)]:
        Path("plan.toml").write_text(table("", speeds_rpm=[rpm], baseline="none"))
        assert ("follower_jump" in codes(run("sweep plan.toml --dry-run"))) == is_warned, rpm


@undisturbed
def an_interrupted_plan_resumes():
    plant = stand(pressures_kpa=[60, 120])
    first = Path("runs/point-350rpm-60kPa.h5")
    command = Command(f"{SWEEP} --yes")
    plant.when(lambda: plant.set_kpa > 100, partial(command.process.send_signal, signal.SIGINT))
    command.end(1)
    assert_safe(plant)
    plant.come_to_rest()
    kept, sent = first.read_bytes(), len(plant.log)
    command = Command(SWEEP)
    command.wait_for("type yes")
    assert len(plant.log) == sent
    command.tell("yes")
    pressures = sorted(point["p0_kpa"] for point in finish(command)["points"])
    np.testing.assert_allclose(pressures, [60, 120], atol=1)
    assert first.read_bytes() == kept
    assert_orderly(plant.commands()[sent:])
    assert_safe(plant)


@undisturbed
def a_signal_stops_and_vents(number, name):
    plant = stand(cycles=1000)
    said = trip(plant, lambda command: command.process.send_signal(number))
    assert f"signal {name}" in said and "!!!" not in said, said
    assert plant.rpm == 0 and plant.kpa < 5, "camstand has ended before the stand was at rest"
    assert_stopped_for_good(plant)


def signals_stop_and_vent():
    for number in [signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP, signal.SIGVTALRM]:
        a_signal_stops_and_vents(number, number.name)
    if hasattr(signal, "SIGRTMIN"):
        a_signal_stops_and_vents(signal.SIGRTMIN, int(signal.SIGRTMIN))


@undisturbed
def a_closed_stream_stops_and_vents(stream):
    plant = stand(cycles=1000)
    reader, writer = os.pipe()
    trip(plant, lambda _: os.close(reader), **{stream: writer})
    os.close(writer)
    trips = [text for kind, text in Run("runs/trip-001.h5").events if kind == "trip"]
    assert "output was closed" in trips[0], trips
    assert_stopped_for_good(plant)


def a_closed_output_stops_and_vents():
    for stream in ["stdout", "stderr"]:
        a_closed_stream_stops_and_vents(stream)


@undisturbed
def a_fault_stops_and_vents(fault, value, reason):
    plant = stand(cycles=1000)
    said = trip(plant, lambda _: setattr(plant, fault, value))
    assert reason in said and "UNCONFIRMED" not in said, said
    assert_stopped_for_good(plant)


def faults_stop_and_vent():
    a_fault_stops_and_vents("extra_torque", 15, "over the limit")
    a_fault_stops_and_vents("is_adc_silent", True, "`adc` is silent")
    a_fault_stops_and_vents("stuck_torque", 0.5, "holds one value")
    a_fault_stops_and_vents("is_stalled", True, "does not follow")
    a_fault_stops_and_vents("counts_per_count", 0.85, "`per_rev`")


@undisturbed
def a_deaf_drive_leaves_the_stop_unconfirmed():
    plant = stand(cycles=1000)
    said = trip(plant, lambda _: setattr(plant, "is_drive_deaf", True))
    assert "STOP UNCONFIRMED" in said and "THE SHAFT IS NOT SLOWING" in said, said
    assert plant.drive.heard.count(bytes.fromhex("01 06 20 00 00 01 43 CA")) >= 3
    assert plant.is_running and plant.set_kpa == 0


@undisturbed
def a_second_interruption_ends_the_wait_and_says_so():
    plant = stand(cycles=1000)
    command = Command(f"{SWEEP} --yes")
    wait_for_plant(command, lambda: plant.kpa > 80)
    plant.shaft_lag_s = 20
    command.process.send_signal(signal.SIGINT)
    command.wait_for("A second Ctrl-C ends the wait")
    let_run(plant, 1)
    assert command.process.poll() is None, command.said()
    command.process.send_signal(signal.SIGINT)
    command.end(1)
    assert "NOT SEEN TO COME TO REST" in command.said(), command.said()
    assert_stopped_for_good(plant)


def a_trigger_keeps_what_came_before():
    plant = stand()
    write_driven_stand(roles=())
    sound = plant.scan

    def knocked(number):
        plant.extra_torque = 6 if number % (3 * RATE_HZ) >= 2.9 * RATE_HZ else 0
        return sound(number)

    plant.scan = knocked
    # A knock may come too soon after the port opens to have all that is asked for before it.
    for _ in range(5):
        run("record --trigger torque>5 --before 0.25 --seconds 0.5 --out run.h5 --force")
        torque = Run("run.h5").raw["torque"]
        first = np.argmax(torque > 5)
        if first >= RATE_HZ // 4:
            break
    assert first == RATE_HZ // 4 and abs(len(torque) - 0.75 * RATE_HZ) <= 1, (first, len(torque))


def steady_waits_for_the_speed():
    plant = stand()
    write_driven_stand(roles=())
    command = Command("record --steady --revs 5 --out run.h5")
    let_run(plant, 1.5)
    plant.shaft_lag_s, plant.set_rpm, plant.is_running = 0.7, 350, True
    command.result()
    rpm = run("analyze run.h5")["rpm"]
    assert abs(rpm / (350 * (1 - plant.slip)) - 1) < 0.01, rpm
