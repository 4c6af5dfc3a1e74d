from contextlib import closing

import pytest

from nengo_parsing.cabot import CABotParser, wordnet

# Each synset's first name and its parent. The first line stands for the licence.
SYNSETS = {
    "noun": "entity: object:entity device:object instrument:device magnifier:instrument "
    "microscope:magnifier living_thing:object person:living_thing woman:person child:person "
    "food:entity olive:food cheese:food cutlery:object fork:cutlery spoon:cutlery pizza:food",
    "verb": "perceive: see:perceive consume: eat:consume devour:eat loop:loop",
}
IRREGULAR = {"noun": "children child\n", "verb": "ate eat\nsaw see\n"}


@pytest.fixture(scope="session")
def tiny_wordnet(tmp_path_factory):
    """A few words in the format of wndb(5)."""
    folder = tmp_path_factory.mktemp("dict")
    for part, text in SYNSETS.items():
        parents = dict(pair.split(":") for pair in text.split())
        offsets = {name: 100 * line for line, name in enumerate(parents, 1)}
        data, index = ["  1 licence"], ["  1 licence"]
        for name, parent in parents.items():
            pointers = f"001 @ {offsets[parent]:08} {part[0]} 0000" if parent else "000"
            data.append(f"{offsets[name]:08} 03 {part[0]} 01 {name} 0 {pointers} | a gloss")
            index.append(f"{name} {part[0]} 1 1 @ 1 0 {offsets[name]:08}  ")
        (folder / f"data.{part}").write_text("".join(f"{line:99}\n" for line in data))
        (folder / f"index.{part}").write_text("\n".join(index) + "\n")
        (folder / f"{part}.exc").write_text(IRREGULAR[part])
    return folder


@pytest.fixture
def no_wordnet(monkeypatch, tmp_path):
    monkeypatch.setattr(wordnet, "SYSTEM_FOLDER", tmp_path)
    monkeypatch.setattr("nltk.data.path", [])


@pytest.fixture(scope="session")
def parser():
    with closing(CABotParser(record_every=None)) as published:
        yield published


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write_file
