"""The way in for pickles of version 0.1.0, which name private modules that have since moved."""

import sys
from types import ModuleType
from typing import Any

from ._estimation.options import ecm_tolerance
from ._estimation.result import Fit


def _model(family: str, shapes: Any, equal: Any, min_scale: float, bounds: Any) -> dict[str, Any]:
    model = {"family": family, "n_components": len(shapes), "fixed_shape": tuple(shapes.tolist())}
    return model | {"equal": equal, "min_scale": min_scale, "shape_bounds": bounds}


class _Switches(dict[str, Any]):
    def __setstate__(self, state: dict[str, Any]) -> None:
        self.update(state, eta=float(state["eta"]), protocol=())


class _Request(dict[str, Any]):
    """Unpickles as the fields of today's `Options`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        switches = state.pop("switches")
        self.update(switches | state.pop("model") | state, penalty=tuple(state["penalty"]))
        self["set_aside"] = ()
        if "ecm" in self["method"] and switches["tol"] is None:
            self["tol"] = ecm_tolerance(self["stop"])


_MOVED: dict[str, Any] = {"_result": ("Fit", Fit), "_request": ("Request", _Request)}
_MOVED |= {"_model": ("Model", _model), "_ecm": ("Switches", _Switches)}
for _module, (_name, _today) in _MOVED.items():
    sys.modules[f"mgnd.{_module}"] = ModuleType(f"mgnd.{_module}")
    setattr(sys.modules[f"mgnd.{_module}"], _name, _today)
