"""Tries camstand.exe under Wine, with devices and a reader that run on Linux. `make windows-test` runs it.

With tests/devices on PYTHONPATH: python tests/windows/under_wine.py camstand.exe [CASE]…
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import h5py
import mocks
import numpy as np
import wine
from lab import Command, error, run, table, wait_until, write_stand
from plant import Plant, write_driven_stand

RATE_HZ = 1000
EXE = Path(sys.argv[1]).absolute()
# What every Windows 10 has, beside the libraries whose names begin with api-ms-win.
SYSTEM_LIBRARIES = """advapi32 bcrypt bcryptprimitives cfgmgr32 combase kernel32 msvcrt ntdll ole32 oleaut32 setupapi
    shell32 shlwapi user32 userenv ws2_32""".split()


@contextmanager
def recording(path, port="COM12"):
    """A recorder whose run already has a second of scans, each of which holds its own number."""
    write_stand(
        table("[device]", rate_hz=RATE_HZ),
        table("[[channel]]", name="n", role="sequence"),
        table("[[channel]]", name="x"),
    )
    cable = mocks.Cable("adc", mocks.lines(RATE_HZ, lambda n: (n, n * 7 % 1000)))
    try:
        recorder = Command(f"record --port {port} --out {path}")
        wait_for_scans(recorder, path, RATE_HZ)
        yield recorder
    finally:
        cable.unplug()


def scans_so_far(path):
    """On Windows a run has its name a moment before it can be read."""
    info = Command(f"info {path}")
    return info.result()["scans"] if info.process.wait() == 0 else 0


def wait_for_scans(recorder, path, count):
    wait_until(lambda: recorder.process.poll() is not None or scans_so_far(path) >= count, recorder.said)
    assert recorder.process.poll() is None, recorder.said()


def intact_scans(path, **options):
    with h5py.File(path, **options) as file:
        n, x = (file["channels"][name][:] for name in "nx")
    count = min(len(n), len(x))
    assert (np.diff(n) == 1).all() and (x[:count] == n[:count] * 7 % 1000).all()
    return count


def it_needs_no_library_but_those_of_windows():
    headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", EXE], text=True)
    names = re.findall(r"dll name: (\S+)\.dll", headers.lower())
    assert names and all(name in SYSTEM_LIBRARIES or name.startswith("api-ms-win") for name in names), names


def the_demo_records_and_reports():
    run("demo --headless --out demo")
    assert len(list(Path("demo").glob("*.h5"))) == 6
    assert "<svg" in Path("demo/report.html").read_text()


def a_simulated_run_gives_the_reference_figure_and_a_report():
    run("init rigid.toml --example rigid")
    Path("prüfung").mkdir()
    run("simulate --stand rigid.toml --rpm 350 --out prüfung\\试验.h5")
    np.testing.assert_allclose(run("analyze prüfung\\试验.h5")["k_y"], 7.679, rtol=0.02)
    run("report prüfung --out report.html")
    assert "试验" in Path("report.html").read_text()
    assert "also the input" in error("recover prüfung\\试验.h5 --out PRÜFUNG/试验.H5 --force")


def what_windows_cannot_do_is_said():
    write_stand(table("[device]", rate_hz=RATE_HZ), table("[[channel]]", name="x"))
    assert "--out" in error("simulate --rpm 350 --link COM5", status=2)
    assert "no such port" in error("record --port COM99 --out none.h5")
    assert "Windows allows none" in error("init 12:30.toml")
    assert "for a device" in error("init aux.toml")


def the_ports_are_listed():
    assert {port["port"] for port in run("ports")["ports"]} >= set(wine.PORTS.values())


def ctrl_c_closes_a_recording_from_a_com_port():
    for number, port in enumerate(["COM12", r"\\.\com12"]):
        with recording(f"run-{number}.h5", port) as recorder:
            scans = recorder.interrupt()["scans"]
        assert intact_scans(f"run-{number}.h5") == scans >= RATE_HZ
        assert run(f"info run-{number}.h5")["complete"]
    assert not list(Path().glob(".camstand-*"))


def a_killed_run_is_recovered():
    with recording("killed.h5") as recorder:
        seen = scans_so_far("killed.h5")
        recorder.process.kill()
        recorder.process.wait()
    kept = intact_scans("killed.h5", swmr=True)
    assert kept >= seen
    assert not run("info killed.h5")["complete"]
    run("recover killed.h5 --out recovered.h5")
    assert intact_scans("recovered.h5") == kept


def a_second_writer_is_refused():
    with recording("live.h5") as recorder:
        for line in ["record --port COM12 --out live.h5 --force", "init live.h5 --force"]:
            assert "in use" in error(line)
        wait_for_scans(recorder, "live.h5", scans_so_far("live.h5") + RATE_HZ)
        scans = recorder.interrupt()["scans"]
    assert intact_scans("live.h5") == scans
    run("recover live.h5 --out copy.h5")
    run("recover copy.h5 --out live.h5 --force")


def ctrl_c_stops_the_drive_and_vents():
    """It comes last, since the plant keeps its ports."""
    write_driven_stand()
    Path("plan.toml").write_text(table("", speeds_rpm=[350], pressures_kpa=[100], baseline="none", cycles=1000))
    plant = Plant()
    ports = " ".join(f"--port {device}={port}" for device, port in wine.PORTS.items())
    sweep = Command(f"sweep plan.toml --out runs --yes {ports}")
    wait_until(lambda: sweep.process.poll() is not None or (plant.rpm > 300 and plant.kpa > 50), sweep.said)
    sweep.process.send_signal(signal.SIGINT)
    sweep.end(1)
    assert "Ctrl-C" in sweep.said(), sweep.said()
    assert (plant.is_running, plant.set_rpm, plant.set_kpa) == (False, 0, 0), plant.commands()


CASES = [
    it_needs_no_library_but_those_of_windows,
    the_demo_records_and_reports,
    a_simulated_run_gives_the_reference_figure_and_a_report,
    what_windows_cannot_do_is_said,
    the_ports_are_listed,
    ctrl_c_closes_a_recording_from_a_com_port,
    a_killed_run_is_recovered,
    a_second_writer_is_refused,
    ctrl_c_stops_the_drive_and_vents,
]


def main(names):
    cases = {case.__name__: case for case in CASES}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        with wine.running(EXE):
            for name in names or cases:
                cases[name]()
                print(f"ok: {name.replace('_', ' ')}", flush=True)


if __name__ == "__main__":
    main(sys.argv[2:])
