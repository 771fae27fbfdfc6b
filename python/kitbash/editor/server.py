"""Serve the editor on the loopback interface, to the one page that knows its address.

Any site that the user has open can send requests here. The token in the path stops those. The check of the host stops
a site that points its own name at this machine, and the check of the origin stops one that has somehow got the token.
"""

from __future__ import annotations

import logging
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from kitbash.editor.replies import Replies
from kitbash.editor.session import Session
from kitbash.errors import KitbashError
from kitbash.viewer.page import fill_page

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 1 << 20  # bytes; the page's own are a few hundred
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextmanager
def listening(session: Session, port: int = 0) -> Iterator[tuple[BaseWSGIServer, str]]:
    """A server that is ready to `serve_forever`, and its page's address. A save that is under way is let finish."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise KitbashError(f"cannot listen on port {port}: {error}. Choose another, or leave out --port.") from error
    replies = Replies(session)
    token = secrets.token_urlsafe()
    logging.getLogger("werkzeug").setLevel(logging.WARNING)  # or it prints each request, with the token
    with listener:
        port = listener.getsockname()[1]
        app = _make_app(replies, port, token)
        with make_server(LOOPBACK, port, app, threaded=True, fd=listener.fileno()) as server:
            try:
                yield server, f"http://{LOOPBACK}:{port}/{token}/"
            finally:
                replies.lock.acquire()  # for good: no other request may begin


def _make_app(replies: Replies, port: int, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")

    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host")
        if host not in hosts:
            abort(403, "This is not the editor's host.")
        if not secrets.compare_digest(request.path.split("/")[1].encode(), token.encode()):
            abort(403, "Open the address that `kitbash edit` printed.")
        origin = request.headers.get("Origin")
        if origin != f"http://{host}" and (origin or request.method == "POST"):
            abort(403, "Only the editor's own page may ask.")

    @app.get(f"/{token}/")
    def send_page() -> str:
        with replies.lock:
            return fill_page(replies.session.revision.asset.name, replies.state(), is_served=True)

    @app.post(f"/{token}/<name>")
    def answer(name: str) -> Response:
        reply = replies.answer(name, request.args.get("serial", type=int), request.get_json())
        return Response(reply, mimetype="application/json")

    @app.errorhandler(KitbashError)
    def explain_bad_input(error: KitbashError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 422

    @app.errorhandler(HTTPException)
    def explain_refusal(error: HTTPException) -> tuple[dict[str, str | None], int]:
        return {"error": error.description}, error.code or 500

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    return app
