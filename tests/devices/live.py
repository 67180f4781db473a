"""Several devices on live pseudo-terminals. Each numbers its scans, so what was stored is checked without a clock."""

import re
import subprocess
from pathlib import Path

import mocks
import numpy as np
from lab import (
    Command,
    Run,
    channel,
    codes,
    device,
    error,
    run,
    scans_so_far,
    start,
    text_of,
    wait_for_scans,
    write_stand,
)

RATES_HZ = {"fast": 500, "slow": 200}
FACTORS = {"fast": 3, "slow": -7}
PORTS = "--port slow=slow --port fast=fast"


def two_counters(*more):
    """Each device sends its count, and a multiple of it."""
    tables, cables = [], {}
    for name, rate_hz in RATES_HZ.items():
        tables.append(device(name, rate_hz=rate_hz))
        tables.append(channel(f"{name}_count", name, role="sequence"))
        tables.append(channel(f"{name}_value", name))
        cables[name] = mocks.Cable(name, mocks.lines(rate_hz, lambda n, name=name: [n, FACTORS[name] * n]))
    write_stand(*tables, *more)
    return cables


def assert_sound(stored, name):
    """Every value is beside its count, and the count leaps only at a gap, by that gap's size."""
    count, value = stored.raw[f"{name}_count"], stored.raw[f"{name}_value"]
    rows = min(len(count), len(value))
    np.testing.assert_array_equal(value[:rows], FACTORS[name] * count[:rows])
    leaps = {row + 1: step - 1 for row, step in enumerate(np.diff(count[:rows])) if step != 1}
    gaps = {row: lost for row, lost in stored.gaps[name] if 0 < row < rows}
    assert leaps.keys() <= gaps.keys(), (leaps, gaps)
    assert all(lost in (-1, leaps.get(row)) for row, lost in gaps.items()), (leaps, gaps)
    arrivals = stored.arrivals[name]
    assert len(arrivals) > 0 and (np.diff(arrivals, axis=0) >= 0).all()


def unplug(gone, staying):
    cables = two_counters()
    recorder = Command(f"record {PORTS} --out run.h5")
    wait_for_scans("run.h5", fast=100, slow=40)
    cables[gone].unplug()
    recorder.wait_for(f"disconnected: device `{gone}`")
    wait_for_scans("run.h5", **{staying: scans_so_far("run.h5", staying) + 100})
    cables[gone].device.skip_to_now()
    cables[gone].plug()
    recorder.wait_for(f"reconnected: device `{gone}`")
    wait_for_scans("run.h5", **{gone: scans_so_far("run.h5", gone) + 100})
    result = recorder.interrupt()

    stored = Run("run.h5")
    assert stored.version == 2 and stored.events[-1][0] == "closed"
    assert stored.kinds_about(gone)[:2] == ["disconnected", "reconnected"], stored.events
    assert np.diff(stored.raw[f"{gone}_count"]).max() > 1
    assert (np.diff(stored.raw[f"{staying}_count"]) == 1).all()
    assert "port_shared" not in codes(result)
    info = run("info run.h5")
    for name, rate_hz in RATES_HZ.items():
        assert_sound(stored, name)
        for told in (info, result):
            assert told["devices"][name]["scans"] == len(stored.raw[f"{name}_count"])
            assert told["devices"][name]["gaps"] == len(stored.gaps[name])
        assert info["channels"][f"{name}_value"]["device"] == name
        assert info["channels"][f"{name}_value"]["rate_hz"] == rate_hz


def a_follower_unplugged():
    unplug("slow", staying="fast")


def the_lead_unplugged():
    unplug("fast", staying="slow")


def a_kill():
    two_counters()
    recorder = Command(f"record {PORTS} --out run.h5")
    seen = {"fast": 500, "slow": 200}
    wait_for_scans("run.h5", **seen)
    recorder.process.kill()
    recorder.end(-9)

    info = run("info run.h5")
    assert not info["complete"]
    recovered = run("recover run.h5 --out clean.h5")
    cut_off, clean = Run("run.h5", swmr=True), Run("clean.h5")
    assert [kind for kind, _ in clean.events[-2:]] == ["recovered", "closed"]
    for name, least in seen.items():
        scans = info["devices"][name]["scans"]
        assert recovered["devices"][name]["scans"] == scans >= least
        assert_sound(cut_off, name)
        assert_sound(clean, name)
        np.testing.assert_array_equal(clean.raw[f"{name}_value"], cut_off.raw[f"{name}_value"][:scans])
    assert run("info clean.h5")["devices"] == info["devices"]


def a_trace_plays_back_to_the_same_scans():
    gauge = device("gauge", poll="?\r", rate_hz=10, timeout_ms=10000)
    two_counters(gauge, channel("load", "gauge"))
    mocks.Cable("gauge", mocks.Mark10(lambda n: f"{n}.5 N"))
    recorder = Command(f"record {PORTS} --port gauge=gauge --trace bytes.txt --out live.h5")
    wait_for_scans("live.h5", fast=500, slow=200, gauge=8)
    recorder.interrupt()
    trace = Path("bytes.txt").read_text()
    assert re.search(r'^\d+\.\d{6} "gauge" > 3F 0D +\|\?\.\|$', trace, re.MULTILINE), trace[:1000]

    run("record --port bytes.txt --out again.h5")
    live, again = Run("live.h5"), Run("again.h5")
    for name, values in live.raw.items():
        np.testing.assert_array_equal(again.raw[name], values, err_msg=name)
    assert "is also the input" in error("record --port bytes.txt --out bytes.txt --force")


def a_port_that_cat_reads():
    # It takes some of the bytes, or all, so only the other device is sure to give scans.
    cat = start(["cat"], stdin=two_counters()["slow"].near, stdout=subprocess.DEVNULL)
    recorder = Command(f"record {PORTS} --out run.h5")
    recorder.wait_for("also open")
    wait_for_scans("run.h5", fast=10)
    text = text_of(recorder.interrupt(), "port_shared")
    assert f"`cat` (process {cat.pid})" in text and text.count("(process") == 1, text
    assert ("warning", text) in Run("run.h5").events


def the_zero_of_two_devices():
    torque = 0.30
    mocks.Cable("adc", mocks.lines(500, lambda n: [n, 1.5]))
    mocks.Cable("amplifier", mocks.lines(200, lambda n: [n, torque]))
    write_stand(
        device("adc", rate_hz=500, port="adc"),
        device("amplifier", rate_hz=200, port="amplifier"),
        channel("n", "adc", role="sequence"),
        channel("pressure", "adc", role="pressure", unit="kPa"),
        channel("m", "amplifier", role="sequence"),
        channel("torque", "amplifier", role="torque", unit="N*m"),
    )
    zeroing = Command("calibrate zero")
    zeroing.wait_for("forwards")
    zeroing.tell("")
    zeroing.wait_for("back into it")
    zeroing.tell("")
    zeros = zeroing.result()["channels"]
    np.testing.assert_allclose([zeros["torque"]["zero"], zeros["pressure"]["zero"]], [torque, 1.5], rtol=1e-9)
    written = re.findall(r"^offset = (\S+)", Path("stand.toml").read_text(), re.MULTILINE)
    np.testing.assert_allclose(np.array(written, float), [-1.5, -torque], rtol=1e-4)


def ports_that_are_wrong():
    two_counters()
    assert "--port slow=PATH" in error("record --port fast=fast --out run.h5", 2)
    assert "fast, slow" in error("record --port other=fast --out run.h5", 2)
    assert "its own port" in error("record --port fast=fast --port slow=fast --out run.h5")
    assert "nowhere" in error("record --port fast=fast --port slow=nowhere --out run.h5")
    assert not Path("run.h5").exists()
