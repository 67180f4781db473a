"""pymodbus on a port. The arguments are the port, the devices as in `mocks.pymodbus`, and a file to make once open."""

import asyncio
import json
import sys
from pathlib import Path

from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice


def registers(blocks):
    return [SimData(int(first), values=words, datatype=DataType.REGISTERS) for first, words in blocks.items()]


def device(address, tables):
    bits = [[SimData(0, values=False, datatype=DataType.BITS)] for _ in range(2)]
    words = [registers(tables.get(name, {0: [0]})) for name in ("holding", "input")]
    return SimDevice(int(address), (*bits, *words))


async def serve(port, devices, ready):
    listed = [device(*entry) for entry in json.loads(devices).items()]
    server = ModbusSerialServer(listed, port=port, baudrate=38400, ignore_missing_devices=True)
    await server.serve_forever(background=True)
    Path(ready).touch()
    await asyncio.Event().wait()


asyncio.run(serve(*sys.argv[1:]))
