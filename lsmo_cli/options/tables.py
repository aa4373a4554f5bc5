"""The options of the commands that read and write tables."""

from typing import Annotated

from typer import Option

DecimalOption = Annotated[
    str | None,
    Option(
        metavar="MARK",
        help="'.' or ',': the decimal mark in numbers such as 1,234, if the file leaves doubt.",
    ),
]
EncodingOption = Annotated[
    str | None, Option(metavar="NAME", help="The file's encoding, such as cp1250, if it is not recognised.")
]
UnitsOption = Annotated[
    bool | None,
    Option(
        "--units/--no-units", help="Put units in the headings: mass (kg). By default only .xlsx has them."
    ),
]
SheetOption = Annotated[
    str | None, Option(metavar="NAME", help="The workbook's sheet, if several have the columns.")
]
