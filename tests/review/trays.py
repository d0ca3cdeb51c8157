"""A small synthetic project of photographs, and a client that uses its review server as the page does."""

import base64
import time

import numpy as np

from tests.imaging.pictures import TREE, draw, saved
from tests.projects import write_project

NAME = "<b>tray & 'co'"
SCRATCH = [(30, 100), (70, 108), (112, 88)]  # it touches a branch
SHIFT = 6  # of the later photographs, downwards
FRAMES = {1: [TREE[0]], 2: TREE[:2], 3: [*TREE, SCRATCH]}


def write_tray(folder, row=(), **settings):
    for day, lines in FRAMES.items():
        saved(np.roll(draw(lines, seed=day), SHIFT * (day > 1), axis=0), folder / f"day_{day}.png")
    rows = [{"experiment": NAME, "images": "day_{day}.png", **dict(row)}]
    write_project(folder, rows, robustness=False, scenarios={"baseline": {}}, **settings)


def unpacked(text):
    return np.frombuffer(base64.b64decode(text), "<f4")


class Page:
    def __init__(self, client, experiment=NAME):
        self.client, self.experiment = client, experiment

    def get(self, part, frame=""):
        return self.client.get(f"/token/api/{part}", query_string={"experiment": self.experiment, "frame": frame})

    def post(self, step, body):
        return self.client.post(f"/token/api/{step}", query_string={"experiment": self.experiment}, json=body)

    def state(self):
        """Once the background work is done."""
        deadline = time.monotonic() + 120
        while (state := self.get("state").json).get("doing"):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return state

    def change(self, action, *points, **more):
        answer = self.post("change", {"action": action, "points": points, "reach": 3} | more)
        assert answer.status_code == 200, answer.text

    def step(self, name):
        assert self.post(name, self.get("state").json[name]["number"]).status_code == 200

    def length(self, frame):
        return unpacked(self.get("frame", frame).json["length"]).sum()
