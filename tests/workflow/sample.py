"""The project that the workflow's tests share, with names that are easy to mangle."""

HOSTILE = "=$(touch x) '`y`'; ../{z} <b>é, 5%j & [#1]"
ROWS = [
    {"experiment": "007", "group": "NA", "network": "data/a+b (1) {first}"},
    {"experiment": HOSTILE, "group": "NA", "network": "data/it's $(touch x)"},
]
SETTINGS = {
    "scenarios": {"1e3": {}, "no flow": {"advection": False}},
    "uncertainty": {"draws": 4, "batch_size": 2},
}
