"""camstand beside its Python peers, on the same input in the same run.

usage: bench.py CAMSTAND [record] [devices] [analyze] [spectrum] [import] [tdms] [dashboard] [report]
"""

import binascii
import fcntl
import os
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
import tty
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from measure import Cost, measure, median
from nptdms import ChannelObject, TdmsWriter

CAMSTAND = Path(sys.argv[1]).resolve()
ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benches/peers"
RIGID = (ROOT / "examples/rigid.toml").read_text()
PERIOD = 65536


def show(what: str, cost: Cost, remark: str = "") -> None:
    print(f"  {what:<34}{cost}  {remark}", flush=True)


def stand(old: str, new: str) -> list[str]:
    Path("stand.toml").write_text(RIGID.replace(old, new))
    return ["--stand", "stand.toml", "--force"]


def simulate(run: str, seconds: float, rate_hz: int = 20000, rpm: int = 350, *more: str) -> None:
    options = ["--rpm", str(rpm), "--seconds", str(seconds), "--out", run, *more]
    settings = stand("rate_hz = 5000", f"rate_hz = {rate_hz}")
    subprocess.run([CAMSTAND, "simulate", *options, *settings], check=True, capture_output=True)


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

    peer = median(
        3, lambda: flood(lambda port: [sys.executable, PEERS / "record.py", port, "b.h5", scans, protocol], data, scans)
    )
    own = median(3, partial(ours, scans))
    show(f"{protocol}, {scans:,} scans", own, f"{own.cpu_s / peer.cpu_s:.2f} of the peer's CPU time, none lost")
    show("  pyserial and h5py", peer)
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
    show("  ten times the length", ours(2, 10 * scans), "none lost")


def analyze() -> None:
    simulate("a.h5", 600)
    own = median(7, lambda: measure([CAMSTAND, "analyze", "a.h5", "--json"]))
    show("10 minutes, 4 channels, 20 kHz", own)
    reading = "import h5py\nwith h5py.File('a.h5') as run: [channel[:] for channel in run['channels'].values()]"
    peers: dict[str, list[object]] = {
        "SciPy": [PEERS / "analyze.py", "a.h5", 60, 2],
        "NumPy, --quick": [PEERS / "analyze.py", "a.h5", 60, 2, "--quick"],
        "h5py, only reading": ["-c", reading],
    }
    for name, words in peers.items():
        peer = median(3, partial(measure, [sys.executable, *words]))
        show(f"  {name}", peer, f"{peer.wall_s / own.wall_s:.1f} times camstand's wall time")
    simulate("a.h5", 6000)
    show("  ten times the length", median(3, lambda: measure([CAMSTAND, "analyze", "a.h5", "--json"])))


def spectrum() -> None:
    """With no [angle] all four channels have a spectrum. With it, the other three gain their orders too."""
    Path("plain.toml").write_text(RIGID[: RIGID.index("[angle]")].replace("rate_hz = 5000", "rate_hz = 20000"))
    ours: list[object] = [CAMSTAND, "spectrum", "a.h5", "--resolution-hz", 1, "--json"]
    cases = {"4 channels": [*ours, "--stand", "plain.toml"], "3 with their orders": ours}
    simulate("a.h5", 600)
    peer = median(3, partial(measure, [sys.executable, PEERS / "spectrum.py", "a.h5", 1]))
    for name, command in cases.items():
        own = median(7, partial(measure, command))
        show(f"10 minutes, {name}", own, f"SciPy takes {peer.wall_s / own.wall_s:.1f} times as long")
    show("  SciPy's welch, 4 channels", peer)
    simulate("a.h5", 6000)
    for name, command in cases.items():
        show(f"100 minutes, {name}", median(3, partial(measure, command)))


def import_table() -> None:
    rows = np.random.default_rng(1).normal(0, 100, (100_000, 4))
    text = "".join(f"{a:.4f},{b:.4f},{c:.4f},{d:.4f}\n" for a, b, c, d in rows.tolist())
    command = [CAMSTAND, "import", "a.csv", "--out", "a.h5", *stand("", "")]

    def write(repeats: int) -> None:
        with open("a.csv", "w") as file:
            file.writelines(["torque,accel,pressure,index\n"] + [text] * repeats)

    def afresh() -> Cost:
        Path("a.h5").unlink(missing_ok=True)
        os.sync()
        return measure(command)

    write(50)
    own = median(5, afresh)
    timed = "import pandas, time; t = time.monotonic(); pandas.read_csv('a.csv'); print(time.monotonic() - t)"
    parsing_s = sorted(float(subprocess.check_output([sys.executable, "-c", timed])) for _ in range(5))[2]
    show("5,000,000 rows of 4, to HDF5", own, f"pandas.read_csv alone takes {parsing_s / own.wall_s:.2f} times as long")
    show("  pandas, with its start", measure([sys.executable, "-c", timed]))
    write(500)
    show("  ten times the length", afresh())


def import_tdms(segment_rows: int) -> None:
    rows = 5_000_000
    values = np.random.default_rng(1).normal(0, 100, (4, segment_rows))
    names = ["torque", "accel", "pressure", "index"]
    segment = [ChannelObject("rig", name, column, {"wf_increment": 2e-4}) for name, column in zip(names, values)]

    def write(rows: int) -> None:
        with TdmsWriter("a.tdms") as writer:
            for _ in range(rows // segment_rows):
                writer.write_segment(segment)

    def afresh(command: list[object]) -> Cost:
        Path("a.h5").unlink(missing_ok=True)
        os.sync()
        return measure(command)

    ours: list[object] = [CAMSTAND, "import", "a.tdms", "--out", "a.h5", *stand("", "")]
    write(rows)
    own = median(5, partial(afresh, ours))
    show(f"{rows:,} rows of 4, by {segment_rows:,}", own)
    for name, words in {"npTDMS and h5py": ["a.h5"], "npTDMS, only reading": []}.items():
        peer = median(3, partial(afresh, [sys.executable, PEERS / "tdms.py", "a.tdms", *words]))
        show(f"  {name}", peer, f"{peer.wall_s / own.wall_s:.1f} times camstand's wall time")
    write(10 * rows)
    show("  ten times the length", afresh(ours))
    Path("a.tdms").unlink()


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


def report() -> None:
    os.mkdir("forty")
    for rpm in range(260, 460, 10):
        simulate(f"forty/baseline-{rpm}.h5", 60, 5000, rpm, "--no-balancer")
        simulate(f"forty/point-{rpm}.h5", 60, 5000, rpm)
    cost = median(3, lambda: measure([CAMSTAND, "report", "forty", "--out", "a.html", "--force"]))
    show("40 runs of a minute", cost, f"{Path('a.html').stat().st_size / 1e6:.1f} MB of HTML")


def main() -> None:
    benchmarks: dict[str, list[Callable[[], None]]] = {
        "record": [partial(record, "frames", 8_000_000), partial(record, "lines", 2_000_000)],
        "devices": [partial(record_two, 8_000_000)],
        "analyze": [analyze],
        "spectrum": [spectrum],
        "import": [import_table],
        "tdms": [partial(import_tdms, 1000), partial(import_tdms, 100_000)],
        "dashboard": [partial(dashboard, 15), partial(dashboard, 90)],
        "report": [report],
    }
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or benchmarks:
            print(name)
            for benchmark in benchmarks[name]:
                benchmark()


if __name__ == "__main__":
    main()
