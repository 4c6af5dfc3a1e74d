"""Turn connections into rows of synapses: 20 bytes each, for the target, weight and delay."""

from typing import Any, NamedTuple

import nengo
import numpy as np
import scipy.sparse
from nengo.builder import Model
from nengo.exceptions import BuildError
from nengo.transforms import SparseMatrix

from custom_neurons import ExactLIF, Synapses
from event_backend.continuous import arrays
from event_backend.continuous.layouts import Layouts
from event_backend.continuous.responses import Filter
from event_backend.continuous.share import Share, stdp_of

MAX_SYNAPSES = 2**31 - 1
_MAX_SHARED_TAUS = 4  # with more, each neuron carries only the time constants of its own inputs


class _Bundle(NamedTuple):
    """One connection's synapses, sorted into rows."""

    targets: np.ndarray
    weights: np.ndarray
    delays: np.ndarray
    rows: np.ndarray
    sources: np.ndarray  # of the rows
    order: np.ndarray | None  # the user's number for each synapse, if they are plastic


def make_layouts(share: Share) -> Layouts:
    """A layout for each ensemble, or for each neuron where synapses have their own decays."""
    varied = {
        link.post_obj
        for link in share.connections
        if _own_taus(link) is not None and len(np.unique(link.transform.tau)) > _MAX_SHARED_TAUS
    }
    layouts = Layouts(share.n_neurons)
    for ensemble in share.ensembles:
        numbers = share.numbers[ensemble.neurons]
        size = 1 if ensemble.neurons in varied else len(numbers)
        for start in numbers[::size]:
            layouts.add_layout(ensemble.neuron_type, range(start, start + size))
    return layouts


def make_wiring(
    model: Model, share: Share, layouts: Layouts
) -> tuple[arrays.Wiring, dict[nengo.Connection, np.ndarray]]:
    """The synapses, and where those of each plastic connection are, in the user's order."""
    bundles = [_bundle(model, share, layouts, link) for link in share.connections]
    if sum(len(bundle.targets) for bundle in bundles) > MAX_SYNAPSES:
        raise BuildError(f"The continuous engine holds at most {MAX_SYNAPSES:,} synapses")
    start, places = 0, {}
    rules: list[tuple] = []
    plastic = np.zeros(0, arrays.PLASTIC)
    for link, bundle in zip(share.connections, bundles, strict=True):
        bundle.rows["start"] += start
        bundle.rows["stop"] += start
        if bundle.order is not None:
            bundle.rows["plastic"], bundle.rows["plastic_offset"] = True, len(plastic) - start
            traces = np.zeros(len(bundle.order), arrays.PLASTIC)
            traces["synapse"], traces["rule"] = start + np.arange(len(traces)), len(rules)
            plastic = np.concatenate([plastic, traces], dtype=arrays.PLASTIC)
            places[link] = start + np.argsort(bundle.order)
            rules.append(tuple(getattr(stdp_of(link), name) for name in arrays.RULE.names or ()))
        start += len(bundle.targets)

    def joined(name: str, dtype: Any) -> np.ndarray:
        pieces = [getattr(bundle, name) for bundle in bundles]
        return np.concatenate([np.zeros(0, dtype), *pieces], dtype=dtype)

    targets = joined("targets", np.int32)
    first_row, by_source = _index(joined("sources", np.int32), share.n_sources)
    first_plastic, by_target = _index(targets[plastic["synapse"]], share.n_neurons)
    wiring = arrays.Wiring(
        first_row=first_row,
        rows=joined("rows", arrays.ROW)[by_source],
        targets=targets,
        weights=joined("weights", float),
        delays=joined("delays", float),
        first_plastic=first_plastic,
        plastic_by_target=by_target,
        plastic=plastic,
        rules=np.array(rules, arrays.RULE),
    )
    return wiring, places


def _index(keys: np.ndarray, n_keys: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each key starts, in the order that sorts them."""
    starts = np.append(0, np.cumsum(np.bincount(keys, minlength=n_keys)))
    return starts.astype(np.int32), np.argsort(keys, kind="stable").astype(np.int32)


def _bundle(model: Model, share: Share, layouts: Layouts, link: nengo.Connection) -> _Bundle:
    pre, post, weights, delays = _synapses_of(model, link)
    sources = share.selected(link.pre_obj, link.pre_slice)[pre]
    targets = share.selected(link.post_obj, link.post_slice)[post]
    responses = _responses(link, targets, layouts)
    varying = [key for key in (delays, responses) if len(key) and key.min() != key.max()]
    order = np.lexsort([*varying, sources])
    sources, responses, delays = sources[order], responses[order], delays[order]

    is_new_row = np.ones(len(order), dtype=bool)
    is_new_row[1:] = (sources[1:] != sources[:-1]) | (responses[1:] != responses[:-1])
    starts = np.flatnonzero(is_new_row)
    rows = np.zeros(len(starts), arrays.ROW)
    rows["start"], rows["stop"] = starts, np.append(starts, len(order))[1:]
    rows["response"] = responses[starts]
    rows["one_delay"] = delays[starts] == delays[rows["stop"] - 1]
    rows["scale"] = spike_area(link.pre_obj)
    kept_order = order if link.learning_rule_type else None
    return _Bundle(targets[order], weights[order], delays, rows, sources[starts], kept_order)


def spike_area(source: Any) -> float:
    """The area of a spike of some neurons, or of a node."""
    if isinstance(source, nengo.Node):
        return 1.0
    return getattr(source.ensemble.neuron_type, "amplitude", 1.0)


def _synapses_of(model: Model, link: nengo.Connection) -> tuple[np.ndarray, ...]:
    """The source, target, weight and delay of each synapse."""
    if isinstance(link.transform, Synapses):
        given = link.transform
        return given.pre, given.post, given.weight, given.delay
    matrix = model.params[link].weights
    if isinstance(matrix, SparseMatrix):
        matrix = matrix.allocate()
    if matrix is None or np.ndim(matrix) < 2:
        weights = np.broadcast_to(1.0 if matrix is None else matrix, link.size_out)
        pre = post = np.arange(link.size_out)
    else:
        entries = scipy.sparse.coo_array(matrix)
        pre, post, weights = entries.col, entries.row, entries.data
    if not np.isfinite(weights).all():
        raise BuildError(f"{link}: the weights must be finite")
    return pre, post, weights, np.broadcast_to(0.0, len(pre))


def _own_taus(link: nengo.Connection) -> np.ndarray | None:
    return link.transform.tau if isinstance(link.transform, Synapses) else None


def _responses(link: nengo.Connection, targets: np.ndarray, layouts: Layouts) -> np.ndarray:
    """The number of the response that each synapse causes."""
    shared = Filter.of(link.synapse)
    neuron_type = link.post_obj.ensemble.neuron_type
    if isinstance(neuron_type, ExactLIF):
        shared = shared.lowpassed(neuron_type.tau_rc)
    own_taus = _own_taus(link)
    if shared.lowpassed(0 if own_taus is None else 1).passes_impulses:
        raise BuildError(
            f"{link}: with synapse={link.synapse} a spike would make the potential infinite. "
            "Use a filter such as nengo.Lowpass or nengo.Alpha."
        )
    taus, kinds = np.zeros(1), layouts.of_neuron[targets].astype(np.int64)
    if own_taus is not None:
        taus, which_tau = np.unique(own_taus, return_inverse=True)
        kinds = kinds * len(taus) + which_tau
    terms = [shared.lowpassed(tau).terms() for tau in taus.tolist()]
    if len(kinds) and kinds.min() == kinds.max():
        distinct, which = kinds[:1], np.broadcast_to(0, len(kinds))
    else:
        distinct, which = np.unique(kinds, return_inverse=True)
    numbers = [layouts.response(k // len(taus), terms[k % len(taus)]) for k in distinct.tolist()]
    return np.array(numbers, dtype=np.int32)[which]
