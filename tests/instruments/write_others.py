"""sigrok sessions, WAV files, and the formats that are only recognised."""

import struct
import zipfile
from pathlib import Path

from cases import random, reads, refuses
from scipy.io import wavfile


def archive(file, entries):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in entries.items():
            packed.writestr(name, content)


def sigrok():
    logic, volts = random.integers(0, 65536, 120).astype("<u2"), random.random(120).astype("<f4")
    keys = "[device 1]\ncapturefile=logic-1\nunitsize=2\nsamplerate={}\nprobe1=A\nprobe11=Z\nanalog17=volts\n"
    # With twelve pieces, the order of their names is not that of their numbers.
    pieces = {f"logic-1-{i + 1}": logic[10 * i : 10 * i + 10].tobytes() for i in range(12)}
    pieces["analog-1-17-1"] = volts.tobytes()
    columns = {"A": logic & 1, "Z": logic >> 10 & 1, "volts": volts}
    archive("mixed.sr", {"version": "2", "metadata": keys.format("12.5 kHz"), **pieces})
    reads("mixed.sr", columns, 12_500)
    archive("fast.sr", {"version": "2", "metadata": keys.format("24 MHz"), **pieces})
    reads("fast.sr", {name: values[::3] for name, values in columns.items()}, 8e6, codes=["file_note"])
    archive(
        "old.sr", {"version": "1", "logic-1": logic.tobytes(), "metadata": keys.format("1 MHz").replace("=", " = ")}
    )
    reads("old.sr", {"A": columns["A"], "Z": columns["Z"]}, 1e6)
    del pieces["logic-1-5"]
    archive("holed.sr", {"version": "2", "metadata": keys.format("1 MHz"), **pieces})
    refuses("holed.sr", "logic-1-5 is missing")
    content = Path("old.sr").read_bytes()
    Path("swelling.sr").write_bytes(content.replace(struct.pack("<IH", 240, 7), struct.pack("<IH", 2**32 - 2, 7)))
    refuses("swelling.sr", "would unpack to")
    checksum = struct.pack("<I", zipfile.crc32(logic.tobytes()))
    Path("checksum.sr").write_bytes(content.replace(checksum, bytes(4)))
    refuses("checksum.sr", "checksum")


def wav():
    def write(file, *chunks, riff=b"RIFF"):
        body = b"WAVE" + b"".join(chunks)
        Path(file).write_bytes(riff + struct.pack("<I", len(body) + 4 * (riff != b"RIFF")) + body)

    def chunk(name, content, size=None):
        return name + struct.pack("<I", len(content) if size is None else size) + content + bytes(len(content) % 2)

    values = random.integers(-(2**23), 2**23, 100).astype("<i4")
    for kind in ("i2", "i4", "f4", "f8"):
        wavfile.write(f"{kind}.wav", 8000, values.astype(kind))
        reads(f"{kind}.wav", {"": values.astype(kind)}, 8000)
    pcm = bytes.fromhex("0100000000001000800000aa00389b71")
    extensible = chunk(b"fmt ", struct.pack("<HHIIHHHHI", 0xFFFE, 1, 8000, 32000, 4, 32, 22, 24, 4) + pcm)
    write("24in32.wav", extensible, chunk(b"data", (values << 8).tobytes()))
    reads("24in32.wav", {"": wavfile.read("24in32.wav")[1] >> 8}, 8000)
    form, data = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 32000, 4, 32)), values.tobytes()
    write("odd.wav", form, chunk(b"LIST", b"odd"), chunk(b"data", data), chunk(b"LIST", b"after"))
    reads("odd.wav", {"": wavfile.read("odd.wav")[1]}, 8000)
    write(
        "rf64.wav",
        chunk(b"ds64", struct.pack("<QQQI", 472, 400, 100, 0)),
        form,
        chunk(b"data", data, 2**32 - 1),
        riff=b"RF64",
    )
    reads("rf64.wav", {"": values}, 8000)
    for stale in (0, 40, 2**31):
        write(f"stale{stale}.wav", form, chunk(b"data", data, stale))
        reads(f"stale{stale}.wav", {"": values}, 8000, codes=["damaged_file"])


def foreign():
    starts = {
        "catman": struct.pack("<hi", 5012, 32768),
        "WinDaq": struct.pack("<HHBBH", 1, 160, 110, 36, 1156),
        "Dewesoft": b"MULTI_STREAM_FILE_VER0200",
        "MDF": b"MDF     4.10    ",
        ".xls": bytes.fromhex("d0cf11e0a1b11ae1"),
    }
    for number, (name, start) in enumerate(starts.items()):
        Path(f"{number}.bin").write_bytes(start + bytes(2000))
        refuses(f"{number}.bin", name)
    for entry, says in [("content.xml", ".ods"), ("log.csv", "Unpack it")]:
        archive(f"{entry}.zip", {entry: "1,2"})
        refuses(f"{entry}.zip", says)


sigrok()
wav()
foreign()
