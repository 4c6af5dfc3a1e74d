"""A corpus's measures as text."""

from nengo_parsing.bliss.counting import LONG
from nengo_parsing.bliss.information import Distance, Distances
from nengo_parsing.bliss.statistics import LABELS, Information, Statistics

_LENGTHS_SHOWN = 12
_ENOUGH = 10_000_000  # long sentences (section 2.7.4)


def describe(statistics: Statistics) -> str:
    """All the measures, as tables."""
    lines = [
        f"{statistics.n_sentences:,} sentences, {len(statistics.words):,} different words, "
        f"{statistics.mean_length:.3f} words in a sentence",
        "",
        *_lengths(statistics),
        "",
    ]
    if statistics.from_grammar is not None:
        distances = describe_distances(statistics.from_grammar)
        lines += ["KL distance from the grammar without semantics", f"  {distances}", ""]
    if statistics.information is None:
        return "\n".join([*lines, f"Information needs sentences of at least {LONG} words."])
    lines += [*_averages(statistics.information), "", *_positions(statistics.information), ""]
    return "\n".join([*lines, *_convergence(statistics.convergence)])


def describe_distances(distances: Distances) -> str:
    """The two KL distances."""
    return f"words: {_distance(distances.words)}; word pairs: {_distance(distances.pairs)}"


def _distance(distance: Distance) -> str:
    if distance.bits is None:
        return "nothing in common"
    part = f" (over the {distance.shared:.1%} in common)" if distance.shared < 0.9995 else ""
    return f"{distance.bits:.4f} bit{part}"


def _row(label: str, cells: list, width: int = 7) -> str:
    shown = [f"{cell:.3f}" if isinstance(cell, float) else str(cell or "") for cell in cells]
    return (f"  {label:<16}" + "".join(cell.rjust(width) for cell in shown)).rstrip()


def _lengths(statistics: Statistics) -> list[str]:
    found = [(str(length), n) for length, n in enumerate(statistics.lengths) if n]
    if len(found) > _LENGTHS_SHOWN:
        cut = _LENGTHS_SHOWN - 1
        found[cut:] = [(f"{found[cut][0]}+", sum(n for _, n in found[cut:]))]
    return [
        "Sentence lengths",
        _row("words", [length for length, _ in found], 6),
        _row("share", [n / statistics.n_sentences for _, n in found], 6),
    ]


def _averages(information: Information) -> list[str]:
    values = {label: getattr(information, name) for name, label in LABELS.items()}
    return [
        f"Bits, in the {information.n_sentences:,} sentences of at least {LONG} words",
        *(_row(label, ["–" if bits is None else bits]) for label, bits in values.items()),
    ]


def _positions(information: Information) -> list[str]:
    lines = ["Bits by position", _row("i", list(range(1, LONG + 1)))]
    lines.append(_row("H(i)", information.entropies))
    for earlier in range(LONG - 1):
        cells = [row[earlier] if earlier < len(row) else None for row in information.between]
        lines.append(_row(f"I(i; {earlier + 1})", cells))
    return [*lines, _row("I(i; i-2 | i-1)", [None, None, *information.conditionals])]


def _convergence(steps: list[Information]) -> list[str]:
    lines = ["Convergence", _row("long sentences", [LABELS["previous"], LABELS["triple"]], 16)]
    lines += [_row(f"{step.n_sentences:,}", [step.previous, step.triple], 16) for step in steps]
    if steps[-1].n_sentences < _ENOUGH:
        lines.append(
            "  A small corpus overstates information. BLISS needs 10 million long sentences."
        )
    return lines
