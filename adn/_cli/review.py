"""`adn review`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from adn._core.errors import WarningText


@click.command("review")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="The port to listen on. By default, a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(port: int, no_browser: bool) -> None:
    """Set up, check and correct the experiments of the current folder in the browser.

    Every change is saved at once in the folder `review`, and `adn run` applies it. Stop with Ctrl-C.
    """
    import os
    import signal
    import sys
    import threading
    import webbrowser

    from adn._web.review.server import ProjectReview, review_server
    from adn._workflow.project import load_project

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with review_server(ProjectReview(load_project, warnings_if_current), port) as (address, serve):
        click.echo(f"The review page is at {address}")
        used = address.split(":")[2].partition("/")[0]
        click.echo(f"From another computer, first run there: ssh -N -L {used}:127.0.0.1:{used} THIS_COMPUTER")
        click.echo("Changes are saved as you make them. Stop with Ctrl-C.")
        # With no screen, Python would start a text browser in this terminal.
        has_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
        if has_screen and not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve()


def warnings_if_current(output: Path, settings: Mapping[str, Any]) -> list[WarningText] | None:
    """Give the warnings of the job that made a file, if it would make the same today but for the page's edits."""
    from pydantic_core import to_jsonable_python

    from adn._workflow.jobs.records import code_checksum, read_record

    record = read_record(output)
    if not (record and record.finished and record.outputs and record.code == code_checksum(record.step)):
        return None
    files = {path: state for path, state in (record.inputs | record.outputs).items() if Path(path).parts[0] != "review"}
    same_settings = all(record.settings.get(key) == to_jsonable_python(value) for key, value in settings.items())
    if same_settings and all(state.describes(Path(path)) for path, state in files.items()):
        return [WarningText(*warning) for warning in record.warnings]
    return None
