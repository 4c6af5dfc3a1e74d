"""Lay out each neuron's potential as blocks, and each response as additions to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import nengo
import numpy as np
from nengo.builder import Model

from custom_neurons import SRM, ExactLIF
from custom_neurons.flif.noise import noise_key, run_seed, scramble
from custom_neurons.srm.kernels import Term, split
from event_backend.continuous import arrays
from event_backend.continuous.responses import response_bounds
from event_backend.native.marks import aligned_zeros


@dataclass
class _Layout:
    neuron_type: SRM | ExactLIF
    blocks: dict[tuple, Term] = field(default_factory=dict)
    eta: int = -1
    drive: int = -1
    has_user_synapses: bool = False

    @property
    def horizon(self) -> float:
        """How far ahead the bounds hold. Only a term that can grow for ever limits it."""
        growing = [
            max(-term.rate, 1.0)
            for term in self.blocks.values()
            if term.rate < 0 or (term.rate == 0 and len(term.coefficients) > 1)
        ]
        return max(1 / max(growing), 2 * arrays.WINDOW) if growing else math.inf

    @property
    def epoch(self) -> float:
        """A power of two, short enough that coefficients seen from its start keep their digits."""
        spans = [
            {1: 32, 2: 8}.get(len(term.coefficients), 2) / abs(term.rate)
            for term in self.blocks.values()
            if term.rate
        ]
        return 2.0 ** math.floor(math.log2(min([1.0, *spans])))


class Layouts:
    """Collects the responses that each neuron has, and then makes the `Potentials`."""

    def __init__(self, n_neurons: int) -> None:
        self.of_neuron = np.zeros(n_neurons, dtype=np.int32)
        self._layouts: list[_Layout] = []
        self._responses: list[tuple[int, dict[tuple, Term], int]] = []
        self._known: dict[tuple, int] = {}

    def add_layout(self, neuron_type: SRM | ExactLIF, neurons: range) -> None:
        """Give some neurons of one type a layout to share."""
        index = len(self._layouts)
        self.of_neuron[neurons.start : neurons.stop] = index
        layout = _Layout(neuron_type)
        self._layouts.append(layout)
        if isinstance(neuron_type, ExactLIF):
            layout.eta = self.response(index, [Term(1 / neuron_type.tau_rc, 0.0, (1.0,))])
            return
        # What gets replaced needs blocks of its own.
        if neuron_type.eta is not None:
            role = "eta" if neuron_type.memory == "last" else "sum"
            layout.eta = self.response(index, split(neuron_type.eta)[0], role)
        if neuron_type.drive is not None:
            layout.drive = self.response(index, split(neuron_type.drive)[0], "drive")

    def response(
        self, layout: int, terms: Sequence[Term], role: str = "sum", user_kernel: int = 0
    ) -> int:
        """Return the number of a response of one layout."""
        name = (layout, role, user_kernel, *terms)
        self._layouts[layout].has_user_synapses |= bool(user_kernel)
        if name not in self._known:
            parts: dict[tuple, Term] = {}
            for term in terms:
                key = (role, term.rate, term.frequency, len(term.coefficients))
                if key in parts:
                    summed = np.add(parts[key].coefficients, term.coefficients)
                    term = term._replace(coefficients=tuple(summed))
                parts[key] = term
            self._layouts[layout].blocks.update(parts)
            self._known[name] = len(self._responses)
            self._responses.append((layout, parts, user_kernel))
        return self._known[name]

    def potentials(self, n_domains: int) -> arrays.Potentials:
        """Make the tables, with every neuron at rest."""
        table: list[float] = []
        blocks: list[tuple] = []
        layouts, widths, numbers = [], [], {}
        for index, layout in enumerate(self._layouts):
            first, slot, horizon = len(blocks), 0, layout.horizon
            for key, term in layout.blocks.items():
                numbers[index, key] = len(blocks)
                size = len(term.coefficients)
                blocks.append((term.rate, term.frequency, 0.0, slot, size, len(table)))
                table += term.peaks(horizon)
                slot += len(_as_reals(term))
            widths.append(slot)
            layouts.append(_layout_record(layout, first, len(blocks)))

        responses: list[tuple] = []
        parts: list[tuple] = []
        for index, terms, user_kernel in self._responses:
            low, high = response_bounds(list(terms.values()), layouts[index][1])
            early = response_bounds(list(terms.values()), arrays.WINDOW + 3 * arrays.WINDOW_MARGIN)
            places = len(parts), len(parts) + len(terms)
            responses.append((low, high, *early, *places, index, user_kernel, 0, 0))
            for key, term in terms.items():
                parts.append((numbers[index, key], len(table)))
                table += _as_reals(term)

        neurons = aligned_zeros(len(self.of_neuron), arrays.NEURON)
        sizes = np.array(widths, dtype=int)[self.of_neuron]
        neurons["layout"], neurons["first"] = self.of_neuron, np.cumsum(sizes) - sizes
        scratch = n_domains * (max([5, *widths]) + 2 * arrays.APART)
        return arrays.Potentials(
            neurons=neurons,
            coefficients=np.zeros(sizes.sum()),
            layouts=_for_each_domain(layouts, arrays.LAYOUT, n_domains),
            blocks=_for_each_domain(blocks, arrays.BLOCK, n_domains),
            responses=located(np.array(responses, arrays.RESPONSE), neurons, sizes.sum()),
            parts=np.array(parts, arrays.PART),
            table=np.array(table, dtype=float),
            polynomial=np.zeros(scratch, dtype=complex),
            staged=np.zeros(scratch),
            staged_slots=np.zeros(scratch, dtype=np.int32),
            user_kernels=np.zeros(1, dtype=np.int64),
        )


def located(responses: np.ndarray, neurons: np.ndarray, n_coefficients: int) -> np.ndarray:
    """Note in each response where the coefficients of its layout's neurons are."""
    firsts = np.searchsorted(neurons["layout"], responses["layout"])
    responses["width"] = np.diff(neurons["first"], append=n_coefficients)[firsts]
    responses["base"] = neurons["first"][firsts] - firsts * responses["width"]
    return responses


def set_initial_state(
    p: arrays.Potentials, wake_times: np.ndarray, model: Model, ensemble: nengo.Ensemble, at: slice
) -> None:
    """Put an ensemble's neurons in their state at time 0."""
    neurons, built = p.neurons[at], model.params[ensemble]
    neurons["gain"] = built.gain
    neurons["current"] = built.bias
    neurons["last_spike"] = -math.inf
    neurons["state"], neurons["slack"] = arrays.LOOK_AT, math.inf
    if isinstance(ensemble.neuron_type, ExactLIF):
        signals = model.sig[ensemble.neurons]
        # The membrane is the first block.
        p.coefficients[neurons["first"]] = signals["voltage"].initial_value - built.bias
        wake_times[at] = np.maximum(signals["refractory_time"].initial_value, 0)
        neurons["state"][wake_times[at] > 0] = arrays.RELEASE
    else:
        neurons["origin"] = -1.0  # so that the first look sets up the drive


def escapes_of(model: Model, ensembles: list[nengo.Ensemble], seed: int) -> np.ndarray:
    """Describe each neuron's escape noise at the start of a run, if any neuron has some."""
    kinds = [ensemble.neuron_type for ensemble in ensembles]
    if not any(isinstance(kind, SRM) and kind.escape_width for kind in kinds):
        return np.zeros(0, arrays.ESCAPE)
    drawn, parts = run_seed(np.random.RandomState(seed)), []
    for ensemble, kind in zip(ensembles, kinds, strict=True):
        parts.append(own := np.zeros(ensemble.n_neurons, arrays.ESCAPE))
        if isinstance(kind, SRM):
            key = np.uint64(noise_key(drawn, model.seeds[ensemble]))
            own["key"] = scramble(key + np.arange(len(own), dtype=np.uint64))
            own["width"], own["log_rate"] = kind.escape_width, math.log(kind.escape_rate)
            own["due"] = math.inf
    return np.concatenate(parts)


def _layout_record(layout: _Layout, first_block: int, stop_block: int) -> tuple:
    kind = layout.neuron_type
    leaky = isinstance(kind, ExactLIF)
    has_user_kernels = layout.has_user_synapses or (
        not leaky and any(split(k)[1] for k in (kind.eta, kind.drive))
    )
    simple = not has_user_kernels and all(
        len(term.coefficients) == 1 and term.frequency == 0 and term.rate >= 0
        for term in layout.blocks.values()
    )
    return (
        *(layout.epoch, layout.horizon, 1.0 if leaky else kind.threshold, kind.tau_ref, math.nan),
        *(first_block, stop_block, layout.eta, layout.drive),
        *(simple, leaky, not leaky and kind.memory == "last", has_user_kernels),
    )


def _for_each_domain(records: list[tuple], dtype: np.dtype, n_domains: int) -> np.ndarray:
    copies = np.zeros((n_domains, len(records) + 4 * (n_domains > 1)), dtype)
    copies[:, : len(records)] = np.array(records, dtype)
    return copies.ravel()


def _as_reals(term: Term) -> list[float]:
    real = [c.real for c in term.coefficients]
    return real + [c.imag for c in term.coefficients] if term.frequency else real
