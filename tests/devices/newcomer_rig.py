"""An Arduino on a cam stand, from the physics alone. It prints a count and four 12-bit readings on each line.

A harmonic cam swings a rocker: γ = Γ·(1 − cos φ)/2, so the shaft needs J·ω²·Γ²·sin(2φ)/8 and its friction.
The balancer is stated, not modelled: it takes off a fixed share of that swing.
"""

import math
import os
import random
import select
import threading
import time
import tty
from pathlib import Path

from lab import wait_until

RATE_HZ = 2000
RPM = 240
INERTIA_KG_M2 = 0.1
SWING_DEG = 30
FRICTION_N_M = 0.1
BALANCED_SHARE = 0.8
TEETH, MISSING = 36, 1
# The cam's angle at the first tooth after the gap.
MARK_DEG = 40
VOLTS_PER_COUNT = 5 / 4096
# The torque bridge: 10 N·m gives 2 mV/V, at 5 V and a gain of 500. Its amplifier rests a little off 2.5 V.
VOLTS_PER_N_M, TORQUE_REST_V = 0.5, 2.43
# The accelerometer gives 100 mV/g about 2.5 V, 100 mm from the rocker's axis.
VOLTS_PER_G, RADIUS_M, G = 0.1, 0.1, 9.80665
# The gauge gives 4 to 20 mA for 0 to 1000 kPa, across 250 Ω.
VOLTS_PER_KPA, PRESSURE_REST_V = 0.004, 1.0
WORKING_KPA = 150
# After a pause of the machine, the rig catches up by so many lines at a time.
BATCH_LINES = 100
# More lines than a batch and a pseudo-terminal hold.
LINES_IN_FLIGHT = BATCH_LINES + 1000

OMEGA = RPM * math.tau / 60
SWING = math.radians(SWING_DEG)
INERTIAL_PEAK_N_M = INERTIA_KG_M2 * OMEGA**2 * SWING**2 / 8
K_Y = (INERTIAL_PEAK_N_M + FRICTION_N_M) / ((1 - BALANCED_SHARE) * INERTIAL_PEAK_N_M + FRICTION_N_M)


class Rig:
    """Streams on `link` while a program has it open. The operator's hands are its attributes."""

    def __init__(self, link):
        self.is_turning = self.is_balanced = self.is_gauge_dead = False
        self.torque_n_m = self.gravity_g = self.pressure_kpa = 0
        self.sent, self.is_open = 0, False
        self.noise = random.Random(23)
        self.far, near = os.openpty()
        tty.setraw(near)
        Path(link).symlink_to(os.ttyname(near))
        os.close(near)
        os.set_blocking(self.far, False)
        threading.Thread(target=self.serve, daemon=True).start()

    def set(self, **state):
        """Returns once no line from before the change can still be waiting in the port."""
        vars(self).update(state)
        enough = self.sent + LINES_IN_FLIGHT
        wait_until(lambda: not self.is_open or self.sent >= enough, lambda: "the rig's lines")

    def line(self, number):
        torque, gravity, pressure, wheel = self.torque_n_m, self.gravity_g, self.pressure_kpa, 0
        if self.is_turning:
            # Not quite in step with the scans, as no motor is.
            angle = OMEGA * 1.0003 * number / RATE_HZ
            left = 1 - BALANCED_SHARE * self.is_balanced
            torque = left * INERTIAL_PEAK_N_M * math.sin(2 * angle) + FRICTION_N_M
            gravity = OMEGA**2 * SWING / 2 * math.cos(angle) * RADIUS_M / G
            pressure = self.is_balanced * WORKING_KPA * (1 + 0.2 * math.cos(2 * angle))
            tooth = (math.degrees(angle) - MARK_DEG) % 360 / 360 * TEETH
            wheel = tooth % 1 < 0.5 and tooth < TEETH - MISSING
        if self.is_gauge_dead:
            torque = 0
        volts = [
            2.5 + VOLTS_PER_G * gravity,
            0.2 + 4.3 * wheel,
            TORQUE_REST_V + VOLTS_PER_N_M * torque,
            PRESSURE_REST_V + VOLTS_PER_KPA * pressure,
        ]
        counts = [round(each / VOLTS_PER_COUNT + self.noise.gauss(0, 1)) for each in volts]
        return ",".join(map(str, [number, *counts])).encode() + b"\r\n"

    def serve(self):
        """Its clock stands while the port is closed, so whatever is left in the port joins on to the next lines."""
        port = select.poll()
        port.register(self.far, select.POLLHUP)
        began, number, unsent = time.monotonic(), 0, b""
        while True:
            time.sleep(0.005)
            self.is_open = not port.poll(0)
            if not self.is_open:
                began = time.monotonic() - number / RATE_HZ
                continue
            if not unsent:
                due = int((time.monotonic() - began) * RATE_HZ)
                numbers = range(number, min(due, number + BATCH_LINES))
                unsent = b"".join(map(self.line, numbers))
                number += len(numbers)
            try:
                written = os.write(self.far, unsent)
            except OSError:
                continue
            self.sent += unsent.count(b"\n", 0, written)
            unsent = unsent[written:]
