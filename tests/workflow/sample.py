"""The project that the workflow's tests share, with names that are easy to mangle."""

HOSTILE = "=$(touch x) '`y`'; ../{z} <b>é"
ROWS = [
    {"experiment": "007", "group": "NA", "network": "data/a+b (1)"},
    {"experiment": HOSTILE, "group": "NA", "network": "data/{second} $HOME"},
]
SETTINGS = {
    "scenarios": {"1e3": {}, "no flow": {"advection": False}},
    "uncertainty": {"draws": 4, "batch_size": 2},
}
