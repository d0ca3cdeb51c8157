"""The report's methods: what each experiment's run did, in paragraphs that an author can copy.

They are plain text, so that a formula means the same wherever it is pasted.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from adn._analysis.comparison_text import statistics_paragraph
from adn._analysis.comparisons import Comparison
from adn._analysis.results import Results
from adn._analysis.robustness import EMERGENCE
from adn._analysis.sentence import ASSUMPTION_WORDS, CHOICE_WORDS, in_words
from adn._core.units import time_text
from adn._figures.wording import counted
from adn._io.folders import experiment_folder
from adn._io.results import read_json

_MOST_NAMED = 4
_VARIATIONS = CHOICE_WORDS | {
    "one third": "moved one third of the way to the first frame with a network",
    "two thirds": "moved two thirds of the way",
    EMERGENCE: "moved to the emergence that the early advance of the front implies, where the frames gave one",
    "half": "halved",
    "double": "doubled",
    "a tenth": "cut to a tenth",
}
_AROUND_VALUE = {"start_h": ("", " h"), "delivery_factor": ("times ", ""), "growth_uptake": ("κ = ", "")}
_SOLVERS = {
    "stepwise": "the paper’s stepwise solver, which holds each cross-section at its mean over an interval",
    "continuous": "the paper’s continuous solver",
    "incompressible": "the incompressible solver",
}


class Methods:
    """The methods of one run. Experiments may differ in any setting, so a sentence says which ones it concerns.

    `settings` has each setting's values, with the experiments that used each.
    """

    def __init__(self, results: Results, comparisons: Mapping[str, Comparison], folder: Path) -> None:
        self._results, self._comparisons, self._folder = results, comparisons, folder
        self.entries: dict[str, Any] = results.provenance["experiments"]
        self.versions = results.provenance["versions"]
        self.has_draws = not results.uncertainty.empty
        self.settings: dict[str, dict[str, list[str]]] = {}
        self._own: dict[str, dict[str, Any]] = {}
        for name, entry in self.entries.items():
            unused = ("scenarios",) if entry.get("images") else ("scenarios", "imaging")
            self._own[name] = dict(_flattened({k: v for k, v in entry["settings"].items() if k not in unused}))
            for key, value in self._own[name].items():
                self.settings.setdefault(key, {}).setdefault(_text(value), []).append(name)

    def paragraphs(self) -> list[str]:
        parts = (self._networks, self._thickness_and_tracking, self._currents, self._resource, self._finding)
        every = [*(part() for part in parts), *([text] for text in self._of_comparisons()), self._further_analyses()]
        return [text for sentences in every if (text := " ".join(filter(None, sentences)))]

    # The paragraphs

    def _networks(self) -> Iterator[str]:
        """Say where the networks came from, and how they were corrected."""
        results, entries = self._results, self.entries
        frames = sum(len(each.series.time_h) for each in results.experiments.values())
        yield (
            f"Transport of a resource through {counted(len(entries), 'growing network')}, in "
            f"{counted(frames, 'frame')}, was computed with adn {self.versions['adn']}, using the advection, diffusion "
            "and delivery model of Heaton et al. (2012)."
        )
        if failed := list(results.left_out):
            yield f"A further {counted(len(failed), 'experiment')}{_named(failed)} could not be run."
        traced = [name for name, entry in entries.items() if not entry["network"]]
        masks = [name for name in traced if self._own[name].get("imaging.segmentation") or self._has_only_masks(name)]
        yield self._of(entries.keys() - traced, "the networks had been digitised outside adn")
        yield self._of(
            set(traced) - set(masks),
            "the networks were traced in images: the light was evened out, cords were found as ridges at several "
            "scales and thinned to centre lines, short breaks were bridged, and small loose parts were removed",
        )
        yield self._of(masks, "the networks were taken from a segmentation made outside adn, thinned to centre lines")
        yield self._of(self._with("imaging.corrections") & set(traced), "the traces were corrected by painting")
        if reviews := [entry["review"] for entry in entries.values() if "review" in entry]:
            yield review_sentence(reviews)
        for name, entry in entries.items():
            if times_h := self._own[name].get("reading.leave_out_h"):
                yield self._of(
                    [name], f"the settings left out the frame{'s' * (len(times_h) > 1)} at {time_text(times_h)}"
                )
            if count := entry.get("review", {}).get("frames_left_out"):
                yield self._of(
                    [name], f"{counted(count, 'frame')} {'was' if count == 1 else 'were'} left out on review"
                )

    def _thickness_and_tracking(self) -> Iterator[str]:
        """Say how the cords got their thickness and were tracked, and how the inoculum was found."""
        fits = {name: each.thickness.iloc[0] for name, each in self._results.experiments.items()}

        def by(origin: str, holds: Callable[[Any], bool] = lambda _: True) -> list[str]:
            return [name for name, fit in fits.items() if fit["origin"] == origin and holds(fit)]

        calibrated = "image intensity was converted to cord diameter by {} fitted to a calibration table"
        yield self._of(by("file"), "cord thickness was taken from the digitised networks")
        yield self._of(by("calibration", lambda fit: fit.get("fit") != "curve"), calibrated.format("a straight line"))
        yield self._of(by("calibration", lambda fit: fit.get("fit") == "curve"), calibrated.format("a monotone curve"))
        widths = by("calibration", lambda fit: fit.get("width_share", 0) > 0)
        yield self._of(widths, "the cords’ width was used where intensity no longer told their thickness")
        yield self._of(by("image_width"), "thickness was the width of the cords in the images, with no calibration")
        if uniform := by("setting"):
            yield self._of(uniform, f"all edges were given one diameter, {self._value('diameter_mm', uniform)} mm")

        series = [name for name, each in self._results.experiments.items() if len(each.series.time_h) > 1]
        named = [name for name in series if self._names_its_edges(name)]
        tracked = [name for name in series if name not in named]
        yield self._of(named, "the files named each edge through time, so cords needed no tracking")
        yield self._of(
            tracked,
            "cords were tracked from frame to frame, by pairing nodes that lay close and had cords in the same "
            "directions, and following the cords from these; they were cut wherever any frame had a node",
        )
        yield self._of(self._warned("network_moved"), "frames that lay shifted or turned were moved back")
        yield self._of(self._warned("network_rescaled"), "frames that looked rescaled were scaled back")
        gaps = {name: self._gap_frames(name) for name in tracked}
        for gap in sorted(set(gaps.values()) - {0}):
            yield self._of(
                [name for name in gaps if gaps[name] == gap],
                f"a cord that was missing for up to {counted(gap, 'frame')} was filled in, and a short break was "
                "closed where another frame showed the cord whole",
            )
        guessed = self._warned("inoculum_guessed")
        yield self._of(
            guessed,
            "no inoculum was given, and it was taken to be the hub from which the first frames’ cords most nearly "
            "radiated",
        )
        if "code" in self._results.warnings:  # without codes, a guess cannot be told from a mark
            listed = self._with("inoculum")
            rest = self.entries.keys() - guessed - listed
            traced = {name for name in rest if not self.entries[name]["network"]}
            yield self._of(listed, "the inoculum’s place was given")
            yield self._of(traced, "the inoculum was taken to be the solid block that most cords left")
            yield self._of(rest - traced, "the inoculum was marked in the files")

    def _currents(self) -> Iterator[str]:
        """Say how the currents were found."""
        yield (
            "For each interval between frames, the currents were those of least dissipation that account for the "
            "observed changes in volume, with conductance in proportion to cross-section over length, the inoculum "
            f"supplying the balance, and a share λ = {self._value('vessel_fraction')} of each cross-section carrying "
            "flow."
        )
        yield (
            f"The colony was taken to start without resource at {self._value('start_h')} h, or at the last empty frame "
            "if that was later, and to grow from nothing until the first frame after that time, unless a frame lay at "
            "that time."
        )
        losing = {name for name, each in self._results.experiments.items() if each.tracking["lost_edges"].any()}
        eaten = self._with("lost_cords", "eaten")
        yield self._of(losing & eaten, "cords that vanished were taken to be eaten, with their fluid and resource")
        yield self._of(losing - eaten, "cords that vanished were taken to shrink and return their fluid to the colony")
        yield self._of(
            self._warned("cut_off"),
            "parts with no path to an inoculum traded fluid with the soil and got no new resource, and their tips "
            "still counted",
        )
        baited = {name: baits for name, entry in self.entries.items() if (baits := entry["settings"].get("baits"))}
        if baited:
            every = [bait for baits in baited.values() for bait in baits.values()]
            starts = (
                "its first frame with a cord" if bait["from_h"] is None else time_text(bait["from_h"]) for bait in every
            )
            yield self._of(
                baited,
                f"baits shared the inoculum’s supply, each from {_either(starts)}, with a strength of "
                f"{_either(_text(bait['strength']) for bait in every)} where an inoculum has 1, and gave "
                f"{_either('water too' if bait['water'] else 'no water' for bait in every)}",
            )
            yield self._of(self._warned("bait_idle"), "a listed bait never fed")

    def _resource(self) -> Iterator[str]:
        """Say how the resource was supplied and delivered, and how its transport was solved."""
        factor = self._value("delivery_factor")
        yield (
            "The growth curve Q(t) = V_F × (1 − 2^(−t/τ)) set the rate of delivery along the cords, "
            f"R = ln(2)/τ{f' times {factor}' * (factor != '1')}."
        )
        found = {name: each.growth["growth_method"].iloc[0] for name, each in self._results.experiments.items()}
        fitted, measured, given = ([n for n in found if found[n] == how] for how in ("fitted", "measured", "given"))
        yield self._of(fitted, "V_F and τ were fitted to the volumes by least squares on relative errors")
        yield self._of(self._warned("curve_misfit") & set(fitted), "the fitted curve missed the volumes badly")
        yield self._of(
            measured,
            "the data did not determine a fit, so V_F was the largest observed volume and τ the time to half of it",
        )
        yield self._of(given, "V_F and τ were given")
        for key, symbol, unit in (("v_final_mm3", "V_F", "mm³"), ("tau_h", "τ", "h")):
            if fixed := self._with(key) - set(given):
                yield self._of(fixed, f"{symbol} alone was instead fixed, at {self._value(key, fixed)} {unit}")
        by_volume = self._with("supply", "volume")
        yield self._of(self.entries.keys() - by_volume, "resource was supplied at the constant rate V_F × ln(2)/τ")
        yield self._of(by_volume, "the supply was what would bring the mean concentration to 1 in each frame")
        if self._with("growth_uptake"):
            yield (
                f"A unit of new volume used κ = {self._value('growth_uptake')} times the resource that a unit holds, "
                "where it was built."
            )
        else:
            yield "Building new volume used no resource beyond that delivery (κ = 0)."
        yield (
            f"The molecular diffusion coefficient was {self._value('diffusion_mm2_per_s')} mm²/s, with Taylor "
            f"dispersion in vessels of radius {self._value('vessel_radius_um')} µm. Edges were cut into segments of at "
            f"most {self._value('segment_mm')} mm."
        )
        yield self._of(self._with("advection", False), "advection was off, unless a scenario turned it on")
        stehfest = self._with("method", "stehfest")
        for solver, words in _SOLVERS.items():
            if names := self._with("solver", solver) - stehfest:
                tolerance = self._value("tolerance", names)
                exact = f", in Laplace space, to {tolerance} of the peak concentration" * (solver == "stepwise")
                yield self._of(names, f"the scenarios were solved with {words}{exact}")
        yield self._of(stehfest, f"the scenarios were solved with {_SOLVERS['stepwise']}, by Gaver–Stehfest inversion")
        scenarios = [
            f"{name} ({', '.join(f'{key} = {_text(value)}' for key, value in _flattened(changes))})"
            if changes
            else name
            for entry in self.entries.values()
            for name, changes in entry["settings"]["scenarios"].items()
        ]
        yield f"The scenarios were: {'; '.join(dict.fromkeys(scenarios))}."

    def _finding(self) -> Iterator[str]:
        """Say how the headline was defined, and which assumptions were varied."""
        results = self._results
        sources = "an inoculum or a bait" if any(key.startswith("baits.") for key in self.settings) else "an inoculum"
        has_doubtful = "doubtful_tips" in results.summary and results.summary["doubtful_tips"].any()
        doubtful = "; those that were marked as doubtful, as at a picture’s border or in a dense mat, were left out"
        yield f"Tips were nodes with one edge, other than {sources}{doubtful if has_doubtful else ''}."
        if results.findings["headline_ratio"].isna().all():
            return
        yield (
            "The headline is the median concentration at the tips over the colony’s mean concentration, averaged over "
            "frames, with and without advection. It comes from the incompressible solver, in which a growing edge "
            "takes up fluid along its whole length. The tips count as fed at a ratio of 0.5 or more."
        )
        if len(results.half_lives):
            yield (
                "The ratio was also solved with a constant supply and R = ln(2)/h, for half-lives h of 24 × 2^k hours "
                "that span 1/64 to twice the colony’s final age. The feeding half-life is the h at which it first "
                "reaches 0.5, interpolated in the logarithm of h."
            )
        if results.robustness.empty:
            yield "No assumption was varied."
            return
        ranges = [
            f"{ASSUMPTION_WORDS[str(name)][0]} ({'; '.join(_variations(str(name), rows))})"
            for name, rows in results.robustness.groupby("changed", sort=False)
        ]
        yield self._of(
            results.robustness["experiment"],
            f"these assumptions were then changed, one at a time and where they applied: {', '.join(ranges)}",
        )
        yield (
            "A verdict rests on an assumption if that one change alters it. The range of a headline is its least and "
            "greatest value over these changes, and is not a confidence interval."
        )

    def _of_comparisons(self) -> Iterator[str]:
        for name, comparison in self._comparisons.items():
            if not comparison.obstacle and len(comparison.groups) > 1:
                start = f"Groups were compared on equal terms (comparison “{name}”)."
                yield f"{start} {statistics_paragraph(comparison)}"

    def _further_analyses(self) -> Iterator[str]:
        """Describe the analyses that only some runs have, such as labels and bands."""
        results = self._results
        if results.findings["group"].duplicated().any():
            between = ", and their differences Welch’s" * bool(results.group_contrasts["low"].count())
            yield f"Groups’ mean headlines, at each colony’s own τ, have Student’s 95% intervals{between}."
        if len(results.sources):
            several = results.sources.groupby("experiment")["source"].nunique()
            yield self._of(several.index[several > 1], "each source’s resource was also followed by itself")
        if len(results.thickening) and results.thickening["correlation"].notna().any():
            yield (
                f"Thickening was tested by partial Spearman correlation, against {self._value('thickening.draws')} "
                f"series of noise in thickness alone (seed {self._value('thickening.seed')})."
            )
        labels = {name: each.labels.values() for name, each in results.experiments.items() if each.labels}
        yield self._of(labels, "a label moved as a second solute, under the stepwise solver")
        yield self._of(
            [name for name, own in labels.items() if any(label.fit is not None for label in own)],
            "the vessel fraction, the label’s delivery rate and one gain were fitted to its measured signal by "
            "weighted least squares, with cluster-robust 95% profile intervals",
        )
        yield self._of(
            results.speed_comparison.get("experiment", ()),
            "measured speeds were compared with those of growth’s currents in the nearest cord, by the median of "
            "their ratios and by Spearman’s correlation, also given the distance to the nearest tip",
        )
        if drawn := set(results.uncertainty["experiment"]):
            origins = {name: results.experiments[name].thickness["origin"].iloc[0] for name in drawn}
            assumed = [name for name in drawn if origins[name] != "calibration"]
            errors = ["the calibration’s error"] * (len(assumed) < len(drawn))
            if assumed:
                errors.append(f"an assumed relative error of {self._value('uncertainty.relative_error', assumed)}")
            yield self._of(
                drawn,
                f"uncertainty bands are the central 95% of {self._value('uncertainty.draws', drawn)} draws (seed "
                f"{self._value('uncertainty.seed', drawn)}) in which cord diameters were redrawn from "
                f"{' or, without one, '.join(errors)}, with a share {self._value('uncertainty.frame_share', drawn)} of "
                "each cord’s error variance new in every frame, and the currents, the growth curve and transport were "
                "computed again",
            )

    # Which experiments a sentence concerns

    def _of(self, names: Iterable[str], clause: str) -> str:
        """Make a sentence of a clause that holds for these experiments. It is empty if there are none."""
        chosen = set(names)
        listed = [name for name in self.entries if name in chosen]
        if not listed:
            return ""
        if len(listed) == len(self.entries):
            return f"{clause[0].upper() if clause[0].isascii() else clause[0]}{clause[1:]}."  # τ stays τ
        if len(listed) == 1:
            return f"In the experiment {listed[0]}, {clause}."
        return f"In {len(listed)} of {len(self.entries)} experiments{_named(listed)}, {clause}."

    def _value(self, key: str, names: Iterable[str] | None = None) -> str:
        chosen = set(self.entries if names is None else names)
        values = [value for value, users in self.settings[key].items() if chosen.intersection(users)]
        return values[0] if len(values) == 1 else f"{' or '.join(values)} (by experiment)"

    def _with(self, key: str, value: object = None) -> set[str]:
        """Name the experiments in which a setting has this value or, if none is given, any but null and zero."""
        return {name for name, own in self._own.items() if (own.get(key) if value is None else own.get(key) == value)}

    def _warned(self, code: str) -> set[str]:
        warnings = self._results.warnings
        return set(warnings["experiment"][warnings["code"] == code]) if "code" in warnings else set()

    def _gap_frames(self, name: str) -> int:
        given = self._own[name].get("tracking.gap_frames")
        return int(not self.entries[name]["network"] if given is None else given)

    def _has_only_masks(self, name: str) -> bool:
        survey = experiment_folder(name, self._folder) / "frames/survey.json"
        return survey.is_file() and read_json(survey).get("encoding", {}).get("masks_only", False)

    def _names_its_edges(self, name: str) -> bool:
        observed = experiment_folder(name, self._folder) / "observed_edges.parquet"
        is_named = observed.is_file() and "edge" in pq.read_schema(observed).names
        return is_named and name not in self._warned("edge_names_unused")


def review_sentence(reviews: list[dict[str, Any]]) -> str:
    """Say how many frames were checked, and how many edits made, from the records of one experiment or more."""
    frames, checked, edits = (sum(review[key] for review in reviews) for key in ("frames", "frames_checked", "edits"))
    marked = (
        f"{checked:,} of {counted(frames, 'frame')} {'was' if checked == 1 else 'were'}" if checked else "no frame was"
    )
    made = f"{counted(edits, 'edit')} {'was' if edits == 1 else 'were'}" if edits else "no edit was"
    return f"In adn review, {marked} marked as checked by eye, and {made} made."


def _variations(name: str, rows: pd.DataFrame) -> Iterable[str]:
    """Word the values that one assumption was changed to."""
    before, after = _AROUND_VALUE.get(name, ("", ""))
    labels = rows["variation"].astype("str").unique()
    if name == "inoculum":
        rival = "each close rival of a guessed inoculum"
        return dict.fromkeys(rival if label.startswith("rival") else f"at {label}" for label in labels)
    return dict.fromkeys(_VARIATIONS.get(label, f"{before}{label}{after}") for label in labels)


def _named(names: list[str]) -> str:
    return f" ({in_words(names)})" if len(names) <= _MOST_NAMED else ""


def _either(texts: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(texts))


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict) and (value or key == "baits"):
            yield from _flattened(value, f"{prefix}{key}.") if value else [(prefix + key, "none")]
        elif value != {}:
            yield prefix + key, value


def _text(value: object) -> str:
    if value is None:
        return "not set"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
