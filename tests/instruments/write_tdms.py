"""TDMS: npTDMS writes what it can. The other layouts are packed here, and npTDMS says what they hold."""

import struct
from pathlib import Path

import numpy as np
from cases import cut, random, reads, refuses
from nptdms import ChannelObject, GroupObject, TdmsFile, TdmsWriter

METADATA, NEW_LIST, VALUES, INTERLEAVED, BIG_ENDIAN, DAQMX = 2, 4, 8, 32, 64, 128
FIRST = METADATA | NEW_LIST | VALUES
STEP = {"wf_increment": 0.001}


def write(file, *segments):
    with TdmsWriter(file) as writer:
        for objects in segments:
            writer.write_segment(objects)


def by_nptdms(file, group="g", rows=None):
    return {channel.name: channel[:][:rows] for channel in TdmsFile(file)[group].channels()}


def text(order, words):
    return struct.pack(order + "I", len(words)) + words.encode()


def channel(order, name, index, properties=STEP):
    packed = text(order, f"/'g'/'{name}'") + index + struct.pack(order + "I", len(properties))
    for key, value in properties.items():
        packed += text(order, key)
        if isinstance(value, str):
            packed += struct.pack(order + "I", 0x20) + text(order, value)
        else:
            packed += (
                struct.pack(order + "II", 7, value) if isinstance(value, int) else struct.pack(order + "Id", 10, value)
            )
    return packed


def plain(order, code, count):
    return struct.pack(order + "IIIQ", 20, code, 1, count)


def segment(order, flags, channels, values, length=None):
    metadata = struct.pack(order + "I", len(channels)) + b"".join(channels) if flags & METADATA else b""
    flags |= BIG_ENDIAN if order == ">" else 0
    sizes = struct.pack(order + "IQQ", 4713, length or len(metadata + values), len(metadata))
    return b"TDSm" + struct.pack("<I", flags) + sizes + metadata + values


def every_type():
    types = {kind: random.integers(0, 100, 90).astype(kind) for kind in "i1 i2 i4 i8 u1 u2 u4 u8 f4 f8".split()}
    types["it's"] = random.random(90) > 0.5
    words = ChannelObject("g", "notes", ["a", "bcd"])
    write(
        "types.tdms",
        *([words, *(ChannelObject("g", k, v[i : i + 30], STEP) for k, v in types.items())] for i in (0, 30, 60)),
    )
    reads("types.tdms", types, 1000, codes=["file_note"], says="`notes`")


def groups():
    a, b, slow = random.random((3, 200))
    write(
        "groups.tdms",
        [ChannelObject("Slow", "p", slow[:20], {"wf_increment": 0.01})],
        [ChannelObject("Fast", "a", a, {**STEP, "unit_string": "N·m"})],
        [ChannelObject("Fast", "b", b[:150], STEP), ChannelObject("Other", "c", slow, STEP)],
        [ChannelObject("Fast", "b", b[150:])],
    )
    reads("groups.tdms", {"a|N·m": a, "b": b}, 1000, codes=["file_note"], says='1 "Slow" (1 × 20 values at 100 Hz)')
    reads("groups.tdms", {"p": slow[:20]}, 100, group="slow")
    reads("groups.tdms", {"c": slow}, 1000, group="3")
    reads("groups.tdms", {"a|N·m": a, "b": b, "c": slow}, 1000, group="Fast,Other")
    refuses("groups.tdms", "differ in rate", group="Fast,Slow")
    refuses("groups.tdms", '2 "Fast"', group="Medium")


def timing():
    a = random.random(50)
    start = np.datetime64("2024-03-01T12:00:00", "us")
    write("stamps.tdms", [ChannelObject("g", "when", start + 1000 * np.arange(50)), ChannelObject("g", "a", a)])
    # npTDMS truncates a stamp's fraction of a second, which it has as a float.
    reads("stamps.tdms", {"when|s": np.arange(50) / 1000, "a": a}, time=0, within=1e-9)
    write("untimed.tdms", [ChannelObject("g", "a", a, {"wf_increment": 1.0})])
    reads("untimed.tdms", {"a": a})
    for late_ms, codes in [(50, []), (60_000, ["unknown_gap"])]:
        starts = [start, start + 1000 * late_ms]
        write(f"late{late_ms}.tdms", *([ChannelObject("g", "a", a, {**STEP, "wf_start_time": at})] for at in starts))
        reads(f"late{late_ms}.tdms", {"a": [a, a]}, 1000, codes=codes)
    write(
        "apart.tdms",
        [ChannelObject("g", n, a, {**STEP, "wf_start_time": start + us}) for n, us in [("a", 0), ("b", 9000)]],
    )
    reads("apart.tdms", {"a": a, "b": a}, 1000, codes=["time_guessed"])
    write("slower.tdms", *([ChannelObject("g", "a", a, {"wf_increment": step})] for step in (0.001, 0.002)))
    reads("slower.tdms", {"a": [a, a]}, 1000, codes=["clock_rate"])


def scale(number, kind, source, **values):
    properties = {"Scale_Type": kind, f"{kind}_Input_Source": source}
    for name, value in values.items():
        if isinstance(value, list):
            properties[f"{kind}_{name}_Size"] = len(value)
            properties |= {f"{kind}_{name}[{i}]": item for i, item in enumerate(value)}
        else:
            properties[f"{kind}_{name}"] = value
    return {f"NI_Scale[{number}]_{name}": value for name, value in properties.items()}


def scales():
    raw = 0xFFFFFFFF
    line = scale(0, "Linear", raw, Slope=2.0, Y_Intercept=0.5)
    gauge = dict(Poisson_Ratio=0.3, Gage_Resistance=350.0, Lead_Wire_Resistance=4.0, Initial_Bridge_Voltage=0.01)
    gauge |= dict(Gage_Factor=2.1, Bridge_Shunt_Calibration_Gain_Adjustment=1.1, Voltage_Excitation=2.5)
    scaled = {
        "chain": line | scale(1, "Polynomial", 0, Coefficients=[1.0, -2.0, 3.0]),
        "table": scale(0, "Table", raw, Pre_Scaled_Values=[0.4, 0.2, 0.1], Scaled_Values=[9.0, 5.0, -1.0]),
        "done": line | {"NI_Scaling_Status": "scaled"},
    }
    for kind in (10183, 10184, 10185, 10188, 10189, 10271, 10272):
        scaled[f"bridge{kind}"] = scale(0, "Strain", raw, Configuration=kind, **gauge)
    values = random.random(40) / 2
    write("scales.tdms", [ChannelObject("g", name, values, STEP | more) for name, more in scaled.items()])
    reads("scales.tdms", by_nptdms("scales.tdms"), 1000)
    heat = ChannelObject("g", "heat", values, STEP | scale(0, "Thermocouple", raw))
    write("inherited.tdms", [GroupObject("g", line), ChannelObject("g", "a", values, STEP), heat])
    reads("inherited.tdms", {"a": 2 * values + 0.5}, 1000, codes=["file_note"], says="Thermocouple")


def layouts(order, name):
    rows = np.zeros(60, [("a", order + "i2"), ("b", order + "f8")])
    rows["a"], rows["b"] = random.integers(-999, 999, 60), random.random(60)
    both = [channel(order, "a", plain(order, 2, 10)), channel(order, "b", plain(order, 10, 10))]
    chunks = b"".join(rows[i : i + 10][field].tobytes() for i in range(0, 60, 10) for field in "ab")
    no_values, same = struct.pack(order + "I", 0xFFFFFFFF), struct.pack(order + "I", 0)
    files = {
        "chunks": segment(order, FIRST, both, chunks[:400]) + segment(order, VALUES, [], chunks[400:]),
        "interleaved": segment(order, FIRST | INTERLEAVED, both, rows[:55].tobytes()),
        "turns": segment(order, FIRST, both, chunks[:100])
        + segment(order, METADATA | VALUES, [channel(order, "a", no_values)], rows["b"][10:].tobytes())
        + segment(order, FIRST, [channel(order, "a", same)], rows["a"][10:].tobytes()),
    }
    for kind, content in files.items():
        Path(f"{name}-{kind}.tdms").write_bytes(content)
        reads(f"{name}-{kind}.tdms", by_nptdms(f"{name}-{kind}.tdms"), 1000)
    crashed = {"chunks": (FIRST, chunks[:555], 54), "interleaved": (FIRST | INTERLEAVED, rows.tobytes()[:555], 55)}
    for kind, (flags, values, whole) in crashed.items():
        Path(f"{name}-crashed-{kind}.tdms").write_bytes(segment(order, flags, both, values, 2**64 - 1))
        codes = ["damaged_file"] + ["rows_left_out"] * (kind == "chunks")
        reads(f"{name}-crashed-{kind}.tdms", by_nptdms(f"{name}-crashed-{kind}.tdms", rows=whole), 1000, codes=codes)


def daqmx():
    def index(kind, scaler):
        return struct.pack("<IIIQI", kind, 0xFFFFFFFF, 1, 20, 1) + scaler + struct.pack("<III", 2, 6, 2)

    volts = STEP | {"NI_Number_Of_Scales": 2} | scale(1, "Polynomial", 0, Coefficients=[0.1, 3e-4, 1e-12])
    unscaled = STEP | {"NI_Number_Of_Scales": 1}
    channels = [
        channel("<", "short", index(0x1269, struct.pack("<5I", 3, 0, 4, 0, 0)), volts),
        channel("<", "long", index(0x1269, struct.pack("<5I", 5, 0, 0, 0, 0)), unscaled),
        channel("<", "line", index(0x126A, struct.pack("<3IBI", 0, 1, 11, 0, 0)), unscaled),
    ]
    Path("daqmx.tdms").write_bytes(segment("<", FIRST | INTERLEAVED | DAQMX, channels, random.bytes(3 * 20 * 8)))
    reads("daqmx.tdms", by_nptdms("daqmx.tdms"), 1000)


def damage():
    Path("zeros.tdms").write_bytes(Path("daqmx.tdms").read_bytes() + bytes(4096))
    reads("zeros.tdms", by_nptdms("daqmx.tdms"), 1000, codes=["damaged_file"])
    cut("daqmx.tdms", "stump.tdms", 100)
    refuses("stump.tdms", "damaged TDMS")
    for name, count, length in [("values", 2**40, None), ("unfinished", 2**60, 2**64 - 1), ("segment", 4, 2**42)]:
        Path(f"huge-{name}.tdms").write_bytes(
            segment("<", FIRST, [channel("<", "a", plain("<", 10, count))], bytes(64), length)
        )
        refuses(f"huge-{name}.tdms", "damaged TDMS")
    Path("a.tdms_index").write_bytes(b"TDSh" + Path("daqmx.tdms").read_bytes()[4:])
    refuses("a.tdms_index", "only the index")


every_type()
groups()
timing()
scales()
layouts("<", "little")
layouts(">", "big")
daqmx()
damage()
