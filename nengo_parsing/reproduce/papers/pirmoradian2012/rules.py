"""How many rules, and how many correlated words, the thesis's semantic sub-network holds.

Pirmoradian (2012) leaves both open, in sections 4.5 and 4.5.1. A rule is a transition that is
stored by hetero-association, as in eq. 3.17.
"""

from itertools import product
from typing import Any

import nengo
import numpy as np

from custom_neurons import PottsPatterns
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.storage import Size, bisect, formula, recall_of
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import QUICK_DT, over_seeds

_SOURCE = "an extension of Pirmoradian 2012, section 4.5.1"
_N_WORDS = 149
_HETERO = 1.0  # the sum of a word's rules, beside 1 for itself; the better of 0.3 and 1 on seed 0
_HELD = 50.0  # per cent of the cued words; one that leads to no word counts as lost
_CUE_SECONDS, _WAIT = 0.01, 0.7
_N_CATEGORIES = 10
_FEWEST_WORDS = 10
# The random factors that compete with a word's category for its states.
_LIKENESS = {"a little alike": 30, "much alike": 8}


@experiment("potts-rule-capacity", _SOURCE)
def rule_capacity(run: Run) -> Outcome:
    """The rules between 149 words that latching still follows, against the inputs of a unit."""
    sizes, fans = ((540,), (1, 2)) if run.small else ((44, 88, 176, 540), (1, 2, 4, 8, 16, 32))
    settings = {
        (c, k): {"n_inputs": c, "n_successors": k, "n_cues": 4 if run.small else 15}
        for c, k in product(sizes, fans)
    }
    cued = over_seeds(run, _followed, settings, 3)
    figure, findings, held = new_figure(10, 3.8), [], []
    shares, curve = figure.subplots(1, 2)
    rules = _N_WORDS * np.array(fans)
    for size in sizes:
        found = [100 * float(np.mean(cued[size, k])) for k in fans]
        held.append(_crossing(rules, found))
        shares.semilogx(rules, found, "o-", label=f"C = {size}")
        n_cues = np.size(cued[size, 1])
        findings.append(Finding.describe(f"rules held at C = {size}", held[-1], n=n_cues))
    shares.semilogx(rules, 100 * rules / _N_WORDS / (_N_WORDS - 1), "k:", label="chance")
    shares.set(xlabel="rules stored", ylabel="% of words that lead on by a rule", ylim=(0, 102))
    shares.set_xticks(rules, map(str, rules))
    shares.minorticks_off()
    figure.legend(loc="outside upper center", ncols=5)
    curve.plot(sizes, held, "o-")
    curve.set(xlabel="C, the inputs of a unit", ylabel="rules at which half do", ylim=0)
    return Outcome(findings, figure)


def _followed(backend: str, seed: int, n_inputs: int, n_successors: int, n_cues: int) -> list[bool]:
    """For each cued word of a network with random rules, whether the next word is a rule's."""
    from nengo_parsing.potts import PottsNetwork, Trace
    from nengo_parsing.potts.network import CUE_STRENGTH
    from nengo_parsing.potts.readout import SAMPLE_EVERY, around, simulator

    patterns = PottsPatterns.random(_N_WORDS, Size().n_units, seed=seed)
    draws = np.random.default_rng([seed, 1]).random((_N_WORDS, _N_WORDS)) + np.eye(_N_WORDS)
    is_rule = draws.argsort(axis=0).argsort(axis=0) < n_successors
    association = np.eye(_N_WORDS) + _HETERO * is_rule / n_successors
    network = PottsNetwork(patterns, association=association, n_inputs=n_inputs, seed=seed)
    field, followed = np.zeros((1, patterns.n_neurons)), []
    with around(network) as model:
        cue = nengo.Node(nengo.processes.PresentInput(field, _WAIT))
        nengo.Connection(cue, network.neurons, synapse=None)
        probe = nengo.Probe(network.neurons, sample_every=SAMPLE_EVERY)
    with simulator(model, backend, QUICK_DT) as sim:
        for word in range(n_cues):
            sim.reset()
            for strength, seconds in (CUE_STRENGTH, _CUE_SECONDS), (0, _WAIT):
                field[0] = strength * patterns.activity[word]
                sim.run(seconds)
            said = Trace(network.names, patterns.overlaps(sim.data[probe])).sequence
            followed.append(bool(is_rule[said[said != word][:1], word].any()))
    return followed


def _crossing(rules: np.ndarray, shares: list[float]) -> int:
    """Where a curve first falls below `_HELD`: 0 if it starts there, its end if it never does."""
    below = next((n for n, share in enumerate(shares) if share < _HELD), None)
    if not below:
        return int(rules[-1]) if below is None else 0
    around = [below, below - 1]
    return round(np.exp(np.interp(_HELD, np.take(shares, around), np.log(rules[around]))))


@experiment("potts-word-capacity", _SOURCE)
def word_capacity(run: Run) -> Outcome:
    """The words that can be recalled when those of a category are alike, against the inputs."""
    sizes = [Size(80, 60)] if run.small else [Size(n_inputs=c) for c in (44, 88, 176)]
    kinds: dict[str, Any] = {"random words": {"n_hidden": None, "popularity": False}}
    for (name, n_hidden), popularity in product(_LIKENESS.items(), (False, True)):
        rule = "the popularity rule" if popularity else "eq. 3.1"
        kinds[f"{name}, by {rule}"] = {"n_hidden": n_hidden, "popularity": popularity}
    settings = {
        (kind, size): {"size": size, "n_steps": 1 if run.small else 7, **options}
        for (kind, options), size in product(kinds.items(), sizes)
    }
    found, figure, findings = over_seeds(run, _words_held, settings, 2), new_figure(7, 4.2), []
    axes = figure.subplots()
    for kind in kinds:
        # The search is good to 4%, so two seeds often agree, and give no honest interval.
        means = [mean_of(found[kind, size])._replace(interval=None) for size in sizes]
        axes.semilogy([size.n_inputs for size in sizes], [m.value for m in means], "o-", label=kind)
        for size, mean in zip(sizes, means, strict=True):
            findings.append(Finding.describe(f"{kind}: words held at C = {size.n_inputs}", mean))
    for name, hidden in {"random words": None, **_LIKENESS}.items():
        shared = _words(200, sizes[0], hidden, False, run.seed).shared()
        within = np.diagonal(shared, _N_CATEGORIES)
        findings.append(Finding.describe(f"{name}: Nas within a category", mean_of(within)))
    axes.set(xlabel="C, the inputs of a unit", ylabel="words, of which half are recalled")
    figure.legend(loc="outside upper center", ncols=2)
    return Outcome(findings, figure)


def _words(n: int, size: Size, n_hidden: int | None, popularity: bool, seed: int) -> PottsPatterns:
    """Words by the factor algorithm of section 3.3, of each category in turn; or random ones."""
    from nengo_parsing.potts.vocabulary import children

    if n_hidden is None:
        return PottsPatterns.random(n, size.n_units, seed=seed)
    categories = PottsPatterns.random(_N_CATEGORIES, size.n_units, seed=[seed, 1]).states
    n_active, rng = round(size.a * size.n_units), np.random.default_rng([seed, 2])
    own = (categories[[word % _N_CATEGORIES]] for word in range(n))
    states = [children(factor, np.ones((1, 1)), n_active, n_hidden, rng)[0] for factor in own]
    return PottsPatterns(states, size.n_states, size.a, popularity)


def _words_held(
    backend: str, seed: int, size: Size, n_steps: int, n_hidden: int | None, popularity: bool
) -> float:
    def holds(n_words: float) -> bool:
        words = _words(round(n_words), size, n_hidden, popularity, seed)
        return recall_of(words, size, seed, backend) >= 0.5

    return round(bisect(holds, _FEWEST_WORDS, formula(*size[1:]), n_steps))
