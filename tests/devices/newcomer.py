"""`camstand setup` through a pipe, against the rig of `newcomer_rig.py`."""

import tomllib
from pathlib import Path

import newcomer_rig as truth
import numpy as np
from lab import Command, codes, error, run, wait_until
from newcomer_rig import Rig


class Operator:
    """Reads each question before it answers, so that it can work the rig in between."""

    def __init__(self, line):
        self.command, self.read = Command(line), 0

    def sees(self, text):
        def unread():
            return self.command.said()[self.read :]

        wait_until(lambda: text in unread() or self.command.process.poll() is not None, lambda: f"{text}: {unread()}")
        assert text in unread(), f"no {text}: {self.command.said()}"
        self.read += unread().index(text) + len(text)

    def answers(self, question, *lines):
        """The lines after the first answer the questions that follow."""
        self.sees(question)
        for line in lines:
            self.command.tell(line)


def at_once(line, *answers):
    command = Command(line)
    command.tell("\n".join(answers))
    return command


def stand():
    return tomllib.loads(Path("stand.toml").read_text())


def channels():
    return {channel["name"]: channel for channel in stand()["channel"]}


def name_the_columns(operator, rig):
    operator.answers("Which column is the torque", "")
    operator.answers("Look for it again?", "")
    operator.sees("Which column is the torque")
    rig.set(torque_n_m=1)
    operator.command.tell("")
    operator.answers("`column4` moved most", "yes")
    rig.set(torque_n_m=0)
    operator.answers("Its unit?", "kPa")
    operator.answers("will not do: give N*m", "", "")
    operator.answers("Which column is the follower's acceleration", "2", "g", "accel")
    operator.answers("Which column is the follower's displacement", "none")
    operator.answers("Which column is the loader's pressure", "4")
    operator.answers("that column is a clock or another sensor", "column5", "", "")
    operator.answers("`column3` is left", "wheel", "")


def give_the_scales(operator, rig):
    operator.answers("How is `accel`", "loads", "", "")
    for number, load in enumerate([-1, 0, 1], 1):
        operator.sees(f"point {number} of 5")
        rig.set(gravity_g=load)
        operator.command.tell("")
    operator.sees("point 4 of 5")
    rig.set(gravity_g=0)
    operator.command.tell("done")
    operator.answers("How is `torque`", "bridge", "counts", "12", "5", "10", "2", "5", "500", "2.5")
    operator.answers("How is `pressure`", "current", "yes", "250", "0 1000")


def from_a_bare_port_to_k_y():
    rig = Rig("adc")
    operator = Operator("setup")
    operator.answers("Which port", "./adc")
    operator.answers("how many scans", str(truth.RATE_HZ))
    name_the_columns(operator, rig)
    give_the_scales(operator, rig)

    operator.answers("Find the angle sensor", "")
    operator.sees("Let the shaft turn")
    rig.set(is_turning=True)
    operator.command.tell("")
    operator.sees("36 teeth in a turn")
    operator.answers("with 1 missing", "", "")
    operator.answers("Does the cam swing", "rocker", "segments", "180 30 harmonic", "200 0")
    operator.answers("only 180° of the turn are left", "", "0.1", "", "", "")
    operator.answers("Is that the motion?", "yes", "100")
    operator.answers("Which is it?", "chamber", "1250", "7.5", "20")
    operator.answers("no gas has that exponent", "", "12", "240")
    # The chamber is too small for its stroke, and Enter keeps each other answer.
    operator.answers("That will not do", "", "", "75", "", "", "")
    operator.answers("Is that the loader?", "")
    operator.sees("Take the zeros now?")
    rig.set(is_turning=False)
    operator.command.tell("\n\n")
    operator.sees("How is the offset")
    rig.set(is_turning=True)
    operator.command.tell("match\n1.5")
    operator.answers("Which is right?", "")
    operator.answers("The highest speed", "", "", "1000")
    operator.answers("Make a trial run now?", "", "2")
    operator.answers("`accel` went beyond its loads", "-16 16")
    operator.answers("The file gives no friction", "")
    operator.answers("the trial is made once more", "2")
    result = operator.command.result()

    # Only the rig's pace by this computer's clock may be off, on a busy machine.
    assert set(codes(result)) <= {"clock_rate"} and result["steps_left"] == [], result
    trial = result["trial"]
    # The mean torque is right to a count or two, of 0.0024 N·m each.
    np.testing.assert_allclose(stand()["mechanism"]["friction_n_m"], truth.FRICTION_N_M, atol=0.005)
    np.testing.assert_allclose(trial["top_rpm"], 60 * truth.RATE_HZ / (4 * truth.TEETH))
    np.testing.assert_allclose(trial["torque_per_count_n_m"], truth.VOLTS_PER_COUNT / truth.VOLTS_PER_N_M, rtol=1e-6)
    # A tooth's edge is timed to a scan, which is 0.72°.
    np.testing.assert_allclose(stand()["angle"]["offset_deg"], truth.MARK_DEG, atol=1)

    rig.set(is_balanced=True)
    assert result["next"][-1].startswith("camstand analyze balanced.h5 --baseline")
    assert "baud_rate" not in codes(run("record --revs 8 --out balanced.h5"))
    figures = run(f"analyze balanced.h5 --baseline {trial['path']}")
    # The balanced peak is 218 counts, so a zero or a peak that is a few counts out makes 2 %.
    np.testing.assert_allclose(figures["k_y"], truth.K_Y, rtol=0.02)
    assert "outside_calibration" not in codes(figures)

    # A gauge that reads nothing looks like a perfect balancer.
    rig.set(is_balanced=False, is_gauge_dead=True)
    result = at_once("setup --redo trial", "yes", "2").result()
    dead = [finding["channel"] for finding in result["findings"] if finding["code"] == "dead_channel"]
    assert "torque" in dead and result["trial"]["k_y"] is None and not result["trial"]["sound"], result


def answers_that_come_at_once_and_then_end():
    Rig("adc").set(is_turning=True)
    columns = ["4", "", "", "none", "none", "none", "", "", "wheel", "", "", ""]
    first = at_once("setup --port ./adc", str(truth.RATE_HZ), *columns)
    first.end(1)
    assert "saved in stand.toml, and `camstand setup` goes on" in first.said(), first.said()
    assert channels()["torque"]["column"] == 4

    second = at_once("setup", "scale", "0.002", "-4", "turn", "", "", "", "")
    second.end(1)
    assert "Step 2 " not in second.said() and "Step 5 " in second.said(), second.said()
    assert stand()["angle"] == {"kind": "pulses", "channel": "wheel", "per_rev": 36, "missing": 1}


BY_HAND = """\
# The stand in room 12.
[[channel]]
name = "torque"  # the blue cable
role = "torque"
unit = "N*m"
scale = 0.002  # from May

[mechanism]
kind = "cam"
law = "harmonic"  # as drawn
phases_deg = [180, 0, 180, 0]
swing_deg = 30
inertia_kg_m2 = 0.05  # weighed
"""


def one_step_is_redone_and_nothing_is_lost():
    assert "--redo" in error("setup --redo cam", 2)
    Path("stand.toml").write_text(BY_HAND)
    motion = ["rocker", "no", "segments", "120 20 cyc", "40", "150 0", ""]
    command = at_once("setup --redo cam", *motion, "", "", "", "", "yes")
    command.result()
    assert "360°" in command.said() and "*" in command.said()
    mechanism = stand()["mechanism"]
    assert [segment["angle_deg"] for segment in mechanism["segments"]] == [120, 40, 150, 50]
    assert mechanism["segments"][2]["law"] == "cycloidal" and mechanism["inertia_kg_m2"] == 0.05
    text = Path("stand.toml").read_text()
    for kept in ["room 12", "# the blue cable", "# from May", "# as drawn", "# weighed", "# was: swing_deg = 30"]:
        assert kept in text, text
    assert Path("stand.before-setup.toml").read_text() == BY_HAND


def a_fit_is_written_into_the_stand_file():
    Path("stand.toml").write_text(BY_HAND + "\n[device]\nrate_hz = 100\n")
    Path("loads.csv").write_text("reference,reading\n-1,400\n0,500\n1,600\n0,500\n")
    Path("log.csv").write_text("torque\n" + "".join(f"{500 + 3 * n}\n" for n in range(100)))
    Path("slip.csv").write_text("reference,reading\n0,1229\n100,1229\n200,2048\n")
    assert "outlier_point" in codes(run("calibrate fit slip.csv"))
    assert "--write" in error("calibrate fit loads.csv --channel torque", 2)
    assert "torque" in error("calibrate fit loads.csv --channel other --write", 2)
    for flags, file, is_outside in [
        ("", "torque.calibration.toml", True),
        ("--valid-range -5,5", "torque-2.calibration.toml", False),
    ]:
        assert run(f"calibrate fit loads.csv --channel torque --write {flags}")["written"]
        assert channels()["torque"]["calibration"] == file and "scale" not in channels()["torque"]
        figures = run("analyze log.csv")
        np.testing.assert_allclose(figures["channels"]["torque"]["max"], 2.97, rtol=1e-6)
        assert ("outside_calibration" in codes(figures)) == is_outside, figures["findings"]
    assert "# from May" in Path("stand.toml").read_text()
