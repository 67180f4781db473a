"""MAT files: version 5 by SciPy, plain and packed, and the same variables in version 7.3 by h5py."""

import struct
import zlib
from pathlib import Path

import h5py
import numpy as np
from cases import cut, random, reads, refuses
from scipy.io import loadmat, savemat

CLASSES = {"float64": "double", "float32": "single", "bool": "logical"}
a, b, c = random.normal(size=(3, 300))
t = np.arange(300) / 500


def put(group, name, value):
    """As MATLAB lays a variable out in HDF5. A list is a struct array, and a tuple a cell array."""

    def references(values):
        hidden = group.file.require_group("#refs#")
        return np.array([[put(hidden, str(random.integers(1e15)), item).ref] for item in values], h5py.ref_dtype)

    if isinstance(value, dict | list):
        item, kind = group.create_group(name), "struct"
        for field in value if isinstance(value, dict) else value[0]:
            if isinstance(value, dict):
                put(item, field, value[field])
            else:
                item[field] = references(element[field] for element in value)
    elif isinstance(value, tuple):
        item, kind = group.create_dataset(name, data=references(value)), "cell"
    elif isinstance(value, str):
        item, kind = group.create_dataset(name, data=np.array([[ord(letter)] for letter in value], "u2")), "char"
    else:
        values = np.atleast_2d(value).T
        kind = CLASSES.get(values.dtype.name, values.dtype.name)
        item = group.create_dataset(name, data=values.astype("u1") if kind == "logical" else values, compression="gzip")
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def sign(file):
    with open(file, "r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def for_scipy(value):
    if isinstance(value, dict):
        return {name: for_scipy(field) for name, field in value.items()}
    if isinstance(value, list):
        return np.array([tuple(element.values()) for element in value], [(field, object) for field in value[0]])
    if isinstance(value, tuple):
        cells = np.empty(len(value), object)
        for position, item in enumerate(value):
            cells[position] = item
        return cells
    return value


def everywhere(name, variables, *expected, **more):
    """HDF5 lists names in the order of the alphabet, so every case has them so."""
    savemat(f"{name}-5.mat", for_scipy(variables))
    savemat(f"{name}-7.mat", for_scipy(variables), do_compression=True, oned_as="column")
    with h5py.File(f"{name}-73.mat", "w", userblock_size=512) as file:
        for key, value in variables.items():
            put(file, key, value)
    sign(f"{name}-73.mat")
    for version in ("5", "7", "73"):
        reads(f"{name}-{version}.mat", *expected, **more)


def workspaces():
    types = {"flag": a > 0} | {kind: abs(20 * a).astype(kind) for kind in "float32 int16 int64 uint8".split()}
    everywhere("types", types | {"fs": 500.0}, types, 500, codes=["file_note"], says="`fs`")
    everywhere("vectors", {"a_Nm": a, "time_ms": 1000 * t}, {"a|Nm": a, "time|ms": 1000 * t}, 500, time=1)
    everywhere("warming", {"T": 20 + t, "t": t}, {"T": 20 + t, "t": t}, time=1)
    holed = t + (t > 0.3)
    everywhere("holed", {"a": a, "fs": 500.0, "t": holed}, {"a": a, "t": holed}, time=1)
    summed = np.cumsum(np.full(9000, 1 / 1280, "f4"))
    savemat("summed.mat", {"Time_domain": summed, "Time_Sample_Rate": 1280.0})
    reads("summed.mat", {"Time_domain": summed}, 1280, time=0)
    days = 739_000 + t / 86400
    # A date number is good to 10 µs.
    everywhere("dates", {"a": a, "t": days}, {"a": a, "t|s": (days - days[0]) * 86400}, 500, time=1, within=1e-4)
    matrix = {"m_1": t, "m_2": a, "m_3": b}
    everywhere("columns", {"m": np.c_[t, a, b]}, matrix, time=0, codes=["file_note"])
    everywhere("rows", {"m": np.c_[t, a, b].T, "dt": 0.002}, matrix, 500, time=0, codes=["file_note"])
    everywhere("ramp", {"m": np.c_[t, a], "time_s": 2 * t}, {"m_1": t, "m_2": a, "time|s": 2 * t}, 250, time=2)
    everywhere("cells", {"c": (a, "words", b)}, {"c{1}": a, "c{3}": b})
    signals = [{"label": "torque", "unit": "N·m", "values": a}, {"label": "speed", "unit": "rpm", "values": b}]
    simulink = {"log": {"signals": signals, "time": t}}
    everywhere("simulink", simulink, {"torque|N·m": a, "speed|rpm": b, "time": t}, time=2)
    runs = {"one": {"a": a, "fs": 100.0}, "two": {"a": b, "b": c, "fs": 200.0}}
    everywhere("runs", runs, {"a": b, "b": c}, 200, codes=["file_note"] * 2, says='"one"')
    everywhere("runs", runs, {"a": a}, 100, codes=["file_note"], group="one")
    everywhere("twins", {"x": {"a": a}, "y": {"a": b}}, {"x.a": a, "y.a": b})
    spectra = {"a": a[:99], "freq": t, "psd": b, "ratio": 1j * c}
    everywhere("spectra", spectra, {"a": a[:99]}, codes=["file_note"] * 2, says="`ratio` (complex)")


def rates():
    with_units = {
        "listed": {"dt": 2.0, "units": {"dt": "ms"}},
        "beside": {"fs": 0.5, "fs_unit": "kHz"},
        "camel": {"dt": 2000.0, "dtUnits": "us"},
        "ending": {"dt_ms": 2.0},
        "wrapped": {"fs": {"unit": "kHz", "value": 0.5}},
        "bare": {"dt": 2.0, "units": "ms"},
        "axis": {"dt": 2.0, "time_unit": "ms"},
        "volts": {"dt": 0.002, "units": "V"},
    }
    for name, variables in with_units.items():
        everywhere(f"rate-{name}", {"a": a} | variables, {"a": a}, 500, codes=["file_note"])
    nested = {"log": {"a": a, "dt": 2.0, "units": {"a": "V", "dt": "ms"}}}
    everywhere("rate-nested", nested, {"a|V": a}, 500, codes=["file_note"])
    everywhere("rate-unknown", {"a": a, "dt": 2.0, "dt_unit": "ticks"}, {"a": a}, codes=["file_note"], says="ticks")
    everywhere("rate-twice", {"a": a, "dt": 0.1, "fs": 2.0}, {"a": a}, codes=["file_note"], says="`fs` gives 2 Hz")
    shared = {"lag": {"dt": 2.0, "units": "ms", "values": a}}
    everywhere("rate-shared", shared, {"lag|ms": a}, codes=["file_note"], says="may be the unit")


def big_endian():
    """As MATLAB does, it stores doubles that are small whole numbers in fewer bytes."""
    array = (
        struct.pack(">4I4I", 6, 8, 6, 0, 5, 8, 4, 1)
        + b"\0\x01\0\x01x\0\0\0"
        + struct.pack(">II4h", 3, 8, 1, -2, 300, 4)
    )
    Path("big.mat").write_bytes(b"MATLAB 5.0".ljust(124) + b"\x01\x00MI" + struct.pack(">II", 14, len(array)) + array)
    reads("big.mat", {"x": loadmat("big.mat")["x"]})


def version_4():
    variables = {"A": a.astype("f4"), "A_unit": "V", "m": np.c_[b, c], "none": [], "Tinterval": 0.002, "z": 1j * a}
    savemat("four.mat", variables, format="4")
    reads("four.mat", {"A|V": a.astype("f4"), "m_1": b, "m_2": c}, 500, codes=["file_note"] * 2)
    Path("big-four.mat").write_bytes(struct.pack(">5I", 1000, 300, 1, 0, 2) + b"a\0" + a.astype(">f8").tobytes())
    reads("big-four.mat", {"a": loadmat("big-four.mat")["a"]})
    cut("four.mat", "cut-four.mat", 100)
    refuses("cut-four.mat", "damaged MAT")


def damage():
    cut("vectors-7.mat", "cut.mat", -20)
    reads("cut.mat", {"a|Nm": a}, codes=["damaged_file"])
    packed = bytearray(Path("cells-7.mat").read_bytes())
    packed[-1] ^= 1
    Path("checksum.mat").write_bytes(packed)
    refuses("checksum.mat", "damaged MAT")
    plain = Path("vectors-5.mat").read_bytes()
    Path("huge.mat").write_bytes(plain.replace(struct.pack("<II", 1, 300), struct.pack("<II", 2, 2**31 - 1), 1))
    refuses("huge.mat", "damaged MAT")
    swelling = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(9999))
    Path("swelling.mat").write_bytes(plain[:128] + struct.pack("<II", 15, len(swelling)) + swelling)
    refuses("swelling.mat", "would unpack to")
    with h5py.File("huge-73.mat", "w", userblock_size=512) as file:
        file.create_dataset("a", (1, 2**40), "f8", chunks=(1, 1000))
    with h5py.File("circle-73.mat", "w", userblock_size=512) as file:
        file["a/b"] = file.create_group("a")
    for name, says in [("huge-73.mat", "would unpack to"), ("circle-73.mat", "nests them")]:
        sign(name)
        refuses(name, says)
    savemat("cube.mat", {"cube": np.zeros((2, 3, 4))})
    refuses("cube.mat", "more than two dimensions")


workspaces()
rates()
big_endian()
version_4()
damage()
