import numpy as np
import pytest

from nengo_parsing import InputError, vsa
from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.papers.stewart2015 import constraints as vsa_constraints
from nengo_parsing.reproduce.papers.stewart2015 import (
    designs,
    distributed,
    settling,
    settling_capacity,
    settling_meaning,
)
from nengo_parsing.reproduce.papers.stewart2015 import grammars as vsa_grammars
from nengo_parsing.reproduce.papers.stewart2015 import parsing as vsa_parsing
from nengo_parsing.reproduce.papers.stewart2015 import trees as vsa_trees
from spa_models import Constraints, TreeConstraints


def test_a_circuit_runs_in_one_call():
    trace = vsa.run_circuit("cat chase cat", "localist")
    assert trace.final["S(CAT,CHASE,CAT)"] > 0.9
    assert "S(CAT,CHASE,CAT)" in str(trace)


def test_labels_stay_text():
    constraints = TreeConstraints.from_grammar("S -> '<b>' '$\\x$'")
    trace = vsa.complete_tree("S(<b>, ?)", constraints, seconds=0.4, n_neurons=200)
    assert trace.answer == "S(<b>, $\\x$)"
    assert "<b>" not in trace._repr_html_()
    figure = trace.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    lanes = {label.get_text().replace("\\$", "$") for label in figure.axes[0].get_yticklabels()}
    assert lanes == {name for name, amount in trace.final.items() if amount > 0.5}


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: vsa.run_circuit("dogs chase"), "did you mean 'DOG'"),
        (lambda: vsa.run_circuit(mode="fast"), "Must be one of"),
        (lambda: vsa.satisfy(Constraints(["A"]), ["B"]), "unknown pointer"),
        (lambda: vsa.complete_tree("S(VP"), "Cannot read"),
        (lambda: vsa.complete_tree("S", seconds=0), "seconds"),
        (lambda: vsa.simulate_linear(np.eye(2), [1]), "2 finite numbers"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "experiment",
    [
        vsa_parsing.parser,
        vsa_parsing.scaling,
        vsa_constraints.constraints,
        vsa_constraints.stability,
        vsa_trees.completion,
        vsa_trees.learning,
        vsa_trees.gating,
        vsa_grammars.grammars,
        distributed.distributed,
        distributed.damage,
        distributed.embedding,
        distributed.learning,
        designs.capacity,
        designs.designs,
        settling.settling,
        settling_capacity.capacity,
    ],
    ids=lambda experiment: experiment.name,
)
def test_small_experiments_agree(experiment):
    outcome = experiment(Run(small=True))
    assert outcome.findings
    assert [finding for finding in outcome.findings if finding.agrees is False] == []


def test_a_pair_of_held_out_nouns_attach_by_their_features():
    found = {each.quantity: each for each in settling_meaning.meaning(Run(small=True)).findings}
    assert found["difference between the two kinds of noun, in points"].measured == 100
