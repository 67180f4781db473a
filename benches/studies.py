"""The analysis of one long run."""

import sys
from functools import partial
from pathlib import Path

from harness import CAMSTAND, PEERS, RIGID, TEN_TIMES, show, simulate
from measure import in_turn, measure, median


def analyze() -> None:
    simulate("a.h5", 600)
    reading = "import h5py\nwith h5py.File('a.h5') as run: [channel[:] for channel in run['channels'].values()]"
    peers: dict[str, list[object]] = {
        "SciPy": [PEERS / "analyze.py", "a.h5", 60, 2],
        "NumPy, --quick": [PEERS / "analyze.py", "a.h5", 60, 2, "--quick"],
        "h5py, only reading": ["-c", reading],
    }
    ours = partial(measure, [CAMSTAND, "analyze", "a.h5", "--json"])
    own, *others = in_turn(7, ours, *(partial(measure, [sys.executable, *words]) for words in peers.values()))
    show("10 minutes, 4 channels, 20 kHz", own)
    for name, peer in zip(peers, others):
        show(f"  {name}", peer, f"{peer.wall_s / own.wall_s:.1f} times camstand's wall time")
    if TEN_TIMES:
        simulate("a.h5", 6000)
        show("  ten times the length", median(3, ours))


def spectrum() -> None:
    """With no [angle] all four channels have a spectrum. With it, the other three gain their orders too."""
    Path("plain.toml").write_text(RIGID[: RIGID.index("[angle]")].replace("rate_hz = 5000", "rate_hz = 20000"))
    ours: list[object] = [CAMSTAND, "spectrum", "a.h5", "--resolution-hz", 1, "--json"]
    cases = {"4 channels": [*ours, "--stand", "plain.toml"], "3 with their orders": ours}
    simulate("a.h5", 600)
    peer = median(3, partial(measure, [sys.executable, PEERS / "spectrum.py", "a.h5", 1]))
    for name, command in cases.items():
        own = median(7, partial(measure, command))
        show(f"10 minutes, {name}", own, f"SciPy takes {peer.wall_s / own.wall_s:.1f} times as long")
    show("  SciPy's welch, 4 channels", peer)
    if TEN_TIMES:
        simulate("a.h5", 6000)
        for name, command in cases.items():
            show(f"100 minutes, {name}", median(3, partial(measure, command)))
