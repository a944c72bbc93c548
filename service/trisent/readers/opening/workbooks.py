"""Opens the sheets of an Excel workbook, once it is known that they fit in memory."""

import re
import zipfile
from functools import partial
from typing import IO, Any

from trisent.errors import InputError
from trisent.readers.opening.compression import Meter
from trisent.readers.opening.containers import readable_archive

_CELL_BYTES = 32  # the library holds a sheet as a full grid, with a copy of a text in each cell
_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*+(?<!/)>""")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^<>]*+>\s*<(?:\w+:)?v>(\d{1,10})<""")
_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")


def is_workbook(file: IO[bytes]) -> bool:
    with readable_archive(), zipfile.ZipFile(file) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets(file: IO[bytes], path: str, meter: Meter, *, is_zipped: bool) -> list[tuple[str, Any]]:
    """The visible sheets that are not empty, by path, as frames with every cell as text."""
    import fastexcel

    if is_zipped:
        measure(file, meter)
    file.seek(0)
    try:
        workbook = fastexcel.read_excel(file.read())
        load = partial(workbook.load_sheet, header_row=None, skip_rows=0, dtypes="string")
        found = [s for s in map(load, workbook.sheet_names) if s.visible == "visible" and s.height]
        return [(f"{path}/{s.name}" if found[1:] else path, s.to_polars()) for s in found]
    except fastexcel.FastExcelError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"the workbook is damaged or has a password ({cause})") from None


def measure(file: IO[bytes], meter: Meter) -> None:
    """Refuse an xlsx file whose sheets would not fit."""
    with readable_archive(), zipfile.ZipFile(file) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
        if any(part.compress_type not in (0, zipfile.ZIP_DEFLATED) for part in parts):
            raise InputError("the workbook is not packed as Excel packs them; save it again")
        meter.unpacked(sum(part.file_size for part in parts))
        lengths: list[int] = []
        for part in sorted(parts, key=lambda part: "sharedstrings" not in part.filename.lower()):
            with archive.open(part) as member:
                xml = b"".join(iter(lambda: member.read(2**22), b""))
            if "sharedstrings" in part.filename.lower():
                lengths = list(map(len, _TEXT_END.split(xml)))
            elif cells := _CELL.findall(xml):
                letters = max({name.upper() for name, _ in cells}, key=lambda n: (len(n), n))
                columns = sum((c - 64) * 26**power for power, c in enumerate(reversed(letters)))
                meter.unpacked(columns * max(int(row) for _, row in cells) * _CELL_BYTES)
                used = map(int, _SHARED_TEXT.findall(xml))
                meter.unpacked(sum(lengths[index] for index in used if index < len(lengths)))
