"""However a number is printed, and whatever stands around it, the result is that number or a failure."""

import math
import random
from decimal import Decimal

from lsmo.spec.simulator import Pattern
from lsmo_client.simulators.base import BadOutput
from lsmo_client.simulators.reports.finder import Finder
from lsmo_client.simulators.reports.text import Window

RAISED = str.maketrans("-0123456789", "\u207b\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079")

# From the value v, or from its mantissa m and its exponent e.
PLAIN = [
    *("{v:f}", "{v:+f}", "{v:14f}", "{m}e{e}", "{m}E{e:+03d}", "{m}e{e:+04d}", "{m}D{e:+03d}", "{m}d{e}"),
    *("{m}Q{e:+03d}", "{m}{e:+04d}"),
]
ODD = [
    *(
        "{m} E{e:+03d}",
        "{m}E {e:+03d}",
        "{m} e{e}",
        "{m} D{e:+03d}",
        "{m}{e:+03d}",
        "{m} {e:+03d}",
        "{m}{e:+d}",
    ),
    *("{m}x10^{e}", "{m} x 10^{e}", "{m}*10**{e}", "{m} \xd7 10{raised}", "{m}\xb710^({e})", "{m}(2)e{e}"),
    *("{m} (x10^{e})", "{m} 10^{e}", "{kilo:f}k", "{mega:f}M", "{mega:f} million", "{mega:f}Meg", "{hex}"),
    *("{twice:f}/2", "{twice:f} / 2"),
]
NO_VALUE = [
    *("<{v:f}", "< {v:f}", "> {v:f}", ">= {v:f}", "\u2264 {v:f}", "at least {v:f}", "less than {v:f}"),
    *("{v:f} or more", "{v:f}+", "{v:f} to 99.5", "{v:f}-99.5", "{v:f} - 99.5", "{v:f}..99", "{v:f}+2.5j"),
    *("*******", "#####", "%{v:f}", "1.#J", "N/A", "diverged", "failed at step 12", "not computed", "---"),
    *("", "\n12 iterations", "\n\n12", "{m}E", "{m}E+", "12:30:05", "2024-01-02", "1.2.3", "1 h 30 min"),
]
HARMLESS = [
    *("residual 1.2e-3", "12 iterations done", "", "LIFT = 3.5", "DRAG2 = 7", "PRESSURE_DRAG = 7.5"),
    *("LIFT/DRAG = 40", "wrote DRAG-001.png", "DRAG_OLD: 1", "-------", "elapsed 00:12:30", "3 warnings"),
]
EARLIER = ["DRAG = 0.987", "DRAG = diverged", "DRAG =", "computing DRAG"]
PATTERNS = [
    "DRAG",
    "DRAG =",
    r"DRAG\s*=\s*{number}",
    r"DRAG\s*=\s*(\S+)",
    "DRAG.*{number}",
    "DRAG.*?{number}",
]


def printed(rng):
    """The text, the value that it means (None if it means none), and whether it must be read."""
    digits = Decimal(rng.randrange(100, 10 ** rng.randint(3, 9)))
    exponent = rng.randint(-7, 9)
    mantissa = digits.scaleb(-digits.adjusted()) * rng.choice([1, -1])
    value = mantissa.scaleb(exponent)
    parts = {"v": value, "m": mantissa, "e": exponent, "raised": str(exponent).translate(RAISED)}
    parts |= {"kilo": value / 1000, "mega": value / 10**6, "twice": 2 * value, "hex": float(value).hex()}
    kind = rng.random()
    if kind < 0.25:
        return rng.choice(PLAIN).format(**parts), float(value), True
    if kind < 0.5:
        return rng.choice(ODD).format(**parts), float(value), False
    if kind < 0.75:
        return rng.choice(NO_VALUE).format(**parts), None, False
    group, point = rng.choice(
        [*((mark, ".") for mark in " ,'_\xa0\u202f\u2009\u2019"), *((mark, ",") for mark in ". '")]
    )
    text = f"{value:,f}".translate({44: group, 46: point})
    if (
        group == "." and "," not in text and text.count(".") == 1
    ):  # 1.500 is what it seems, unless told otherwise
        return text, float(text), False
    minus = rng.choice(["-", "\u2212", "\u2013", "- "])
    return text.replace("-", minus), float(value), False


def test_the_result_is_the_printed_value_or_a_failure():
    rng = random.Random(0)
    finders = [Finder("drag", Pattern(pattern=pattern)) for pattern in PATTERNS]
    for _ in range(2500):
        text, value, is_plain = printed(rng)
        unit = rng.choice(["", "", " N", " [kN]"]) if value else ""
        lines = [
            *rng.choices([*HARMLESS, *EARLIER], k=rng.randrange(4)),
            f"{rng.choice(['', '  ', 'final '])}DRAG = {text}{unit}",
            *rng.choices(HARMLESS, k=rng.randrange(4)),
        ]
        report = "\n".join(lines) + "\n"
        for pattern, finder in zip(PATTERNS, finders, strict=True):
            found = finder.look(Window(report, 0, len(report), 1, True), "log")
            if isinstance(found, BadOutput) or math.isnan(found.value):
                assert not is_plain, (pattern, text, found)
            else:
                assert found.value == value, (pattern, text)
