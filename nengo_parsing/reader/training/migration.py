"""Reads a checkpoint of version 1, whose parser could not revise, as a state of today's learner."""

import numpy as np

from nengo_parsing.output.archive import Arrays
from nengo_parsing.reader.rules import SHIFT, TAKE
from nengo_parsing.reader.training.examples import Inventory
from nengo_parsing.reader.training.oracle import N_SETS, N_SLOTS
from nengo_parsing.reader.training.plan import Sizes
from nengo_parsing.reader.training.pretrained import pretrained_vectors

_UNITS = [f"encoder.{name}" for name in ("word", "context", "window", "item")]
_ANSWERS = ["class", "rarity", "next_class", "waiting", "demand", "tag", "fine_tag", "role"]
# In the order of the file, which has each one's value and then Adam's two running means.
_PARAMETERS = [
    "encoder.table",
    "encoder.context.weights",
    *(name.replace(".", ".synapses.") for name in _UNITS),
    *(f"encoder.{name}.weights" for name in _ANSWERS),
    *(f"{name}.bias" for name in _UNITS),
    *(f"encoder.{name}.bias" for name in _ANSWERS),
    *(f"slot {number}" for number in range(N_SLOTS)),
    "chooser.rule.weights",
    "chooser.sets",
    "chooser.situation.bias",
    "chooser.rule.bias",
]


def from_version_1(
    inventory: Inventory, model: str | None, counts: list[int], arrays: Arrays
) -> dict[str, np.ndarray]:
    """Return the state. ``model`` is the pretrained one. The new rules start as unlikely ones."""
    # Each has three planes: value, velocity and power.
    found = {
        name: np.concatenate([arrays[f"arr_{2 * index}"][None], arrays[f"arr_{2 * index + 1}"]])
        for index, name in enumerate(_PARAMETERS)
    }
    slots = [found.pop(f"slot {number}") for number in range(N_SLOTS)]
    found["chooser.slots"] = np.concatenate(slots, 1)
    n_new = np.isin(inventory.moves[1:], (SHIFT, TAKE)).sum()  # they come last
    sets = np.split(found["chooser.sets"], N_SETS, 1)
    found["chooser.sets"] = np.hstack([np.pad(s, ((0, 0), (0, n_new), (0, 0))) for s in sets])
    for name in ("weights", "bias"):
        # The rarest rule is the pattern for the new ones.
        rule, waiting = f"chooser.rule.{name}", f"encoder.waiting.{name}"
        found[rule] = np.pad(found[rule], ((0, 0), (0, 0), (0, n_new)), "edge")
        found[waiting] = np.roll(found[waiting][..., 1:], -1, -1)  # no subject, and the root last
    state = dict[str, np.ndarray]()
    for name, (value, velocity, power) in found.items():
        state |= {name: value, f"{name}.velocity": velocity, f"{name}.power": power}
    state["encoder.table.power"] = state["encoder.table.power"].mean(1)
    for index, name in enumerate([*_UNITS, "chooser.situation"], 2 * len(_PARAMETERS)):
        mean, spread = arrays[f"arr_{index}"]
        state |= {f"{name}.mean": mean, f"{name}.variance": spread**2}
    n_inputs, units = len(state["encoder.table"]), [len(state[f"{u}.mean"]) for u in _UNITS]
    sizes = Sizes._make([n_inputs, *units, slots[1].shape[1], *slots[-1].shape[1:]])
    # The file lacks the pretrained vectors, which then were those of the words in ASCII.
    vectors = pretrained_vectors(model, n_inputs, True).table if model else np.zeros((n_inputs, 0))
    # The order of the sentences was not kept, so a new pass begins.
    counted = np.array([*counts, 0])
    return state | {"sizes": np.array(sizes), "counts": counted, "encoder.pretrained": vectors}
