"""The sizes of the tables that are read and written."""

TEXT_BYTES = 2**30
"""A CSV file."""
PACKED_BYTES = 2**28
"""A JSON file, or the unpacked contents of a workbook or an NPZ file."""
VALUES = 40_000_000
"""Rows x columns read. At 25 bytes each, they fit in `TEXT_BYTES`."""
ROWS = 2**20
"""Lines of a file, which is also the height of a worksheet."""
COLUMNS = 2**17
LINE = 2**25
"""Characters in a line, or in a record of JSON."""
CELL = 2**17
"""Characters in a cell."""
SHEET_COLUMNS = 2**14
"""The width of a worksheet."""
SHEET_VALUES = 4_000_000
"""Cells of a worksheet. At 60 bytes each, they fit in `PACKED_BYTES`."""
PREAMBLE = 1_000
"""Lines that are searched for the header."""
PREAMBLE_CHARACTERS = 2**18
