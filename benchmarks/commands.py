"""Each command beside its Python call, on a small and a large input that are drawn at random.

A command is a whole process, with warm caches. A call is the second in its process. Usage:
``python commands.py [NAME...]``. It needs idle cores. ``attach`` needs the folder ``ppattach`` in
NENGO_PARSING_DATA. ``train`` and ``label`` are left out: their options set how long they train.
"""

import itertools
import os
import random
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from scripts import cost_of

import nengo_parsing
from nengo_parsing import bliss, cabot, potts
from nengo_parsing.reproduce import reproduce

N_SENTENCES = 1, 50
THING = [["the"], ["", "dangerous"], ["pyramid", "stalactite", "door"]]
# A sentence has one choice from each list.
ENGLISH = [
    ["The girl", "The boy", "I"],
    ["saw", "found"],
    *THING,
    ["", "with the telescope", "with the handle"],
]
COMMANDS = [["move", "turn", "go"], ["", "it"], ["toward", "to"], *THING]
MAKINO = [["Mary", "the boy", "a lady"], ["likes", "reads", "has"], ["John", "a book", "the mail"]]
TOY = [["owls", "old owls", "green boats"], ["saw", "sent"], ["boats", "old green owls"]]
GRAMMAR = """S -> NP VP
NP -> 'owls' | 'boats' | Adj NP
VP -> V NP
Adj -> 'old' | 'green'
V -> 'saw' | 'sent'
"""


def drawn(choices, n):
    rng = random.Random(n)
    return [" ".join(filter(None, map(rng.choice, choices))) for _ in range(n)]


def parse_all(sentences, model, options):
    with nengo_parsing.load_parser(model, **options) as parser:
        results = list(parser.parse_all(sentences))
    if not all(result.ok for result in results):
        sys.exit(f"{model} failed on a sentence")


def parsing(folder):
    grammar = folder / "toy.cfg"
    grammar.write_text(GRAMMAR, encoding="utf-8")
    parsers = {
        "cabot": (ENGLISH, {}),
        "cabot1": (COMMANDS, {}),
        "phase": (MAKINO, {}),
        "vsa": (TOY, {"grammar": grammar}),
        "vsa, distributed": (TOY, {"grammar": grammar, "code": "distributed"}),
    }
    for n in N_SENTENCES:
        file, question = folder / "sentences.txt", "Who saw the pyramid?"
        size = write(file, [f"{sentence}." for sentence in drawn(ENGLISH, n)])
        yield "read", size, ["read", "--file", file], partial(nengo_parsing.read, file)
        call = partial(nengo_parsing.ask, file, question)
        yield "ask", size, ["ask", "--file", file, question], call
        for name, (choices, options) in parsers.items():
            sentences, model = drawn(choices, n), name.partition(",")[0]
            flags = [f"--{key}={value}" for key, value in {"model": model, **options}.items()]
            call = partial(parse_all, sentences, model, options)
            yield name, write(file, sentences), ["parse", "--file", file, *flags], call


def write(file, lines):
    file.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return f"{len(' '.join(lines).split()):,} words"


def works(folder):
    """Yield each work's name, its size, the command's arguments and the call."""
    yield from parsing(folder)
    for seconds in 1, 10:
        call = partial(potts.speak, seconds=seconds)
        yield "speak", f"{seconds} s", ["speak", f"--seconds={seconds}"], call
    for n in 10, 1_000_000:
        call = partial(bliss.generate, n)
        yield "bliss", f"{n:,} sentences", ["bliss", "generate", f"-n{n}"], call
    for name in "phase-memory", "cabot-sentences":
        yield "reproduce", name, ["reproduce", name], partial(reproduce, name)
    if data := os.environ.get("NENGO_PARSING_DATA"):
        cases, train = folder / "cases.txt", Path(data, "ppattach", "training")
        for n in 10, 1000:
            with Path(data, "ppattach", "devset").open(encoding="utf-8") as lines:
                write(cases, [line.strip() for line in itertools.islice(lines, n)])
            call = partial(cabot.attach, cases, train)
            yield "attach", f"{n:,} cases", ["attach", cases, "--train", train], call


def call_seconds(call):
    call()
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main():
    print("| Work | Input | Command, s | Its peak memory, MB | Python, s |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        chosen = (lambda name: name in sys.argv[1:]) if sys.argv[1:] else bool
        # The commands come first, since a child starts with its parent's peak memory.
        costs = [
            [cost_of("-m", "nengo_parsing", *arguments) for _ in range(2)][-1]
            for name, _, arguments, _ in works(Path(folder))
            if chosen(name)
        ]
        calls = (work for work in works(Path(folder)) if chosen(work[0]))
        for (name, size, _, call), cost in zip(calls, costs, strict=True):
            figures = f"{cost.wall:.1f} | {cost.megabytes:.0f} | {call_seconds(call):.2f}"
            print(f"| `{name}` | {size} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
