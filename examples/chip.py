"""The chip package from Python: its thermal impedance over eight decades, and a fit of one conductivity.

usage: chip.py [FOLDER FOR PICTURES]
"""

import sys
from pathlib import Path

import numpy as np
import sbpsat
from scipy.optimize import brentq

case = sbpsat.Case(Path(__file__).with_name("chip.toml"))
result = case.run()
print("junction:", result.summary["regions"]["die"]["max"], "°C")
for joint in result.summary["interfaces"]:
    print("from {} to {}:".format(*joint["between"]), joint["heat"], "W")

# The junction to 0.01 K, on a mesh that is refined for it.
adapted = case.replace({"goal": {"of": "regions.die.max", "tolerance": 1.9e-4}}).run()
print("adapted: {value} °C, estimated error {estimated_error} K".format(**adapted.summary["goal"]))

# The thermal impedance is the die's rise for each watt, after the power is switched on.
heating = case.replace({"time": {"initial": 25, "end": 1e3, "tolerance": 1e-6}}).start()
times = np.logspace(-5, 3, 81)
impedance = [(heating.advance_to(t).summary["regions"]["die"]["mean"] - 25) / 60 for t in times]
print("impedance:", impedance[0], "to", impedance[-1], "K/W")

# Which interface material would explain a junction at 57 °C?
steady = case.start()


def excess(conductivity: float) -> float:
    steady.change(k_tim=conductivity)
    return float(steady.solve().summary["regions"]["die"]["max"] - 57)


print("k_tim:", brentq(excess, 1, 10, xtol=1e-6), "W/(m K)")

if sys.argv[1:]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.5, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.loglog(times, impedance)
    axes.set(xlabel="time (s)", ylabel="thermal impedance (K/W)")
    axes.grid()
    figure.savefig(Path(sys.argv[1], "impedance.png"), dpi=90)

    # The substrate's facets under the die and around it.
    figure = Figure(figsize=(7.5, 3.5), layout="constrained")
    for axes, each in zip(figure.subplots(1, 2), [result, adapted]):
        corners = each.mesh.corners[each.mesh.corners[..., 2].mean(axis=1) < 1.2e-3]
        on_top = np.isclose(corners[..., 2], 1.2e-3)
        points = corners[on_top & (on_top.sum(axis=1) == 3)[:, None]]
        x, y, facets = 1e3 * points[:, 0], 1e3 * points[:, 1], np.arange(len(points)).reshape(-1, 3)
        colours = axes.tripcolor(x, y, facets, each(points), shading="gouraud", cmap="inferno")
        axes.triplot(x, y, facets, color="tab:cyan", linewidth=0.6)
        axes.set(aspect="equal", xlabel="mm", title=f"{each.summary['elements']} tetrahedra")
    figure.colorbar(colours, label="°C")
    figure.savefig(Path(sys.argv[1], "chip.png"), dpi=90)
