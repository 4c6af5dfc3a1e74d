import numpy as np
import pytest
import torch

from nengo_parsing.inputs.treebanks import Word, read_treebank
from nengo_parsing.reader.training.labelling import is_tree


def test_a_teacher_learns_a_treebank_and_labels_text(files, command, tmp_path):
    import transformers

    trees = [sentence.annotation() for sentence in read_treebank(files[0])]
    pieces = ["[UNK]", "[CLS]", "[SEP]", "[PAD]", "."]
    letters = sorted({letter for tree in trees for word in tree for letter in word.form} - {" "})
    endings = ["##н", "##р", "##ет", "##ий", "не", "есть", "де", "факто"]
    stems = sorted({word.form[:4] for tree in trees for word in tree if word.upos == "NOUN"})
    pieces += dict.fromkeys([*stems, *endings, *letters[1:]])
    vocabulary = {piece: index for index, piece in enumerate(pieces)}
    transformers.BertTokenizer(vocab=vocabulary, strip_accents=False).save_pretrained(tmp_path)
    sizes = {"num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 32}
    torch.manual_seed(0)
    config = transformers.BertConfig(vocab_size=len(vocabulary), hidden_size=64, **sizes)
    transformers.BertModel(config).save_pretrained(tmp_path)
    gold = {tuple(s.forms): s.annotation() for s in read_treebank(files[1])}
    text, out = tmp_path / "text.txt", tmp_path / "labelled.conllu"
    text.write_text("\n\n".join(s.text for s in read_treebank(files[1])), encoding="utf-8")
    call = "label", files[0], "--text", text, "--teacher", tmp_path, "--epochs", "60", "--out"
    assert "not model-labelled trees" in command(*map(str, (*call, files[1]))).stderr
    assert command(*map(str, (*call, out))).returncode == 0
    found = [sentence.annotation() for sentence in read_treebank(out)]
    right = [a == b for s in found for a, b in zip(s, gold[tuple(w.form for w in s)], strict=True)]
    assert len(found) > 20 and np.mean(right) > 0.8
    assert out.read_text(encoding="utf-8").startswith("# model-labelled by ")
    assert not out.with_suffix(".conllu.checkpoint").exists()


@pytest.mark.parametrize(
    ("heads", "expected"),
    [([2, 0, 2], True), ([0, 0], False), ([2, 1, 0], False), ([1], False), ([0], True)],
)
def test_only_whole_trees_are_kept_of_a_teachers(heads, expected):
    assert is_tree([Word("a", head=head) for head in heads]) == expected
