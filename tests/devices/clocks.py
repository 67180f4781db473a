"""The one clock, on inputs whose time is written down: traces, runs that h5py writes, and loggers' files.

Both devices of a pair sample the true time itself. Merged, the two columns differ by the error of the alignment.
"""

from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
from lab import ROOT, Run, channel, codes, device, error, exported, run, table, text_of, write_stand

# A USB adapter holds bytes back for up to this long.
BURST_S = 0.016


def times(rate_hz, seconds, first_s=0.0, ppm=0.0):
    """The true time of each scan of a device whose clock is so much fast."""
    return first_s + np.arange(round(seconds * rate_hz)) / (rate_hz * (1 + ppm / 1e6))


def bursts(true_s, seed, delay_s=0.0):
    """The last row of each burst, and when it arrives. A busy computer reads some of them late."""
    random = np.random.default_rng(seed)
    ticks = np.arange(true_s[0] + random.uniform(0, BURST_S), true_s[-1] + BURST_S, BURST_S * 1.0037)
    rows, first = np.unique(np.searchsorted(true_s, ticks, "right") - 1, return_index=True)
    late_s = random.exponential(3e-4, len(rows)) + 0.03 * (random.random(len(rows)) < 0.01)
    return rows, np.maximum.accumulate(ticks[first] + delay_s + late_s)


def pulse(true_s):
    """Once in a turn of a shaft that speeds up, with edges of about 2 ms."""
    turns = 4 * true_s + 0.03 * true_s**2
    return np.clip(2.5 + 100 * np.sin(2 * np.pi * turns), 0, 5)


def write_pair_stand(is_shared, **rates_hz):
    write_stand(
        *(device(name, **({"rate_hz": rate_hz} if rate_hz else {})) for name, rate_hz in rates_hz.items()),
        channel("lead_s", "adc"),
        channel("pulse", "adc"),
        channel("follower_s", "amplifier"),
        channel("copy", "amplifier", **({"same_as": "pulse"} if is_shared else {})),
    )


def worst_error_ms(path):
    """Over the time in which both ran, which is most of the run."""
    columns = exported(path)
    errors_s = columns["follower_s"] - columns["lead_s"]
    assert np.isfinite(errors_s).mean() > 0.8
    return 1e3 * np.nanmax(abs(errors_s))


def write_trace(signal=pulse, entries=(), **devices):
    """Each device is its scans' true times, and its delay. `entries` are further lines, each after its time."""
    entries = list(entries)
    for seed, (name, (true_s, delay_s)) in enumerate(devices.items()):
        # The first line is never read, since it may have been joined in the middle.
        lines = ["\n"] + [f"{time_s:.6f},{level:.2f}\n" for time_s, level in zip(true_s, signal(true_s))]
        entries.append((0.0, f'"{name}" open /dev/tty{name}'))
        sent = 0
        for row, arrival_s in zip(*bursts(true_s, seed, delay_s)):
            entries.append((arrival_s, f'"{name}" < ' + "".join(lines[sent : row + 2]).encode().hex(" ")))
            sent = row + 2
    entries.sort(key=lambda entry: entry[0])
    text = "".join(f"{time_s:.6f} {entry}\n" for time_s, entry in entries)
    Path("trace.txt").write_text("# camstand trace 1\n" + text)


def replay_pair(is_shared, ppm, delay_s):
    write_pair_stand(is_shared, adc=1000, amplifier=600)
    write_trace(adc=(times(1000, 30, 0.1), 0), amplifier=(times(600, 30, 0.35, ppm), delay_s))
    assert codes(run("record --port trace.txt --out run.h5 --force")) == []
    return run("info run.h5")["devices"]["amplifier"]


def arrivals_keep_two_devices_within_2_ms():
    for ppm in (1000, -1000):
        clock = replay_pair(False, ppm, delay_s=0.0005)
        worst_ms = worst_error_ms("run.h5")
        assert clock["aligned_by"] == "arrivals" and clock["scans"] == 18000
        assert worst_ms < 2 and worst_ms < 2 * clock["uncertainty_ms"] < 4, (worst_ms, clock)
        assert abs(clock["offset_ms"] - 250) < 2, clock
        # 1 ms at either end of the 30 s.
        assert abs(clock["drift_ppm"] - ppm) < 70, clock


def a_shared_pulse_keeps_them_within_a_tenth():
    # No arrival shows a delay that every scan has.
    clock = replay_pair(True, 1000, delay_s=0.007)
    worst_ms = worst_error_ms("run.h5")
    assert clock["aligned_by"] == "shared_signal"
    # The stated uncertainty takes each edge to be sharp, and so known only to half a scan.
    assert worst_ms < 0.1 and worst_ms < clock["uncertainty_ms"] < 0.2, (worst_ms, clock)
    assert abs(clock["offset_ms"] - 250) < 0.1 and abs(clock["drift_ppm"] - 1000) < 7, clock


def an_even_wheel_is_not_paired_a_tooth_out():
    # The teeth are 10 ms apart, so a delay of 7 ms looks like one of -3 ms.
    write_pair_stand(True, adc=1000, amplifier=600)
    write_trace(
        lambda true_s: 5.0 * (true_s * 100.3 % 1 < 0.5),
        adc=(times(1000, 10, 0.1), 0),
        amplifier=(times(600, 10, 0.35, 500), 0.007),
    )
    run("record --port trace.txt --out run.h5")
    assert run("info run.h5")["devices"]["amplifier"]["aligned_by"] == "arrivals"
    assert "needs a gap" in text_of(run("export run.h5 --out run.csv"), "clock_alignment")


def a_shared_pulse_follows_a_loss_that_nothing_counts():
    write_pair_stand(True, adc=1000, amplifier=600)
    with_a_hole = np.delete(times(600, 30, 0.35, 500), range(6000, 6006))
    write_trace(adc=(times(1000, 30, 0.1), 0), amplifier=(with_a_hole, 0))
    run("record --port trace.txt --out run.h5")
    columns = exported("run.h5")
    is_away_from_it = abs(columns["lead_s"] - 10.35) > 4
    # 10 ms were lost. That tilts the arrivals' line, on which the pulses' leans a little, so 0.1 ms is doubled.
    assert np.nanmax(abs(columns["follower_s"] - columns["lead_s"])[is_away_from_it]) < 0.0002


def a_loss_that_nothing_counts_becomes_a_gap():
    for is_shared, loser, lost_s in [(True, 1, 0.1), (False, 1, 0.33), (False, 1, 0.01), (False, 0, 0.05)]:
        write_pair_stand(is_shared, adc=1000, amplifier=600)
        both = [times(1000, 20, 0.1), times(600, 20, 0.35, 500)]
        both[loser] = both[loser][(both[loser] < 9.1) | (both[loser] > 9.1 + lost_s)]
        write_trace(adc=(both[0], 0), amplifier=(both[1], 0))
        run("record --port trace.txt --out run.h5 --force")
        assert worst_error_ms("run.h5") < (0.2 if is_shared else 2), (is_shared, loser, lost_s)
        text = text_of(run("export run.h5 --out run.csv --force"), "device_gap")
        assert f"`{['adc', 'amplifier'][loser]}` lost about" in text and "`sequence`" in text, text


def a_replayed_port_returns_when_it_did():
    write_pair_stand(False, adc=1000, amplifier=600)
    true_s = times(600, 6, 0.1)
    write_trace(
        entries=[(2.1, '"amplifier" lost unplugged'), (4.0, '"amplifier" open /dev/ttyamplifier')],
        adc=(times(1000, 6), 0),
        amplifier=(true_s[(true_s < 2) | (true_s > 4.1)], 0),
    )
    run("record --port trace.txt --out run.h5")
    rows = {event["kind"]: event["row"] for event in run("info run.h5")["events"]}
    # A port is tried again ten times a second.
    assert abs(rows["disconnected"] - 2100) < 100 and abs(rows["reconnected"] - 4000) < 200, rows


def a_silent_lead_is_not_blamed_on_the_others():
    write_pair_stand(False, adc=1000, amplifier=600)
    write_trace(entries=[(0, '"adc" open /dev/ttyadc')], amplifier=(times(600, 1), 0))
    run("record --port trace.txt --out run.h5")
    text = text_of(run("export run.h5 --out run.csv"), "device_gap")
    assert "`adc` gave no scans" in text and "amplifier" not in text, text


# The rigid example at 350 rpm, as in tests/cli/support/closed_form.rs.
INERTIAL, FRICTION = 2.3018, 0.08
TRUE_K_Y = (INERTIAL + FRICTION) / (FRICTION + 0.1 * INERTIAL)
SENSORS = {
    "torque": {"role": "torque", "unit": "N*m"},
    "accel": {"role": "acceleration", "unit": "rad/s^2"},
    "pressure": {"role": "pressure", "unit": "kPa"},
    "index": {"unit": "V"},
    "oil": {"unit": "degC"},
}


def rigid(name, true_s, is_balanced):
    turns = true_s * 350 / 60 - 0.3
    phi = 2 * np.pi * turns
    tooth = (turns * 60 + 0.25) % 60 - 0.25
    into = (tooth + 0.25) % 1 - 0.25
    wave = np.sin(2 * phi)
    values, full_scale = {
        "torque": (FRICTION + INERTIAL * (0.1 * abs(wave) if is_balanced else wave), 2.38),
        "accel": (np.pi / 12 * (350 * np.pi / 30) ** 2 * np.cos(phi), 350),
        "pressure": ((119.47 + 74.3 * np.cos(phi) ** 2) * is_balanced, 250),
        "index": (5 * np.clip(np.minimum(into, 0.5 - into) / 0.15 + 0.5, 0, 1) * (tooth < 57.75), 1),
        "oil": (40 + 0.5 * true_s, 0),
    }[name]
    random = np.random.default_rng([len(name), len(true_s), is_balanced])
    return values + random.normal(0, 0.002 * full_scale, len(true_s))


def save(path, is_balanced, **devices):
    """As docs/files.md gives the format. Each device is its stated rate, its scans' true times, and its channels."""
    example = (ROOT / "examples/rigid.toml").read_text()
    tables = [device(name, rate_hz=rate_hz) for name, (rate_hz, _, _) in devices.items()]
    with h5py.File(path, "w") as file:
        for position, (owner, (rate_hz, true_s, names)) in enumerate(devices.items()):
            for name in names:
                tables.append(channel(name, owner, **SENSORS[name]))
                dataset = file.create_dataset(f"channels/{name}", data=rigid(name, true_s, is_balanced))
                dataset.attrs.update(device=owner, coefficients=[0.0, 1.0], **SENSORS[name])
            if len(devices) > 1:
                group = file.create_group(f"devices/{owner}")
                group.attrs.update(rate_hz=rate_hz, position=position, unseen_delay_s=4e-4)
                group["arrivals"] = np.column_stack(bursts(true_s, position))
        stand = "\n".join([*tables, example[example.index("[angle]") :]])
        file.attrs.update(format="camstand", format_version=min(len(devices), 2), rate_hz=5000, stand=stand)


def analyse(**devices):
    save("base.h5", False, **devices)
    save("run.h5", True, **devices)
    return run("analyze run.h5 --baseline base.h5")


def adc(*names):
    return 5000, times(5000, 8), names


def k_y_is_the_same_on_two_devices_as_on_one():
    one = analyse(adc=adc("torque", "accel", "pressure", "index"))
    two = analyse(adc=adc("accel", "pressure", "index"), amplifier=(4000, times(4000, 8.2, -0.1, 700), ["torque"]))
    assert codes(one) == codes(two) == [], (one["warnings"], two["warnings"])
    assert (two["cycles"], two["cycles_rejected"]) == (one["cycles"], 0)
    # The two gauges have different noise, which moves K_y by about 0.3 %.
    np.testing.assert_allclose([two["k_y"], two["k_d"]], [one["k_y"], one["k_d"]], rtol=0.01)
    low, high = two["k_y_interval"]
    assert low < TRUE_K_Y < high, two["k_y_interval"]
    alone, merged = (run_of["channels"]["torque"] for run_of in (one, two))
    assert "angle_uncertainty_deg" not in alone and 0 < merged["angle_uncertainty_deg"] < 360 * 350 / 60 * 0.002
    fourth = [next(order for order in torque["orders"] if order["order"] == 4) for torque in (alone, merged)]
    turned_deg = (fourth[1]["phase_deg"] - fourth[0]["phase_deg"] + 180) % 360 - 180
    assert abs(turned_deg) < fourth[1]["phase_uncertainty_deg"], fourth


def a_slow_temperature_rejects_no_cycle():
    fast = adc("torque", "accel", "pressure", "index")
    without = analyse(adc=fast)
    figures = analyse(adc=fast, thermometer=(1, times(1, 8, 0.5), ["oil"]))
    assert codes(figures) == [], figures["warnings"]
    assert (figures["cycles"], figures["cycles_rejected"]) == (without["cycles"], 0)
    np.testing.assert_allclose(figures["k_y"], without["k_y"], rtol=1e-9)
    oil = figures["channels"]["oil"]
    assert (oil["min"], oil["max"], oil["rate_hz"], oil["cycle"]) == (40.25, 43.75, 1, [])
    # Each reading stands until the next: the last for 0.5 s, and the others for 1 s.
    np.testing.assert_allclose(oil["mean"], (7 * 41.75 + 0.5 * 43.75) / 7.5, atol=0.01)
    np.testing.assert_allclose(exported("run.h5", "--device thermometer")["oil"], 40.25 + 0.5 * np.arange(8))


def a_gap_in_the_torque_costs_only_its_cycles():
    true_s = times(4000, 8.2, -0.1, 700)
    devices = {"adc": adc("accel", "pressure", "index"), "amplifier": (4000, true_s, ["torque"])}
    whole = analyse(**devices)
    for lost in (1000, -1):
        save("run.h5", True, **devices | {"amplifier": (4000, np.delete(true_s, range(16000, 17000)), ["torque"])})
        with h5py.File("run.h5", "r+") as file:
            file["devices/amplifier/gaps"] = [[16000, lost]]
        figures = run("analyze run.h5 --baseline base.h5")
        # A quarter of a second touches two or three turns.
        assert 2 <= whole["cycles"] - figures["cycles"] == figures["cycles_rejected"] <= 3, figures["rejections"]
        assert "amplifier" in text_of(figures, "device_gap")
        np.testing.assert_allclose(figures["k_y"], whole["k_y"], rtol=0.01)


def write_log(path, titles, true_s, stamps):
    rows = (f"{stamp},{time_s:.6f},{level:.2f}\n" for stamp, time_s, level in zip(stamps, true_s, pulse(true_s)))
    Path(path).write_text(titles + "\n" + "".join(rows))


def write_logs(stamps_of, first_s=1.25, ppm=0):
    """`stamps_of` takes the time of a logger's first scan, and the times since then by its own clock."""
    title = "time" if stamps_of is dates else "time (s)"
    write_log("a.csv", f"{title},lead_s,pulse", times(1000, 20), stamps_of(0, times(1000, 20)))
    write_log("b.csv", f"{title},follower_s,copy", times(600, 20, first_s, ppm), stamps_of(first_s, times(600, 20)))


def dates(first_s, own_s):
    before_midnight = datetime(2025, 3, 9, 23, 59, 59)
    return [(before_midnight + timedelta(seconds=first_s + time_s)).isoformat(" ", "microseconds") for time_s in own_s]


def unix_times(first_s, own_s):
    return [f"{1.75e9 + first_s + time_s:.6f}" for time_s in own_s]


def from_zero(_first_s, own_s):
    return [f"{time_s:.6f}" for time_s in own_s]


def two_files_by_their_stamps():
    write_pair_stand(False, adc=None, amplifier=None)
    write_logs(dates)
    result = run("import amplifier=b.csv adc=a.csv --out run.h5")
    assert codes(result) == [], result["warnings"]
    assert abs(result["devices"]["amplifier"]["offset_ms"] - 1250) < 0.01, result["devices"]
    # The stamps are exact, so only their rounding and the resampling are left.
    assert worst_error_ms("run.h5") < 0.05
    np.testing.assert_allclose(Run("run.h5").raw["follower_s"], times(600, 20, 1.25), atol=1e-6)

    write_logs(from_zero)
    assert "begun together" in text_of(run("import a.csv b.csv --out guessed.h5"), "clock_alignment")


def two_files_that_do_not_overlap():
    write_pair_stand(False, adc=None, amplifier=None)
    for stamps_of, first_s in [(dates, 100), (unix_times, 86400 + 1)]:
        write_logs(stamps_of, first_s)
        assert "does not overlap" in error("import a.csv b.csv --out run.h5")
        assert not Path("run.h5").exists()


def two_files_by_a_shared_signal():
    write_pair_stand(True, adc=None, amplifier=None)
    for first_s in (2.3456, -1.7):
        write_logs(from_zero, first_s, ppm=800)
        result = run("import a.csv b.csv --out run.h5 --force")
        clock = result["devices"]["amplifier"]
        assert codes(result) == [], result["warnings"]
        assert abs(clock["offset_ms"] - 1e3 * first_s) < 0.1 and abs(clock["drift_ppm"] - 800) < 10, clock
        assert clock["aligned_by"] == "shared_signal", clock
        assert worst_error_ms("run.h5") < 0.1


def stamps_leave_the_drift_open():
    write_pair_stand(False, adc=None, amplifier=None)
    write_logs(dates, ppm=800)
    result = run("import a.csv b.csv --out run.h5")
    assert codes(result) == [] and "`same_as`" in text_of(result, "placed_by_stamps")
    run("recover run.h5 --out copy.h5")
    for clock in (told["devices"]["amplifier"] for told in (result, run("info copy.h5"))):
        assert (clock["aligned_by"], clock["drift_ppm"], clock["scans"]) == ("stamps", None, 12000), clock
        # 800 ppm of the 18.75 s that the files have in common.
        assert 14 < worst_error_ms("run.h5") < clock["uncertainty_ms"] < 25, clock


def the_time_for_which_the_lead_was_away_is_kept():
    true_s = times(1000, 12, 0.1)
    for has_clock in (False, True):
        write_stand(
            device("adc", rate_hz=1000),
            device("amplifier", rate_hz=600),
            channel("lead_s", "adc"),
            channel("clock", "adc", **({"role": "time", "unit": "ms"} if has_clock else {})),
            channel("follower_s", "amplifier"),
            channel("other", "amplifier"),
        )
        write_trace(
            # The board starts again when it is plugged in.
            lambda true_s: 1e3 * np.where(true_s < 7, true_s, true_s - 7),
            entries=[(4.1, '"adc" lost unplugged'), (7.0, '"adc" open /dev/ttyadc')],
            adc=(true_s[(true_s < 4) | (true_s > 7.3)], 0),
            amplifier=(times(600, 12, 0.1), 0),
        )
        run("record --port trace.txt --out run.h5 --force")
        assert "kept as a gap" in text_of(run("export run.h5 --out run.csv --force"), "device_gap")
        columns = exported("run.h5")
        seconds = next(iter(columns.values()))
        assert columns["lead_s"][-1] > 11 and np.ptp(seconds - columns["lead_s"]) < 0.003, has_clock


def teleplot_s_stamps_are_the_time():
    lines = (f">load:{5000 + 20 * n}:{n / 4}§N\n>speed:{5000 + 20 * n}:{300 + n}\n" for n in range(200))
    Path("log.txt").write_text("".join(lines), encoding="utf-8")
    write_stand(table("[[channel]]", name="load", unit="N"), table("[[channel]]", name="speed"))
    run("import log.txt --stand stand.toml --out run.h5")
    columns = exported("run.h5")
    np.testing.assert_allclose(next(iter(columns.values())), 0.02 * np.arange(200), atol=1e-6)
    np.testing.assert_allclose([columns["load"], columns["speed"]], [np.arange(200) / 4, 300 + np.arange(200)])


def milli_is_not_mega():
    other_prefixes = [("MV", "mV", 0), ("mN", "MN", 0), ("mPa", "MPa", 0), ("V", "mV", 0), ("kN", "N", 0)]
    for title, unit, is_same in [*other_prefixes, ("mv", "mV", 1), ("mV", "mV", 1)]:
        Path("log.csv").write_text(f"time (s),level ({title})\n" + "".join(f"{n / 100},{n}\n" for n in range(50)))
        write_stand(table("[[channel]]", name="level", unit=unit))
        line = "import log.csv --stand stand.toml --out run.h5 --force"
        if is_same:
            run(line)
        else:
            assert f"is in {title}" in error(line)
