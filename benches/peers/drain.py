"""Reads a port's bytes and drops them: the least that any logger must do.

usage: drain.py PORT BYTES
"""

import os
import sys

port = os.open(sys.argv[1], os.O_RDONLY | os.O_NOCTTY)
buffers = [bytearray(1 << 16)]
left = int(sys.argv[2])
while left > 0:
    count = os.readv(port, buffers)
    if count == 0:
        sys.exit("the port closed early")
    left -= count
