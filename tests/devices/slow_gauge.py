"""A loader's pressure from a device that reads it a few times in a turn, beside a fast torque and wheel.

The rig is worked out here: a cycloidal cam with dwells, and a chamber whose cam takes up the follower's energy.
"""

from pathlib import Path

import numpy as np
from lab import channel, codes, device, run, table, text_of, write_stand

RPM, INERTIA, SWING, RISE, FRICTION, LOSS = 200, 0.05, np.radians(30), np.radians(120), 0.08, 0.1
AREA, STROKE, VOLUME, EXPONENT, ATMOSPHERE = 1250e-6, 0.03, 120e-6, 1.3, 101325
SECONDS, ADC_HZ = 12, 1000

PHI = np.linspace(0, 2 * np.pi, 3600, endpoint=False)
PART = 2 * np.pi * np.minimum(PHI % np.pi / RISE, 1)
ENERGY = INERTIA / 2 * (RPM * np.pi / 30 * SWING / RISE * (1 - np.cos(PART))) ** 2
INERTIAL = np.gradient(ENERGY, PHI)


def stored(lift, p0):
    squeeze = VOLUME / (VOLUME - AREA * lift)
    return (p0 + ATMOSPHERE) * VOLUME * (squeeze ** (EXPONENT - 1) - 1) / (EXPONENT - 1) - ATMOSPHERE * AREA * lift


P0 = (ENERGY.max() - stored(STROKE, 0)) / (stored(STROKE, 1) - stored(STROKE, 0))
LIFTS = np.linspace(0, STROKE, 10001)
LIFT = np.interp(ENERGY.max() - ENERGY, stored(LIFTS, P0), LIFTS)
PRESSURE = (P0 + ATMOSPHERE) * (VOLUME / (VOLUME - AREA * LIFT)) ** EXPONENT - ATMOSPHERE
K_Y = (INERTIAL.max() + FRICTION) / (LOSS * INERTIAL.max() + FRICTION)

MECHANISM = table(
    "[mechanism]",
    kind="cam",
    law="cycloidal",
    phases_deg=[120, 60, 120, 60],
    swing_deg=30,
    inertia_kg_m2=INERTIA,
    friction_n_m=FRICTION,
)
LOADER = table(
    "[loader]",
    process="polytropic",
    exponent=EXPONENT,
    volume_cm3=120,
    area_mm2=1250,
    stroke_mm=30,
    design_rpm=RPM,
    loss=LOSS,
)


def record(name, gauge_hz, is_balanced, pressure=PRESSURE, loader=LOADER):
    random = np.random.default_rng(1)

    def read(curve, rate_hz, noise):
        time_s = 0.1 + np.arange(SECONDS * rate_hz) / rate_hz
        phi = time_s * RPM * np.pi / 30
        return time_s, np.interp(phi, PHI, curve, period=2 * np.pi) + random.normal(0, noise, phi.size)

    adc_s, torque = read(FRICTION + (LOSS * abs(INERTIAL) if is_balanced else INERTIAL), ADC_HZ, 0.01)
    degrees = adc_s * RPM * 6 % 360
    gauge_s, kpa = read(pressure / 1e3 * is_balanced, gauge_hz, 0.1)
    entries = [(0.0, f'"{own}" open /dev/tty{own}') for own in ("adc", "gauge")]
    lines = [(time_s, "adc", f"{value:.4f},{angle:.3f}") for time_s, value, angle in zip(adc_s, torque, degrees)]
    lines += [(time_s, "gauge", f"{value:.2f}") for time_s, value in zip(gauge_s, kpa)]
    for time_s, own, line in [(0.05, "adc", ""), (0.05, "gauge", ""), *sorted(lines)]:
        entries.append((time_s, f'"{own}" < ' + f"{line}\n".encode().hex(" ")))
    Path("trace.txt").write_text("# camstand trace 1\n" + "".join(f"{at:.6f} {entry}\n" for at, entry in entries))
    write_stand(
        device("adc", rate_hz=ADC_HZ),
        device("gauge", rate_hz=gauge_hz),
        channel("torque", "adc", role="torque", unit="N*m"),
        channel("angle", "adc", unit="deg"),
        channel("pressure", "gauge", role="pressure", unit="kPa"),
        table("[angle]", kind="degrees", channel="angle"),
        MECHANISM,
        loader,
    )
    run(f"record --port trace.txt --out {name} --force")


def p0_from_few_readings():
    record("base.h5", 61, False)
    assert abs(run("analyze base.h5")["p0_kpa"]) < 0.2
    # At 60 a second, every turn is read at the same 18 angles.
    for gauge_hz in (49, 60, 61, 83, 107, 151):
        record("run.h5", gauge_hz, True)
        figures = run("analyze run.h5 --baseline base.h5")
        assert abs(figures["p0_kpa"] * 1e3 / P0 - 1) < 0.015, (gauge_hz, figures["p0_kpa"], P0)
        assert abs(figures["k_y"] / K_Y - 1) < 0.02, (gauge_hz, figures["k_y"], K_Y)
        assert codes(figures) == [], (gauge_hz, figures["findings"])
    record("run.h5", 61, True)
    assert "the model corrects" in text_of(run("analyze run.h5"), "slow_channel")
    record("run.h5", 61, True, loader="")
    assert "may read high" in text_of(run("analyze run.h5"), "slow_channel")


def a_mean_tells_the_balancer():
    for is_balanced in (False, True):
        record("run.h5", 11, is_balanced)
        figures = run("analyze run.h5")
        assert figures["balanced"] == is_balanced
        assert codes(figures) == [], figures["findings"]
    record("run.h5", 11, True, pressure=0 * PRESSURE)
    figures = run("analyze run.h5")
    assert "balancer_unknown" in codes(figures) and figures["k_d"] is None


def a_damped_gauge_is_named():
    terms = np.fft.rfft(PRESSURE)
    for lag_s in (0.05, 0.3):
        response = 1 / (1 + 1j * np.arange(terms.size) * RPM * np.pi / 30 * lag_s)
        record("run.h5", 151, True, pressure=np.fft.irfft(terms * response))
        figures = run("analyze run.h5")
        assert f"p0 is {P0 / 1e3:.1f} kPa" in text_of(figures, "bandwidth")
        assert codes(figures) == ["bandwidth"], figures["findings"]
    record("run.h5", 151, False)
    assert "bandwidth" not in codes(run("analyze run.h5 --balancer on"))
