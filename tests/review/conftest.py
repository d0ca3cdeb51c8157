import pytest

from adn._cli.review import warnings_if_current
from adn._web.review import traces
from adn._web.review.server import ProjectReview, create_app
from adn._workflow.project import load_project
from tests.review.trays import Page


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Start a server on the project in `tmp_path`, with no socket. It traces in a thread, to save starting Python."""
    monkeypatch.chdir(tmp_path)
    started = []

    def in_this_process(self, work, _):
        with self._lock:  # warnings cannot be collected in two threads at once
            return traces._result_of(work)

    def start(*experiment):
        started.append(ProjectReview(load_project, warnings_if_current))
        return Page(create_app(started[-1], "token").test_client(), *experiment)

    monkeypatch.setattr(traces.BackgroundWork, "_done", in_this_process)
    yield start
    for project in started:
        project.background.close()
