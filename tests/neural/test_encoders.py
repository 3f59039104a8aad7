"""An encoder is used whole and as its settings say, or not at all."""

import hashlib
import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import pqr
from pqr.neural.encoder import encoder_for
from pqr.neural.onnx_model import DEFAULT, folder_of
from tests.helpers import Hashing, needs, python

pytestmark = needs("onnxruntime")
MORE = "config_sentence_transformers.json"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(folder_of(DEFAULT), tmp_path / "model")


def configured(folder, files):
    for name, settings in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(json.dumps(settings))
    return folder


def test_settings_are_honoured(folder):
    tokenizer = json.loads((folder / "tokenizer.json").read_text("utf-8")) | {"normalizer": None}
    more = {"truncate_dim": 20, "prompts": {"all": "about "}, "default_prompt_name": "all"}
    files = {
        "tokenizer.json": tokenizer,
        "sentence_bert_config.json": {"do_lower_case": True},
        MORE: more,
    }
    found = encoder_for(configured(folder, files)).of_query("OAK")
    expected = encoder_for(None).of_query("about oak")[:20]
    assert np.corrcoef(found, expected)[0, 1] > 0.999


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"config.json": {"architectures": ["XForSequenceClassification"]}}, "cross-encoder"),
        (
            {"1_Pooling/config.json": {"include_prompt": False}, MORE: {"prompts": {"query": "q"}}},
            "its prompt",
        ),
        ({MORE: {"similarity_fn_name": "dot"}}, "dot similarity"),
        ({"modules.json": [{"type": "sentence_transformers.models.LayerNorm"}]}, "last layer"),
    ],
)
def test_other_settings_are_refused(folder, files, cause):
    with pytest.raises(pqr.PqrError, match=cause):
        encoder_for(configured(folder, files))


def test_an_object_gets_its_prompts_and_can_be_tuned_in_place(tmp_path):
    class Prompted(Hashing):
        def encode_query(self, texts):
            return self.encode([f"query: {text}" for text in texts])

    texts = {f"d{n}": f"oak w{n} w{n % 3} w{n % 5}" for n in range(20)}
    used, fresh = (pqr.build_index(texts, tmp_path / name, jobs=1) for name in "ab")
    method = pqr.Consensus(used, variant="neural", encoder=(encoder := Prompted()))
    before = method.search("oak w1")
    encoder.size = 7
    expected = pqr.Consensus(fresh, variant="neural", encoder=Prompted(7)).search("oak w1")
    assert method.search("oak w1") == expected != before and "query: oak w1" in encoder.texts


@pytest.fixture
def hub(folder, tmp_path):
    """The folder as a model on a hub on loopback. It gives an environment, and the files that are
    down."""
    down = set()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.partition("/resolve/")[2].partition("/")[2].partition("?")[0]
            data = (folder / name).read_bytes() if (folder / name).is_file() else b""
            self.send_response(403 if name in down else 200 if data else 404)
            if name not in down and (data or "plain-mirror" not in self.path):
                self.send_header("X-Repo-Commit", "a" * 40)
                self.send_header("ETag", hashlib.sha1(data).hexdigest())
                self.send_header("X-Error-Code", "" if data else "EntryNotFound")
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data if self.command == "GET" else b"")

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        ours = {
            "HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "HF_HOME": str(tmp_path / "cache"),
        }
        others = {k: v for k, v in os.environ.items() if not k.startswith("HF_")}
        yield others | ours | {"HF_HUB_DISABLE_XET": "1", "no_proxy": "127.0.0.1"}, down
        server.shutdown()


def test_all_of_a_models_files_arrive_or_it_is_not_used(folder, hub, tmp_path):
    expected = encoder_for(None).of_query("q: oak").astype(float)
    import onnxruntime

    options, graph = onnxruntime.SessionOptions(), folder / "onnx" / "model_quantized.onnx"
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.optimized_model_filepath = str(folder / "onnx" / "model.onnx")
    options.add_session_config_entry(
        "session.optimized_model_external_initializers_file_name", "weights.bin"
    )
    onnxruntime.InferenceSession(graph, options)
    graph.unlink()
    configured(folder, {MORE: {"prompts": {"query": "q: "}}})

    environment, down = hub
    code = """import pqr, pqr.neural.encoder as e
try: print(e.encoder_for("a/model").of_query("oak").tolist())
except pqr.PqrError as error: print(error)"""
    for file in (MORE, "onnx/weights.bin"):
        down.add(file)
        assert f"{file} cannot be downloaded" in python("-c", code, env=environment).stdout
        down.clear()
    online = python("-c", code, env=environment).stdout
    assert np.corrcoef(json.loads(online), expected)[0, 1] > 0.99
    assert python("-c", code, env=environment | {"HF_HUB_OFFLINE": "1"}).stdout == online


def test_prompts_can_follow_the_name_and_e5_is_told_so(folder, caplog):
    configured(folder, {"config.json": {"_name_or_path": "intfloat/e5-small-v2"}})
    plain = encoder_for(folder)
    assert f"'{folder}|query: |passage: '" in caplog.text
    prompted = encoder_for(f"{folder}|query: |passage: ")
    assert caplog.text.count("E5") == 1 and prompted.key != plain.key
    assert np.array_equal(prompted.of_query("oak"), plain.of_query("query: oak"))
    assert np.array_equal(prompted.encode(["oak"]), plain.encode(["passage: oak"]))


def test_a_mirrors_plain_404_is_a_missing_file(hub):
    code = "import pqr.neural.encoder as e; print(e.encoder_for('a/plain-mirror').dimensions)"
    assert python("-c", code, env=hub[0]).stdout == "384\n"
