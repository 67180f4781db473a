"""Each script here writes files of one format, and notes in `cases.json` what camstand must make of each."""

import atexit
import json
from pathlib import Path

import numpy as np

CASES = []
random = np.random.default_rng(1)
atexit.register(lambda: Path("cases.json").write_text(json.dumps(CASES)))


def reads(file, columns, rate_hz=None, time=None, codes=(), group=None, says="", within=1e-12):
    """`columns` has the values of each title, which is `name` or `name|unit`. `within` is a share of the largest."""
    listed = [
        {"title": title, "values": [float(value) if np.isfinite(value) else None for value in np.ravel(values)]}
        for title, values in columns.items()
    ]
    expected = {"columns": listed, "rate_hz": rate_hz, "time": time, "codes": codes, "within": within}
    CASES.append({"file": file, "group": group, "says": says, **expected})


def refuses(file, says, group=None):
    CASES.append({"file": file, "group": group, "says": says})


def cut(file, to, length):
    Path(to).write_bytes(Path(file).read_bytes()[:length])
