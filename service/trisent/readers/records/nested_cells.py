"""Cells that hold whole objects, as pandas leaves them when it saves API records as CSV."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import polars as pl

from trisent.readers.fields.names import OTHER_WORDS, may_lead_to_a_field, ranks, words
from trisent.readers.records.columns import Columns
from trisent.readers.records.json_values import nested_value
from trisent.readers.records.table import Batch, Table

_OBJECT = r"^\s*(?:\{\s*['\"]|\[\s*[{<]|\w+\(\w+=)"


def with_nested_cells(table: Table, flagged: Iterable[str]) -> Table:
    """Each column whose cells hold objects, as JSON or as Python prints them, becomes several."""

    def may_hold_objects(name: str, cells: pl.Series) -> bool:
        if words(name) & OTHER_WORDS or "hint_camps" in ranks(name):
            return False
        cells = cells.filter(cells.str.len_bytes() > 4)
        if cells.is_empty():  # a later row may have one
            return may_lead_to_a_field(name) and "text" not in ranks(name)
        return bool(cells.str.contains(_OBJECT).sum() > len(cells) / 2)

    def opened(cells: pl.DataFrame) -> pl.DataFrame:
        for place in filter(cells.__contains__, map(str, outer)):
            texts, name = cells[place], table.names[int(place)]
            distinct = texts.filter(texts.str.contains(_OBJECT)).unique(maintain_order=True)
            values = [nested_value(text.strip()) for text in distinct]
            found = columns.of([{name: value} for value in values])
            is_read = pl.Series([value is not None for value in values], dtype=pl.Boolean)
            cells = cells.with_columns(
                pl.when(~texts.is_in(distinct.filter(is_read).implode())).then(place),
                **{
                    p: texts.replace_strict(distinct, c, default=None)
                    for p, c in found.items()
                    if table.names[int(p)] != name
                },
            )
        return cells

    def batches(places: list[int]) -> Iterator[Batch]:
        columns.keep_to(places)
        wanted = {place for place in places if place < width}
        for place in outer:
            name = table.names[place]
            is_chosen = any(table.names[p].startswith(f"{name}.") for p in places)
            wanted |= {place} if is_chosen or may_lead_to_a_field(name) else set()
        for batch in table.batches(sorted(wanted)):
            yield Batch(opened(batch.cells), batch.others)

    columns, width = Columns(table.names, flagged), len(table.names)
    present = [p for p in range(width) if str(p) in table.head]
    outer = [p for p in present if may_hold_objects(table.names[p], table.head[str(p)])]
    return replace(table, head=opened(table.head), batches=batches) if outer else table
