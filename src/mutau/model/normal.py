"""The posterior of a fit at τ = 0, with its errors perhaps scaled: the limit of a `Hierarchy`."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mutau.model.arrays import Array
from mutau.model.density import Interval, central
from mutau.model.distribution import Distribution, normal
from mutau.model.hierarchy import to_correlation
from mutau.model.targets import Targets


@dataclass(frozen=True)
class Normal:
    """β is a vector of independent normals about zero, each of width `scale`."""

    level: float
    scale: float = 1.0

    @property
    def deep(self) -> "Normal":
        return self

    def moments(self, targets: Targets) -> tuple[Array, Array]:
        units = targets.units()
        return targets.origin, self.scale * units * np.linalg.norm(
            targets.base / units[:, None], axis=1
        )

    def quantiles(self, targets: Targets, probabilities: Array) -> Array:
        means, sds = self.moments(targets)
        return means + np.outer(ndtri(probabilities), sds)

    def intervals(self, targets: Targets) -> Interval:
        return Interval._make(self.quantiles(targets, central(self.level)))

    def distribution(self, target: Targets) -> Distribution:
        return normal(*(float(part[0]) for part in self.moments(target)))

    def correlation(self, targets: Targets) -> Array:
        base = targets.base / targets.units()[:, None]
        return to_correlation(base @ base.T)
