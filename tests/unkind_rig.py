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

    def test_losses_are_not_blamed_on_the_keying_a_delay_or_the_zero(self):
        for name, (stand, rpm) in STANDS.items():
            for fault in ({"thermal_s": 0.1}, {"orifice": 50}, {"coulomb": 0.05}):
                for rebuilt in (False, True):
                    with self.subTest(name, rebuilt=rebuilt, **fault):
                        figures, _ = measure(replace(stand, **fault), rpm, rebuilt=rebuilt)
                        self.assertFalse(warnings(figures) & {"loader_phase", "channel_lag", "torque_zero"})
            self.assertIn("loader_phase", warnings(measure(replace(stand, keyed_deg=2), rpm)[0]))


if __name__ == "__main__":
    unittest.main()
