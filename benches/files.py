"""Other programs' files, in and out."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from harness import CAMSTAND, PEERS, TEN_TIMES, show, simulate, stand
from measure import Cost, measure, median
from nptdms import ChannelObject, TdmsWriter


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
    if TEN_TIMES:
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
    if TEN_TIMES:
        write(10 * rows)
        show("  ten times the length", afresh(ours))
    Path("a.tdms").unlink()


def export() -> None:
    def afresh() -> Cost:
        Path("a.csv").unlink(missing_ok=True)
        os.sync()
        return measure([CAMSTAND, "export", "a.h5", "--out", "a.csv"])

    simulate("a.h5", 60)
    own = median(5, afresh)
    peer: list[str | Path] = [sys.executable, PEERS / "to_csv.py", "a.csv", "b.csv"]
    writing_s = sorted(float(subprocess.check_output(peer)) for _ in range(3))[1]
    show("1,200,000 rows of 6, to CSV", own, f"pandas' to_csv alone takes {writing_s / own.wall_s:.1f} times as long")
    if TEN_TIMES:
        simulate("a.h5", 600)
        show("  ten times the length", afresh())
    Path("a.csv").unlink()
