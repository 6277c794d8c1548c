"""Kennedy and Carpenter's ARK4(3)6L[2]SA (Appl. Numer. Math. 44, 2003)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Tableau:
    """An implicit-explicit pair. Its implicit part starts explicitly, has one diagonal entry after
    that, and ends on the weights.
    """

    explicit: np.ndarray
    implicit: np.ndarray
    embedded: np.ndarray  # weights of one order less

    @property
    def weights(self) -> np.ndarray:
        return self.implicit[-1]

    @property
    def times(self) -> np.ndarray:
        return self.implicit.sum(axis=1)

    @property
    def diagonal(self) -> float:
        return self.implicit[-1, -1]

    @cached_property
    def carried(self) -> np.ndarray:
        """How much of the first implicit slope each stage holds, with what earlier ones pass on."""
        return np.append(0, np.linalg.solve(self.implicit[1:, 1:], self.implicit[1:, 0]))

    @cached_property
    def stage_integrals(self) -> np.ndarray:
        """From a function at the stages' times to what the implicit part makes of its slope."""
        powers = np.vander(self.times, len(set(self.times)), increasing=True)
        slopes = np.roll(powers, 1, axis=1) * np.arange(powers.shape[1])
        return self.implicit @ slopes @ np.linalg.pinv(powers)

    def with_accurate_stages(self) -> "Tableau":
        """The same with the second stage taken twice, so that every stage is of order 2.

        That stage is only of order 1, and where N does not obey the boundary conditions the walls
        turn its error into a layer, which lowers the order to below 3.
        """
        explicit, implicit, embedded = (
            np.insert(part, 1, 0, axis=-1) for part in (self.explicit, self.implicit, self.embedded)
        )
        explicit, implicit = (np.insert(part, 1, part[1], axis=0) for part in (explicit, implicit))
        explicit[2, :2] = implicit[1, :2] = self.implicit[1, :2]
        implicit[1, 2] = 0
        return Tableau(explicit, implicit, embedded)


def _square(*rows: list[float]) -> np.ndarray:
    return np.array([row + [0] * (len(rows) - len(row)) for row in rows], float)


ARK4 = Tableau(
    _square(
        [],
        [1 / 2],
        [13861 / 62500, 6889 / 62500],
        [
            -116923316275 / 2393684061468,
            -2731218467317 / 15368042101831,
            9408046702089 / 11113171139209,
        ],
        [
            -451086348788 / 2902428689909,
            -2682348792572 / 7519795681897,
            12662868775082 / 11960479115383,
            3355817975965 / 11060851509271,
        ],
        [
            647845179188 / 3216320057751,
            73281519250 / 8382639484533,
            552539513391 / 3454668386233,
            3354512671639 / 8306763924573,
            4040 / 17871,
        ],
    ),
    _square(
        [],
        [1 / 4, 1 / 4],
        [8611 / 62500, -1743 / 31250, 1 / 4],
        [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, 1 / 4],
        [
            15267082809 / 155376265600,
            -71443401 / 120774400,
            730878875 / 902184768,
            2285395 / 8070912,
            1 / 4,
        ],
        [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, 1 / 4],
    ),
    np.array(
        [
            4586570599 / 29645900160,
            0,
            178811875 / 945068544,
            814220225 / 1159782912,
            -3700637 / 11593932,
            61727 / 225920,
        ]
    ),
)
