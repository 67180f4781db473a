"""Workbooks by openpyxl."""

import zipfile
from datetime import datetime, timedelta

import numpy as np
from cases import cut, random, reads, refuses
from openpyxl import Workbook

a, b = random.normal(size=(2, 40)).round(3)
t = np.arange(40) / 100


def write(file, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(file)


def replace_part(file, to, name, content):
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(to, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, content if part == name else old.read(part))


write("plain.xlsx", log=[["time (s)", "a & <b>", "Момент (Н·м)"], *zip(t, a, b)])
reads("plain.xlsx", {"time|s": t, "a & <b>": a, "Момент|Н·м": b})
write("bare.xlsx", log=zip(a))
reads("bare.xlsx", {"": a})

preamble = [["Test report"], [None, "Rate", 100], [None, "Operator", "Ann"], []]
titles = [[None, "t", "a", "state", "late"], [None, "[s]", "N·m", None, "-"]]
scans = [[None, time, value, "ok", 1 if time > 0.35 else None] for time, value in zip(t, a)]
write("report.xlsx", log=preamble + titles + scans + [[], ["End of the log"]])
reads("report.xlsx", {"t|s": t, "a|N·m": a, "late": np.where(t > 0.35, 1, np.nan)})

write(
    "text.xlsx", log=[["a", "b"], *([str(x), f"{y + 5:.3f}".replace(".", ",")] for x, y in zip(a, b)), ["#N/A", "0,5"]]
)
reads("text.xlsx", {"a": [*a, np.nan], "b": [*(b + 5), 0.5]})
write("thousands.xlsx", log=[["a", "b"], *zip(a, b), [1, "1,234"]])
refuses("thousands.xlsx", "cell B42")
write("word.xlsx", log=[["a", "b"], [1, 2], [3, "OVER"], *zip(a, b)])
refuses("word.xlsx", 'cell B3 of the sheet "log" holds "OVER"')
write("formulas.xlsx", log=[["a", "b"], *([x, "=2*A2"] for x in a)])
refuses("formulas.xlsx", 'cell B2 of the sheet "log" holds a formula with no saved value')
write("formula.xlsx", log=[["a", "b"], *zip(a, b), ["=A2", "=B2"], [1, 2]])
refuses("formula.xlsx", "cell A42")
write("broken.xlsx", log=[["a", "b"], *zip(a, b), [], ["a", "b"], *zip(b, a)])
reads("broken.xlsx", {"a": [a, b], "b": [b, a]}, codes=["rows_left_out"], says="row 42")
write("early.xlsx", log=[["a", "b"], [1, 2], ["a", "b"], *zip(a, b)])
reads("early.xlsx", {"a": a, "b": b}, codes=["rows_left_out"], says="row 2")

moments = [datetime(2024, 3, 1, 23, 59, 59, 800_000) + timedelta(seconds=time) for time in t]
clocks = {
    "dates": lambda moment: [None, moment],
    "times": lambda moment: [moment.date(), moment.time()],
    "iso": lambda moment: [None, moment.isoformat()],
    "local": lambda moment: [None, moment.strftime("%d.%m.%Y %H:%M:%S,%f")],
}
for name, cells in clocks.items():
    rows = [[*cells(moment), value] for moment, value in zip(moments, a)]
    write(f"{name}.xlsx", log=[["day" if name == "times" else None, "when", "a"], *rows])
    reads(f"{name}.xlsx", {"when|s": t, "a": a}, time=0)

write("sheets.xlsx", notes=[["Some words"]], short=[["a"], *zip(a[:9])], long=[["b"], *zip(b)])
reads("sheets.xlsx", {"b": b}, codes=["file_note"], says='1 "short" (1 × 9 values)')
reads("sheets.xlsx", {"a": a[:9]}, group="short")
write("empty.xlsx", notes=[["Some words"]])
refuses("empty.xlsx", "no columns of numbers")

SHEET = "xl/worksheets/sheet2.xml"
terse = "<x:row><x:c t='inlineStr'><x:is><x:r><x:t>a</x:t></x:r><x:r><x:t>b</x:t></x:r>"
terse += "<x:rPh><x:t>c</x:t></x:rPh></x:is></x:c></x:row>"
terse += "<x:row><x:c><x:f>1+1</x:f><x:v>2</x:v></x:c></x:row><x:row><x:c t='b'><x:v>1</x:v></x:c></x:row>"
replace_part(
    "plain.xlsx", "terse.xlsx", SHEET, f"<x:worksheet xmlns:x='x'><x:sheetData>{terse}</x:sheetData></x:worksheet>"
)
reads("terse.xlsx", {"ab": [2, 1]})
titled = "<row><c t='str'><v>x</v></c><c t='str'><v>y</v></c></row>"
blank = "<row><c><v>1</v></c><c><v>2</v></c></row>" * 5 + "<row><c><v>1</v></c><c t='str'><f>T(1)</f><v/></c></row>"
replace_part("plain.xlsx", "blank.xlsx", SHEET, f"<worksheet><sheetData>{titled}{blank}</sheetData></worksheet>")
reads("blank.xlsx", {"x": [1] * 6, "y": [2] * 5 + [np.nan]})
replace_part("plain.xlsx", "swelling.xlsx", SHEET, b" " * (40 << 20))
refuses("swelling.xlsx", "would unpack to")
replace_part("plain.xlsx", "endless.xlsx", SHEET, b"<a>" + b" " * (2 << 20))
refuses("endless.xlsx", "endless tag")
replace_part("plain.xlsx", "deep.xlsx", SHEET, b"<a>" * 99_999)
refuses("deep.xlsx", "damaged xlsx")
cut("plain.xlsx", "cut.xlsx", 3000)
refuses("cut.xlsx", "damaged xlsx")
