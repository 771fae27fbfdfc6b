"""How well parts answer to words, by their meaning. It needs the `meaning` extra."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from kitbash import _core
from kitbash.errors import KitbashError, import_extra
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import unit
from kitbash.library.cache import recall, store
from kitbash.library.survey import digest
from kitbash.library.words import tokens

MODEL = "Xenova/all-MiniLM-L6-v2"  # sentence-transformers/all-MiniLM-L6-v2 as ONNX: 90 MB, Apache 2.0
REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"  # of MODEL, so that rankings do not change when it does
MODEL_SETTING = "KITBASH_TEXT_MODEL"  # another model's name on Hugging Face, or a folder with the same files
FILES = ("tokenizer.json", "onnx/model.onnx")
BATCH = 64
MAX_TOKENS = 64  # names are a few words


class Meaning:
    """Sentence embeddings of parts' names. Those of a library are kept in the cache."""

    def __init__(self, names: Sequence[tuple[str, str]]) -> None:
        self._model = os.environ.get(MODEL_SETTING) or MODEL
        phrases = [" ".join(dict.fromkeys(tokens(f"{whole} {own}"))) for own, whole in names]
        distinct, self._rows = np.unique(phrases, return_inverse=True)
        name = f"{digest((self._model, _choose_revision(self._model), distinct.tolist()))}.embeddings"
        if not (data := recall(name)):
            data = _embed(self._model, distinct.tolist()).tobytes()
            with contextlib.suppress(OSError):  # the index has reported a cache that cannot be written
                store(name, data)
        self._vectors = np.frombuffer(data, np.float32).reshape(len(distinct), -1)

    def scores(self, text: str) -> Floats:
        """The cosine between `text` and each part's names."""
        return (self._vectors @ _embed(self._model, [text])[0])[self._rows]


def _embed(model: str, phrases: list[str]) -> Floats:
    """Unit vectors: the mean of each phrase's token states."""
    tokenizer, session = _open(model)
    batches = []
    for start in range(0, len(phrases), BATCH):
        encoded = [tokenizer.encode(phrase) for phrase in phrases[start : start + BATCH]]
        rows = [np.compress(each.attention_mask, each.ids)[:MAX_TOKENS] for each in encoded]  # less its own padding
        lengths = np.array([len(row) for row in rows])
        mask = (np.arange(lengths.max()) < lengths[:, None]).astype(np.int64)
        ids = np.zeros_like(mask)
        ids[mask > 0] = np.concatenate(rows)
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids}
        states = session.run(None, {each.name: inputs[each.name] for each in session.get_inputs()})[0]
        batches.append((states * mask[..., None]).sum(1))
    return unit(np.concatenate(batches)).astype(np.float32)


@cache
def _open(model: str) -> tuple[Any, Any]:
    runtime, tokenizers = (
        import_extra(name, "meaning", "Ranking by meaning") for name in ("onnxruntime", "tokenizers")
    )
    options = runtime.SessionOptions()
    options.intra_op_num_threads = _core.thread_count()
    try:
        vocabulary, weights = (_fetch(model, file) for file in FILES)
        tokenizer, session = tokenizers.Tokenizer.from_file(vocabulary), runtime.InferenceSession(weights, options)
    except KitbashError:
        raise
    except Exception as error:  # the three libraries raise many kinds, and plain Exception too
        raise KitbashError(
            f"the text model {model!r} cannot be loaded: {error}\n"
            f"Connect to Hugging Face once, or set {MODEL_SETTING} to a folder with {' and '.join(FILES)}."
        ) from error
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer, session  # as it must from version 1


def _fetch(model: str, file: str) -> str:
    """The path of one of the model's files. Only the first use goes to the network."""
    if Path(model).is_dir():
        return str(Path(model, file))
    hub = import_extra("huggingface_hub", "meaning", "Ranking by meaning")
    revision = _choose_revision(model)
    cached = hub.try_to_load_from_cache(model, file, revision=revision)
    return cached if isinstance(cached, str) else str(hub.hf_hub_download(model, file, revision=revision))


def _choose_revision(model: str) -> str | None:
    """None for a model of the user's choice, which is taken as it is now."""
    return REVISION if model == MODEL else None
