"""Instruments that must be asked, on live pseudo-terminals. Nothing here depends on how soon they answer."""

import struct
from pathlib import Path

import mocks
import numpy as np
from lab import (
    ROOT,
    Command,
    Run,
    channel,
    codes,
    device,
    error,
    exported,
    run,
    text_of,
    wait_for_scans,
    wait_until,
    write_stand,
)

# So long that no reply is late, however busy the machine is.
PATIENT = {"timeout_ms": 10000}
# What may be found of a sound device that is given too little of the processor.
OF_A_BUSY_MACHINE = {"poll_rate", "clock_rate", "suspended", "disconnected"}
MODBUS = {"protocol": "modbus", "rate_hz": 10}
# Each `type`, its code in `struct` and NumPy, and a value whose halves differ and whose top bit is set.
TYPES = [
    ("u16", "H", 54321),
    ("i16", "h", -12345),
    ("u32", "I", 4000000001),
    ("i32", "i", -1234),
    ("f32", "f", -123.456),
]


def words_of(code, value, word_order="high-first"):
    packed = struct.pack(f">{code}", value)
    words = list(struct.unpack(f">{len(packed) // 2}H", packed))
    return words if word_order == "high-first" else words[::-1]


def write_patient_example(name):
    first, second = (ROOT / f"examples/{name}.toml").read_text().rsplit("[[device]]\n", 1)
    write_stand(f"{first}[[device]]\ntimeout_ms = 10000\n{second}")


def every_type_table_and_word_order():
    tables, channels, expected = {"holding": {}, "input": {}}, [], {}
    for table, less in [("holding", 0), ("input", 7)]:
        for first, word_order in [(0, "high-first"), (0x2000, "low-first")]:
            words = tables[table][first] = []
            for kind, code, value in TYPES:
                name = f"{table}-{word_order}-{kind}"
                keys = {"register": first + len(words), "type": kind, "table": table, "word_order": word_order}
                channels.append(channel(name, "meter", **keys))
                words += words_of(code, value - less, word_order)
                expected[name] = np.array(value - less, code)
    mocks.pymodbus("bus", {1: tables})
    write_stand(device("meter", **MODBUS, **PATIENT), *reversed(channels))
    assert run("record --port bus --scans 3 --out run.h5")["scans"] == 3
    stored = Run("run.h5")
    assert stored.version == 1
    for name, value in expected.items():
        np.testing.assert_array_equal(stored.raw[name], np.repeat(value, 3), err_msg=name, strict=True)


def two_addresses_on_one_bus():
    cable = mocks.pymodbus("bus", {1: {"holding": {0: [111]}}, 247: {"holding": {0: [222]}}})
    framing = {"baud": 19200, "parity": "even", "stop_bits": 2, "port": "bus"}
    write_stand(
        device("first", **MODBUS, **PATIENT, **framing),
        device("last", address=247, **MODBUS, **PATIENT, **framing),
        channel("a", "first", register=0),
        channel("b", "last", register=0),
    )
    recorder = Command("record --out run.h5")
    wait_for_scans("run.h5", first=3, last=3)
    assert cable.stop_bits() == 2
    assert set(codes(recorder.interrupt())) <= OF_A_BUSY_MACHINE, recorder.said()
    stored = Run("run.h5")
    assert (stored.version, set(stored.raw["a"]), set(stored.raw["b"])) == (2, {111}, {222})


def an_exception_by_name():
    mocks.pymodbus("bus", {1: {"holding": {0: [1]}}})
    write_stand(device("meter", parity="odd", **MODBUS, **PATIENT), channel("a", "meter", register=40001))
    said = error("record --port bus --scans 3 --out run.h5")
    assert "exception 2, illegal data address" in said and "40001 is 0" in said, said
    assert not Path("run.h5").exists()


def a_dead_address():
    mocks.pymodbus("bus", {1: {"holding": {0: [111]}}})
    write_stand(
        device("alive", **MODBUS, **PATIENT),
        device("dead", address=9, timeout_ms=20, **MODBUS),
        channel("a", "alive", register=0),
        channel("b", "dead", register=0),
    )
    recorder = Command("record --port bus --out run.h5")
    recorder.wait_for("device `dead`: the device is silent")
    wait_for_scans("run.h5", alive=3)
    result = recorder.interrupt()
    assert "address 9" in text_of(result, "disconnected")
    assert result["devices"]["dead"]["scans"] == 0
    stored = Run("run.h5")
    assert (set(stored.raw["a"]), len(stored.raw["b"])) == ({111}, 0)
    assert (stored.kinds_about("alive"), stored.kinds_about("dead")) == ([], ["disconnected"])
    assert run("info run.h5")["devices"]["dead"]["aligned_by"] is None
    assert np.isnan(exported("run.h5")["b"]).all()


def the_dyn_200_example():
    write_patient_example("dyn-200")
    bus = mocks.pymodbus("bus", {1: {"holding": {0: words_of("i", -1234) + words_of("I", 1205)}}})
    mocks.Cable("uno", mocks.arduino(lambda n: [1, 512 + n % 100, 200, 0, n % 65536]))
    recorder = Command("record --port dyn=bus --port adc=uno --out run.h5")
    wait_for_scans("run.h5", adc=500, dyn=5)
    assert bus.stop_bits() == 2
    recorder.interrupt()
    transducer, board = exported("run.h5", "--device dyn"), exported("run.h5", "--device adc")
    np.testing.assert_allclose(transducer["torque"], -12.34)
    np.testing.assert_allclose(transducer["speed"], 120.5)
    np.testing.assert_allclose(board["pressure"], 100)
    np.testing.assert_allclose(board["accel"], Run("run.h5").raw["encoder"] % 100)


def the_mark_10_example():
    write_patient_example("mark-10")
    gauge = mocks.Cable("gauge", mocks.Mark10(lambda n: "*11" if n == 3 else f"{n - 2.5:.3f} Nm"))
    mocks.Cable("uno", mocks.arduino(lambda n: [600, 0, 0, 0, 0]))
    recorder = Command("record --port adc=uno --port gauge=gauge --out run.h5")
    wait_for_scans("run.h5", adc=500, gauge=6)
    result = recorder.interrupt()
    # The error code is no reading of 11, and the request is repeated.
    assert list(Run("run.h5").raw["reference"][:6]) == [-2.5, -1.5, -0.5, 1.5, 2.5, 3.5]
    assert not gauge.heard.replace(b"?\r", b"")
    assert set(codes(result)) <= OF_A_BUSY_MACHINE, result["warnings"]


def a_gauge_that_changes_its_unit():
    mocks.Cable("gauge", mocks.Mark10(lambda n: "4.285 Nm" if n < 3 else "37.93 lbFin"))
    write_stand(device("gauge", poll="?\r", rate_hz=10, retries=0, **PATIENT), channel("load", "gauge", unit="N*m"))
    recorder = Command("record --port gauge --out run.h5")
    recorder.wait_for("another unit")
    assert "lbFin" in text_of(recorder.interrupt(), "device_refusal")
    assert list(Run("run.h5").raw["load"]) == [4.285] * 3


def a_gauge_in_the_wrong_unit():
    write_patient_example("mark-10")
    mocks.Cable("gauge", mocks.Mark10(lambda n: "37.93 lbFin"))
    mocks.Cable("uno", mocks.arduino(lambda n: [600, 0, 0, 0, 0]))
    recorder = Command("record --port adc=uno --port gauge=gauge --out run.h5")
    wait_for_scans("run.h5", adc=8, gauge=1)
    assert "is in lbFin" in text_of(recorder.interrupt(), "column_guessed")


def start_and_stop():
    stream = mocks.lines(200, lambda n: [n, 3 * n])
    is_running = False

    def logger(received):
        nonlocal is_running
        if not is_running:
            stream.skip_to_now()
        is_running = (is_running or b"GO\n" in received) and b"HALT\n" not in received
        return stream(received) if is_running else b""

    cable = mocks.Cable("logger", logger)
    write_stand(
        device("logger", rate_hz=200, start="GO\n", stop="HALT\n"),
        channel("count", "logger", role="sequence"),
        channel("value", "logger"),
    )
    assert run("record --port logger --scans 50 --out run.h5")["scans"] == 50
    wait_until(lambda: cable.heard.endswith(b"HALT\n"), lambda: f"the stop after {cable.heard}")
    # A device that is slow to begin is told again.
    assert cable.heard.replace(b"GO\n", b"") == b"HALT\n" and cable.heard.startswith(b"GO\n")
    stored = Run("run.h5")
    np.testing.assert_array_equal(stored.raw["value"], 3 * stored.raw["count"])


def a_reference_that_misses_readings_gives_no_point():
    # A level stands through a short gap, so the reference looks steady although every other poll is refused.
    is_faulty = False
    mocks.Cable("gauge", mocks.Mark10(lambda n: "*11" if is_faulty and n % 2 else "1.500 Nm"))
    mocks.Cable("adc", mocks.lines(200, lambda n: [n, 600]))
    write_stand(
        device("adc", rate_hz=200, port="adc"),
        device("gauge", poll="?\r", rate_hz=20, retries=0, port="gauge", **PATIENT),
        channel("n", "adc", role="sequence"),
        channel("torque", "adc", role="torque", unit="N*m"),
        channel("reference", "gauge", unit="N*m"),
    )
    operator = Command("calibrate run --channel torque --reference-channel reference --out torque.toml")
    operator.wait_for("point 1")
    is_faulty = True
    operator.tell("")
    # On a busy machine the gauge may count as failing first, which gives no point either.
    verdicts = ("`gauge` missed some readings", "no readings arrive from device `gauge`", " reads ")
    wait_until(lambda: any(verdict in operator.said() for verdict in verdicts), operator.said)
    assert " reads " not in operator.said(), operator.said()
    assert not Path("torque.points.csv").exists()
