"""The plate's front, beside the first designs that were tried, and three designs from it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from plate import COLUMNS, ROWS

from lsmo_client import RemoteStudy

FIRST = 100
SHOWN = {"A": 0.2, "B": 0.4, "C": 0.7}
"""Where each design is on the front, as a share of its range of mass."""


def draw(study: RemoteStudy, path: Path) -> None:
    front, first = study.front(), study.history(x=False)[:FIRST]
    mass, compliance = front.f.T
    thickness = study.spec.variables[0]

    figure = Figure(figsize=(11, 5), layout="constrained")
    axes = figure.subplot_mosaic([["front", label] for label in SHOWN], width_ratios=[1.35, 1])
    chart = axes["front"]
    chart.plot(*first.f.T, ".", color="0.6", label=f"the first {len(first)} designs")
    chart.plot(
        mass, compliance, ".", markersize=4, label=f"the front after {study.evaluations:,} evaluations"
    )
    chart.set(xlabel="mass, kg", ylabel="compliance, J", yscale="log")
    chart.yaxis.set_major_formatter("{x:g}")
    chart.yaxis.set_minor_formatter(lambda value, _: f"{value:g}" if f"{value:e}"[0] in "2357" else "")
    chart.legend(frameon=False)
    chart.grid(which="both", alpha=0.2)

    for label, share in SHOWN.items():
        row = abs(mass - mass.min() - share * np.ptp(mass)).argmin()
        chart.plot(*front.f[row], "o", color="black", fillstyle="none", markersize=9)
        chart.annotate(label, front.f[row], xytext=(-14, -14), textcoords="offset points", weight="bold")
        image = axes[label].imshow(
            front.x[row].reshape(COLUMNS, ROWS).T,
            "Greys",
            origin="lower",
            vmin=thickness.lower,
            vmax=thickness.upper,
        )
        axes[label].set(xticks=[], yticks=[], title=f"{label}: {mass[row]:.2f} kg, {compliance[row]:.1f} J")
    figure.colorbar(image, ax=[axes[label] for label in SHOWN], label="thickness, mm", aspect=40)
    figure.savefig(path, dpi=110)
