"""Stands in for the laboratory: it fills in the results of a workbook, as you would in a spreadsheet.

    python lab.py batch.xlsx [--typo]

The formulas are made up, and only resemble a real mortar. The program knows nothing of lsmo.
"""

import argparse
import math
from typing import Any

import openpyxl

BLENDS = {"Portland": (150, 140, 170), "slag": (135, 95, 260), "fly ash": (105, 60, 330)}
"""The strength with no water in MPa, the price in €/t, and the setting time in minutes at 20 °C."""
GRADINGS = {"0012": (-15, 1.05, 24), "0024": (0, 1.0, 18), "0048": (12, 0.88, 14)}
"""The gain in flow in mm, a factor on the strength, and the price in €/t."""


def measure(mix: dict[str, Any]) -> dict[str, float | None]:
    full_strength, binder_price, setting = BLENDS[mix["blend"]]
    extra_flow, packing, sand_price = GRADINGS[mix["grading"]]
    wetness, heat = mix["water"] / mix["binder"], mix["curing (°C)"] - 20
    flow = round(20 + 900 * mix["water"] + 40 * wetness + extra_flow)
    if flow < 120:
        return {"flow (mm)": flow}  # too stiff to cast, so there is nothing else to measure
    maturity = 1 - 0.3 * math.exp(-heat / 15)
    return {
        "flow (mm)": flow,
        "strength (MPa)": round(full_strength * packing * maturity / 9**wetness, 1),
        "cost (€/t)": round(binder_price * mix["binder"] + sand_price * mix["sand"] + 0.25 * heat, 1),
        "setting (min)": round(setting * (0.5 + wetness) * math.exp(-heat / 50)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workbook")
    parser.add_argument("--typo", action="store_true", help="leave the decimal point out of one strength")
    arguments = parser.parse_args()

    book = openpyxl.load_workbook(arguments.workbook)
    header, *rows = book.worksheets[0].iter_rows()
    for row in rows:
        cells = {str(heading.value): cell for heading, cell in zip(header, row, strict=True)}
        results = measure({name: cell.value for name, cell in cells.items()})
        if arguments.typo and (strength := results.get("strength (MPa)")):
            results["strength (MPa)"], arguments.typo = round(10 * strength), False
        for name, value in results.items():
            cells[name].value = value
    book.save(arguments.workbook)


if __name__ == "__main__":
    main()
