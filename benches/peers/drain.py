"""Reads a port's bytes, and drops them or saves them as they are: the least that any logger must do.

usage: drain.py PORT BYTES [FILE]
"""

import os
import sys

port = os.open(sys.argv[1], os.O_RDONLY | os.O_NOCTTY)
buffers = [bytearray(1 << 16)]
received = memoryview(buffers[0])
left = int(sys.argv[2])
is_saved = len(sys.argv) > 3
with open(sys.argv[3] if is_saved else os.devnull, "wb", buffering=1 << 19) as copy:
    while left > 0:
        count = os.readv(port, buffers)
        if count == 0:
            sys.exit("the port closed early")
        left -= count
        if is_saved:
            copy.write(received[:count])
    if is_saved:
        copy.flush()
        os.fsync(copy)
