"""Paule and Mandel, J. Res. NBS 87 (1982) 377: the τ² at which χ² = N − 1."""

import numpy as np

from mutau.methods.point_tau import PointTau, weighted_residuals
from mutau.model.arrays import Array
from mutau.model.roots import solve
from mutau.model.whitened import Whitened


class PauleMandel(PointTau):
    def estimate_tau2(self, model: Whitened) -> float:
        dof = len(model.d) - 1

        def shortfall(tau2: Array) -> tuple[Array, Array]:
            w, residuals = weighted_residuals(model, tau2)
            chi2 = w @ residuals**2
            # 1/χ² is nearly linear in τ².
            return np.divide(dof, chi2) - 1, dof * (model.d @ (w * residuals) ** 2) / chi2**2

        if shortfall(0.0)[0] >= 0:
            return 0.0
        return float(solve(shortfall, 0.0, model.reach()[1] / dof, 0.0, 1.0))
