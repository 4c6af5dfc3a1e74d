"""Store a file of each format that a release writes: ``python store.py FOLDER [NAME ...]``.

Run it once, with the release on ``PYTHONPATH``. test_released.py holds all later code to what it
stored. No simulator of `spa_models` is stored, because nengo_spa's modules cannot be pickled. With
glibc, ``MALLOC_PERTURB_=255`` clears the unused parts of arrays, which keeps the files small.
"""

import lzma
import pickle
import subprocess
import sys
from pathlib import Path

import nengo
import numpy as np
from nengo.builder import Model
from nengo.cache import NoDecoderCache

import custom_neurons as cn
import nengo_parsing
from custom_neurons.srm import kernels
from event_backend import Simulator
from nengo_parsing import binding, bliss, cabot, phase, potts
from nengo_parsing.inputs.lexicons import Entry

TREEBANK = Path(__file__).with_name("treebank.conllu")
SENTENCES = ["Cats chase mice.", "Mice sleep."]
CYCLE = 0.01
SIMULATORS, FILES = {}, {}


def simulator(seconds=0.1, dt=0.001, before=True):
    """Register a function that fills the open network, and returns a probe."""
    return lambda make: SIMULATORS.setdefault(make.__name__, (make, seconds, dt, before))


def file(write):
    FILES[write.__name__] = write


def some_cells(subnets):
    return [nengo.Probe(subnet.neurons[::40]) for subnet in subnets.values()]


def cued(kind):
    """A speaker with a tenth of its units, to keep the file small."""
    from nengo_parsing.potts import semantic, syntactic

    semantic.N_UNITS, semantic.CONTENT_ACTIVE, semantic.FUNCTION_ACTIVE = 54, 13, 4
    syntactic.N_UNITS, syntactic.CONTENT_ACTIVE, syntactic.FUNCTION_ACTIVE = 36, 9, 18
    potts.thesis.SEMANTIC_INPUTS, potts.thesis.SYNTACTIC_INPUTS = 9, 6
    speaker = kind()
    speaker.cue(speaker.default_cue)
    return nengo.Probe(speaker.semantic.neurons[:64])


@simulator()
def clocked():
    cells = nengo.Ensemble(10, 1)
    nengo.Connection(nengo.Node(0.5), cells)
    return nengo.Probe(cells, synapse=0.01)


@simulator()
def continuous():
    srm = cn.SRM(eta=kernels.Exponential(-1.0, 0.02), drive=kernels.Sine(1.2, 20.0))
    cells = nengo.Ensemble(2, 1, gain=[1, 1], bias=[0, 0.1], neuron_type=srm)
    source = nengo.Node(cn.SpikeTimes([[0.0101, 0.0995, 0.15]]))
    wiring = cn.Synapses((2, 1), [0, 0], [0, 1], [0.001, 0.002], delay=0.002)
    nengo.Connection(source, cells.neurons, transform=wiring)
    plastic, rule = cn.Synapses((2, 2), [0], [1], 0.001, delay=0.001), cn.STDP(1e-4, 1e-4)
    nengo.Connection(cells.neurons, cells.neurons, transform=plastic, learning_rule_type=rule)
    return nengo.Probe(cells.neurons, "voltage")


@simulator()
def exact_lif():
    cells = nengo.Ensemble(10, 1, neuron_type=cn.ExactLIF())
    nengo.Connection(nengo.Node(0.5), cells)
    return nengo.Probe(cells, synapse=0.01)


@simulator(dt=CYCLE)
def cycle():
    cells = nengo.Ensemble(3, 1, neuron_type=cn.FLIF(0.5, 2, 0.1, 0.1, spontaneous=0.2))
    wiring = cn.Synapses((3, 3), [0, 1], [1, 2], 0.1)
    rules = [cn.Compensatory(), cn.FastBind()]
    link = nengo.Connection(
        cells.neurons, cells.neurons, transform=wiring, synapse=0, learning_rule_type=rules
    )
    cn.Stimulus(cells).schedule(0.05, 0.1, [0, 1])
    cn.StateReset([cells]).schedule(0.12)
    cn.LearningPause([link]).schedule(0.14, 0.03)
    return nengo.Probe(link, "weights")


@simulator()
def potts_units():
    patterns = cn.PottsPatterns.random(3, 12, 3, seed=0)
    cells = nengo.Ensemble(patterns.n_neurons, 1, neuron_type=cn.Potts(3, beta=2.0))
    nengo.Connection(cells.neurons, cells.neurons, transform=cn.PottsWeights(patterns), synapse=0)
    nengo.Connection(nengo.Node(patterns.activity[0]), cells.neurons, synapse=None)
    return nengo.Probe(cells.neurons[:4])


@simulator(0.8, CYCLE, before=False)  # no pickle holds its place in the sentence
def cabot2():
    network = cabot.CABot2(noun_instances=1)
    network.hear("Turn left.")
    return some_cells(network.subnets)


@simulator(dt=CYCLE)
def attachment():
    network = cabot.attachment.AttachmentNetwork([])
    network.show([("with", [])] * 2)
    return some_cells(network.subnets)


@simulator(dt=CYCLE)
def cabot1():
    return some_cells(binding.CABot1({"go": "verb", "left": "noun"}).subnets)


@simulator(dt=CYCLE)
def paired():
    network = binding.SubnetNetwork(_blueprint())
    network.stimuli["cells"].schedule(start=0.05, duration=0.1, channels=[0])
    return some_cells(network.subnets)


@simulator(0.3)
def phase_parser():
    memory = phase.PhaseNetwork(phase.Vocabulary([Entry("big", "adj")])).memory
    times = [[0.05 + 0.2 * cell] if cell < 2 else [] for cell in range(memory.cells.n_neurons)]
    memory.connect_input(nengo.Node(cn.SpikeTimes(times)))
    return nengo.Probe(memory.cells.neurons)


@simulator(0.02)
def fluent_speaker():
    return cued(lambda: potts.FluentSpeaker(correlated=False))


@simulator(0.02)
def thesis_speaker():
    return cued(potts.ThesisSpeaker)


@simulator(0.02)
def learned_speaker():
    return cued(lambda: potts.learn(SENTENCES * 20))


@simulator(0.3, CYCLE)
def reader():
    from nengo_parsing.reader import ReaderNetwork

    network = ReaderNetwork(_train(epochs=20))
    network.show(["Mice", "sleep", "."])
    return [nengo.Probe(part.neurons) for parts in network.subnets.values() for part in parts]


def _train(**options):
    """Train a reader that is small enough to keep."""
    from nengo_parsing.reader.training import learner, run

    sizes = run.plan_for(1, False)[0]._make([256, 16, 16, 16, 16, 8, 4, 16])
    run.plan_for = lambda *_: (sizes, learner.Recipe(batch=32, rate=0.03))
    return nengo_parsing.train(TREEBANK, **options)


def _command(*arguments):
    command = [sys.executable, "-m", "nengo_parsing", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def _dump(value, path):
    path.write_bytes(lzma.compress(pickle.dumps(value), preset=9 | lzma.PRESET_EXTREME))


def _blueprint():
    with nengo.Network(add_to_container=False) as network:
        cells = nengo.Ensemble(2, 1, neuron_type=cn.FLIF(threshold=3), label="cells").neurons
        wiring = cn.Synapses((2, 2), [0, 1], [1, 0], [0.125, 0.5])
        nengo.Connection(cells, cells, 0, transform=wiring, learning_rule_type=cn.FastBind(0.3))
    return binding.Blueprint.from_network(network)


@file
def blueprint(folder):
    binding.save(_blueprint(), folder / "blueprint.npz")


@file
def corpus(folder):
    bliss.PairCounts({("dog", "kill"): 3, ("dog", "die"): 1}).save(folder / "pairs.txt")
    bliss.generate(10, "subject-verb", seed=1).save(folder / "corpus.txt")


@file
def report(folder):
    _command("reproduce", "partitioning-sine", "--out", folder / "report")


@file
def classes(folder):
    """The public neuron types, synapses, processes and rules, as a pickle names them."""
    public = (value for value in (vars(cn) | vars(kernels)).values() if isinstance(value, type))
    paths = sorted({f"{kind.__module__}:{kind.__name__}\n" for kind in public})
    (folder / "classes.txt").write_text("".join(p for p in paths if p.startswith(cn.__name__)))


@file
def weights(folder):
    _train(epochs=100, out=folder / "reader.npz")
    options = "--weights", folder / "reader.npz", "--format", "conllu"
    (folder / "reader.conllu").write_bytes(_command("read", "--file", TREEBANK, *options))


@file
def checkpoint(folder):
    from nengo_parsing.reader.training.learner import Learner

    def step_or_stop(learner, progress):
        if progress >= 0.5:
            raise KeyboardInterrupt
        return step(learner, progress)

    step, Learner.step = Learner.step, step_or_stop
    try:
        _train(epochs=20, out=folder / "stopped.npz")
    except KeyboardInterrupt:
        (folder / "stopped.npz").unlink()
    Learner.step = step


@file
def speaker(folder):
    potts.learn(SENTENCES * 20).memory.save(folder / "speaker.npz")
    spoken = _command("speak", "--load", folder / "speaker.npz", "--seconds", 1)
    (folder / "speaker.txt").write_bytes(spoken)


@file
def journal(folder):
    """What ``bliss score`` leaves when it is stopped after two sentences of three."""
    from nengo_parsing.cli import main
    from nengo_parsing.output import RunOutput

    def write_or_stop(output, *result):
        if output.finished == 2:
            raise KeyboardInterrupt
        write(output, *result)

    write, RunOutput.write = RunOutput.write, write_or_stop
    (folder / "unscored.txt").write_text("".join(f"{s}\n" for s in bliss.generate(3, seed=1)))
    sys.argv[1:] = f"bliss score --file {folder}/unscored.txt --out {folder}/scores.txt".split()
    try:
        main()
    except SystemExit:
        RunOutput.write = write


def store_simulator(name, folder):
    """A simulator in mid-run, its probes, and what they hold once it has gone on."""
    make, seconds, dt, before = SIMULATORS[name]
    with nengo.Network(seed=0) as network:
        probes = make()
    probes = probes if isinstance(probes, list) else [probes]
    model = Model(dt, decoder_cache=NoDecoderCache())  # a cache would bring its path along
    with Simulator(network, dt=dt, model=model, progress_bar=False) as sim:
        sim.run_steps(round(seconds / dt) if before else 0)
        halfway = pickle.dumps((sim, probes))
        sim.run(seconds)
    expected = np.hstack([sim.data[probe].reshape(sim.n_steps, -1) for probe in probes])
    assert np.ptp(expected[len(expected) // 2 :], axis=0).max() > 0, "nothing happens"
    _dump((halfway, seconds, expected), folder / f"{name}.pickle.xz")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name in sys.argv[2:] or [*SIMULATORS, *FILES]:
        FILES[name](folder) if name in FILES else store_simulator(name, folder)
