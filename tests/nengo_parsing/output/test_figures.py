import io

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from nengo_parsing.output import new_figure

OWN, NOWHERE = "\U00013000", "\U00013001"  # two hieroglyphs


@pytest.fixture
def font(tmp_path, monkeypatch):
    """Install a font of one character."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((0, 700)), pen.lineTo((700, 0)), pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "sign"])
    builder.setupCharacterMap({ord(OWN): "sign"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "sign": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (700, 0), "sign": (700, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Noto Sans Thai", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "triangle.ttf")
    own = [entry for entry in font_manager.fontManager.ttflist if "DejaVu" in entry.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    font_manager.fontManager.addfont(tmp_path / "triangle.ttf")


def test_a_further_font_is_used_and_a_missing_character_is_named(font, caplog):
    figure = new_figure(2, 1)
    figure.subplots().bar([f"a{OWN}", NOWHERE], [1, 2])
    with pytest.warns(UserWarning) as warned:
        figure.savefig(io.BytesIO(), format="png")
    said = " ".join(str(warning.message) for warning in warned)
    assert f"Glyph {ord(NOWHERE)} " in said and f"Glyph {ord(OWN)} " not in said
    assert "not found" not in caplog.text
    assert "Noto Sans Thai" not in figure.axes[0].get_yticklabels()[0].get_fontfamily()
