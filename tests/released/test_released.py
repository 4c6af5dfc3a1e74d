"""The files that a release stored still open. Each folder is named for its release's commit."""

import lzma
import pickle
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import custom_neurons
import nengo_parsing
from custom_neurons.srm import kernels
from nengo_parsing import binding, bliss
from nengo_parsing.reader.training import learner, run

HERE = Path(__file__).parent


def each(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=[f"{p.parent.name}/{p.name}" for p in paths])


@each("*.pickle.xz")
@pytest.mark.filterwarnings("ignore:'Node.size_out' is being overwritten")
def test_a_pickled_simulator_goes_on_as_it_did(path):
    halfway, seconds, expected = pickle.loads(lzma.decompress(path.read_bytes()))
    sim, probes = pickle.loads(halfway)
    with sim:
        sim.run(seconds)
    found = np.hstack([sim.data[probe].reshape(sim.n_steps, -1) for probe in probes])
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_pickles_open_with_nothing_imported_before():
    code = """
import lzma, pathlib, pickle, sys
for name in "potts_units", "phase_parser", "cabot1":
    stored = pathlib.Path(sys.argv[1], f"{name}.pickle.xz").read_bytes()
    pickle.loads(pickle.loads(lzma.decompress(stored))[0])[0].close()
"""
    subprocess.run([sys.executable, "-c", code, HERE / "8754ea4"], check=True, cwd=HERE.parents[1])


@each("classes.txt")
def test_a_pickle_finds_each_neuron_type_synapse_process_and_rule(path):
    todays = vars(kernels) | vars(custom_neurons)
    for name in path.read_text().split():
        assert pkgutil.resolve_name(name) is todays[name.partition(":")[2]]


@each("blueprint.npz")
def test_a_saved_network_opens(path):
    (projection,) = binding.load(path).projections.values()
    assert list(projection.synapses.weight) == [0.125, 0.5]
    assert [rule.learning_rate for rule in projection.rules] == [0.3]


@each("pairs.txt")
def test_pair_counts_open(path):
    assert bliss.load_pairs(path).counts == {("dog", "kill"): 3, ("dog", "die"): 1}


@each("corpus.txt")
def test_a_seed_gives_the_same_corpus(path):
    assert list(bliss.generate(10, "subject-verb", seed=1)) == path.read_text().splitlines()


@each("report")
def test_a_stored_result_stays_in_the_report_and_is_not_taken_for_todays(path, command, tmp_path):
    out = shutil.copytree(path, tmp_path / "report")
    (out / "index.html").unlink()
    done = command("reproduce", "partitioning-beats", "--out", out)
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "damaged" not in done.stderr and 'src="partitioning-sine.png"' in page
    assert "nengo-parsing 0.1.0" in page and f"nengo-parsing {nengo_parsing.__version__}" in page


def test_a_result_of_another_release_is_run_again(command, tmp_path, monkeypatch):
    arguments = "reproduce", "partitioning-beats", "--out", tmp_path
    with monkeypatch.context() as earlier:
        earlier.setattr("nengo_parsing.reproduce.runner.__version__", "0.1.0")
        command(*arguments)
        assert "finished earlier" in command(*arguments).stderr
    assert "run again" in command(*arguments).stderr


@each("reader.npz")
def test_a_readers_weights_give_the_same_trees(path, command):
    def trees(text):
        rows = (line.split("\t") for line in text.splitlines() if line[:1].isdigit())
        return [[row[column] for column in (1, 3, 6, 7)] for row in rows]

    options = "--weights", path, "--format", "conllu"
    done = command("read", "--file", HERE / "treebank.conllu", *options)
    assert trees(done.stdout) == trees(path.with_suffix(".conllu").read_text()) != []


@each("speaker.npz")
def test_a_speaker_says_the_same(path, command):
    done = command("speak", "--load", path, "--seconds", 1)
    assert done.stdout == path.with_suffix(".txt").read_text()


@each("*.checkpoint")
def test_training_goes_on_from_a_checkpoint(path, tmp_path, monkeypatch, capsys):
    sizes = learner.Sizes(256, 16, 16, 16, 16, 8, 4, 16)
    monkeypatch.setattr(run, "plan_for", lambda *_: (sizes, learner.Recipe(batch=32)))
    steps, errors, step = [], [], learner.Learner.step

    def stop(self, progress):
        steps.append(progress)
        raise KeyboardInterrupt

    monkeypatch.setattr(learner.Learner, "step", stop)
    copy = Path(shutil.copy(path, tmp_path))
    with pytest.raises(KeyboardInterrupt):
        nengo_parsing.train(HERE / "treebank.conllu", epochs=20, out=copy.with_suffix(""))
    assert "Going on from" in capsys.readouterr().err and steps[0] >= 0.5
    with np.load(path) as stored, np.load(copy) as again:
        kept = {array.tobytes() for array in again.values()}
        # The spelling's, the recurrent, the context's, the window's and the item's weights.
        assert all(stored[f"arr_{2 * index}"].tobytes() in kept for index in (0, 1, 3, 4, 5))
    monkeypatch.setattr(learner.Learner, "step", lambda *call: errors.append(step(*call)))
    weights = nengo_parsing.train(HERE / "treebank.conllu", epochs=20, out=copy.with_suffix(""))
    assert weights.about["epochs"] == pytest.approx(20, abs=1) and np.isfinite(errors).all()
    assert 0 < len(errors) <= 8  # of 16


@each("*.resume")
def test_an_unfinished_run_is_kept_and_not_mixed_with_todays(path, command, tmp_path):
    folder = shutil.copytree(path.parent, tmp_path / "run", ignore=shutil.ignore_patterns("*.xz"))
    out = folder / path.stem
    done = command("bliss", "score", "--file", folder / "unscored.txt", "--out", out)
    assert done.returncode == 2 and "unfinished run of release 0.1.0" in done.stderr
    for name in path.name, path.stem:
        assert (folder / name).read_bytes() == path.with_name(name).read_bytes() != b""
