"""``nengo-parsing bliss``."""

import itertools
import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nengo_parsing.cli import options
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.text import PathLike, copy_of, encoded
from nengo_parsing.output import OutputKind, RunOutput, check_output, save_figure, say, show
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    from nengo_parsing.bliss import Language, Score, Statistics
    from nengo_parsing.bliss.corpus import Sentence

# The sentence, each word's surprisal, and then the probability.
_SCORES = OutputKind.beginning("the output of bliss score", r".*\n(  .* bit\n)*  probability \d")
_JSON_SCORES = OutputKind.json_lines("the JSON of bliss score", "sentence", "ok", "surprisals")


class SemanticsName(StrEnum):
    none = "none"
    exponential = "exponential"
    subject_verb = "subject-verb"
    verb_subject = "verb-subject"
    unigram = "unigram"
    exp_nosyntax = "exp-nosyntax"
    equiprobable = "equiprobable"


Semantics = Annotated[SemanticsName, typer.Option(case_sensitive=False, help="The language model.")]
Grammar = Annotated[
    Path | None, typer.Option(metavar="F", help="A .pcfg file in place of BLISS's.")
]
Pairs = Annotated[
    Path | None, typer.Option(metavar="F", help="Pair counts in place of Shakespeare's.")
]
G = Annotated[
    float | None,
    typer.Option("--g", "-g", help="The strength of the semantics: 0.9, or 1 for exp-nosyntax."),
]
Decay = Annotated[
    float | None, typer.Option("--lambda", help="The exponential models' decay with distance: 1/3.")
]
SubjectWeight = Annotated[float | None, typer.Option(help="The subject's share in a clause: 0.2.")]
VerbWeight = Annotated[float | None, typer.Option(help="The verb's share in a clause: 0.8.")]
Adjust = Annotated[bool, typer.Option(help="Adjust the priors to keep the words' frequencies.")]
Tolerance = Annotated[
    float | None,
    typer.Option(metavar="BITS", help="How far off the frequencies may stay; 0 is strict: 0.006."),
]
Tree = Annotated[bool, typer.Option("--tree", help="Give each sentence's tree.")]


def register(app: typer.Typer) -> None:
    bliss = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (generate, score, stats, pairs):
        bliss.command()(command)
    app.add_typer(bliss, name="bliss", help="The artificial language of Pirmoradian (2012).")


def generate(
    n: Annotated[int, typer.Option("-n", help="The number of sentences.")] = 10,
    semantics: Semantics = SemanticsName.none,
    grammar: Grammar = None,
    pairs: Pairs = None,
    g: G = None,
    decay: Decay = None,
    subject_weight: SubjectWeight = None,
    verb_weight: VerbWeight = None,
    adjust: Adjust = True,
    tolerance: Tolerance = None,
    min_words: Annotated[int, typer.Option(help="Leave out shorter sentences.")] = 1,
    max_words: Annotated[int | None, typer.Option(help="Leave out longer sentences.")] = None,
    tagged: Annotated[
        bool, typer.Option("--tagged", help="Keep the tags, as the thesis's measures need.")
    ] = False,
    tree: Tree = False,
    scored: Annotated[
        bool, typer.Option("--score", help="Give each sentence's probability and surprisals.")
    ] = False,
    encoding: options.Encoding = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    plot: options.Plot = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Print a sentence a line."""
    options.check_plots(plot, [grammar, pairs])
    coefficients = (g, decay, subject_weight, verb_weight)
    files = [encoded(path, encoding) for path in (grammar, pairs)]
    language = _language(semantics, files[0], files[1], coefficients, adjust, tolerance)
    if tree and semantics in (SemanticsName.unigram, SemanticsName.exp_nosyntax):
        raise InputError(f"the model {semantics} has no syntax, and so no trees")
    corpus = language.generate(n, seed=seed, min_words=min_words, max_words=max_words)
    if plot is not None:  # first, as the reader of the sentences may leave early
        save_figure(corpus.plot(), plot)
    with Sweep(jobs, scheduler) as sweep:
        if tree or json or scored:
            for sentence in corpus.sentences(sweep):
                words = sentence.tokens if tagged else sentence.text.split()
                result = language.score(words) if scored else None
                _print_sentence(
                    sentence if tree else sentence._replace(tree=None), words, result, json
                )
        elif sys.stdout.isatty():
            for block in corpus.blocks(tagged, sweep):
                show(block.decode(), end="")
        else:
            # A bar would be drawn across the sentences, unless they go to a file.
            to_file = sys.stdout.seekable()
            sys.stdout.buffer.writelines(corpus.blocks(tagged, sweep, progress=to_file))


def score(
    sentences: Annotated[list[str] | None, typer.Argument(metavar="[SENTENCE]...")] = None,
    file: options.SentenceFile = None,
    as_text: options.AsText = False,
    kind: options.FileKind = None,
    semantics: Semantics = SemanticsName.none,
    grammar: Grammar = None,
    pairs: Pairs = None,
    g: G = None,
    decay: Decay = None,
    subject_weight: SubjectWeight = None,
    verb_weight: VerbWeight = None,
    adjust: Adjust = True,
    tolerance: Tolerance = None,
    tree: Tree = False,
    encoding: options.Encoding = None,
    json: options.Json = False,
    out: options.Out = None,
    plot: options.Plot = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Give each sentence's probability, and the surprisal of each word."""
    options.check_typed(sentences, as_text)
    inputs = [file, grammar, pairs]
    options.check_plots(plot, inputs, out)
    sentences = options.gather_sentences(sentences, file, Layout(kind, encoding=encoding))
    if plot is not None and len(sentences) > 1:
        raise InputError("--plot takes one sentence")
    coefficients = (g, decay, subject_weight, verb_weight)
    files = [
        None if path is None else copy_of(encoded(path, encoding)) for path in (grammar, pairs)
    ]
    language = _language(semantics, files[0], files[1], coefficients, adjust, tolerance)
    job = ["score", sentences, semantics.value, files, coefficients, adjust, tolerance, tree, json]
    output = RunOutput(out, _JSON_SCORES if json else _SCORES, inputs, job)
    with output, Sweep(jobs, scheduler) as sweep:
        all_possible = all(output.earlier_notes())
        for result in language.score_all(sentences[output.finished :], sweep):
            if plot is not None:
                save_figure(result.plot(), plot)
            shown = result if tree else replace(result, tree=None)
            output.write(options.json_line(shown.to_json()) if json else f"{shown}\n", result.ok)
            all_possible &= result.ok
    raise typer.Exit(0 if all_possible else 1)


def stats(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A sentence a line; - is standard input.")
    ],
    grammar: Grammar = None,
    encoding: options.Encoding = None,
    json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Measure corpora as the thesis does, and the KL distance between each two."""
    from nengo_parsing import bliss
    from nengo_parsing.bliss.measures.statistics import describe_distances

    options.check_plots(plot, [*files, grammar], total=len(files))
    rules = bliss.load_grammar(grammar, encoding)
    measured: dict[str, Statistics] = {}
    for number, file in enumerate(files, 1):
        if file not in measured:
            measured[file] = bliss.stats(file, grammar=rules, encoding=encoding)
        found = measured[file]
        if plot is not None:
            save_figure(found.plot(), options.numbered(plot, number, len(files)))
        if json:
            options.print_json({"file": file, **found.to_json()})
        else:
            show(f"{file}: {found}\n" if len(files) > 1 else str(found))
    for first, second in itertools.combinations(files, 2):
        distances = measured[first].distances(measured[second])
        if json:
            options.print_json({"files": [first, second], **distances.to_json()})
        else:
            show(f"KL distance of {first} and {second}\n  {describe_distances(distances)}")
    if grammar is None and any(map(_is_plain_bliss, measured.values())):
        say("The thesis counts tagged tokens. To compare with it, use `bliss generate --tagged`.")


def pairs(
    texts: Annotated[
        list[str], typer.Argument(metavar="TEXT...", help="Plain text files, or folders of them.")
    ],
    grammar: Grammar = None,
    window: Annotated[int, typer.Option(help="The most words between the two of a pair.")] = 5,
    out: Annotated[
        Path | None,
        typer.Option(metavar="F", callback=options.writable, help="Write to this file."),
    ] = None,
    encoding: options.Encoding = None,
    json: options.Json = False,
) -> None:
    """Count how often the grammar's content words stand together, for --pairs."""
    from nengo_parsing.bliss import count_pairs
    from nengo_parsing.bliss.semantics.pairs import PAIR_COUNTS

    if out is not None:
        check_output(out, PAIR_COUNTS, [grammar, *texts])
    found = count_pairs(texts, grammar, window, encoding)
    if out is not None:
        found.save(out)
    if json:
        for pair, count in sorted(found.counts.items()):
            options.print_json({"words": pair, "count": count})
    elif out is None:
        show(found.to_text(), end="", is_data=True)


def _language(
    semantics: SemanticsName,
    grammar: PathLike | None,
    pairs: PathLike | None,
    coefficients: tuple[float | None, ...],
    adjust: bool,
    tolerance: float | None,
) -> "Language":
    from nengo_parsing.bliss import Language

    names = ("g", "decay", "subject_weight", "verb_weight", "tolerance")
    values = zip(names, (*coefficients, tolerance), strict=True)
    given: dict[str, Any] = {name: value for name, value in values if value is not None}
    language = Language(semantics.value, grammar=grammar, pairs=pairs, adjust=adjust, **given)
    if language.adjustment and language.adjustment.too_frequent and sys.stderr.isatty():
        word, ratio = next(iter(language.adjustment.too_frequent.items()))
        say(
            f"At this g the word frequencies stay {language.adjustment.distance:.2g} bit off: "
            f"{word!r} is {ratio:.2f} times as frequent as without semantics."
        )
    return language


def _print_sentence(
    sentence: "Sentence", words: list[str], result: "Score | None", json: bool
) -> None:
    if json:
        record = {"sentence": sentence.text, "tokens": sentence.tokens, "tree": sentence.tree}
        record = ({} if result is None else result.to_json()) | record
        options.print_json({key: value for key, value in record.items() if value is not None})
        return
    columns = [" ".join(words), sentence.tree]
    if result is not None:
        surprisals = " ".join(f"{bits:.3f}" for _, bits in result.rows())
        columns += [f"{result.probability:.6g}", surprisals] if result.ok else [result.error]
    show("\t".join(filter(None, columns)), is_data=True, flush=False)


def _is_plain_bliss(found: "Statistics") -> bool:
    return found.from_grammar is not None and not any("#" in word for word in found.words)
