"""camstand against an independent stand with a known truth and undeclared faults: ../shared/peers/rig.py.

CAMSTAND names the binary.
"""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, os.environ.get("PEERS", str(Path(__file__).resolve().parents[2] / "shared/peers")))
rig = importlib.import_module("rig")

STANDS = {"rigid": (rig.RIGID, 350), "dwell": (rig.DWELL, 170)}
# Each gives about 8 % of ripple.
FLYWHEELS = {"rigid": 0.02, "dwell": 0.09}


def camstand(*arguments):
    done = subprocess.run([os.environ["CAMSTAND"], *map(str, arguments), "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def measure(stand, rpm, seed=0, baseline=None, rebuilt=False):
    """The figures of a run at its best pressure, and the truth."""
    p0 = rig.best_pressure(stand, rpm)
    with tempfile.TemporaryDirectory() as folder:
        run = rig.save(Path(folder, "run.h5"), stand, rpm, p0, seed)
        bare = rig.save(Path(folder, "base.h5"), baseline or stand, rpm, None, seed + 1000)
        figures = camstand("analyze", run, *([] if rebuilt else ["--baseline", bare]))
    return figures, rig.truth(stand, rpm, p0)


def warnings(figures):
    return {finding["code"] for finding in figures["findings"] if finding["severity"] != "note"}


def covers(figures, truth, key="k_y"):
    low, high = figures[key + "_interval"]
    return low <= truth[key] <= high


class Figures(unittest.TestCase):
    def test_intervals_in_heavy_noise(self):
        for (name, (stand, rpm)), widest in zip(STANDS.items(), (0.32, 0.50)):
            pairs = [measure(replace(stand, noise=0.02, cycles=11), rpm, seed) for seed in range(100)]
            for key, most in (("k_y", widest), ("k_d", 0.02)):
                covered = sum(covers(*pair, key) for pair in pairs)
                width = np.mean([np.ptp(figures[key + "_interval"]) for figures, _ in pairs])
                bias = np.mean([figures[key] / truth[key] - 1 for figures, truth in pairs])
                print(f"{name} {key}: {covered} of 100 covered, mean width {width:.3f}, bias {100 * bias:+.2f} %")
                self.assertGreaterEqual(covered, 90)
                self.assertLessEqual(width, most)
                self.assertLessEqual(abs(bias), 0.005)

    def test_a_sound_rig_with_ripple_or_a_poor_wheel_is_tight_and_quiet(self):
        for name, (stand, rpm) in STANDS.items():
            for faults in ({"flywheel": FLYWHEELS[name]}, {"tooth_deg": 0.2, "eccentric_deg": 0.5}):
                with self.subTest(name, **faults):
                    figures, truth = measure(replace(stand, **faults), rpm)
                    self.assertEqual(warnings(figures), set())
                    self.assertTrue(covers(figures, truth))
                    np.testing.assert_allclose(figures["k_y_interval"], figures["k_y"], rtol=0.015)

    def test_a_fault_of_one_run_is_named_and_covered(self):
        faults = [({"zero": 0.02}, "zero_shift"), ({"zero": -0.02}, "zero_shift"), ({"outlier": 0.5}, "outlier_cycles")]
        for name, (stand, rpm) in STANDS.items():
            for fault, code in faults:
                with self.subTest(name, **fault):
                    figures, truth = measure(replace(stand, **fault), rpm, baseline=stand)
                    self.assertIn(code, warnings(figures))
                    self.assertTrue(covers(figures, truth))

    def test_hum_on_an_order_is_named_and_covered(self):
        for stand, rpm in ((rig.RIGID, 375), (rig.DWELL, 150), (rig.WORN_DWELL, 150)):
            for wander in (0, 0.001):
                with self.subTest(rpm=rpm, wander=wander):
                    figures, truth = measure(replace(stand, hum=0.02, wander=wander), rpm)
                    self.assertIn("hum", warnings(figures))
                    self.assertTrue(covers(figures, truth))

    def test_a_wandering_zero_and_a_worn_rig_are_covered(self):
        for stand, rpm in ((replace(rig.RIGID, coloured=0.01, colour_hz=0.2), 350), (rig.WORN_DWELL, 170)):
            self.assertGreaterEqual(sum(covers(*measure(stand, rpm, seed)) for seed in range(30)), 27)

    def test_a_rebuilt_baseline_is_covered(self):
        for name, (stand, rpm) in STANDS.items():
            for fault in ({"flywheel": FLYWHEELS[name]}, {"coupling_hz": 0.5}, {"spring": 1}, {"coulomb": 0.05}):
                with self.subTest(name, **fault):
                    self.assertTrue(covers(*measure(replace(stand, **fault), rpm, rebuilt=True)))

    def test_a_flywheel_that_the_wheel_cannot_show_is_covered(self):
        for name, (stand, rpm) in STANDS.items():
            for tooth_deg, eccentric_deg in ((0.05, 0.1), (0.2, 0.5)):
                with self.subTest(name, tooth_deg=tooth_deg):
                    faulty = replace(stand, flywheel=FLYWHEELS[name], tooth_deg=tooth_deg, eccentric_deg=eccentric_deg)
                    self.assertTrue(covers(*measure(faulty, rpm, rebuilt=True)))

    def test_hum_on_the_lowest_orders_is_named_and_covered(self):
        for rpm in (750, 1000, 1500, 3000):
            with self.subTest(rpm=rpm):
                stand = replace(rig.RIGID, rate_hz=15 * rpm, edge_s=50e-6 * 350 / rpm)
                self.assertNotIn("hum", warnings(measure(stand, rpm)[0]))
                figures, truth = measure(replace(stand, hum=0.02), rpm)
                self.assertIn("hum", [finding["code"] for finding in figures["findings"]])
                self.assertTrue(covers(figures, truth))

    def test_losses_are_not_blamed_on_the_keying_a_delay_or_the_zero(self):
        for name, (stand, rpm) in STANDS.items():
            for fault in ({"thermal_s": 0.1}, {"orifice": 50}, {"coulomb": 0.05}):
                for rebuilt in (False, True):
                    with self.subTest(name, rebuilt=rebuilt, **fault):
                        figures, _ = measure(replace(stand, **fault), rpm, rebuilt=rebuilt)
                        self.assertFalse(warnings(figures) & {"loader_phase", "channel_lag", "torque_zero"})
            self.assertIn("loader_phase", warnings(measure(replace(stand, keyed_deg=2), rpm)[0]))


class Workshop:
    """Records on the rig, designs a cam from that, and fits it to the rig."""

    def __init__(self, folder, stand, rpm, has_mechanism=True):
        self.folder, self.stand, self.rpm, self.cams = Path(folder), stand, rpm, 0
        self.baseline = rig.save(self.folder / "base.h5", stand, rpm, None, 1)
        self.stand_file = self.folder / "stand.toml"
        text = rig.stand_file(stand)
        if not has_mechanism:
            text = text[: text.index("[mechanism]")] + text[text.index("[loader]") : text.index("design_rpm")]
        self.stand_file.write_text(text)

    def delivered(self):
        return rig.truth(self.stand, self.rpm, rig.best_pressure(self.stand, self.rpm))["k_y"]

    def cut(self, *sources):
        self.cams += 1
        out = self.folder / f"cam{self.cams}"
        design = camstand("design", *sources, "--stand", self.stand_file, "--out", out)
        lift = np.loadtxt(out / "balancer.csv", delimiter=",", skiprows=1)[:, 1]
        self.stand, self.stand_file = replace(self.stand, lift_mm=tuple(lift)), out / "stand.toml"
        return design

    def first_cam(self):
        return self.cut("--from", self.baseline)

    def next_cam(self):
        p0 = rig.best_pressure(self.stand, self.rpm)
        run = rig.save(self.folder / "run.h5", self.stand, self.rpm, p0, 2 + self.cams)
        return self.cut("--from", run, "--baseline", self.baseline)


RIPPLE = replace(rig.RIGID, flywheel=0.027)
POOR_WHEEL = replace(rig.RIGID, tooth_deg=0.2, eccentric_deg=0.4)


class Designs(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = folder.name

    def workshop(self, *arguments):
        return Workshop(tempfile.mkdtemp(dir=self.folder), *arguments)

    def assert_kept(self, design, delivered):
        self.assertAlmostEqual(design["k_y"] / delivered, 1, delta=0.12)
        self.assertTrue(covers(design, {"k_y": delivered}), f"{delivered} is outside {design['k_y_interval']}")

    def test_the_first_cam_and_the_second_deliver(self):
        for name, stand, rpm, least_first, least_second in (
            ("6 % ripple", RIPPLE, 350, 9.2, 9.4),
            ("a poor wheel", POOR_WHEEL, 350, 9.7, 10.0),
            ("hum on an order", replace(rig.RIGID, hum=0.02), 375, 9.7, 10.0),
            ("a diaphragm", replace(rig.RIGID, area_droop=0.2), 350, 0, 9.6),
            ("a heavy piston", replace(rig.RIGID, piston_kg=0.3), 350, 0, 9.6),
            ("the worn dwell stand", rig.WORN_DWELL, 170, 0, 10.2),
            ("the worn compliant stand", rig.WORN_COMPLIANT, 145, 0, 6.8),
        ):
            with self.subTest(name):
                shop = self.workshop(stand, rpm)
                classic = shop.delivered()
                first, first_k_y = shop.first_cam(), shop.delivered()
                second, second_k_y = shop.next_cam(), shop.delivered()
                print(
                    f"{name}: classic {classic:.2f}; first cam at most {first['k_y']:.2f}, gives {first_k_y:.2f}; "
                    f"second {second['k_y']:.2f} in {np.round(second['k_y_interval'], 2)}, gives {second_k_y:.2f}"
                )
                self.assertIn("upper_limit", [finding["code"] for finding in first["findings"]])
                self.assertGreaterEqual(first_k_y, least_first)
                self.assertGreaterEqual(second_k_y, least_second)
                self.assert_kept(second, second_k_y)

    def test_the_classic_cam_is_corrected_in_one_step(self):
        for stand, rpm, least in (
            (RIPPLE, 350, 9.4),
            (POOR_WHEEL, 350, 10.0),
            (replace(rig.RIGID, area_droop=0.2), 350, 9.6),
            (rig.WORN_DWELL, 170, 10.2),
            (rig.WORN_COMPLIANT, 145, 6.0),
            (replace(rig.DWELL, keyed_deg=2), 170, 10.0),
            (replace(rig.WORN_DWELL, keyed_deg=2), 200, 8.3),
        ):
            with self.subTest(rpm=rpm, least=least):
                shop = self.workshop(stand, rpm)
                design, delivered = shop.next_cam(), shop.delivered()
                print(f"from the classic cam: promises {design['k_y']:.2f}, gives {delivered:.2f}")
                self.assertGreaterEqual(delivered, least)
                self.assert_kept(design, delivered)

    def test_a_cam_at_the_limit_is_not_worth_replacing(self):
        shop = self.workshop(rig.RIGID, 350)
        shop.first_cam()
        self.assertIn("not_worth_cutting", warnings(shop.next_cam()))

    def test_a_loader_far_from_its_description_gets_no_false_promise(self):
        shop = self.workshop(replace(rig.RIGID, orifice=300), 300)
        design = shop.next_cam()
        print(f"a narrow orifice: {design['k_y']:.2f}, gives {shop.delivered():.2f}")
        self.assertIn("model_mismatch", warnings(design))
        self.assertTrue(covers(design, {"k_y": shop.delivered()}))

    def test_no_mechanism_is_needed(self):
        shop = self.workshop(RIPPLE, 350, False)
        self.assertIn("ripple_kept", warnings(shop.first_cam()))
        design = shop.next_cam()
        print(f"no mechanism: {design['k_y']:.2f}, gives {shop.delivered():.2f}")
        self.assertGreaterEqual(shop.delivered(), 9.0)
        self.assert_kept(design, shop.delivered())

    def test_the_tolerances_keep_95_per_cent(self):
        shop = self.workshop(rig.RIGID, 350)
        design, best, cut = shop.first_cam(), shop.delivered(), shop.stand
        shop.stand = replace(cut, keyed_deg=design["keying_tolerance_deg"])
        self.assertAlmostEqual(shop.delivered() / best, 0.95, delta=0.015)
        kept = []
        for seed in range(9):
            terms = np.exp(2j * np.pi * np.random.default_rng(seed).uniform(size=12))
            error = np.fft.irfft(np.append(0, terms), len(cut.lift_mm))
            error *= design["machining_tolerance_um"] / 1e3 / error.std()
            shop.stand = replace(cut, lift_mm=tuple(cut.lift_mm + error))
            kept.append(shop.delivered() / best)
        print(f"tolerances: {design['machining_tolerance_um']:.2f} µm, {design['keying_tolerance_deg']:.3f}°")
        self.assertAlmostEqual(np.median(kept), 0.95, delta=0.015)

    def test_the_speeds_irregularity_is_the_shafts_and_not_the_wheels(self):
        for flywheel in (0.027, 0.1, np.inf):
            stand = replace(POOR_WHEEL, flywheel=flywheel)
            figures = camstand("analyze", rig.save(Path(self.folder, "base.h5"), stand, 350, None, 1))
            speed = rig.steady(stand, 350, None)["speed"]
            self.assertAlmostEqual(figures["speed_irregularity"], np.ptp(speed) / speed.mean(), delta=0.004)


if __name__ == "__main__":
    unittest.main()
