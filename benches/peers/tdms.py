"""Reads a TDMS file with npTDMS. Given a second name, it stores the channels there as camstand does, synced to disk.

usage: tdms.py FILE.tdms [OUT.h5]
"""

import os
import sys

from nptdms import TdmsFile

channels = {channel.name: channel[:] for group in TdmsFile.read(sys.argv[1]).groups() for channel in group.channels()}
if len(sys.argv) > 2:
    import h5py

    with h5py.File(sys.argv[2], "w") as run:
        for name, values in channels.items():
            run[f"channels/{name}"] = values
    with open(sys.argv[2], "rb") as stored:
        os.fsync(stored.fileno())
