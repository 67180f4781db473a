"""camstand beside its Python peers, on the same input in the same run.

usage: bench.py CAMSTAND [--short] [NAME]...
"""

import os
import tempfile
from collections.abc import Callable
from functools import partial

from campaigns import fit, report
from files import export, import_table, import_tdms
from harness import ARGUMENTS, ROOT, parser
from live import dashboard, record, record_two
from studies import analyze, spectrum


def main() -> None:
    benchmarks: dict[str, list[Callable[[], None]]] = {
        "record": [partial(record, "frames", 8_000_000), partial(record, "lines", 2_000_000)],
        "devices": [partial(record_two, 8_000_000)],
        "analyze": [analyze],
        "spectrum": [spectrum],
        "import": [import_table],
        "tdms": [partial(import_tdms, 1000), partial(import_tdms, 100_000)],
        "export": [export],
        "dashboard": [partial(dashboard, 15), partial(dashboard, 90)],
        "report": [report],
        "fit": [fit],
    }
    for name in ARGUMENTS.names:
        if name not in benchmarks:
            parser.error(f"there is no benchmark {name}. Choose from: {' '.join(benchmarks)}")
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        os.chdir(folder)
        for name in ARGUMENTS.names or benchmarks:
            print(name)
            for benchmark in benchmarks[name]:
                benchmark()


if __name__ == "__main__":
    main()
