"""The WSGI application. It has two paths, and neither leads to a file."""

import json
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from ipaddress import ip_address
from typing import Any, NamedTuple

from pqr.errors import PqrError, require
from pqr.evaluation.scoring import Judgments
from pqr.files import PathLike
from pqr.formats.judged.plain import as_topics
from pqr.formats.judged.qrels import as_qrels
from pqr.index.reader import checked_index
from pqr.learn.judged import judged_topics
from pqr.methods.index import Index
from pqr.models.model import Model, checked_model
from pqr.models.variants import prepare
from pqr.web import pages
from pqr.web.engine import Engine
from pqr.web.state import State

Application = Callable[[dict[str, Any], Callable], list[bytes]]

ANY_ADDRESS = "0.0.0.0"  # among the hosts, it admits every numeric address
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::[0-9]{1,5})?")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
_HEADERS = [
    ("Content-Security-Policy", _POLICY + "form-action 'self'; frame-ancestors 'none'"),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Allow", "GET, HEAD"),
]


class Response(NamedTuple):
    status: str
    kind: str
    text: str


def create_app(
    index: Index,
    model: Model | PathLike | None = None,
    topics: Mapping[str, str] | None = None,
    qrels: Judgments | None = None,
    *,
    hosts: Iterable[str] = (),
) -> Application:
    """The search page of `pqr serve`, for any WSGI server.

    Parameters
    ----------
    index : Index
        The index to search.
    model : Model or path, optional
        A model of your own, from `train`.
    topics, qrels : dict, optional
        Topics to pick from, and their judgments, to show beside the results.
    hosts : iterable of str
        The names that it answers to, beside loopback's.

    Returns
    -------
    callable
        A WSGI application.

    Examples
    --------
    >>> import pqr
    >>> from pqr.web import create_app
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> application = create_app(index)
    """
    require(topics is not None or qrels is None, "judgments need their topics too")
    index, texts = checked_index(index), {} if topics is None else as_topics(topics)
    model = checked_model(model)
    judged = [] if qrels is None else judged_topics(index, texts, as_qrels(qrels), model.settings)
    prepare(model.variant, index, model.settings)
    engine = Engine(index, model, texts, judged)
    require(isinstance(hosts, Iterable), "hosts must be a list of names")
    given = [hosts] if isinstance(hosts, str) else hosts
    names = {*_LOOPBACK, *(_name_in(host) or host.lower() for host in given)}

    def application(environ: dict[str, Any], start_response: Callable) -> list[bytes]:
        status, kind, text = _refusal(environ, names) or _respond(engine, environ)
        body = text.encode(errors="replace")
        about = [("Content-Type", f"{kind}; charset=utf-8"), ("Content-Length", str(len(body)))]
        start_response(status, about + _HEADERS + _against_a_stale_form(environ))
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    return application


def _against_a_stale_form(environ: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Back would restore a page with the later query that was typed into it. Chromium does so even
    for no-store, unless a cookie has changed. This one is never read."""
    if environ.get("PATH_INFO", "").startswith("/api/"):
        return []
    digest = zlib.crc32(environ.get("QUERY_STRING", "").encode(errors="replace"))
    cookie = f"pqr-page={digest:x}; HttpOnly; SameSite=Strict"
    return [("Cache-Control", "no-store"), ("Set-Cookie", cookie)]


def _refusal(environ: Mapping[str, Any], names: set[str]) -> Response | None:
    if not _is_ours(environ.get("HTTP_HOST", "localhost"), names):
        message = "This server does not answer to that host name; see `pqr serve --allow-host`.\n"
        return Response("403 Forbidden", "text/plain", message)
    if environ["REQUEST_METHOD"] not in ("GET", "HEAD"):
        return Response("405 Method Not Allowed", "text/plain", "Only GET and HEAD are served.\n")
    return None


def _name_in(host: str) -> str | None:
    """Without its port."""
    return found[1] or found[2] if (found := _HOST.fullmatch(host.lower())) else None


def _is_ours(header: str, names: set[str]) -> bool:
    """Otherwise a web page could point its own name at this machine, and read the collection."""
    if not (name := _name_in(header)):
        return False
    try:
        return name in names or (ANY_ADDRESS in names and bool(ip_address(name)))
    except ValueError:
        return False


def _respond(engine: Engine, environ: Mapping[str, Any]) -> Response:
    path, state = environ.get("PATH_INFO") or "/", State()

    def error(status: str, message: str) -> Response:
        if path.startswith("/api/"):
            return Response(status, "application/json", _json({"error": message}))
        return Response(status, "text/html", pages.error_page(engine, state, message))

    if path not in ("/", "/api/search"):
        return Response("404 Not Found", "text/plain", "There are only / and /api/search.\n")
    try:
        state = engine.with_topics_text(State.of(environ.get("QUERY_STRING", "")))
        engine.check(state)
        if path == "/api/search":
            return Response("200 OK", "application/json", _json(_search(engine, state)))
        if not state.doc:
            return Response("200 OK", "text/html", pages.search_page(engine, state))
        if (document := engine.index.find_document(state.doc)) is None:
            return error("404 Not Found", f"the index has no document {state.doc[:255]!r}")
        return Response("200 OK", "text/html", pages.document_page(engine, state, document))
    except PqrError as fault:
        return error("400 Bad Request", str(fault))


def _search(engine: Engine, state: State) -> dict[str, Any]:
    require(state.q.strip(), "give a query, as in /api/search?q=ocean+tides")
    answer = engine.answer(state, state.method)
    query, result = answer.query, answer.result
    hits = [
        {"docno": docno, "score": score, "snippet": "".join(piece.text for piece in passage)}
        | ({"title": title} if title else {})
        for _, docno, score, passage, title in engine.entries(
            result.ranking, result.searched, state
        )
    ]
    notes = engine.notes(state, answer) + engine.about_unknown_marks(state)
    content = {"hits": hits, "reformulations": [each._asdict() for each in result.reformulations]}
    about = {
        "notes": notes,
        "weighted": result.printed("lucene") if answer.has_weighted_query else "",
        "rewrites": [each._asdict() for each in result.rewrites],
        "mended": dict(query.corrections),
        "suggestions": dict(query.suggestions),
    }
    return content | {key: value for key, value in about.items() if value}


def _json(content: object) -> str:
    return json.dumps(content) + "\n"
