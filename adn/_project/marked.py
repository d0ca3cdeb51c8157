"""Pairing a marked network's frames with their photographs."""

from adn._errors import InputError
from adn._network import Snapshot
from adn._project.folders import frame_label


def require_photographs(network: str, snapshots: list[Snapshot], photographed_h: list[float]) -> None:
    labels = [frame_label(time_h) for time_h in photographed_h]
    lacking = [frame_label(frame.time_h) for frame in snapshots if frame_label(frame.time_h) not in labels]
    if lacking:
        raise InputError(
            f"{network}: the frames at {', '.join(lacking)} have no photograph; `images` finds them at "
            f"{', '.join(labels)}. Add the photographs, or check that both count in days or in hours."
        )
