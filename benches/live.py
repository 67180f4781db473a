"""Recording from pseudo-terminals, and the dashboard."""

import binascii
import fcntl
import os
import select
import struct
import subprocess
import sys
import termios
import time
import tty
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from harness import CAMSTAND, PEERS, RIGID, TEN_TIMES, show, stand
from measure import Cost, in_turn, measure, median

PERIOD = 65536


def stream(protocol: str) -> bytes:
    """One period of the 16-bit counter, so that it can be sent over and over."""
    scans = np.random.default_rng(1).integers(-3000, 3000, (PERIOD, 4)).astype("<i2")
    if protocol == "lines":
        return "".join(f"{a},{b},{c},{d}\n" for a, b, c, d in scans.tolist()).encode()
    bodies = (struct.pack("<H", first) + scans[first : first + 16].tobytes() for first in range(0, PERIOD, 16))
    return b"".join(b"\xa5\x5a" + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF)) for body in bodies)


def flood(command: Callable[..., list[object]], data: bytes, scans: int, ports: int = 1) -> Cost:
    """`command` is given each port's path. They are sent the same bytes, in step."""
    pairs = [os.openpty() for _ in range(ports)]
    for device, host in pairs:
        tty.setraw(host)
        os.set_blocking(device, False)

    def send() -> None:
        # pyserial discards whatever came before it opened the port.
        time.sleep(1)
        for part in [b"\n"] + [data] * (scans // PERIOD + 1):
            unsent = {device: memoryview(part) for device, _ in pairs}
            while waiting := [device for device, rest in unsent.items() if rest]:
                ready = select.select([], waiting, [], 1)[1]
                if not ready:
                    return
                for device in ready:
                    unsent[device] = unsent[device][os.write(device, unsent[device]) :]

    cost = measure(command(*(os.ttyname(host) for _, host in pairs)), send)
    for pair in pairs:
        for descriptor in pair:
            os.close(descriptor)
    return cost


def record(protocol: str, scans: int) -> None:
    data, settings = stream(protocol), stand('"frames"', f'"{protocol}"')

    def ours(count: int) -> Cost:
        cost = flood(
            lambda port: [CAMSTAND, "record", "--port", port, "--out", "a.h5", "--scans", count, *settings], data, count
        )
        with h5py.File("a.h5") as run:
            assert len(run["channels/torque"]) == count and len(run["gaps"]) == 0, "scans were lost"
        return cost

    def pyserial() -> Cost:
        return flood(lambda port: [sys.executable, PEERS / "record.py", port, "b.h5", scans, protocol], data, scans)

    def drain(*copy: str) -> Cost:
        size = len(data) * scans // PERIOD
        cost = flood(lambda port: [sys.executable, PEERS / "drain.py", port, size, *copy], data, scans)
        # Python's own start is no part of reading.
        cost.cpu_s -= measure([sys.executable, PEERS / "drain.py", os.devnull, 0]).cpu_s
        return cost

    own, peer, reading, saving = in_turn(5, partial(ours, scans), pyserial, drain, partial(drain, "b.bin"))
    show(f"{protocol}, {scans:,} scans", own, f"{own.cpu_s / peer.cpu_s:.2f} of the peer's CPU time, none lost")
    show("  pyserial and h5py", peer, f"{peer.cpu_s / own.cpu_s:.1f} times camstand's CPU time")
    for name, least in {"only reading the same bytes": reading, "and saving them as they are": saving}.items():
        show(f"  {name}", least, f"camstand takes {own.cpu_s / least.cpu_s:.2f} times the CPU time")
    if TEN_TIMES:
        show("  ten times the length", ours(10 * scans), "none lost")


def record_two(scans: int) -> None:
    """The rigid stand's device alone, and beside a second one like it."""
    data = stream("frames")
    second = '[[device]]\nname = "second"\nprotocol = "frames"\nscans = 16\nrate_hz = 5000\n'
    channels = "".join(f'[[channel]]\nname = "extra_{number}"\ndevice = "second"\n' for number in range(4))
    Path("one.toml").write_text(RIGID)
    Path("two.toml").write_text(RIGID.replace("[device]", '[[device]]\nname = "adc"') + second + channels)

    def ours(devices: int, count: int) -> Cost:
        def command(*ports: str) -> list[object]:
            named = [f"--port={name}={port}" for name, port in zip(["adc", "second"], ports)]
            wiring = ["--stand=two.toml", *named] if devices == 2 else ["--stand=one.toml", f"--port={ports[0]}"]
            return [CAMSTAND, "record", "--out", "a.h5", "--force", "--scans", count, *wiring]

        cost = flood(command, data, count, devices)
        with h5py.File("a.h5") as run:
            parts = run["devices"].values() if devices == 2 else [run]
            assert all(len(part["gaps"]) == 0 for part in parts), "scans were lost"
            assert all(len(channel) > count - 2 * PERIOD for channel in run["channels"].values())
        return cost

    one = median(5, partial(ours, 1, scans))
    two = median(5, partial(ours, 2, scans))
    show(f"two devices, {scans:,} scans each", two, f"{two.cpu_s / one.cpu_s:.2f} times the CPU time of one, none lost")
    show("  one device", one)
    if TEN_TIMES:
        show("  ten times the length", ours(2, 10 * scans), "none lost")


def dashboard(seconds: int) -> None:
    settings = stand("rate_hz = 5000", "rate_hz = 20000")
    rig = subprocess.Popen(
        [CAMSTAND, "simulate", "--rpm", "350", "--link", "port", *settings],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 48, 160, 0, 0))
    frames = [0]

    def operate() -> None:
        time.sleep(0.5)
        os.write(screen, b"r")
        for until, key in [(seconds / 2, b"2"), (seconds / 2, b"q"), (0.3, b"")]:
            end = time.monotonic() + until
            while time.monotonic() < end:
                # Each frame ends by hiding the cursor.
                frames[0] += (
                    os.read(screen, 1 << 16).count(b"\x1b[?25l") if select.select([screen], [], [], 0.1)[0] else 0
                )
            os.write(screen, key)

    try:
        cost = measure([CAMSTAND, "monitor", "--port", "port", *settings], operate, terminal)
    finally:
        rig.terminate()
        rig.wait()
    load = f"{100 * cost.cpu_s / cost.wall_s:.1f} % of a core, {frames[0] / (seconds + 0.5):.1f} frames a second"
    show(f"160×48, 20 kHz, recording, {seconds} s", cost, load)
