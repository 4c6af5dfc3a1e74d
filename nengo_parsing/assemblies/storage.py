"""Blueprints in files: a NumPy archive of numbers and a JSON header, with nothing pickled."""

from typing import Any

from custom_neurons import FLIF, Compensatory, FastBind, Synapses
from nengo_parsing.assemblies.blueprint import Blueprint, Projection, Subnet
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.archive import Arrays, Format

FORMAT = Format("nengo-parsing flif network", 1, "a saved network")

_RULES = {"compensatory": Compensatory, "fast-bind": FastBind}
_CONSTANTS = {
    FLIF: ("threshold", "decay", "fatigue", "recovery", "spontaneous"),
    Compensatory: ("learning_rate", "saturation", "base", "min_weight", "max_weight"),
    FastBind: ("learning_rate", "decay", "min_weight", "max_weight"),
}
_ARRAYS = ("pre", "post", "weight")


def save(blueprint: Blueprint, path: PathLike) -> None:
    """Write a ``blueprint`` to the file ``path``, atomically."""
    kinds = {kind: name for name, kind in _RULES.items()}
    header = {
        "subnets": {
            name: {"n_neurons": int(size), "neuron_type": _constants(flif)}
            for name, (size, flif) in blueprint.subnets.items()
        },
        "projections": {
            name: {
                "pre": pre,
                "post": post,
                "rules": {kinds[type(r)]: _constants(r) for r in rules},
            }
            for name, (pre, post, _, rules) in blueprint.projections.items()
        },
    }
    arrays = {
        f"{field}_{index}": getattr(projection.synapses, field)
        for index, projection in enumerate(blueprint.projections.values())
        for field in _ARRAYS
    }
    FORMAT.write(path, header, arrays)


def load(path: PathLike) -> Blueprint:
    """Read the blueprint that `save` wrote to ``path``. No code in the file can run."""
    with FORMAT.read(path) as (header, arrays):
        return _read(header, arrays)


def _constants(obj: Any) -> dict[str, float]:
    if type(obj) not in _CONSTANTS or getattr(obj, "initial_state", None):
        raise InputError(f"cannot save {obj}")
    return {name: float(getattr(obj, name)) for name in _CONSTANTS[type(obj)]}


def _made(kind: Any, constants: dict[str, float]) -> Any:
    return kind(**{name: constants[name] for name in _CONSTANTS[kind]})


def _read(header: dict[str, Any], archive: Arrays) -> Blueprint:
    subnets = {
        name: Subnet(entry["n_neurons"], _made(FLIF, entry["neuron_type"]))
        for name, entry in header["subnets"].items()
    }
    if not all(isinstance(size, int) and size > 0 for size, _ in subnets.values()):
        raise ValueError("a subnet has no proper size")
    projections = {}
    for index, (name, entry) in enumerate(header["projections"].items()):
        shape = (subnets[entry["post"]].n_neurons, subnets[entry["pre"]].n_neurons)
        pre, post, weight = (archive[f"{field}_{index}"] for field in _ARRAYS)
        rules = tuple(_made(_RULES[kind], given) for kind, given in entry["rules"].items())
        synapses = Synapses(shape, pre, post, weight)
        projections[name] = Projection(entry["pre"], entry["post"], synapses, rules)
    return Blueprint(subnets, projections)
