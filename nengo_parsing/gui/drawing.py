"""HTML for the GUI's views: a result that stays, a key to colours, and a dependency tree."""

import html
from collections.abc import Sequence

from nengo_parsing.reader.asking import Binding
from nengo_parsing.reader.drawing import arc_heights
from nengo_parsing.reader.readout import Token

# The GUI gives these to a plot's lines, round and round.
_PALETTE = ("#1c73b3", "#039f74", "#d65e00", "#cd79a7", "#f0e542", "#56b4ea")
_ARC, _REVISED = "#1f5f99", "#c2410c"
_MOST_BINDINGS = 8
_ROW, _LEVEL, _MARGIN = 16, 12, 6  # pixels: a token's row, from one arc to the next, and around


def progress(words: Sequence[str], last_result: str, doing: str = "") -> str:
    """Show the words so far and some HTML below them, above the last result in grey."""
    heading = f"<div><b>{html.escape(' '.join(words))} …</b></div>{doing}"
    return f"{heading}<div style='opacity:0.55'>{last_result}</div>"


def keyed(name: str, line: int) -> str:
    """Show a name after the colour that the GUI gives to that line of a plot."""
    return (
        f"<span style='white-space:nowrap'>{_swatch(_PALETTE[line % len(_PALETTE)], name)}</span>"
    )


def tree_table(tokens: Sequence[Token], problems: Sequence[str]) -> str:
    """Draw a tree with a row for each token, so that no length of word or sentence shrinks it."""
    rows = "".join(
        f"<tr style='height:{_ROW}px'><td style='color:{_ARC}'>{html.escape(token.deprel)}</td>"
        f"<td style='font-size:14px; padding:0 8px; color:{_REVISED if token.revised else 'black'}'"
        f">{html.escape(token.form)}</td><td>{html.escape(token.upos)}</td></tr>"
        for token in tokens
    )
    key = _swatch(_ARC, "head to dependent")
    key += " &nbsp; " + _swatch(_REVISED, "an earlier arc was replaced here")
    notes = "".join(f"<div>Problem: {html.escape(problem)}</div>" for problem in problems)
    return (
        f"<div style='font-size:12px'>{key}</div>{notes}<div style='display:flex'>{_arcs(tokens)}"
        f"<table style='font-size:12px; line-height:{_ROW}px; white-space:nowrap'>{rows}</table>"
        "</div>"
    )


def bindings_table(bindings: Sequence[Binding]) -> str:
    """List the last frames that a memory was shown, but for those that a later one adds to."""
    kept = [b for n, b in enumerate(bindings, 1) if not any(_adds_to(c, b) for c in bindings[n:])]
    rows = [["<i>verb</i>", "<i>actor</i>", "<i>object</i>", "<i>other</i>"]] * bool(kept)
    for _, verb, actor, thing, other, negated in kept[-_MOST_BINDINGS:]:
        cells = ["not"] * negated + verb, actor, thing, other
        rows.append([html.escape(" ".join(words)) for words in cells])
    cell = "<span style='display:table-cell; padding-right:12px'>{}</span>".format
    lines = "".join(f"<div style='display:table-row'>{''.join(map(cell, r))}</div>" for r in rows)
    return f"<div class='bindings' style='display:table; font-size:13px'>{lines}</div>"


def response_line(question: Sequence[str], response: str | None) -> str:
    """Show a question with the network's response."""
    said = "<i>nothing was retrieved</i>" if response is None else f"<b>{html.escape(response)}</b>"
    return f"<div class='response'>{html.escape(' '.join(question))} &nbsp; {said}</div>"


def _adds_to(later: Binding, earlier: Binding) -> bool:
    return all(set(old) <= set(new) for old, new in zip(earlier[1:5], later[1:5], strict=True))


def _arcs(tokens: Sequence[Token]) -> str:
    heights = arc_heights(tokens)
    edge, paths = _LEVEL * max(heights) + _MARGIN, []
    for number, (token, height) in enumerate(zip(tokens, heights, strict=True), 1):
        x, y = edge - _LEVEL * height, _ROW * (number - 0.5)
        # An arc leaves its head a little off the middle, where the head's own arrow comes in.
        start = _ROW * (token.head - 0.5 + (0.25 if token.head < number else -0.25))
        stem = f"M{edge} {start}H{x}V{y}" if token.head else f"M{x} {y}"
        paths.append(f"<path d='{stem}H{edge}m-5 -2.5l5 2.5l-5 2.5'/>")
    return (
        f"<svg width='{edge + _MARGIN}' height='{_ROW * len(tokens)}' style='flex:none' "
        f"fill='none' stroke='{_ARC}'>{''.join(paths)}</svg>"
    )


def _swatch(colour: str, meaning: str) -> str:
    return f"<span style='color:{colour}'>■</span>&nbsp;{html.escape(meaning)}"
