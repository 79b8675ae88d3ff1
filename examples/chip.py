"""The chip package from Python: its thermal impedance over eight decades, and a fit of one conductivity.

usage: chip.py [PICTURE.png]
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
    figure.savefig(sys.argv[1], dpi=90)
