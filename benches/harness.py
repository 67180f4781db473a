"""What the benchmarks share: the command line, the stand, simulated runs, and the lines that they print."""

import argparse
import subprocess
from pathlib import Path

from measure import Cost

parser = argparse.ArgumentParser(description="camstand beside its Python peers, on the same input in the same run.")
parser.add_argument("camstand", type=Path, help="the program to measure")
parser.add_argument("names", nargs="*", help="the benchmarks to run, if not all")
parser.add_argument("--short", action="store_true", help="skip the slow parts, at ten times the size")
ARGUMENTS = parser.parse_intermixed_args()

CAMSTAND = ARGUMENTS.camstand.resolve()
TEN_TIMES = not ARGUMENTS.short
ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benches/peers"
RIGID = (ROOT / "examples/rigid.toml").read_text()


def show(what: str, cost: Cost, remark: str = "") -> None:
    print(f"  {what:<34}{cost}  {remark}", flush=True)


def stand(old: str, new: str) -> list[str]:
    Path("stand.toml").write_text(RIGID.replace(old, new))
    return ["--stand", "stand.toml", "--force"]


def simulate(run: str, seconds: float, rate_hz: int = 20000, rpm: int = 350, *more: str) -> None:
    options = ["--rpm", str(rpm), "--seconds", str(seconds), "--out", run, *more]
    settings = stand("rate_hz = 5000", f"rate_hz = {rate_hz}")
    subprocess.run([CAMSTAND, "simulate", *options, *settings], check=True, capture_output=True)
