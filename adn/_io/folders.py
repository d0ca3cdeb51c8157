"""Where things are in a project folder, and how users' names become folder names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from adn._core.errors import InputError

CONFIG_FILE = Path("config/config.yaml")
SHEET_FILE = Path("config/experiments.tsv")
RESULTS = Path("results")
LOGS = RESULTS / "logs"
CHANGED_FILE = RESULTS / ".changed"
TABLES_OF_EVERY_RELEASE = ("summary", "findings", "replicates", "contrasts", "uncertainty", "warnings")
PROJECT_TABLES = (
    *TABLES_OF_EVERY_RELEASE,
    *("robustness", "group_findings", "group_contrasts"),
    *("traits", "thickening", "thickening_groups", "label_fit"),
    *("half_lives", "comparison_values", "comparisons", "sources", "speed_comparison"),
)
# Each figure's file stem and caption.
EXPERIMENT_FIGURES = {
    "half_lives": "What reaches the tips against the resource’s half-life, with flow and without.",
    "robustness": "The headline under each change of assumption.",
    "concentration": "Concentration over the colony's mean in every cord, by scenario and time.",
    "tips": "Tip and mean concentration over time, and their ratios, in each scenario.",
    "volume": "Volume of the network over time, with the growth curve that sets V_F and τ.",
    "speeds": "Distribution of flow speeds, and the share of edges that are slower than diffusion.",
    "tracking": "Cords that were kept, new and lost between each pair of frames.",
    "calibration": "Where the thickness of the cords came from, and how it is distributed.",
}
PROJECT_FIGURES = {
    "findings": "The headline of every experiment with its range, and the mean of each group.",
    "replicates": "Each colony at its own τ, and its group’s mean and 95% interval, by scenario and time.",
    "contrasts": "Differences between groups and between scenarios at each colony’s own τ, with 95% intervals.",
}
COMPARISON_FIGURES = {
    "ratio": "The groups at one half-life and over one span of time.",
    "traits": "The groups’ traits over the same span.",
}
# Names the experiments whose jobs failed, with the causes, when `adn run` gathers the others.
LEAVE_OUT_VARIABLE = "ADN_LEAVE_OUT"

_MAX_NAME_BYTES = 150
# Snakemake reads braces as wildcards, and hands the rest to a cluster's shell without escaping them.
_NOT_FOR_SNAKEMAKE = "{}$`'\"\\"
# Also unsafe in a name: what a file system refuses, SLURM expands (%), parts wildcards (,) or marks a code (~).
_UNSAFE = _NOT_FOR_SNAKEMAKE + "/:*?<>|%,~"
# A dot or space at either end, and a dot that would make a scenario's folder clash with a table.
_UNSAFE_THERE = re.compile(r"^[. ]|[. ]$|\.(?=(?:csv|parquet)$)", re.IGNORECASE)
_RESERVED = ("frames", "draws", "graphml", "finding")


def folder_name(name: str) -> str:
    """Encode `name` as one path component that cannot lead elsewhere. Different names stay different."""
    if name.casefold() in _RESERVED:
        return name[:-1] + _coded(name[-1])
    safe = "".join(_coded(each) if each in _UNSAFE or not each.isprintable() else each for each in name)
    return _UNSAFE_THERE.sub(lambda found: _coded(found[0]), safe)


def name_of_folder(folder: str) -> str:
    """Undo `folder_name`."""
    return unquote(folder.replace("~", "%"), errors="surrogatepass")


def _coded(character: str) -> str:
    return "".join(f"~{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def suits_snakemake(path: Path) -> bool:
    """Tell whether a path is free of the characters that Snakemake or a cluster's shell would misread."""
    return str(path).isprintable() and not any(each in str(path) for each in _NOT_FOR_SNAKEMAKE)


def experiment_folder(name: str, results: Path = RESULTS) -> Path:
    return results / "experiments" / folder_name(name)


def frame_label(time_h: float) -> str:
    """Name a frame by its time, as its folder is named: 48.0 gives `48h`."""
    return f"{time_h:.6f}".rstrip("0").rstrip(".") + "h"


def require_usable_name(name: str, kind: str, where: str) -> None:
    """Refuse a name that is blank, or too long for a folder."""
    if not name.strip():
        raise InputError(f"{where}: the {kind} has no name. Give it one.")
    if len(folder_name(name).encode()) > _MAX_NAME_BYTES:
        raise InputError(f"{where}: the {kind}'s name is over {_MAX_NAME_BYTES} bytes long. Shorten it.")


def clashing(names: Iterable[str]) -> set[str]:
    """Find the names that would share a folder on a disk that ignores letter case."""
    folded = [(name, unicodedata.normalize("NFC", name).casefold()) for name in names]
    counts = Counter(key for _, key in folded)
    return {name for name, key in folded if counts[key] > 1}
