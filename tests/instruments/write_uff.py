"""UFF 58 and 58b by pyuff, and the forms that it reads but does not write."""

from pathlib import Path

import numpy as np
import pyuff
from cases import cut, random, reads, refuses

a, b = random.normal(size=(2, 101))
t = np.arange(101) / 2048


def function(name, values, binary=0, x=t, **more):
    fields = dict(type=58, binary=binary, id1=name, func_type=1, data=values, x=x, abscissa_spacing=1)
    fields |= dict(rsp_node=1, rsp_dir=3, ref_node=0, ref_dir=0, abscissa_spec_data_type=17)
    fields |= dict(ordinate_spec_data_type=0, orddenom_spec_data_type=0, ordinate_axis_units_lab="Nm")
    return fields | more


def write(file, *datasets):
    uff = pyuff.UFF(file)
    for dataset in datasets:
        uff.write_sets(dataset, mode="add")


# As text, a double has twelve digits and a time six.
for binary in (0, 1):
    units = dict(type=164, units_code=1, length=1.0, force=1.0, temp=1.0, temp_offset=273.15)
    response = function("H", 1j * a + b, binary, func_type=4, abscissa_spec_data_type=18)
    write(f"even{binary}.uff", units, function("a", a, binary), response, function("b", b, binary))
    reads(f"even{binary}.uff", {"a|Nm": a, "b|Nm": b}, 2048, codes=["file_note"], says="`H`", within=1e-11)
    cut(f"even{binary}.uff", f"cut{binary}.uff", -100)
    reads(f"cut{binary}.uff", {"a|Nm": a}, 2048, codes=["damaged_file", "file_note"], within=1e-11)
    uneven = [function(name, values, binary, t**2, abscissa_spacing=0) for name, values in [("a", a), ("b", b)]]
    write(f"uneven{binary}.uff", *uneven)
    reads(f"uneven{binary}.uff", {"time|s": t**2, "a|Nm": a, "b|Nm": b}, time=0, within=1e-5)
    write(f"one{binary}.uff", function("a", a, binary))
    Path(f"huge{binary}.uff").write_bytes(Path(f"one{binary}.uff").read_bytes().replace(b"       101", b"9999999999"))
    refuses(f"huge{binary}.uff", "does not have the 9999999999 points")

write("rates.uff", function("fast", a), function("slow", b[:50], x=10 * t[:50]))
reads("rates.uff", {"slow|Nm": b[:50]}, 204.8, group="slow", within=1e-11)
write("nodes.uff", function("Test", a), function("Test", b, rsp_node=2))
reads("nodes.uff", {"node 1 direction 3|Nm": a, "node 2 direction 3|Nm": b}, 2048, within=1e-11)
write("spectrum.uff", function("PSD", a, func_type=9, abscissa_spec_data_type=18))
refuses("spectrum.uff", "no time record")

lines = Path("one0.uff").read_bytes().splitlines()[:13]
lines[8] = b"%10d" % 2 + lines[8][10:]
touching = [b"".join(b"%12.5E" % value for value in a[i : i + 6]).replace(b"E", b"D") for i in range(0, 101, 6)]
Path("fortran.uff").write_bytes(b"\r\n".join([*lines, *touching, b"    -1"]))
reads("fortran.uff", {"a|Nm": a}, 2048, within=1e-5)
lines[1] = b"%6db%6d%6d%12d%12d%6d%6d%12d%12d" % (58, 2, 2, 11, 404, 0, 0, 0, 0)
Path("big.uff").write_bytes(b"\n".join([*lines, a.astype(">f4").tobytes() + b"    -1\n"]))
reads("big.uff", {"a|Nm": pyuff.UFF("big.uff").read_sets()["data"]}, 2048)
