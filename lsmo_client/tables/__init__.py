"""Tables of candidates, results and designs, as simulators, people and spreadsheets write them.

A source (`delimited`, `workbook`, `records`, `npz`) finds the header and splits a file into cells,
`rows` picks those that are data, `conversion` turns them into numbers, and `results` gives them their
meaning. docs/files.md has the rules.
"""

from lsmo_client.tables.encoding import decode_text
from lsmo_client.tables.numbers import NUMBER, format_number, parse_number
from lsmo_client.tables.reader import read_table
from lsmo_client.tables.results import Results, read_designs, read_output, read_results
from lsmo_client.tables.table import ReadOptions, Table, TableError
from lsmo_client.tables.writer import write_candidates, write_designs

__all__ = [
    "NUMBER",
    "ReadOptions",
    "Results",
    "Table",
    "TableError",
    "decode_text",
    "format_number",
    "parse_number",
    "read_designs",
    "read_output",
    "read_results",
    "read_table",
    "write_candidates",
    "write_designs",
]
