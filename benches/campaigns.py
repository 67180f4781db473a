"""Many runs at once: their report, and their fit."""

import shutil
from pathlib import Path

from harness import CAMSTAND, TEN_TIMES, show, simulate
from measure import Cost, measure, median

SLOWEST_RPM = 260
SPAN_RPM = 200
POINT_CYCLES = 20


def simulate_group(folder: str, runs: int, rate_hz: int, seconds: float | None, seed: int = 1) -> None:
    """A baseline and a balanced run at each speed. With no `seconds`, each is as short as a point of the dashboard."""
    shutil.rmtree(folder, ignore_errors=True)
    Path(folder).mkdir()
    speeds = runs // 2
    for place in range(speeds):
        rpm = SLOWEST_RPM + SPAN_RPM * place // speeds
        # The turns at the two ends are not whole.
        length_s = seconds or (POINT_CYCLES + 1) * 60 / rpm
        simulate(f"{folder}/baseline-{rpm}.h5", length_s, rate_hz, rpm, f"--seed={seed}", "--no-balancer")
        simulate(f"{folder}/point-{rpm}.h5", length_s, rate_hz, rpm, f"--seed={seed}")


def report_cost(*folders: str) -> Cost:
    return median(3, lambda: measure([CAMSTAND, "report", *folders, "--out", "a.html", "--force"]))


def page_size() -> str:
    return f"{Path('a.html').stat().st_size / 1e6:.1f} MB of HTML"


def report_of_two_groups(what: str, seconds: float | None) -> None:
    simulate_group("before", 50, 5000, seconds, seed=1)
    simulate_group("after", 50, 5000, seconds, seed=2)
    cost = report_cost("before", "after")
    show(what, cost, page_size())


def report() -> None:
    simulate_group("forty", 40, 5000, 60)
    cost = report_cost("forty")
    show("40 runs of a minute", cost, page_size())
    report_of_two_groups(f"100 points of {POINT_CYCLES} cycles, 2 groups", None)
    report_of_two_groups("100 runs of a minute, 2 groups", 60)
    if TEN_TIMES:
        report_of_two_groups("  ten times the length", 600)


def fit() -> None:
    simulate_group("twenty", 20, 20000, 60)
    own = median(3, lambda: measure([CAMSTAND, "fit", "twenty"]))
    page = report_cost("twenty")
    show("20 runs of a minute, 20 kHz", own, f"{own.wall_s / page.wall_s:.1f} times as long as their report")
    show("  their report", page)
    if TEN_TIMES:
        simulate_group("twenty", 20, 20000, 600)
        show("  ten times the length", measure([CAMSTAND, "fit", "twenty"]))
    shutil.rmtree("twenty")
