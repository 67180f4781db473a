"""A Windows of the tests' own in the working folder, whose COM ports lead to the links of `mocks.Cable`."""

import os
import shlex
import subprocess
from contextlib import contextmanager
from pathlib import Path

PORTS = {"adc": "COM12", "drive": "COM13", "regulator": "COM14"}


def quietly(*words):
    subprocess.run(words, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def add_missing_library(prefix):
    library = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        source = Path(__file__).with_name("process_prng.c")
        subprocess.run(["x86_64-w64-mingw32-gcc", "-shared", source, "-o", library, "-ladvapi32"], check=True)


@contextmanager
def running(exe):
    """Meanwhile, `lab.Command` runs this program under Wine. SIGINT reaches it as Ctrl-C."""
    prefix = Path("prefix").absolute()
    launcher = Path("camstand").absolute()
    launcher.write_text(f'#!/bin/sh\nexec wine {shlex.quote(str(exe))} "$@"\n')
    launcher.chmod(0o755)
    os.environ.update(CAMSTAND=str(launcher), WINEPREFIX=str(prefix), WINEDEBUG="-all", LC_ALL="C.UTF-8")
    # Or Wine would offer to download .NET and a browser.
    os.environ["WINEDLLOVERRIDES"] = "mscoree,mshtml="
    quietly("wine", "wineboot", "--init")
    add_missing_library(prefix)
    for link, port in PORTS.items():
        quietly("wine", "reg", "add", r"HKLM\Software\Wine\Ports", "/v", port, "/d", Path(link).absolute(), "/f")
    # Wine reads its ports as it starts. It is then kept going, so that no command waits for it or lends it its output.
    quietly("wineserver", "--wait")
    quietly("wineserver", "--persistent")
    try:
        quietly("wine", "wineboot")
        yield
    finally:
        quietly("wineserver", "--kill")
