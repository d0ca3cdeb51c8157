"""The server of the review page. It listens on loopback, and answers only its own page.

No request names a file: experiments and frames are looked up in the project, and the page's own files in a list.
"""

import logging
import secrets
import socket
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from flask import Flask, Response, abort, request, send_file
from werkzeug.serving import make_server

from adn._core.errors import InputError
from adn._io import review as files
from adn._io.folders import CONFIG_FILE
from adn._web.review.changes import save_change
from adn._web.review.experiment import ExperimentReview, as_jpeg
from adn._web.review.store import Store
from adn._web.review.traces import BackgroundWork, SheetExperiment, Task, WarningsIfCurrent

_LOOPBACK = "127.0.0.1"
_OWN_HOSTS = (_LOOPBACK, "localhost", "[::1]")  # on any port, since a tunnel may change it
_ASSETS = Path(__file__).parents[1] / "assets"
_SERVED = {
    **dict.fromkeys(("shared.js", "gestures.js", "viewer.js", "review-map.js", "review-panels.js"), "text/javascript"),
    **{"review.js": "text/javascript", "review.css": "text/css", "review.html": "text/html"},
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_MOST_REQUEST_BYTES = 2_000_000
_EXPERIMENTS_KEPT = 3


class OpenedProject(Protocol):
    @property
    def experiments(self) -> Mapping[str, SheetExperiment]: ...
    @property
    def refused(self) -> Mapping[str, str]: ...


class ProjectReview:
    """The project in the current folder, which is read again when its settings change. Use it with its `lock`."""

    def __init__(self, load: Callable[[], OpenedProject], if_current: WarningsIfCurrent) -> None:
        self._load, self._if_current = load, if_current
        self._stamp, self._project = _settings_stamp(), load()
        self._reviews: OrderedDict[str, ExperimentReview] = OrderedDict()
        self._looked_at: tuple[ExperimentReview, str] | None = None
        self.lock = threading.RLock()
        self.background = BackgroundWork(self._next_task, self.lock)

    def project(self, *, afresh: bool = False) -> OpenedProject:
        if (stamp := _settings_stamp()) != self._stamp or afresh:
            self._project, self._stamp = self._load(), stamp
        return self._project

    def review(self, name: str) -> ExperimentReview:
        project = self.project()
        if name not in project.experiments:
            raise InputError(project.refused.get(name, f"The sheet has no experiment `{name}`."))
        review = self._reviews.pop(name, None) or ExperimentReview(project.experiments[name], self._if_current)
        self._reviews[name] = review
        while len(self._reviews) > _EXPERIMENTS_KEPT:
            self._reviews.popitem(last=False)
        review.refresh(project.experiments[name])
        return review

    def store(self, name: str) -> Store:
        """Give the files of an experiment, also of one that is refused, so that the cause can be undone."""
        if name not in (*self._project.experiments, *self._project.refused):
            raise InputError(f"The sheet has no experiment `{name}`.")
        return Store(files.review_folder(name))

    def state(self, name: str, frame: str) -> dict[str, Any]:
        """Describe an experiment, and turn the background work to the frame that is in view."""
        state: dict[str, Any] = {"undo": None, "redo": None, "frames": []}
        try:
            history = self.store(name).history()
            for step, changes in (("undo", history.done), ("redo", history.undone)):
                state[step] = changes[-1].model_dump(include={"number", "text"}) if changes else None
            review = self.review(name)
            if frame in review.times_h:
                for time_h in review.with_frame_before(frame):
                    review.traces.at(time_h)
            self._looked_at = review, frame
            task = self._next_task()
            self.background.wake()
            return state | review.state() | {"doing": task and (self.background.doing or task.text)}
        except InputError as error:
            return state | {"error": str(error)}

    def _next_task(self) -> Task | None:
        if not self._looked_at:
            return None
        review, frame = self._looked_at
        return review.traces.next_task(review.times_h.get(frame))


def _settings_stamp() -> list[object]:
    """Sum up all that `load` reads but the data. Edits count only where they leave a frame out."""
    own = [path for name in (files.SETUP, files.CALIBRATION) for path in Path("review").glob(f"*/{name}")]
    own += [path for path in Path("review").glob("*/edits_*.yaml") if b"leave_out" in path.read_bytes()]
    stamp: list[object] = []
    for path in sorted([*CONFIG_FILE.parent.glob("*.*"), *own]):
        with suppress(OSError):  # an editor's temporary file may be gone again
            stamp.append((path, (status := path.stat()).st_mtime_ns, status.st_size, status.st_ino))
    return stamp


def create_app(project: ProjectReview, token: str) -> Flask:
    """Make the application, all of whose addresses start with the token."""
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_REQUEST_BYTES

    @app.before_request
    def guard() -> None:
        host = request.headers.get("Host", "")
        name, _, port = host.rpartition(":")
        if host not in _OWN_HOSTS and not (name in _OWN_HOSTS and port.isdecimal()):
            abort(403, "This server answers only to 127.0.0.1 and localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "This server answers only its own page.")
        if not secrets.compare_digest(request.path[1:].partition("/")[0].encode(), token.encode()):
            abort(403, "Open the whole address that `adn review` printed. It is new each time.")

    @app.after_request
    def with_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(InputError)
    def refused(error: InputError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 422

    @app.errorhandler(OSError)
    def failed(error: OSError) -> tuple[dict[str, str], int]:
        return {"error": f"A file could not be read or written ({error}). Check the disk's space and permissions."}, 507

    @app.get(f"/{token}/")
    @app.get(f"/{token}/<name>")
    def asset(name: str = "review.html") -> Response:
        return send_file(_ASSETS / name, _SERVED[name]) if name in _SERVED else abort(404)

    @app.get(f"/{token}/api/project")
    def experiments() -> dict[str, Any]:
        with project.lock:
            opened = project.project(afresh=True)
            return {"folder": Path.cwd().name, "experiments": [*opened.experiments, *opened.refused]}

    @app.get(f"/{token}/api/state")
    def state() -> dict[str, Any]:
        with project.lock:
            return project.state(request.args["experiment"], request.args.get("frame", ""))

    @app.get(f"/{token}/api/photograph")
    def photograph() -> Response:
        with project.lock:
            frame = project.review(request.args["experiment"]).photograph(request.args["frame"])
        return Response(as_jpeg(frame), mimetype="image/jpeg")

    @app.get(f"/{token}/api/<any(frame, places, prepare):part>")
    def of_frame(part: str) -> dict[str, Any]:
        name, label = request.args["experiment"], request.args["frame"]
        with project.lock:
            needed = project.review(name).picture_needed(label, to_draw=part == "prepare")
        for corrector in needed:
            corrector.view  # noqa: B018  (prepared without the lock, so that other requests go on)
        with project.lock:
            review = project.review(name)
            return {} if part == "prepare" else review.frame(label) if part == "frame" else review.places(label)

    @app.post(f"/{token}/api/<any(change, undo, redo):step>")
    def change(step: str) -> dict[str, Any]:
        name, asked = request.args["experiment"], request.get_json()
        with project.lock:
            if step == "change":
                save_change(project.review(name), asked)
            else:
                project.store(name).step(asked, back=step == "undo")
        return {}

    return app


@contextmanager
def review_server(project: ProjectReview, port: int) -> Iterator[tuple[str, Callable[[], None]]]:
    """Listen on `port`, or on any free one for 0. Yields the page's address, and a function that serves it."""
    token = secrets.token_urlsafe(24)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its log would list every address, with the token
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Give another with --port.") from None
    with listener:
        server = make_server(_LOOPBACK, port, create_app(project, token), threaded=True, fd=listener.fileno())
        try:
            yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/{token}/", server.serve_forever
        finally:
            project.background.close()  # which waits for a change that is being saved
            server.server_close()
