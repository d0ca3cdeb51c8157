"""The answer to "does growth feed the tips?"."""

import pandas as pd

_WELL_FED = 0.5
_CLEAR_GAIN = 1.5


def finding_of(flowing: pd.DataFrame, still: pd.DataFrame) -> dict[str, object]:
    """One row of findings.csv, from an experiment's summaries with and without advection."""
    with_flow, without_flow = flowing.tip_median_ratio.mean(), still.tip_median_ratio.mean()
    frames = int(flowing.tip_median_ratio.count())
    sentence = "No frame has both tips and resource, so there is no finding."
    if frames:
        sentence = (
            f"{_verdict(with_flow, without_flow)} The median tip holds {_times(with_flow)} times the colony's "
            f"mean concentration, against {_times(without_flow)} by diffusion alone."
        )
    return {
        "frames": frames,
        "tip_median_ratio": with_flow,
        "tip_median_ratio_no_advection": without_flow,
        "tip_ratio": flowing.tip_ratio.mean(),
        "tip_ratio_no_advection": still.tip_ratio.mean(),
        "finding": sentence,
    }


def _verdict(with_flow: float, without_flow: float) -> str:
    if with_flow >= _WELL_FED:
        return "Growth feeds the tips." if without_flow < _WELL_FED else "The tips are fed, even without growth's flow."
    # A gain on next to nothing may be rounding error, and feeds no tip.
    if with_flow >= _CLEAR_GAIN * max(without_flow, 0.01):
        return "Growth helps, but most tips get under half of the mean."
    return "Growth does not feed the tips."


def _times(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio >= 0.005 else "under 0.01"
