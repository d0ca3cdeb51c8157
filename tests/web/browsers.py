"""Chromium and Firefox, offline, behind the few methods of Playwright's `Page` that the shared checks use.

Playwright cannot drive Debian's Firefox, so `FirefoxPage` speaks WebDriver BiDi to it.
"""

import base64
import json
import re
import shutil
import subprocess
import time
from contextlib import closing, contextmanager
from itertools import count
from types import SimpleNamespace

from playwright.sync_api import sync_playwright
from websocket import create_connection

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_S = 120


def program(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, f"These tests need {names[0]} on the PATH."
    return path


@contextmanager
def chromium():
    path = program("chromium", "chromium-browser")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
        yield browser


@contextmanager
def chromium_page(browser, faults, **device):
    """`faults` collects each console message, error, dialog, and request for anything but a page."""
    with browser.new_context(offline=True, **device) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
        yield page


@contextmanager
def firefox_page(profile, faults):
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);\n')
    command = [program("firefox-esr", "firefox"), "--headless", "--no-remote", "--profile", profile]
    log = profile / "output.txt"
    with log.open("w") as output:
        process = subprocess.Popen([*command, "--remote-debugging-port", "0"], stdout=output, stderr=output)
    try:
        address = waited_for(lambda: re.search(r"listening on (ws://\S+)\n", log.read_text()), "Firefox")[1]
        with closing(create_connection(f"{address}/session", PATIENCE_S, suppress_origin=True)) as socket:
            yield FirefoxPage(socket, faults)
    finally:
        process.terminate()
        process.wait()


def waited_for(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.03)
    return found


class FirefoxPage:
    def __init__(self, socket, faults):
        self._socket, self._faults, self._ids, self._pointer = socket, faults, count(), {"x": 0, "y": 0}
        self._send("session.new", capabilities={})
        self._send("session.subscribe", events=["log.entryAdded"])
        self._context = self._send("browsingContext.create", type="tab")["context"]
        self.mouse = SimpleNamespace(move=self._move, click=self._click, wheel=self._wheel)
        self.keyboard = SimpleNamespace(press=self._press)

    def goto(self, url):
        self._in_tab("browsingContext.navigate", url=url, wait="complete")

    def reload(self):
        self._in_tab("browsingContext.reload", wait="complete")

    def set_viewport_size(self, size):
        self._in_tab("browsingContext.setViewport", viewport=size)

    def pdf(self, format):
        assert format == "A4"
        return base64.b64decode(self._in_tab("browsingContext.print", page={"width": 21, "height": 29.7})["data"])

    def evaluate(self, function, argument=None):
        call = f"(async () => JSON.stringify((await ({function})({json.dumps(argument)})) ?? null))()"
        answer = self._send("script.evaluate", expression=call, target={"context": self._context}, awaitPromise=True)
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def _move(self, x, y):
        self._pointer = {"x": round(x), "y": round(y)}
        self._act("pointer", {"type": "pointerMove", **self._pointer})

    def _click(self, x, y):
        self._move(x, y)
        self._act("pointer", {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0})

    def _wheel(self, across, down):
        self._act("wheel", {"type": "scroll", "deltaX": across, "deltaY": down, **self._pointer})

    def _press(self, keys):
        values = [{"Control": "\ue009"}.get(key, key) for key in keys.split("+")]
        down, up = ([{"type": kind, "value": value} for value in values] for kind in ("keyDown", "keyUp"))
        self._act("key", *down, *reversed(up))

    def _act(self, device, *actions):
        self._in_tab("input.performActions", actions=[{"type": device, "id": device, "actions": actions}])

    def _in_tab(self, method, **parameters):
        return self._send(method, context=self._context, **parameters)

    def _send(self, method, **parameters):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv())).get("id") != number:
            self._faults.append(message["params"]["text"])  # only the log is subscribed to
        assert message["type"] == "success", message
        return message["result"]
