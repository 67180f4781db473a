"""`camstand setup` through a pipe: two ports, Modbus instruments, and a shaft that is turned by hand."""

import fcntl
import random
import struct
import termios
import time

import mocks
import numpy as np
from lab import Command, Run, exported, run, table, wait_for_scans, wait_until, write_stand
from newcomer import Operator, channels, stand
from polled import words_of

RATE_HZ = 400
# A board sends nothing while so many bytes are unread, and otherwise at most a batch of lines at a time.
MOST_UNREAD_BYTES, BATCH_LINES = 400, 20
# Several times what can then be waiting in the port.
SETTLING_LINES = 300
TEETH = 12


class Board(mocks.Cable):
    """Prints a count and `scan(n)` on line n. Its clock stands while nobody reads, so no backlog builds up."""

    def __init__(self, link, scan):
        self.scan, self.sent, self.began = scan, 0, time.monotonic()
        super().__init__(link, self.next_lines)

    def next_lines(self, _received):
        (unread,) = struct.unpack("i", fcntl.ioctl(self.near, termios.FIONREAD, bytes(4)))
        if unread > MOST_UNREAD_BYTES:
            self.began = time.monotonic() - self.sent / RATE_HZ
            return b""
        due = int((time.monotonic() - self.began) * RATE_HZ)
        text = ""
        for number in range(self.sent, min(due, self.sent + BATCH_LINES)):
            text += ",".join(map(str, [number, *self.scan(number)])) + "\r\n"
            self.sent += 1
        return text.encode()

    def settle(self):
        """Returns once the lines so far, and many more, have been read."""
        enough = self.sent + SETTLING_LINES
        wait_until(lambda: self.sent >= enough, lambda: "the board's lines")


class Shaft:
    """`read(degrees)` gives its sensors' columns. It turns towards `goal_deg`, by `pace(n)` degrees in scan n."""

    def __init__(self, read, **angle):
        self.read, self.angle_deg, self.goal_deg = read, 0, 0
        self.pace = self.by_hand
        self.board = Board("adc", self.scan)
        sensors = [table("[[channel]]", name=f"line{n}", column=n + 2) for n in range(len(read(0)))]
        write_stand(
            table("[device]", port="./adc", rate_hz=RATE_HZ),
            table("[[channel]]", name="count", column=1, role="sequence"),
            *sensors,
            table("[angle]", **angle) if angle else "",
        )

    @staticmethod
    def by_hand(number):
        """In jerks, with a stop between them."""
        return max(0, 3 * np.sin(number / 15))

    def scan(self, number):
        self.angle_deg = min(self.goal_deg, self.angle_deg + self.pace(number))
        return self.read(self.angle_deg)

    def turn_to(self, goal_deg):
        self.goal_deg = goal_deg
        wait_until(lambda: self.angle_deg == goal_deg, lambda: "the shaft")
        self.board.settle()


def pulses(degrees, per_rev):
    return 1000 * (degrees * per_rev / 360 % 1 < 0.5)


def teeth_are_counted_by_hand():
    shaft = Shaft(lambda degrees: [pulses(degrees, TEETH)])
    shaft.goal_deg, shaft.pace = np.inf, lambda _: 1.9
    operator = Operator("setup --redo angle")
    operator.answers("Find the angle sensor", "turn", "")
    operator.answers("Nothing marks a turn", "hand")
    operator.sees("Stop the shaft")
    mark_deg = 360 * (shaft.angle_deg // 360 + 1) + 7
    shaft.turn_to(mark_deg)
    operator.command.tell("")
    operator.sees("exactly one turn")
    shaft.pace = shaft.by_hand
    shaft.turn_to(mark_deg + 360)
    operator.command.tell("")
    operator.answers(f"That makes {TEETH}.0", "", "")
    operator.command.result()
    assert stand()["angle"] == {"kind": "pulses", "channel": "line0", "per_rev": TEETH}


def the_shaft_is_barred_to_a_known_angle():
    # The sensor counts down, and reads 0 with the shaft at 100°.
    shaft = Shaft(lambda degrees: [(100 - degrees) % 360], kind="degrees", channel="line0")
    operator = Operator("setup --redo offset")
    operator.answers("How is the offset", "bar")
    operator.answers("At which angle", "30")
    for question, degrees in [("by hand to 30°", 30), ("a quarter of a turn", 115)]:
        operator.sees(question)
        shaft.turn_to(degrees)
        operator.command.tell("")
    operator.command.result()
    assert (stand()["angle"]["offset_deg"], stand()["angle"]["direction"]) == (100, -1), stand()


def the_shaft_is_barred_to_its_mark():
    shaft = Shaft(lambda degrees: [pulses(degrees - 70, 1)], kind="pulses", channel="line0")
    operator = Operator("setup --redo offset")
    operator.answers("How is the offset", "bar")
    operator.sees("has just begun")
    shaft.turn_to(60)
    operator.command.tell("60")
    operator.answers("is not showing the reference pulse", "again", "bar")
    operator.sees("has just begun")
    shaft.turn_to(65)
    shaft.turn_to(70.5)
    operator.command.tell("70,5")
    operator.command.result()
    assert stand()["angle"]["offset_deg"] == 70.5


def two_ports():
    def noisy(*levels):
        noise = random.Random(levels[0])
        return lambda _: [level + noise.randint(-1, 1) for level in levels]

    Board("adc", noisy(2100))
    Board("gauge", noisy(300, 700))
    operator = Operator("setup")
    operator.answers("Which port", "./adc, air=./gauge", str(RATE_HZ), str(RATE_HZ))
    operator.answers("Which column is the torque", "device1_column2", "", "", "none", "none", "air_column3", "", "")
    operator.answers("`air_column2` is left", "oil", "degC")
    operator.answers("How is `torque`", "loads", "", "", "", "done")
    operator.answers("Take more points?", "yes")
    operator.answers("point 1:", "done")
    operator.answers("Take more points?", "no")
    operator.answers("Try it again", "again")
    operator.answers("How is `torque`", "scale", "0.01", "-20", "keep", "scale", "0.5", "0")
    operator.sees("Step 4 ")
    operator.command.end(1)
    assert [(device["name"], device["port"]) for device in stand()["device"]] == [
        ("device1", "./adc"),
        ("air", "./gauge"),
    ]
    run(f"record --scans {RATE_HZ} --out run.h5")
    # The noise is a count either way.
    for device, name, value, count in [("device1", "torque", 1, 0.01), ("air", "pressure", 350, 0.5)]:
        np.testing.assert_allclose(exported("run.h5", f"--device {device}")[name], value, atol=1.001 * count)


def two_modbus_instruments_on_one_port():
    meter = {"holding": {0x2000: words_of("f", -12.5, "low-first")}, "input": {4: words_of("h", -215)}}
    # An instrument forgets the probe's bytes at the next silence, but pymodbus does not. So it is connected later.
    silent = mocks.Cable("bus", lambda _: b"")
    operator = Operator("setup --port ./bus")
    operator.sees("Is it a Modbus RTU instrument")
    silent.unplug()
    mocks.pymodbus("bus", {7: meter, 8: {"holding": {0: [1500]}}})
    operator.answers("(yes, no) [no]", "yes", "19200", "even", "")
    # So long a timeout that no reply is late, however busy the machine is.
    operator.answers("Its address?", "248", "7", "20", "10000")
    operator.answers("The register of value 1", "0x2000", "holding", "f32", "low", "30009", "yes", "i16", "done")
    operator.sees("illegal data address")
    # Enter keeps each answer, up to the register that was wrong.
    operator.answers("Describe it again?", "yes", *[""] * 10, "4", "", "", "")
    operator.sees("holding register 8192 reads -12.5")
    operator.answers("input register 4 reads -215", "yes")
    operator.answers("another instrument on this port?", "yes", "7")
    operator.answers("has that address", "", "20", "10000", "40001", "yes", "", "")
    operator.answers("holding register 0 reads 1500", "yes", "")
    operator.answers("Which column is the torque", "1", "", "", "none", "none", "device2_register0", "", "")
    operator.answers("`device1_register4` is left", "oil", "degC")
    operator.answers("How is `torque`", "keep", "", "0.1", "", "", "0.1", "")
    operator.sees("Step 4 ")
    operator.command.end(1)

    settings = [(device["address"], device["baud"], device["parity"]) for device in stand()["device"]]
    assert settings == [(7, 19200, "even"), (8, 19200, "even")]
    assert channels()["oil"]["scale"] == channels()["pressure"]["scale"] == 0.1
    recorder = Command("record --out run.h5")
    wait_for_scans("run.h5", device1=1, device2=1)
    recorder.interrupt()
    stored = {name: set(raw) for name, raw in Run("run.h5").raw.items()}
    assert stored == {"torque": {-12.5}, "oil": {-215}, "pressure": {1500}}

    operator = Operator("setup --redo ports")
    operator.answers("Which port is `device1` on?", "", "38400", "50")
    operator.answers("Which port is `device2` on?", "", "", "")
    operator.command.end(0)
    assert [(device["baud"], device["rate_hz"]) for device in stand()["device"]] == [(38400, 50), (38400, 20)]
