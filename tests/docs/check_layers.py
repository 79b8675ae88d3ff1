"""Fails when a file reaches a header, directly or through others, that docs/architecture.md does not allow its layer."""

import functools
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ROWS = re.findall(r"^\| `(?:src/)?(\w+)` \|.*\|(.*)\|$", (ROOT / "docs/architecture.md").read_text(), re.M)
ALLOWED = {layer: {layer, "support", *re.findall(r"`(\w+)`", others)} for layer, others in ROWS}
ALLOWED["app"] = {"app"}
# What knows the layout of the arrays, and the layers that must not.
INTERNALS = re.compile(r"/(mesh|space|diffusion)_data\.hpp$")
OUTER = {"solvers", "time", "case", "app"}


def layer_of(path):
    first, second, *_ = path.relative_to(ROOT).parts
    return second if first == "src" else first


@functools.cache
def reached(path):
    """Each header of the project's source that the file includes, with the way to it."""
    found = {}
    for name in re.findall(r'^#include "(.*)"', path.read_text(), re.M):
        header = next(
            (each for each in [ROOT / "src" / name, ROOT / "kernels" / name] if each.exists()), None
        )
        assert header, f"{path}: there is no {name}"
        found = {other: [name, *way] for other, way in reached(header).items()} | found | {header: [name]}
    return found


def faults():
    for path in sorted([*ROOT.glob("src/**/*.[ch]pp"), *ROOT.glob("kernels/**/*.[ch]pp")]):
        layer, name = layer_of(path), path.relative_to(ROOT)
        for header, way in reached(path).items():
            if layer_of(header) not in ALLOWED.get(layer, ()) or (
                layer in OUTER and INTERNALS.search(str(header))
            ):
                yield f"{name}: {layer} may not include {' -> '.join(way)}"
        if layer == "app" and re.search(r"\b(detail|cases)::", path.read_text()):
            yield f"{name}: the program may use the public API alone"


sys.exit("\n".join(faults()) or None)
