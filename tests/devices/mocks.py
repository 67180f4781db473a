"""Instruments on pseudo-terminals, written from their descriptions. None shares code with camstand."""

import binascii
import json
import os
import select
import struct
import sys
import termios
import threading
import time
import tty
from pathlib import Path

from lab import start, wait_until

TICK_S = 0.005


class Cable:
    """A port at `link`. Every few milliseconds, `device` is given the host's bytes and returns its own."""

    def __init__(self, link, device):
        self.link, self.device = Path(link), device
        self.heard = b""
        self.plug()

    def plug(self):
        self.far, self.near = os.openpty()
        tty.setraw(self.near)
        os.set_blocking(self.far, False)
        self.link.symlink_to(os.ttyname(self.near))
        self.is_plugged = True
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def unplug(self):
        self.is_plugged = False
        self.thread.join()
        self.link.unlink()
        os.close(self.far)
        os.close(self.near)

    def serve(self):
        unsent = b""
        while self.is_plugged:
            is_readable = select.select([self.far], [], [], TICK_S)[0]
            received = os.read(self.far, 4096) if is_readable else b""
            self.heard += received
            unsent += self.device(received)
            try:
                unsent = unsent[os.write(self.far, unsent) :]
            except BlockingIOError:
                pass

    def stop_bits(self):
        return 2 if termios.tcgetattr(self.near)[2] & termios.CSTOPB else 1


class Stream:
    """Sends `piece(n)` for n = 0, 1, 2… at a rate. Its clock runs on while it is unplugged."""

    def __init__(self, rate_hz, piece):
        self.rate_hz, self.piece = rate_hz, piece
        self.began, self.sent = time.monotonic(), 0

    def due(self):
        return int((time.monotonic() - self.began) * self.rate_hz)

    def skip_to_now(self):
        self.sent = self.due()

    def __call__(self, _received):
        numbers = range(self.sent, self.due())
        self.sent = numbers.stop
        return b"".join(map(self.piece, numbers))


def lines(rate_hz, scan):
    """`scan(n)` gives the numbers of line n."""
    return Stream(rate_hz, lambda n: ",".join(map(str, scan(n))).encode() + b"\r\n")


def arduino(scan):
    """The camstand_adc sketch: frames of 8 scans of 5 words, at 2000 scans a second."""

    def frame(n):
        words = [word for number in range(8 * n, 8 * n + 8) for word in scan(number)]
        body = struct.pack("<41H", 8 * n % 65536, *words)
        return b"\xa5\x5a" + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))

    return Stream(2000 / 8, frame)


class Mark10:
    """Answers `?` CR with `reply(n)` for the nth time, and anything else with `*10`."""

    def __init__(self, reply):
        self.reply, self.asked, self.unread = reply, 0, b""

    def __call__(self, received):
        *commands, self.unread = (self.unread + received).split(b"\r")
        answers = ""
        for command in commands:
            answers += (self.reply(self.asked) if command == b"?" else "*10") + "\r\n"
            self.asked += 1
        return answers.encode()


def pymodbus(link, devices):
    """A bus at `link`. `devices` has, for each address, the `holding` and `input` words from each first register."""
    far, near = os.openpty()
    tty.setraw(near)
    ready = Path(f"{link}.ready")
    start([sys.executable, Path(__file__).with_name("modbus_server.py"), os.ttyname(near), json.dumps(devices), ready])
    wait_until(ready.exists, lambda: "pymodbus")

    def null_modem(received):
        os.write(far, received)
        return os.read(far, 4096) if select.select([far], [], [], TICK_S if received else 0)[0] else b""

    return Cable(link, null_modem)
