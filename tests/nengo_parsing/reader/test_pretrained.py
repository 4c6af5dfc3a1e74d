import numpy as np
import pytest
import torch

from nengo_parsing import InputError
from nengo_parsing.reader.spelling import spell
from nengo_parsing.reader.training.pretrained import pretrained_vectors, vocabulary_vectors


def save_model(folder, pieces, vectors):
    import transformers

    vocabulary = {piece: index for index, piece in enumerate(["[UNK]", *pieces])}
    transformers.BertTokenizer(vocab=vocabulary).save_pretrained(folder)
    sizes = {"num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 4}
    config = transformers.BertConfig(vocab_size=len(vocabulary), hidden_size=3, **sizes)
    model = transformers.BertModel(config)
    model.get_input_embeddings().weight.data[1:] = torch.tensor(vectors)
    model.save_pretrained(folder)
    return model


def test_pretrained_vectors_are_the_sums_of_their_spellings(tmp_path):
    rng = np.random.default_rng(0)
    words = sorted({"".join(rng.choice(list("abcdefgh"), 6)) for _ in range(60)})
    vectors = np.repeat([[1, 0, 0], [0, 1, 0]], [30, 31], 0) + rng.normal(0, 0.05, (61, 3))
    save_model(tmp_path, [*words, "##ing"], vectors)
    table, vocabulary = pretrained_vectors(str(tmp_path), 2048)
    assert vocabulary == set(words)
    first_axis = [table[spell(word, 2048)].sum(0)[0] for word in words]
    assert abs(np.corrcoef(first_axis, vectors[:60, 0])[0, 1]) > 0.98
    rows = vocabulary_vectors(str(tmp_path), words, 8, 0)
    assert ((rows @ rows[0] > 0) == (np.arange(60) < 30)).all()
    assert np.mean(rows**2) == pytest.approx(1)


def test_a_model_that_gives_no_vectors_is_refused(tmp_path):
    save_model(tmp_path / "flat", ["cat", "dog"], np.ones((2, 3)))
    save_model(tmp_path / "pieces", ["##s", "##ed"], np.eye(2, 3))
    model = save_model(tmp_path / "lost", ["cat", "dog"], np.eye(2, 3))
    kept = {name: value for name, value in model.state_dict().items() if "word_emb" not in name}
    model.save_pretrained(tmp_path / "lost", state_dict=kept)
    for name, cause in [("flat", "tell them"), ("pieces", "no whole words"), ("lost", "have none")]:
        with pytest.raises(InputError, match=rf"cannot take word vectors from .*{name}: .*{cause}"):
            pretrained_vectors(str(tmp_path / name), 2048)
