"""Writes closed windows to a file: JSON Lines, CSV, Parquet or an Excel workbook.

Start at `results_file.py`, which picks the format by the file's name. Every format but JSON Lines
is made of the three tables of `layout.py`, whose columns `columns.py` derives from the records.
"""
