"""Reading a project: config.yaml, with Snakemake's `config` and each row of the sheet laid over it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_origin

from adn._core.errors import InputError, Problems, WarningText, collected_warnings, issue
from adn._core.series import Series
from adn._core.settings.base import annotation_at, fields_of, holds_named_sections, kinds_of, section_of, validated
from adn._core.settings.experiment import Settings
from adn._core.settings.model import Model
from adn._core.settings.reading import Reading
from adn._io.folders import CONFIG_FILE, SHEET_FILE, clashing, folder_name, require_usable_name
from adn._io.patterns import locate, measured_files, network_files
from adn._io.review import review_folder, warn_of_unused_reviews, with_setup
from adn._io.sheet import SheetRow, read_sheet
from adn._io.table import snake_case
from adn._io.text import parse_number
from adn._io.yaml_file import parse_yaml_value, read_yaml
from adn._workflow.design import SHEET_COLUMNS, Design, read_design, require_known_columns
from adn._workflow.slips import warn_of_shared_files, warn_of_similar_groups

if TYPE_CHECKING:
    from adn._imaging.files.load import Frame

_OWN_SECTION = "adn"


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    """One row of the sheet, with its settings resolved and its files found."""

    name: str
    group: str
    network: str | None
    images: str | None
    settings: Settings
    scenarios: dict[str, Model]
    network_files: list[Path]
    frames: "list[Frame]"


@dataclass(frozen=True, eq=False)
class Project:
    """The usable experiments by name, the problems of those that are not, and warnings about the sheet.

    `repeated` names the experiments that were found to use the files of an earlier one.
    """

    experiments: dict[str, Experiment]
    refused: dict[str, str]
    warnings: list[WarningText]
    repeated: list[str]
    design: Design

    def summary_settings(self) -> dict[str, Any]:
        """Give what the project's tables need to know beyond each experiment's own results."""
        return {
            "project_warnings": [text.stored() for text in self.warnings],
            "repeated": self.repeated,
            "design": self.design.stored(),
        }


def load_project(overrides: Mapping[str, Any] | None = None) -> Project:
    """Read the project in the current folder. `overrides` are laid over config.yaml."""
    with collected_warnings() as warnings:
        experiments, refused, design = _read(overrides)
        warn_of_similar_groups(each.group for each in experiments.values())
        warn_of_unused_reviews([*experiments, *refused])
        repeated = warn_of_shared_files(experiments.values())
    return Project(experiments, refused, _without_files_in_use(warnings, experiments.values()), repeated, design)


def _without_files_in_use(warnings: list[WarningText], experiments: Collection[Experiment]) -> list[WarningText]:
    """Drop the warnings of files that nearly fit one row's pattern, where another row reads them."""
    files = [path for each in experiments for path in (*each.network_files, *(frame.path for frame in each.frames))]
    used = {str(path) for file in files for path in (file, file.parent)}
    kept = []
    for text in warnings:
        frames = [frame for frame in text.frames if frame not in used or text.code != "near_miss"]
        if frames or not text.frames:
            kept.append(WarningText(text.cause, text.level, frames, text.code))
    return kept


def _read(overrides: Mapping[str, Any] | None) -> tuple[dict[str, Experiment], dict[str, str], Design]:
    sheet = _find_sheet()
    config, overrides = _own_settings(read_yaml(CONFIG_FILE) if CONFIG_FILE.exists() else None, overrides or {})
    settings, _ = _resolved(config, str(CONFIG_FILE))
    if overrides:
        config = merged(config or {}, overrides)
        settings, _ = _resolved(config, "--config")
    rows = read_sheet(sheet, settings.reading)
    design = read_design(rows, settings)

    experiments: dict[str, Experiment] = {}
    refused: dict[str, str] = {}
    names = [row.cells["experiment"] for row in rows if "experiment" in row.cells]
    twice = clashing(names)
    for row in rows:
        name = row.cells.get("experiment", "")
        try:
            require_usable_name(name, "experiment", row.where)
            if name in twice:
                raise InputError(
                    f"{row.where}: another experiment is also named `{name}` (letter case does not count). "
                    "Give each its own name."
                )
            experiment = _experiment(row, config or {}, settings)
            _require_usable_labels(experiment.settings, row.where)
            experiments[name] = experiment
        except InputError as error:
            key = name or row.where
            refused[key] = f"{refused.get(key, '')}\n{error}".strip()
    return experiments, refused, design


def _find_sheet() -> Path:
    names = [SHEET_FILE.with_suffix(suffix).name for suffix in (".tsv", ".csv", ".xlsx")]
    found = sorted(path for path in SHEET_FILE.parent.glob("*") if path.name.lower() in names)
    if not found:
        raise InputError(
            f"{SHEET_FILE} is not in {Path.cwd()}. Go to a project folder, or make one with `adn init DIR`."
        )
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1]} both list experiments. Keep one of them.")
    return found[0]


def _resolved(data: Any, where: str) -> tuple[Settings, dict[str, Model]]:
    settings = validated(Settings, data, where)
    for name in settings.scenarios:
        require_usable_name(name, "scenario", where)
    if twice := clashing(settings.scenarios):
        raise InputError(f"{where}: the scenarios {sorted(twice)} differ only by letter case. Rename one.")
    return settings, settings.scenario_models(where)


def _experiment(row: SheetRow, config: Mapping[str, Any], shared: Settings) -> Experiment:
    require_known_columns(row.cells, shared, row.where)
    overrides = cell_overrides(row, shared.reading, shared.covariates)
    given = with_setup(review_folder(row.cells["experiment"]), merged(config, overrides))
    settings, scenarios = _resolved(given, row.where)
    network, images = row.cells.get("network"), row.cells.get("images")
    problems, files, frames = Problems(), [], []
    if not network and not images:
        problems.add("there is neither a `network` nor `images`. Give at least one.")
    with problems.caught():
        files = network_files(network, Path(), settings.reading) if network else []
    with problems.caught():
        if images:
            from adn._imaging.files.frames import find_frames

            frames = find_frames(images, Path(), settings.imaging, settings.reading)
    for key in ("calibration", "measured_speeds"):
        with problems.caught():
            settings = settings.model_copy(update={key: _existing(key, getattr(settings, key))})
    with problems.caught():
        found = {key: _existing(f"imaging.{key}", getattr(settings.imaging, key)) for key in ("mask", "background")}
        imaging = settings.imaging.model_copy(update=found)
        settings = settings.model_copy(update={"imaging": imaging})
    if problems.found:
        raise InputError(*(f"{row.where}: {problem}" for problem in problems.found))
    name = row.cells["experiment"]
    return Experiment(
        name=name,
        group=row.cells.get("group", name),
        network=network,
        images=images,
        settings=settings,
        scenarios=scenarios,
        network_files=files,
        frames=frames,
    )


def _existing(key: str, text: str | None) -> str | None:
    if not text:
        return None
    if not (path := locate(text, Path())).is_file():
        raise InputError(f"`{key}` is {text}, and there is no such file. Paths start at the project folder.")
    return str(path)


# Laying settings over each other


def _own_settings(file: Any, config: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Pick adn's part of config.yaml and of Snakemake's `config`. A larger workflow keeps keys of its own in both."""
    config = (config[_OWN_SECTION] or {}) if _OWN_SECTION in config else config
    if isinstance(file, Mapping):
        handed_on = [key for key, value in file.items() if key not in Settings.model_fields and value == config != {}]
        if sections := [_OWN_SECTION] if _OWN_SECTION in file else handed_on:
            file = file[sections[0]]
    return file, _typed(config)


def _typed(config: Mapping[str, Any], section: str = "") -> dict[str, Any]:
    """Restore the `null`s that Snakemake's `--config` gives as text."""
    fields, typed = dict(fields_of(Settings)), {}
    for key, value in config.items():
        field = fields.get(f"{section}{key}")
        if isinstance(value, Mapping):
            value = _typed(value, f"{section}{key}.")
        elif value == "null" and (not field or type(None) in kinds_of(field.annotation)):
            value = None
        typed[key] = value
    return typed


def merged(config: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `overrides` over `config`.

    Sections merge key by key, and `section.key` reaches into one, as `labels.name.key` does into a label.
    A whole list of scenarios, or of named sections such as labels, replaces the other.
    """
    result = dict(config)
    for key, value in overrides.items():
        head, *inner = str(key).split(".")
        field = Settings.model_fields.get(head)
        is_section = field and section_of(field.annotation)
        if inner and (is_section or (field and holds_named_sections(field.annotation))):
            result = _with(result, [head, *inner], value)
        elif is_section and isinstance(value, Mapping):
            result = merged(result, {f"{head}.{name}": each for name, each in value.items()})
        else:
            result[key] = value
    return result


def _with(settings: Any, keys: list[str], value: Any) -> dict[str, Any]:
    earlier = {str(key): each for key, each in settings.items()} if isinstance(settings, Mapping) else {}
    key, *inner = keys
    key = next((name for name in earlier if inner and snake_case(name) == key), key)  # a header loses its capitals
    return earlier | {key: _with(earlier.get(key), inner, value) if inner else value}


def cell_overrides(row: SheetRow, reading: Reading, covariates: Iterable[str] = ()) -> dict[str, Any]:
    """Read a row's cells as settings."""
    overrides, others = {}, {*SHEET_COLUMNS, *map(snake_case, covariates)}
    for key, text in row.cells.items():
        if key not in others:
            annotation = annotation_at(Settings, key.split("."))
            try:
                overrides[key] = _value(text, annotation, reading) if annotation else text
            except ValueError as error:
                raise InputError(f"{row.where}, column `{key}`: {error}") from None
    return overrides


def _value(text: str, annotation: Any, reading: Reading) -> Any:
    kinds = kinds_of(annotation)
    if text == "null" and type(None) in kinds:
        return None
    if (float in kinds or int in kinds) and get_origin(annotation) not in (tuple, list):
        return parse_number(text, reading)
    if text.startswith(("{", "[")) and annotation != (str | None):
        return parse_yaml_value(text)
    return text


# Labels


def _require_usable_labels(settings: Settings, where: str) -> None:
    if clash := clashing(settings.labels):
        raise InputError(f"{where}: the labels {', '.join(sorted(clash))} differ only in letter case. Rename one.")
    for name in settings.labels:
        require_usable_name(name, "label", where)


def label_in_folder(settings: Settings, folder: str) -> str:
    return next(name for name in settings.labels if folder_name(name) == folder)


def files_of_label(settings: Settings, folder: str) -> list[Path]:
    with suppress(InputError):  # the job that reads them says what is wrong
        return measured_files(settings.labels[label_in_folder(settings, folder)], settings.reading)
    return []


def check_labels(settings: Settings, series: Series | None) -> list[str]:
    """Check each label, and say what was understood. Without a series, only its files can be checked."""
    from adn._analysis.label_signal import read_measured
    from adn._growth.labels import Pulse

    problems, understood = Problems(), []
    for name, label in settings.labels.items():
        with problems.caught(), about_label(name):
            measured_files(label, settings.reading)
            line = f"label {name}: fed from {label.from_h:g} to {label.until_h:g} h"
            if series is not None:
                pulse = Pulse(series, settings, label)
                line += f" at node {'; '.join(series.node[pulse.fed])}"
                if exposures := read_measured(pulse, settings.reading):
                    times = ", ".join(f"{each.time_h:g}" for each in exposures)
                    line += f"; {sum(len(each.edge) for each in exposures)} values measured at {times} h"
            understood.append(line)
    problems.raise_any()
    return understood


@contextmanager
def about_label(name: str) -> Iterator[None]:
    """Say in each error and warning which label it is about."""
    try:
        with collected_warnings() as texts:
            yield
    except InputError as error:
        raise InputError(*(f"Label `{name}`: {problem}" for problem in error.problems)) from None
    for text in texts:
        issue(WarningText(f"Label `{name}`: {text.cause}", text.level, text.frames, text.code))
