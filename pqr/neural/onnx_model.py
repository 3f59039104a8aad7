"""A sentence encoder in ONNX. Only its graph, tokenizer and JSON are read: no code of its own."""

import json
import multiprocessing
import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from pqr.errors import PqrError, extra, log, require
from pqr.neural.download import GRAPHS, already_cached, downloaded
from pqr.parallel import all_cores

DEFAULT = "Xenova/all-MiniLM-L6-v2"
_DEFAULTS_REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"
_DEFAULTS_TOKENS = 256  # as its original has it; this copy does not say
_CONFIGS = (
    *("tokenizer_config.json", "config.json", "1_Pooling/config.json", "modules.json"),
    *("sentence_bert_config.json", "config_sentence_transformers.json"),
)
_POOLINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "mean": lambda tokens: tokens.mean(axis=0),
    "cls": lambda tokens: tokens[0],
    "max": lambda tokens: tokens.max(axis=0),
    "lasttoken": lambda tokens: tokens[-1],
}
_E5 = re.compile(r"(?i)\be5-(small|base|large)")
_CHARACTERS_A_TOKEN = 50  # at most; the rest of a text need not be split


def _module(name: str) -> Any:
    return extra(name, "neural", "the neural variant")


class OnnxModel:
    """It encodes one text at a time. A quantised model scales its numbers by the whole batch, so a
    text's vector would otherwise depend on its neighbours."""

    def __init__(self, name: str) -> None:
        # onnxruntime reports to Microsoft unless this is set before it is imported.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        runtime, _ = _module("onnxruntime"), _module("tokenizers")
        name, self._given_prompts = _name_and_prompts(name)
        folder = folder_of(name)
        graph = next((folder / each for each in GRAPHS if (folder / each).is_file()), None)
        require(
            graph and (folder / "tokenizer.json").is_file(),
            f"{name}: an encoder needs tokenizer.json and onnx/model.onnx; export it to ONNX",
        )
        options = runtime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        self.threads = all_cores()
        try:
            self.session = runtime.InferenceSession(graph, options, ["CPUExecutionProvider"])
            self._configure(name, folder)
        except PqrError:
            raise
        except Exception as error:  # these libraries raise nothing narrower
            cause = str(error).partition("\n")[0][:200]
            raise PqrError(f"{folder}: the encoder is damaged ({cause}); get it again") from None

    def _configure(self, name: str, folder: Path) -> None:
        def read(file: str) -> Any:
            return json.loads((folder / file).read_bytes()) if (folder / file).is_file() else {}

        tokenizer, config, pooling, modules, sentence, more = map(read, _CONFIGS)
        most = min(
            tokenizer.get("model_max_length", 512), config.get("max_position_embeddings", 512)
        )
        self._tokens = int(
            sentence.get("max_seq_length") or (_DEFAULTS_TOKENS if name == DEFAULT else most)
        )
        self._tokenizer = _tokenizer(read("tokenizer.json"), self._tokens)
        self._is_lower_cased = bool(sentence.get("do_lower_case"))
        self._dimensions = more.get("truncate_dim")
        prompts = more.get("prompts") or {}
        usual = prompts.get(more.get("default_prompt_name"), "")
        self._query_prompt = prompts.get("query", usual)
        known = (prompts[key] for key in ("document", "passage", "corpus") if prompts.get(key))
        self._document_prompt = next(known, usual)
        if self._given_prompts:
            self._query_prompt, self._document_prompt = self._given_prompts
        elif not self._query_prompt and _E5.search(f"{name} {config.get('_name_or_path')}"):
            log.warning(
                f"{name}: an E5 model needs prompts that its files do not give; "
                f"name the encoder as '{name}|query: |passage: '"
            )
        require(
            pooling.get("include_prompt", True)
            or not (self._query_prompt or self._document_prompt),
            f"{name}: it leaves its prompt out of the pooling, which pqr cannot; in Python, give "
            "a SentenceTransformer as encoder=",
        )
        self._inputs = [each.name for each in self.session.get_inputs()]
        outputs = [each.name for each in self.session.get_outputs()]
        self._output = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]
        _check_it_is_an_encoder(name, self._output, config, more, modules)
        layers = {each.get("type", "").rpartition(".")[2] for each in modules}
        chosen = [key for key, value in pooling.items() if "mode_" in key and value is True]
        modes = {key.split("_")[2] for key in chosen} or {pooling.get("pooling_mode", "mean")}
        require(
            self._output == "sentence_embedding"
            or len(modes) == 1
            and modes <= _POOLINGS.keys()
            and layers <= {"Transformer", "Pooling", "Normalize"},
            f"{name}: its pooling or its last layer is not in its ONNX graph; export it whole",
        )
        if not pooling and name != DEFAULT and self._output != "sentence_embedding":
            log.warning(f"{name}: it has no 1_Pooling/config.json, so its tokens are averaged")
        self._pool = _POOLINGS.get(modes.pop(), _POOLINGS["mean"])

    def encode_query(self, texts: Sequence[str]) -> list[np.ndarray]:
        return self.encode([self._query_prompt + text for text in texts])

    def encode_document(self, texts: Sequence[str]) -> list[np.ndarray]:
        return self.encode([self._document_prompt + text for text in texts])

    def encode(self, texts: Sequence[str]) -> list[np.ndarray]:
        if self.threads == 1 or len(texts) == 1 or multiprocessing.parent_process():
            return [self._vector(text) for text in texts]
        with ThreadPoolExecutor(self.threads) as threads:
            return list(threads.map(self._vector, texts))

    def feed(self, text: str) -> dict[str, np.ndarray]:
        start = text[: _CHARACTERS_A_TOKEN * self._tokens].encode(errors="replace").decode()
        start = start.lower() if self._is_lower_cased else start
        ids = np.array([self._tokenizer.encode(start).ids], np.int64)
        known = {"input_ids": ids, "attention_mask": np.ones_like(ids)}
        known["position_ids"] = np.arange(ids.size)[None]
        return {name: known.get(name, np.zeros_like(ids)) for name in self._inputs}

    def _vector(self, text: str) -> np.ndarray:
        (found,) = self.session.run([self._output], self.feed(text))[0]
        return (found if found.ndim == 1 else self._pool(found))[: self._dimensions]


def _tokenizer(description: dict[str, Any], length: int) -> Any:
    """Versions of the library differ in how these are set, but read the same JSON."""
    cut = {"direction": "Right", "max_length": length, "strategy": "LongestFirst", "stride": 0}
    changed = json.dumps(description | {"truncation": cut, "padding": None})
    tokenizer = _module("tokenizers").Tokenizer.from_str(changed)
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer


def _name_and_prompts(text: str) -> tuple[str, list[str]]:
    """From NAME, or from NAME|the prompt of a query|that of a document."""
    name, *prompts = [text] if Path(text).is_dir() else text.split("|")
    require(len(prompts) in (0, 2), f"{text}: give two prompts, as in 'NAME|query: |passage: '")
    return name, prompts


def folder_of(name: str) -> Path:
    if Path(name).is_dir():
        return Path(name)
    if name == DEFAULT:
        return already_cached(name, _DEFAULTS_REVISION) or downloaded(name, _DEFAULTS_REVISION, ())
    return downloaded(name, None, _CONFIGS)


def _check_it_is_an_encoder(
    name: str, output: str, config: dict, more: dict, modules: list
) -> None:
    """One whose vectors are compared by their cosine."""
    architectures = " ".join(config.get("architectures") or ())
    require(
        output != "logits"
        and "ForSequenceClassification" not in architectures
        and more.get("model_type") not in ("CrossEncoder", "SparseEncoder"),
        f"{name}: it gives scores, as a cross-encoder does, and no embedding; choose a bi-encoder",
    )
    similarity = more.get("similarity_fn_name") or "cosine"
    require(
        similarity == "cosine" or "Normalize" in str(modules),
        f"{name}: it was trained for {similarity} similarity, not the cosine; choose another",
    )
