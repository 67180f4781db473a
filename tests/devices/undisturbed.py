"""Runs a driven case again when a pause of the machine has spoilt it.

A plant that gets no processor falls silent, and camstand rightly trips. A failure is put down to that only if camstand
has said so, and the plant has measured such a pause itself. Any other failure stands at once.
"""

import functools
import os
import sys
import tempfile
from pathlib import Path

import lab
import plant

# camstand waits 0.5 s for a device, and two pauses of half that may come in a row.
PAUSE_S = 0.2
SILENCES = ["is silent", "does not answer", "has not answered", "not been watched", "shows nothing", "gives scans"]
ATTEMPTS = 5

plants, commands = [], []


class Plant(plant.Plant):
    def __init__(self):
        super().__init__()
        plants.append(self)


class Command(lab.Command):
    def __init__(self, line, **streams):
        super().__init__(line, **streams)
        commands.append(self)


def trips():
    """As they are stored, for a case in which camstand has nowhere to say them."""
    runs = [lab.Run(path) for path in Path().glob("*/trip-*.h5")]
    return [text for run in runs for kind, text in run.events if kind == "trip"]


def is_spoilt():
    if not any(own.longest_pause_s >= PAUSE_S for own in plants):
        return False
    said = "\n".join([command.said() for command in commands] + trips())
    return any(words in said for words in SILENCES)


def end_commands():
    """One that has tripped ends by itself, and closes its runs."""
    for command in commands:
        command.process.terminate()
        command.process.wait(lab.PATIENCE_S)


def undisturbed(case):
    """Each attempt has a folder and a plant of its own."""

    @functools.wraps(case)
    def attempts(*arguments):
        home = Path.cwd()
        for attempt in range(1, ATTEMPTS + 1):
            os.chdir(tempfile.mkdtemp(dir=home))
            try:
                return case(*arguments)
            except Exception:
                end_commands()
                if attempt == ATTEMPTS or not is_spoilt():
                    raise
                print(f"{case.__name__}: the machine paused, so it is run again", file=sys.stderr)
            finally:
                while plants:
                    plants.pop().unplug()
                commands.clear()
                os.chdir(home)

    return attempts
