#!/usr/bin/env python3
"""The script an engineer would write with SciPy: the baseline for `camstand spectrum`.

usage: spectrum.py RUN.h5 RESOLUTION_HZ

It gives only each channel's density: no peaks, orders, knocks or waterfall.
"""

import json
import sys

import h5py
import numpy as np
from scipy import signal


def density(channel: h5py.Dataset, rate_hz: float, resolution_hz: float) -> list[float]:
    values = np.polynomial.polynomial.polyval(channel[:], channel.attrs["coefficients"])
    return signal.welch(values, rate_hz, nperseg=round(rate_hz / resolution_hz))[1].tolist()


def main() -> None:
    with h5py.File(sys.argv[1]) as run:
        rate_hz = float(run.attrs["rate_hz"])
        result = {name: density(channel, rate_hz, float(sys.argv[2])) for name, channel in run["channels"].items()}
    print(json.dumps(result))


main()
