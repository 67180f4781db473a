"""Prints the seconds that pandas takes to write a table which it already holds: the baseline for `camstand export`.

usage: to_csv.py IN.csv OUT.csv
"""

import sys
import time

import pandas

table = pandas.read_csv(sys.argv[1])
start = time.monotonic()
table.to_csv(sys.argv[2], index=False)
print(time.monotonic() - start)
