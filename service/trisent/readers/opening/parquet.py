"""Opens a Parquet file, once its pages are known to fit in memory.

polars unpacks a page whole and does not tell its size, so the Thrift headers are read here.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import polars as pl

from trisent.errors import InputError
from trisent.readers.opening.compression import Meter

_VALUE_BYTES = 4
_COPIES = 4  # of a page, that are made while it is read
_STRUCT = 12
_DAMAGED = "the Parquet file is damaged or cut short"
_MISREAD = LookupError, TypeError, AttributeError, ValueError, OverflowError, OSError, RuntimeError


@contextmanager
def parquet_frame(file: IO[bytes], meter: Meter) -> Iterator[pl.LazyFrame]:
    try:
        measure_parquet(file, meter)
        file.seek(0)
        yield pl.scan_parquet(file)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{_DAMAGED} ({str(error).partition(chr(10))[0]})") from None


def measure_parquet(file: IO[bytes], meter: Meter) -> None:
    try:
        file.seek(-8, io.SEEK_END)
        file.seek(-8 - int.from_bytes(file.read(4), "little"), io.SEEK_END)
        size = 0
        # The numbers are those of the fields in parquet.thrift.
        for chunk in (chunk[3] for group in _value(file, _STRUCT)[4] for chunk in group[1]):
            end = file.seek(min(chunk.get(11) or chunk[9], chunk[9] or chunk[11])) + chunk[7]
            while file.tell() < end:
                page = _value(file, _STRUCT)
                values = page.get(5, page.get(8, {})).get(1, 0)
                size += abs(page[2]) + _VALUE_BYTES * abs(values)
                meter.unpacked(0, for_a_while=size + _COPIES * abs(page[2]))
                file.seek(abs(page[3]), io.SEEK_CUR)
    except _MISREAD:
        raise InputError(_DAMAGED) from None


def _value(file: IO[bytes], kind: int) -> Any:
    """A value in Thrift's compact protocol. Only numbers, lists and structs are wanted."""
    if kind in (4, 5, 6):
        number = _varint(file)
        return (number >> 1) ^ -(number & 1)
    if kind in (9, 10):
        count, kind = divmod(file.read(1)[0], 16)
        return [_value(file, kind) for _ in range(_varint(file) if count == 15 else count)]
    if kind != _STRUCT:
        size = _varint(file) if kind == 8 else 8 if kind == 7 else 1
        return file.read(min(size, 2**24))[size - 1] if size else None  # the file must not end
    fields, number = {}, 0
    while start := file.read(1)[0]:
        step, kind = divmod(start, 16)
        number = number + step if step else _value(file, 4)
        fields[number] = kind == 1 if kind in (1, 2) else _value(file, kind)
    return fields


def _varint(file: IO[bytes]) -> int:
    number = 0
    for shift in range(0, 70, 7):
        byte = file.read(1)[0]
        number |= (byte & 127) << shift
        if byte < 128:
            break
    return number
