"""Each command that needs no data set, beside its Python call, on a small and a large input.

A command is a whole process, with warm caches. A call is the second in its process. Usage:
``python commands.py [NAME...]``. It needs idle cores.
"""

import sys
import tempfile
import time
from functools import partial
from importlib.resources import files
from pathlib import Path

from scripts import SENTENCE, cost_of

import nengo_parsing
from nengo_parsing import bliss, potts

EXAMPLES = files("nengo_parsing") / "data" / "examples"
N_SENTENCES = 1, 20
PARSERS = {
    "cabot": (SENTENCE, {}),
    "cabot1": ("Move it toward the stalactite.", {}),
    "phase": ("Mary loves the boy", {}),
    "vsa": ("a cat sees Mary", {"grammar": EXAMPLES / "my.cfg"}),
    "vsa, distributed": (
        "a cat sees Mary",
        {"grammar": EXAMPLES / "my.cfg", "code": "distributed"},
    ),
}


def parse_all(sentences, model, options):
    with nengo_parsing.load_parser(model, **options) as parser:
        return list(parser.parse_all(sentences))


def works(folder):
    """Yield each work's name, its size, the command's arguments and the call."""
    for n in N_SENTENCES:
        size, file = f"{n} sentence{'s' * (n > 1)}", Path(folder, "sentences.txt")
        file.write_text(f"{SENTENCE}\n" * n, encoding="utf-8")
        yield "read", size, ["read", "--file", file], partial(nengo_parsing.read, file)
        question = "Who saw the pyramid?"
        call = partial(nengo_parsing.ask, file, question)
        yield "ask", size, ["ask", "--file", file, question], call
        for name, (sentence, options) in PARSERS.items():
            file.write_text(f"{sentence}\n" * n, encoding="utf-8")
            model = name.partition(",")[0]
            flags = [f"--{key}={value}" for key, value in {"model": model, **options}.items()]
            call = partial(parse_all, [sentence] * n, model, options)
            yield name, size, ["parse", "--file", file, *flags], call
    for seconds in 1, 10:
        call = partial(potts.speak, seconds=seconds)
        yield "speak", f"{seconds} s", ["speak", f"--seconds={seconds}"], call
    for n in 10, 1_000_000:
        call = partial(bliss.generate, n)
        yield "bliss", f"{n:,} sentences", ["bliss", "generate", f"-n{n}"], call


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
            for name, _, arguments, _ in works(folder)
            if chosen(name)
        ]
        calls = (work for work in works(folder) if chosen(work[0]))
        for (name, size, _, call), cost in zip(calls, costs, strict=True):
            figures = f"{cost.wall:.1f} | {cost.megabytes:.0f} | {call_seconds(call):.2f}"
            print(f"| `{name}` | {size} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
