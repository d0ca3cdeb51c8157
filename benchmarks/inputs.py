"""What the benchmarks run on."""

from dataclasses import dataclass
from pathlib import Path

import adn
from adn._core.errors import collected_warnings
from adn._examples.colony import grow_colony

# In the folder `networks`, each with its mm_per_unit. The first three are the paper's.
_REAL_SERIES = {
    **{f"Pv_M_I_U_N_{{day}}d_{number}": 0.125 if number < 5 else 1.0 for number in (1, 2, 3, 5, 6, 7)},
    **dict.fromkeys(("Pv_M_5xI_U_N_{day}d_1", "Pv_L_I+4xR_U_N_{day}d_1", "Pv_L_I+4xR_Fc_N_{day}d_1"), 1.0),
    **dict.fromkeys(("Pv_M_I+R_U_N_{day}d_2", "Pv_M_I+4R_U_N_{day}d_4", "Pv_M_I_Fc_Hf_{day}d_1"), 1.0),
    **{f"Rb_M_I_{dose}_N_{{day}}d_{number}": 1.0 for dose in ("U", "Fc-L", "Fc-M", "Fc-H") for number in (1, 2, 3)},
}
Pattern = tuple[str, float]


class NeedsDataError(Exception):
    pass


@dataclass(frozen=True)
class Inputs:
    """`data` has the folders networks and photographs. A `small` run only shows that a benchmark works."""

    data: Path | None
    small: bool
    rounds: int
    scratch: Path
    plot: Path | None

    def real(self, name: str) -> Path:
        if self.data is None:
            raise NeedsDataError
        return self.data.absolute() / name

    @property
    def patterns(self) -> list[Pattern]:
        patterns = [(str(self.real(f"networks/{name}.mat")), scale) for name, scale in _REAL_SERIES.items()]
        return patterns[::-1] if self.small else patterns

    @property
    def series(self) -> adn.Series:
        """The paper's third series, or else a synthetic one like it."""
        if self.data is None or self.small:
            return grow_colony(0, edges=100 if self.small else 3000, days=range(6, 33, 3))
        pattern, mm_per_unit = self.patterns[2]
        with collected_warnings():
            return adn.read_series(pattern, mm_per_unit=mm_per_unit)
