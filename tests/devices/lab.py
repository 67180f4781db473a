"""Runs the binary that CAMSTAND names, in the working folder, and reads its files with other programs.

`tests/cli/several.rs` calls each case of the other modules. To run one by hand, in an empty folder:

    CAMSTAND=target/debug/camstand PYTHONPATH=tests/devices python -c "import polled; polled.a_dead_address()"
"""

import atexit
import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
# Only ends a test that would hang. No test measures speed.
PATIENCE_S = 60


def wait_until(is_done, what):
    deadline = time.monotonic() + PATIENCE_S
    while not is_done():
        assert time.monotonic() < deadline, f"gave up waiting for {what()}"
        time.sleep(0.05)


def start(words, **options):
    """A process that does not outlive the test."""
    process = subprocess.Popen(words, **options)
    atexit.register(process.kill)
    return process


class Command:
    """A running `camstand LINE --json`. The line is split at spaces. `streams` replace its `stdout` or `stderr`."""

    def __init__(self, line, **streams):
        self.line = line
        self.folder = tempfile.TemporaryDirectory()
        self.out, self.err = (Path(self.folder.name, name) for name in ("out", "err"))
        with self.out.open("w") as out, self.err.open("w") as err:
            words = [os.environ["CAMSTAND"], *line.split(), "--json"]
            self.process = start(words, text=True, **{"stdin": subprocess.PIPE, "stdout": out, "stderr": err} | streams)

    def said(self):
        return self.err.read_text(errors="replace")

    def wait_for(self, text):
        wait_until(lambda: self.process.poll() is not None or text in self.said(), lambda: f"{text}: {self.said()}")
        assert text in self.said(), self.said()

    def tell(self, line):
        print(line, file=self.process.stdin, flush=True)

    def end(self, status):
        if self.process.stdin:
            self.process.stdin.close()
        assert self.process.wait(PATIENCE_S) == status, f"{self.line}: status {self.process.returncode}: {self.said()}"

    def result(self):
        self.end(0)
        return json.loads(self.out.read_text())

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.result()


def run(line):
    return Command(line).result()


def error(line, status=1):
    command = Command(line)
    command.end(status)
    return command.said()


def scans_so_far(path, device):
    return run(f"info {path}")["devices"][device]["scans"] if Path(path).exists() else 0


def wait_for_scans(path, **scans):
    """Until each device has so many in a growing run."""
    for device, count in scans.items():
        wait_until(lambda: scans_so_far(path, device) >= count, lambda: f"{count} scans of {device}")


def table(heading, **keys):
    return f"{heading}\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def device(name, **keys):
    return table("[[device]]", name=name, **keys)


def channel(name, device, **keys):
    return table("[[channel]]", name=name, device=device, **keys)


def write_stand(*tables):
    Path("stand.toml").write_text("\n".join(tables))


def codes(result):
    """Of the findings that are more than notes."""
    return [finding["code"] for finding in result["findings"] if finding["severity"] != "note"]


def text_of(result, code):
    texts = [finding["text"] for finding in result["findings"] if finding["code"] == code]
    assert texts, f"no {code} in {result['findings']}"
    return "\n".join(texts)


class Run:
    """All of a run, as h5py reads it."""

    def __init__(self, path, **options):
        with h5py.File(path, **options) as file:
            self.version = file.attrs["format_version"]
            self.raw = {name: dataset[:] for name, dataset in file["channels"].items()}
            self.events = [(kind.decode(), text.decode()) for _, kind, text in file["events"][:]]
            devices = file.get("devices", {})
            self.gaps = {name: group["gaps"][:] for name, group in devices.items()}
            self.arrivals = {name: group["arrivals"][:] for name, group in devices.items()}

    def kinds_about(self, device):
        return [kind for kind, text in self.events if f"`{device}`" in text and kind != "warning"]


def exported(path, options=""):
    """Each column of `export`, by the first word of its title."""
    run(f"export {path} --out export.csv --force {options}")
    titles = Path("export.csv").read_text().partition("\n")[0].split(",")
    columns = np.genfromtxt("export.csv", delimiter=",", skip_header=1).T
    return {title.split()[0]: column for title, column in zip(titles, columns)}
