"""Writes a dict as the text of a case file, so that the library reads both by one schema."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Reals, reals
from .errors import InputError
from .mesh import Mesh

# Where a list of more than three numbers can only be an array over the nodes.
_NODAL = re.compile(
    r"define\..*|(time|functional)\.(initial|volume)|(equation|region(\.\d+)?|fields\.[^.]+)\."
    r"(diffusivity|conductivity|capacity|density|specific_heat|latent_heat\.heat|reaction|source|initial)(\.\d+)*",
    re.IGNORECASE,
)


class CaseText:
    """Takes the arrays and the mesh out of what it writes, and leaves names in their places."""

    def __init__(self) -> None:
        self.arrays: dict[str, Reals] = {}
        self.mesh: Mesh | None = None

    def document(self, case: Mapping[str, Any]) -> str:
        return "".join(f"{entry}\n" for entry in self._entries(case, ""))

    def setting(self, key: str, value: Any) -> list[str]:
        """As --set takes it; or nothing, where it only names an array or the mesh."""
        path = re.sub(r"\[(\d+)\]", r".\1", key)
        if path.startswith("define."):
            self.arrays.pop(path.removeprefix("define."), None)
        text = self._value(value, path)
        return [] if text is None else [f"{key}={text}"]

    def _entries(self, table: Mapping[str, Any], prefix: str) -> list[str]:
        texts = {
            key: self._value(value, f"{prefix}{key}") for key, value in table.items() if value is not None
        }
        return [f"{_quoted(str(key))} = {text}" for key, text in texts.items() if text is not None]

    def _value(self, value: Any, path: str) -> str | None:
        if isinstance(value, Mesh) and path in ("mesh", "mesh.file"):
            self.mesh = value
            return None
        if isinstance(value, Mapping):
            table = self._without_mesh(dict(value)) if path == "mesh" else value
            return "{" + ", ".join(self._entries(table, f"{path}.")) + "}"
        if isinstance(value, str | os.PathLike):
            return _quoted(os.fsdecode(value))
        if isinstance(value, bool | np.bool_):
            return "true" if value else "false"
        if isinstance(value, int | np.integer) and abs(int(value)) < 2**63:
            return str(value)
        if isinstance(value, int | float | np.number) and not np.iscomplexobj(value):
            return repr(float(value))
        if not isinstance(value, list | tuple | range):
            if not hasattr(value, "__array__") or np.asarray(value).dtype.kind not in "biufU":
                raise InputError(
                    f"{path}: must be a number, a string, a list, a dict or an array, not {type(value).__name__}"
                )
            value = np.asanyarray(value)
            if value.ndim == 0:
                return self._value(value.item(), path)
        if len(value) > 3 and _NODAL.fullmatch(path):
            return self._nodal(reals(value, path), path)
        return "[" + ", ".join(str(self._value(item, f"{path}.{i}")) for i, item in enumerate(value)) + "]"

    def _nodal(self, array: Reals, path: str) -> str | None:
        is_named = path.startswith("define.")
        if array.ndim > 3 or any(size > 3 for size in array.shape[1:]) or (is_named and array.ndim > 1):
            raise InputError(
                f"{path}: an array over n nodes has the shape (n,), or for a conductivity (n, d) or (n, d, d), "
                f"but this has {array.shape}"
            )
        if array.ndim > 1:
            return self._value([array[:, i] for i in range(array.shape[1])], path)
        name = path.removeprefix("define.") if is_named else re.sub(r"\W", "_", path)
        self.arrays[name] = array
        return None if is_named else _quoted(name)

    def _without_mesh(self, table: dict[str, Any]) -> dict[str, Any]:
        kinds = [kind for kind in ("triangles", "tetrahedra") if kind in table]
        if "nodes" in table or kinds:
            if "nodes" not in table or len(kinds) != 1 or {"file", "rectangle", "box"} & set(table):
                raise InputError(
                    "mesh: as arrays it needs `nodes`, and either `triangles` or `tetrahedra`, and no other source"
                )
            self.mesh = Mesh(
                table.pop("nodes"),
                table.pop(kinds[0]),
                table.pop("regions", None),
                table.pop("boundaries", None),
            )
            if (self.mesh.dimension == 2) != (kinds[0] == "triangles"):
                raise InputError(f"mesh: has {kinds[0]}, but its nodes span {self.mesh.dimension} dimensions")
        return table


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
