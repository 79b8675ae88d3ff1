"""Fails when a folder includes a header that the table in docs/architecture.md does not allow it."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# What knows the layout, and the layers that must not.
INTERNALS = re.compile(r"_data\.hpp$|^(cpu|gpu|element|traversal|space)/")
OUTER = {"solvers", "time", "io", "analysis", "app"}


def allowed_layers():
    rows = re.findall(
        r"^\| `(?:src/)?(\w+)` \|.*\|(.*)\|$", (ROOT / "docs/architecture.md").read_text(), re.M
    )
    return {layer: {layer, "support", *re.findall(r"`(\w+)`", others)} for layer, others in rows}


def faults():
    allowed = allowed_layers()
    for path in sorted([*ROOT.glob("src/**/*.[ch]pp"), *ROOT.glob("kernels/**/*.[ch]pp")]):
        name = path.relative_to(ROOT)
        layer = "kernels" if name.parts[0] == "kernels" else name.parts[1]
        for header in re.findall(r'^#include "(.*)"', path.read_text(), re.M):
            folder = header.split("/")[0]
            other = folder if folder in allowed else "kernels"
            if other not in allowed.get(layer, ()) or (layer in OUTER and INTERNALS.search(header)):
                yield f"{name}: {layer} may not include {header}"


sys.exit("\n".join(faults()) or None)
