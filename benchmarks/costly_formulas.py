"""Engineering problems from the literature. Each takes (n, n_var) designs, and gives objectives and
constraints as two lists of (n,) columns. Objectives are minimised, and a constraint holds at 0 or less.

Where the source has one objective, a response that it constrains is made a further one.
"""

import numpy as np

from lsmo.arrays import Floats

Columns = tuple[list[Floats], list[Floats]]


def welded_beam(x: Floats) -> Columns:
    """Cost and deflection (Ragsdell and Phillips, 1976; with two objectives by Deb and Sundar, 2006)."""
    weld, length, height, width = x.T
    radius = np.hypot(length, weld + height) / 2
    direct = 6000 / (2**0.5 * weld * length)
    inertia = 2**0.5 * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    torsional = 6000 * (14 + length / 2) * radius / inertia
    shear = np.sqrt(direct**2 + torsional**2 + length * direct * torsional / radius)
    buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    limits = [shear - 13600, 504000 / (height**2 * width) - 30000, weld - width, 6000 - buckling]
    return [cost, 2.1952 / (height**3 * width)], limits


def speed_reducer(x: Floats) -> Columns:
    """A gearbox's volume, and the stress in its first shaft (Golinski, 1970; Kurpati, Azarm and Wu, 2002)."""
    face, module, teeth, length1, length2, shaft1, shaft2 = x.T
    volume = (
        0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
        - 1.508 * face * (shaft1**2 + shaft2**2)
        + 7.477 * (shaft1**3 + shaft2**3)
        + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
    )
    pitch = module * teeth
    stress1 = np.sqrt((745 * length1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
    stress2 = np.sqrt((745 * length2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3)
    return [volume, stress1], [
        27 / (face * module * pitch) - 1,
        397.5 / (face * pitch**2) - 1,
        1.93 * length1**3 / (pitch * shaft1**4) - 1,
        1.93 * length2**3 / (pitch * shaft2**4) - 1,
        pitch - 40,
        face / module - 12,
        5 - face / module,
        1.9 + 1.5 * shaft1 - length1,
        1.9 + 1.1 * shaft2 - length2,
        stress1 - 1300,
        stress2 - 1100,
    ]


def side_impact(x: Floats) -> Columns:
    """A car's weight, the force on a passenger and the speed of intrusion, from seven panels' thicknesses
    (response surfaces by Gu et al., 2001; with three objectives by Jain and Deb, 2014)."""
    a, b, c, d, e, f, g = x.T
    weight = 1.98 + 4.9 * a + 6.67 * b + 6.98 * c + 4.01 * d + 1.78 * e + 0.00001 * f + 2.73 * g
    force = 4.72 - 0.5 * d - 0.19 * b * c
    pillar = 10.58 - 0.674 * a * b - 0.67275 * b
    door = 16.45 - 0.489 * c * g - 0.843 * e * f
    upper = 0.261 - 0.0159 * a * b - 0.06486 * a - 0.019 * b * g + 0.0144 * c * e + 0.0154464 * f
    middle = 0.214 + 0.00817 * e - 0.0587118 * a + 0.03099 * b * f - 0.018 * b * g + 0.030408 * c
    return [weight, force, (pillar + door) / 2], [
        0.16 - 0.3717 * b * d - 0.0092928 * c,
        upper - 0.32,
        middle - 0.00364 * e * f - 0.018 * b**2 - 0.32,
        0.42 - 0.61 * b - 0.031296 * c - 0.031872 * g + 0.227 * b**2,
        -3.02 + 3.818 * c - 4.2 * a * b + 1.27296 * f - 2.68065 * g,
        1.86 + 2.95 * c - 5.057 * a * b - 3.795 * b - 3.4431 * g + 1.45728,
        14.36 - 9.9 * b - 4.4505 * a,
        force - 4,
        pillar - 9.9,
        door - 15.7,
    ]


def bulk_carrier(x: Floats) -> Columns:
    """A ship's cost per tonne carried, its light weight, and minus its cargo in a year (Sen and Yang, 1998;
    Parsons and Scott, 2004). A ship that cannot float its own fuel fails."""
    length, beam, depth, draught, knots, block = x.T
    displacement = 1.025 * length * beam * draught * block
    froude = 0.5144 * knots / np.sqrt(9.8065 * length)
    a = 4977.06 * block**2 - 8105.61 * block + 4456.51
    b = -10847.2 * block**2 + 12817 * block - 6960.32
    power = displacement ** (2 / 3) * knots**3 / (a + b * froude)
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    light = steel + outfit + 0.17 * power**0.9
    deadweight = displacement - light
    daily_fuel, sea_days = 0.19 * 24 * power / 1000 + 0.2, 5000 / (24 * knots)
    cargo = deadweight - daily_fuel * (sea_days + 5) - 2 * deadweight**0.5
    trips = 350 / (sea_days + 2 * (cargo / 8000 + 0.5))
    capital = 0.2 * 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
    voyage = 105 * daily_fuel * sea_days + 6.3 * deadweight**0.8
    yearly = np.where(cargo > 0, cargo * trips, np.nan)
    metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block) - 1 - 0.52 * depth
    return [(capital + 40000 * deadweight**0.3 + voyage * trips) / yearly, light, -yearly], [
        6 - length / beam,
        length / depth - 15,
        length / draught - 19,
        draught - 0.45 * deadweight**0.31,
        draught - 0.7 * depth - 0.7,
        25000 - deadweight,
        froude - 0.32,
        0.07 * beam - metacentre,
    ]


def stepped_cantilever(x: Floats) -> Columns:
    """Volume and tip deflection, from its segments' widths and then their heights (Vanderplaats, 1984)."""
    width, height = np.split(x, 2, axis=1)
    arms = np.linspace(500, 0, width.shape[1] + 1)
    volume = (width * height) @ -np.diff(arms)
    deflection = 50000 / (3 * 2e7) * (12 / (width * height**3)) @ -np.diff(arms**3)
    stress = 6 * 50000 * arms[:-1] / (width * height**2)
    return [volume, deflection], [stress.max(axis=1) / 14000 - 1, (height / width).max(axis=1) - 20]


def wind_farm(x: Floats) -> Columns:
    """Minus the power of turbines at x and y, and the cable that joins them, under twelve winds. A wake has
    a sharp edge, so the power jumps (Jensen, 1983; the turbine of Mosetti, Poloni and Diviacco, 1994)."""
    east, north = (part[:, :, None] - part[:, None, :] for part in np.split(x, 2, axis=1))
    induction = (1 - (1 - 0.88) ** 0.5) / 2
    radius, spread = 20 * ((1 - induction) / (1 - 2 * induction)) ** 0.5, 0.5 / np.log(60 / 0.3)
    power = np.zeros(len(x))
    for angle in np.arange(12) * np.pi / 6:
        along = east * np.cos(angle) + north * np.sin(angle)
        across = north * np.cos(angle) - east * np.sin(angle)
        wake = radius + spread * abs(along)
        deficit = np.where((along > 0) & (abs(across) < wake), 2 * induction * (radius / wake) ** 2, 0)
        speed = 12 * np.maximum(1 - np.linalg.norm(deficit, axis=2), 0)
        power += (1 + 0.8 * np.cos(angle)) / 12 * 0.3 * (speed**3).sum(axis=1)
    apart, rows = np.hypot(east, north), np.arange(len(x))
    joined, reach, cable = np.zeros(apart.shape[:2], bool), apart[:, 0], np.zeros(len(x))
    for _ in range(apart.shape[1]):  # Prim's shortest tree
        nearest = np.where(joined, np.inf, reach).argmin(axis=1)
        cable += reach[rows, nearest]
        joined[rows, nearest], reach = True, np.minimum(reach, apart[rows, nearest])
    return [-power, cable], [120 - (apart + 1e9 * np.eye(apart.shape[1])).min(axis=(1, 2))]


def voltage_regulator(x: Floats) -> Columns:
    """Overshoot, settling time and rise time of a generator's voltage under PID control (Gaing, 2004).
    The settling time jumps, and an unstable loop fails."""
    times = np.linspace(0, 10, 2001)
    lags = np.poly([-10, -2.5, -1, -100, 0]) * 0.1 * 0.4 * 0.01
    results = np.full((len(x), 4), np.nan)
    for row, (proportional, integral, derivative) in zip(results, x, strict=True):
        forward = 10 * np.array([derivative, proportional, integral])
        loop = np.polyadd(lags, forward)
        poles = np.roots(loop)
        if poles.real.max() < 0:
            gains = np.polyval(forward, poles) * (1 + 0.01 * poles) / np.polyval(np.polyder(loop), poles)
            voltage = 1 + (np.exp(np.outer(times, poles)) @ (gains / poles)).real
            highest = np.maximum.accumulate(voltage)
            start, end = np.interp([0.1, 0.9], highest, times)
            settled = times[np.flatnonzero(abs(voltage - 1) > 0.02)[-1]]
            row[:] = max(highest[-1] - 1, 0), settled, end - start, abs(voltage[1000:] - 1).max()
    overshoot, settling, rise, error = results.T
    return [overshoot, settling, rise], [overshoot - 0.3, error - 0.01]


def disc_brake(x: Floats) -> Columns:
    """Mass and stopping time (Osyczka and Kundu, 1995; Ray and Liew, 2002)."""
    inner, outer, force, surfaces = x.T
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return [4.9e-5 * squares * (surfaces - 1), 9.82e6 * squares / (force * surfaces * cubes)], [
        20 - (outer - inner),
        2.5 * (surfaces + 1) - 30,
        force / (3.14 * squares) - 0.4,
        2.22e-3 * force * cubes / squares**2 - 1,
        900 - 2.66e-2 * force * surfaces * cubes / squares,
    ]


def coil_spring(x: Floats) -> Columns:
    """Volume and shear stress (Sandgren, 1990; with two objectives by Deb, Pratap and Moitra, 2000)."""
    coils, diameter, wire = x.T
    index = diameter / wire
    stress = 8000 * ((4 * index - 1) / (4 * index - 4) + 0.615 / index) * diameter / (np.pi * wire**3)
    stiffness = 11.5e6 * wire**4 / (8 * coils * diameter**3)
    volume = np.pi**2 / 4 * wire**2 * diameter * (coils + 2)
    return [volume, stress], [
        1000 / stiffness + 1.05 * (coils + 2) * wire - 14,
        wire + diameter - 3,
        3 - index,
        300 / stiffness - 6,
        1.25 - 700 / stiffness,
        stress - 189000,
        volume - 30,
    ]


def motor_platform(x: Floats) -> Columns:
    """Minus the natural frequency of a sandwich beam, and its cost. Each of its three layers has a
    thickness and a material (Messac, 1996; Narayanan and Azarm, 1999)."""
    layers, (width, length), material = x[:, :3], x[:, 3:5].T, x[:, 5:].astype(int)
    density, modulus, price = np.array([[100, 2770, 7780], [1.6e9, 70e9, 200e9], [500, 1500, 800]])[
        :, material
    ]
    stiffness = 2 * width / 3 * (modulus * np.diff(layers.cumsum(axis=1) ** 3, prepend=0)).sum(axis=1)
    mass = 2 * width * (density * layers).sum(axis=1)
    frequency = np.pi / (2 * length**2) * np.sqrt(stiffness / mass)
    return [-frequency, 2 * width * length * (price * layers).sum(axis=1)], [mass * length - 2800]


def ten_bar_truss(x: Floats) -> Columns:
    """Weight and largest displacement, with a stress limit for each bar (Venkayya, 1971)."""
    nodes = 360.0 * np.array([[2, 1], [2, 0], [1, 1], [1, 0], [0, 1], [0, 0]])
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    loads = np.zeros((8, 1))
    loads[[3, 7]] = -100
    weight, moves, stress = _truss(nodes, bars, x, loads)
    return [weight, abs(moves).max(axis=(1, 2))], list(abs(stress[..., 0].T) - 25)


def tower(x: Floats) -> Columns:
    """The 72-bar truss (Fox and Schmit, 1966): weight, the sway and the sinking of its top under its two
    loads, and the largest stress. Each storey has four groups of bars, and the top storey is first."""
    corners = [(0, 0), (120, 0), (120, 120), (0, 120)]
    nodes = np.array([(*corner, 240.0 - 60 * level) for level in range(5) for corner in corners])
    sides = [(k, (k + 1) % 4) for k in range(4)]
    storey = [(k, k + 4) for k in range(4)] + [(a, b + 4) for a, b in sides] + [(b, a + 4) for a, b in sides]
    storey += [*sides, (0, 2), (1, 3)]
    bars = [(a + 4 * level, b + 4 * level) for level in range(4) for a, b in storey]
    loads = np.zeros((48, 2))
    loads[:3, 0], loads[2:12:3, 1] = (5, 5, -5), -5
    weight, moves, stress = _truss(nodes, bars, x.repeat([4, 8, 4, 2] * 4, axis=1), loads)
    sway, sinking = abs(moves[:, :2, 0]).max(axis=1), abs(moves[:, 2:12:3, 1]).max(axis=1)
    largest = abs(stress).max(axis=(1, 2))
    return [weight, sway, sinking, largest], [sway - 0.25, sinking - 0.25, largest - 25]


def _truss(
    nodes: Floats, bars: list[tuple[int, int]], areas: Floats, loads: Floats
) -> tuple[Floats, Floats, Floats]:
    """Weights, displacements and stresses of aluminium trusses, in inches, pounds and kips.

    `loads` is (free coordinates, cases); the nodes that it leaves out, the last, are fixed.
    """
    first, second = np.array(bars).T
    spans = nodes[second] - nodes[first]
    lengths, rows = np.linalg.norm(spans, axis=1), np.arange(len(bars))
    strain = np.zeros((len(bars), *nodes.shape))
    strain[rows, second], strain[rows, first] = spans, -spans
    strain = strain.reshape(len(bars), -1)[:, : len(loads)] / lengths[:, None] ** 2
    moves = np.linalg.solve(strain.T * (1e4 * areas * lengths)[:, None, :] @ strain, loads[None])
    return 0.1 * areas @ lengths, moves, 1e4 * strain @ moves
