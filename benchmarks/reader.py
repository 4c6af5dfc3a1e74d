"""The reader's speed and memory, beside nengo.Simulator and beside UDPipe 1 trained on its file.

NENGO_PARSING_DATA names a folder that holds the English Web Treebank. UDPipe needs
`pip install ufal.udpipe`, and is trained once, for UDPIPE_PASSES passes (by default 3). GPT-2's
surprisal needs `pip install minicons`.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nengo_parsing
from nengo_parsing.inputs.treebanks import Sentence, read_treebank, sentences_in
from nengo_parsing.reader import Reader
from nengo_parsing.reader.readout import Token
from nengo_parsing.reader.result import ReadSentence
from nengo_parsing.reader.scoring import score

DEMO = "The reporter who the senator attacked admitted the error."
PASSES = int(os.environ.get("UDPIPE_PASSES", 3))
MODEL = Path(__file__).parent / ".envs" / f"udpipe-{PASSES}.model"


def find(part):
    folder = os.environ.get("NENGO_PARSING_DATA")
    found = folder and next(Path(folder).rglob(f"en_ewt-ud-{part}.conllu"), None)
    return found or sys.exit("set NENGO_PARSING_DATA to a folder with the English Web Treebank")


def train_udpipe():
    from ufal import udpipe

    source, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    source.setText(find("train").read_text(encoding="utf-8"))
    while source.nextSentence(sentence := udpipe.Sentence()):
        sentences.append(sentence)
    tagger = f"iterations={PASSES};use_lemma=0;provide_lemma=0"
    model = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), "none", tagger, f"iterations={PASSES}"
    )
    MODEL.parent.mkdir(exist_ok=True)
    MODEL.write_bytes(model if isinstance(model, bytes) else model.encode(errors="surrogateescape"))


def udpipe_row(sentences):
    """Return UDPipe's words for each CPU second, and its score."""
    from ufal import udpipe

    if not MODEL.exists():
        train_udpipe()
    model = udpipe.Model.load(str(MODEL))
    pipeline = udpipe.Pipeline(model, "conllu", "", "", "conllu")
    bare = "".join("\n".join(Sentence.of(s.pieces).lines) + "\n\n" for s in sentences)
    start = time.process_time()
    output = pipeline.process(bare)
    seconds = time.process_time() - start
    trees = (parsed.annotation() for parsed in sentences_in([output], "UDPipe's output"))
    found = score(
        ReadSentence(s, [Token(w.form, w.upos, w.head, w.deprel, 0, 0, 0, False) for w in tree], [])
        for s, tree in zip(sentences, trees, strict=True)
    )
    return found.n_words / seconds, found


def reader_row(sentences, backend):
    """Return the reader's words for each CPU second, and what it read."""
    with Reader(backend=backend, count_spikes=False) as reader:
        start = time.process_time()
        read = [reader.read_sentence(sentence) for sentence in sentences]
        seconds = time.process_time() - start
    return sum(len(sentence.tokens) for sentence in read) / seconds, read


def cpu_seconds(function, *arguments, **keywords):
    start = time.process_time()
    function(*arguments, **keywords)
    return time.process_time() - start


def calls(text):
    """Print what the Python calls take once a first call has been made."""
    read, ask = nengo_parsing.read, nengo_parsing.ask
    rows = {}
    for name, function, arguments, keywords, share in [
        ("`read` of one sentence", read, [DEMO], {}, 1),
        ("`read` of 2,000 words", read, [text], {}, 1),
        ("The same, as one participant", read, [text], {"participants": 1}, 1),
        ("One sentence, for each of 20 participants", read, [DEMO], {"participants": 20}, 1 / 20),
        *(
            (f"`ask`, with `{memory}`", ask, [DEMO, "Who was attacked?"], {"memory": memory}, 1)
            for memory in ("stp", "vsa", "phase")
        ),
    ]:
        function(DEMO, *arguments[1:], **keywords)
        rows[name] = share * cpu_seconds(function, *arguments, **keywords)
    print("\n| A second call | CPU (s) |\n|---|---|")
    print("\n".join(f"| {name} | {seconds:.3f} |" for name, seconds in rows.items()))


def gpt2_speed(sentences):
    """Return the words for each CPU second in which minicons gives GPT-2's surprisals."""
    from minicons import scorer

    model = scorer.IncrementalLMScorer("openai-community/gpt2", "cpu")
    seconds = sum(cpu_seconds(model.token_score, [s.text], surprisal=True) for s in sentences)
    return sum(len(sentence.forms) for sentence in sentences) / seconds


def command(*arguments):
    """Return the wall seconds, CPU seconds and peak megabytes of `read`."""
    # A child starts with the peak memory of its parent, so a small process stands between.
    script = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
    )
    call = [sys.executable, "-c", script, sys.executable, "-m", "nengo_parsing", "read", *arguments]
    start = time.perf_counter()
    output = subprocess.run(call, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, *map(float, output.split())


def text_of(sentences, n_words):
    lines, total = [], 0
    for sentence in itertools.cycle(sentences):
        if total >= n_words:
            return "\n".join(lines)
        lines.append(sentence.text)
        total += len(sentence.forms)


def main():
    sentences = list(read_treebank(find("dev")))
    rows = {"One sentence": (command(DEMO), command(DEMO))[1]}
    with tempfile.TemporaryDirectory() as folder:
        for n_words in (1_000, 10_000):
            Path(folder, "text.txt").write_text(text_of(sentences, n_words), encoding="utf-8")
            rows[f"{n_words:,} words"] = command("--file", f"{folder}/text.txt")
    print("| `read` | Wall (s) | CPU (s) | Peak memory (MB) |\n|---|---|---|---|")
    for name, (wall, cpu, memory) in rows.items():
        print(f"| {name} | {wall:.1f} | {cpu:.1f} | {memory:.0f} |")
    speed, read = reader_row(sentences, "event")
    reference, theirs = reader_row(sentences[1:2], "nengo")
    if theirs != read[1:2]:
        sys.exit("the simulators disagree")
    print("\n| Parser | Words for each CPU second | Score |\n|---|---|---|")
    print(f"| Reader on event_backend | {speed:,.0f} | {score(read)} |")
    print(f"| Reader on nengo.Simulator | {reference:.1f} | The same, on one sentence |")
    try:
        print("| UDPipe, {} passes | {:,.0f} | {} |".format(PASSES, *udpipe_row(sentences)))
    except ImportError:
        print("\nUDPipe is left out: pip install ufal.udpipe")
    try:
        print(f"| GPT-2's surprisal, by minicons | {gpt2_speed(sentences[::20]):,.0f} | |")
    except ImportError:
        print("\nGPT-2 is left out: pip install minicons")
    calls(text_of(sentences, 2_000))


if __name__ == "__main__":
    main()
