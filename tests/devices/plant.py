"""A driven stand on pseudo-terminals, whose best pressure is known. It shares no code with camstand.

The drive is pymodbus with Delta's registers, and slips. The regulator talks like an Alicat, and reads wrong. The ADC
streams lines. The piston is smaller than the stand file says, so the model's pressure is not the best.
"""

import asyncio
import fcntl
import math
import os
import random
import select
import sys
import termios
import threading
import time
import tty

import mocks
import numpy as np
from lab import channel, device, table, wait_until, write_stand
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

RATE_HZ = 2000
COUNTS = 4096
MAX_RPM, MAX_KPA = 400, 250
COMMAND, SET_POINT, RUN, STOP = 0x2000, 0x2001, 0x12, 1
INERTIA_KG_M2, SWING_DEG, FRICTION_N_M = 0.05, 30.0, 0.08
# Half of what a pseudo-terminal holds.
BACKLOG_BYTES = 2048
STATED_AREA_MM2, TRUE_AREA_MM2, STROKE_MM = 1250.0, 1050.0, 12.0


def torque(angle, rpm, kpa, sin=math.sin):
    """Of a harmonic cam, with a fourth order that no pressure cancels."""
    inertial = INERTIA_KG_M2 * (rpm * math.pi / 30 * math.radians(SWING_DEG) / 2) ** 2 / 2
    loader = kpa * TRUE_AREA_MM2 * STROKE_MM * 1e-6
    return (inertial - loader) * sin(2 * angle) + 0.12 * inertial * sin(4 * angle) + FRICTION_N_M


def k_y(rpm, kpa):
    angles = np.linspace(0, np.pi, 720)
    return np.abs(torque(angles, rpm, 0, np.sin)).max() / np.abs(torque(angles, rpm, kpa, np.sin)).max()


def best_kpa(rpm):
    return max(np.arange(0, MAX_KPA, 0.25), key=lambda kpa: k_y(rpm, kpa))


class Plant:
    """Its attributes may be changed while it runs. `log` has (time, what, value) for every command that was obeyed.

    `longest_pause_s` is the longest time for which the machine has held up a thread of the plant, or camstand's reading
    of the ADC while the stand ran.
    """

    def __init__(self):
        self.log = []
        self.is_running, self.set_rpm, self.set_kpa = False, 0.0, 0.0
        self.rpm, self.kpa, self.angle, self.counted = 0.0, 0.0, 0.0, 0.0
        self.slip, self.shaft_lag_s, self.air_lag_s = 0.03, 0.15, 0.1
        self.regulator_gain, self.regulator_offset_kpa = 0.95, -2.0
        self.is_connected, self.is_stalled, self.is_drive_deaf, self.is_adc_silent = True, False, False, False
        self.counts_per_count, self.extra_torque, self.stuck_torque = 1.0, 0.0, None
        self.longest_pause_s, self.beats, self.cues = 0.0, {}, []
        self.random, self.unread = random.Random(1), b""
        self.stream = mocks.lines(RATE_HZ, lambda n: self.scan(n))
        self.drive = self.plug_drive()
        self.regulator = mocks.Cable("regulator", self.regulate)
        self.adc = None
        self.adc = mocks.Cable("adc", self.sample)

    def note(self, what, value=None):
        self.log.append((time.monotonic(), what, value))

    def beat(self, who, has_run=True):
        now = time.monotonic()
        self.longest_pause_s = max(self.longest_pause_s, now - self.beats.setdefault(who, now))
        if has_run:
            self.beats[who] = now

    def when(self, holds, act):
        """Acts once, at the very scan at which something holds, however late the test's own thread is."""
        self.cues.append((holds, act))

    def unplug(self):
        for cable in (self.adc, self.drive, self.regulator):
            cable.unplug()

    def commands(self):
        return [(what, value) for _, what, value in self.log]

    def come_to_rest(self):
        """And drop the scans that nobody has read, as a real port would."""
        wait_until(lambda: self.rpm == 0 and self.kpa < 1, lambda: "rest")
        self.adc.unplug()
        self.adc.plug()

    def plug_drive(self):
        far, near = os.openpty()
        tty.setraw(near)
        ready = threading.Event()

        async def serve():
            registers = [SimData(0x2000, values=[0] * 0x110, datatype=DataType.REGISTERS)]
            drive = SimDevice(1, registers, action=self.on_registers)
            await ModbusSerialServer(drive, port=os.ttyname(near)).serve_forever(background=True)
            ready.set()
            while True:
                self.beat("pymodbus")
                await asyncio.sleep(0.02)

        def null_modem(received):
            self.beat("drive")
            if not self.is_drive_deaf:
                os.write(far, received)
            return os.read(far, 4096) if select.select([far], [], [], mocks.TICK_S if received else 0)[0] else b""

        threading.Thread(target=lambda: asyncio.run(serve()), daemon=True).start()
        wait_until(ready.is_set, lambda: "pymodbus")
        return mocks.Cable("drive", null_modem)

    async def on_registers(self, _function, first, address, _count, registers, written):
        registers[0x2103 - first] = round(10 * self.set_rpm) if self.is_running else 0
        for register, word in enumerate(written or [], address):
            if register == SET_POINT:
                self.set_rpm = word / 10
                self.note("rpm", self.set_rpm)
            elif register == COMMAND and word in (RUN, STOP):
                self.is_running = word == RUN
                self.note("start" if self.is_running else "stop")
            else:
                self.note("unknown", (register, word))

    def regulate(self, received):
        self.beat("regulator")
        *commands, self.unread = (self.unread + received).split(b"\r")
        replies = ""
        for command in commands:
            if command.startswith(b"AS"):
                self.set_kpa = float(command[2:])
                self.note("kpa", self.set_kpa)
            if command.startswith(b"A"):
                replies += f"A {self.set_kpa:+07.2f} {self.set_kpa:+07.2f}\r"
        return replies.encode()

    def is_adc_read(self):
        """Or need not be, since the stand is off."""
        if not (self.adc and self.is_running):
            return True
        return int.from_bytes(fcntl.ioctl(self.adc.near, termios.FIONREAD, bytes(4)), sys.byteorder) < BACKLOG_BYTES

    def sample(self, received):
        self.beat("adc")
        self.beat("camstand", self.is_adc_read())
        scans = self.stream(received)
        return b"" if self.is_adc_silent else scans

    def scan(self, number):
        for cue in [cue for cue in self.cues if cue[0]()]:
            self.cues.remove(cue)
            cue[1]()
        rpm = self.set_rpm * (1 - self.slip) if self.is_running and not self.is_stalled else 0
        kpa = max(0, self.regulator_gain * self.set_kpa + self.regulator_offset_kpa)
        self.rpm += (rpm - self.rpm) / (self.shaft_lag_s * RATE_HZ)
        if rpm == 0 and self.rpm < 2:
            self.rpm = 0
        self.kpa += (kpa - self.kpa) / (self.air_lag_s * RATE_HZ)
        step = self.rpm * math.pi / 30 / RATE_HZ
        self.angle += step
        self.counted += step * self.counts_per_count
        load = torque(self.angle, self.rpm, self.kpa if self.is_connected else 0) + self.extra_torque
        load = self.stuck_torque or load + self.random.gauss(0, 0.004)
        count = int(self.counted / math.tau * COUNTS) % COUNTS
        return number, f"{load:.4f}", f"{self.kpa + self.random.gauss(0, 0.1):.2f}", count


def write_driven_stand(roles=("speed", "pressure"), **mechanism):
    devices = {
        "speed": device("drive", port="drive", protocol="modbus", baud=19200),
        "pressure": device("regulator", port="regulator"),
    }
    outputs = {
        "speed": {"device": "drive", "preset": "delta", "scale": 10.0, "max": MAX_RPM},
        "pressure": {"device": "regulator", "preset": "alicat", "max": MAX_KPA},
    }
    cam = {"law": "harmonic", "phases_deg": [180, 0, 180, 0], "swing_deg": SWING_DEG} | mechanism
    write_stand(
        device("adc", port="adc", baud=921600, rate_hz=RATE_HZ),
        *(devices[role] for role in roles),
        *(table("[[output]]", role=role, ramp_s=1.5, **outputs[role]) for role in roles),
        table("[limits]", max_rpm=450, max_torque_n_m=10, max_pressure_kpa=300),
        channel("number", "adc", role="sequence"),
        channel("torque", "adc", role="torque", unit="N*m"),
        channel("pressure", "adc", role="pressure", unit="kPa"),
        channel("count", "adc"),
        table("[angle]", kind="counter", channel="count", per_rev=COUNTS, wrap=COUNTS),
        table("[mechanism]", kind="cam", inertia_kg_m2=INERTIA_KG_M2, friction_n_m=FRICTION_N_M, **cam),
        table("[loader]", process="isobaric", area_mm2=STATED_AREA_MM2, stroke_mm=STROKE_MM, design_rpm=350.0),
    )
