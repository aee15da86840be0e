"""The average of two-piece normal likelihoods: the same nodes in τ, and panels in μ."""

from functools import cached_property
from math import log, pi

import numpy as np
from scipy.special import log_ndtr

from mutau.model.arrays import Array, blocks, in_blocks, log_sum_exp
from mutau.model.density import Interval, graded_points
from mutau.model.hierarchy import OverTau, tail_exponent
from mutau.model.mixture import Mixture
from mutau.model.priors import Prior
from mutau.model.quadrature import refined_nodes, rule_for
from mutau.model.roots import solve
from mutau.model.tabulated import Tabulated, smoothing
from mutau.model.whitened import Conditional, Whitened

_MOST_KINKS = 24
_NO_OFFSETS = np.array([1e-30])


def _log_piece(distance: Array, sigma: Array, tau2: Array) -> Array:
    """One half of a two-piece normal, convolved with N(0, τ²), at `distance` into that half."""
    variance = sigma * sigma + tau2
    body = np.log(sigma) - 0.5 * np.log(variance) - distance * distance * (0.5 / variance)
    return body + log_ndtr(distance * (sigma / np.sqrt(tau2 * variance)))


class TwoPiece:
    """The likelihood of μ and τ, for errors `plus` above each y and `minus` below it."""

    def __init__(self, y: Array, plus: Array, minus: Array) -> None:
        self.y, self.plus, self.minus = y, plus, minus
        skew = plus != minus
        self._skew = y[skew], plus[skew], minus[skew]
        self._even = y[~skew], plus[~skew]

    def _even_part(self, tau2: Array) -> tuple[Array, Array, Array]:
        """The symmetric measurements are one parabola in μ: its precision, centre and top."""
        y, sigma = self._even

        def parabola(nodes: Array) -> Array:
            w = 1 / (sigma * sigma + nodes[:, None])
            precision = w.sum(axis=1)
            centre = w @ y / np.where(precision > 0, precision, 1)
            top = np.log(w * sigma * sigma) - w * (y - centre[:, None]) ** 2
            return np.array([precision, centre, 0.5 * top.sum(axis=1)])

        precision, centre, top = in_blocks(parabola, tau2, y.size)
        return precision, centre, top

    def log_likelihood(self, mu: Array, tau2: Array) -> Array:
        """Nodes in τ × points in μ; `mu` is one row for all the nodes, or has a row for each."""
        precision, centre, top = (part[:, None] for part in self._even_part(tau2))
        total = top - 0.5 * precision * (mu - centre) ** 2
        for block in blocks(len(self._skew[0]), total.size):
            y, plus, minus = (part[block, None, None] for part in self._skew)
            above = _log_piece(mu - y, plus, tau2[:, None])
            total += np.logaddexp(above, _log_piece(y - mu, minus, tau2[:, None])).sum(axis=0)
        return total

    def peak(self, tau2: Array) -> tuple[Array, Array]:
        """The mode in μ at each τ, and roughly the precision there."""
        y, plus, minus = self._skew
        even_precision, even_centre, _ = self._even_part(tau2)

        def descent(mu: Array) -> tuple[Array, Array]:
            slope, precision = even_precision * (mu - even_centre), even_precision.copy()
            for block in blocks(len(y), len(tau2)):
                distance, up, down = mu - y[block, None], plus[block, None], minus[block, None]
                above, below = _log_piece(distance, up, tau2), _log_piece(-distance, down, tau2)
                both = np.logaddexp(above, below)
                w_up, w_down = 1 / (up * up + tau2), 1 / (down * down + tau2)
                w = np.exp(above - both) * w_up + np.exp(below - both) * w_down
                joint = np.exp(-0.5 * distance**2 / tau2 - both) * np.sqrt(tau2 / (2 * pi))
                kink = joint * (up * up - down * down) * w_up * w_down
                slope = slope + (distance * w - kink).sum(axis=0)
                precision += w.sum(axis=0)
            return slope, precision

        low, high = (self.y - 3 * self.minus).min(), (self.y + 3 * self.plus).max()
        mode = solve(descent, low, high, np.zeros(len(tau2)), self.narrowest(tau2))
        return mode, descent(mode)[1]

    def _sd(self, sigma: Array, tau2: Array) -> Array:
        def precision(nodes: Array) -> Array:
            return (1 / (sigma * sigma + nodes[:, None])).sum(axis=1)

        return in_blocks(precision, tau2, sigma.size) ** -0.5

    def narrowest(self, tau2: Array) -> Array:
        return self._sd(np.minimum(self.plus, self.minus), tau2)

    def marginal(self, tau2: Array, log_weights: Array) -> Tabulated:
        """The density of μ, summed over nodes in τ."""

        def log_density(mu: Array) -> Array:
            return log_sum_exp(self.log_likelihood(mu, tau2) + log_weights[:, None])

        modes, _ = self.peak(tau2)
        reach = 8 * self._sd(np.maximum(self.plus, self.minus), tau2)
        ends = (modes - reach).min(), (modes + reach).max()
        edges = graded_points(modes, self.narrowest(tau2), ends, 2.5)
        kinks = self._skew[0] if len(self._skew[0]) <= _MOST_KINKS else np.empty(0)
        apart = abs(kinks[:, None] - edges).min(axis=1) > 1e-6
        edges = np.union1d(edges, kinks[apart & (kinks > ends[0]) & (kinks < ends[1])])
        return Tabulated(lambda mu: in_blocks(log_density, mu, len(tau2) // 8), edges, 1e-7)

    @cached_property
    def without_offsets(self) -> Tabulated:
        return self.marginal(_NO_OFFSETS, np.zeros(1))


class AsymmetricHierarchy(OverTau):
    """`model` has the mean errors, for the prior; `data` are in its unit, about its centre."""

    def __init__(
        self, data: TwoPiece, model: Whitened, prior: Prior, level: float, deep: bool = False
    ) -> None:
        self.data, self.model, self.prior, self.level = data, model, prior, level
        self.nu = tail_exponent(model, prior)
        rule = rule_for(self.nu if prior.analytic else min(self.nu, 20), level, deep)
        narrowing = np.minimum(data.plus, data.minus).min()
        rule = rule._replace(anchor=rule.anchor + 2 * log(narrowing), depth=min(rule.depth, 60))
        variance, squares = model.reach()
        count = rule.nodes_needed(4 * variance, squares)
        self.nodes = refined_nodes(self._laplace, rule, count, prior, model.unit)
        self._log_prior = self._prior_at(self.nodes.tau2) + self.nodes.log_widths
        self.density = data.marginal(self.nodes.tau2, self._log_prior)
        if self.nu < 3:
            self._refuse_overflow(level)

    def _prior_at(self, tau2: Array) -> Array:
        return self.prior.log_density(tau2, self.model, self.model.conditional(tau2))

    def _laplace(self, tau2: Array) -> Array:
        """A cheap likeness of the posterior of τ², used only to choose the nodes."""
        mode, precision = self.data.peak(tau2)
        top = self.data.log_likelihood(mode[:, None], tau2)[:, 0]
        return top - 0.5 * np.log(precision) + self._prior_at(tau2)

    @cached_property
    def deep(self) -> "AsymmetricHierarchy":
        return AsymmetricHierarchy(self.data, self.model, self.prior, self.level, deep=True)

    def log_likelihood(self, tau2: Array, at: Conditional) -> Array:
        mu, log_widths = self.density.nodes.ravel(), np.log(self.density.widths.ravel())

        def integral(nodes: Array) -> Array:
            return log_sum_exp(self.data.log_likelihood(mu, nodes) + log_widths, axis=1)

        return in_blocks(integral, tau2, mu.size)

    @cached_property
    def _joint(self) -> tuple[Array, Array, Array]:
        """The probability of each node in τ with each node in μ; those nodes; their widths."""
        mu, widths = self.density.nodes.ravel(), self.density.widths.ravel()
        logs = self.data.log_likelihood(mu, self.nodes.tau2) + self._log_prior[:, None]
        return np.exp(logs - self.density.log_total) * widths, mu, widths

    @property
    def weights(self) -> Array:
        return self._joint[0].sum(axis=1)

    def mean_interval(self) -> Interval:
        return self.density.interval(self.level)

    def moments(self) -> tuple[float | None, float | None]:
        joint, mu, _ = self._joint
        mean = float(joint.sum(axis=0) @ mu)
        sd = float(np.sqrt(self.total_variance(joint @ (mu - mean) ** 2)))
        return mean if self.nu > 2 else None, sd if self.nu > 3 else None

    def conditional_pdf(self, mu: Array, tau2: Array) -> Array:
        joint = self.data.log_likelihood(mu[:, None], tau2)[:, 0]
        unique, index = np.unique(tau2, return_inverse=True)
        marginal = self.log_likelihood(unique, self.model.conditional(unique))[index]
        return np.where(joint > -1e300, np.exp(np.minimum(joint - marginal, 700)), 0.0)

    def _points(self, lightest: float, noise: float = 0.0) -> tuple[Array, Array, Array]:
        """The joint posterior as points: probability, μ, and τ² + `noise`² for a kernel in μ."""
        joint, mu, widths = self._joint
        node, point = np.nonzero(joint > lightest)
        spread = np.maximum(self.nodes.tau2[node] + noise**2, smoothing(widths[point]) ** 2)
        return joint[node, point] / joint[node, point].sum(), mu[point], spread

    def prediction(self, error: float) -> Mixture:
        weights, mu, variance = self._points(1e-24, error)
        return Mixture(weights, mu, np.sqrt(variance))

    def true_value_quantiles(self, rows: slice, probabilities: Array) -> Array:
        """Probabilities × measurements, for the θ_i."""
        points = self._points(1e-8 * (1 - self.level))
        measured = zip(self.data.y[rows], self.data.plus[rows], self.data.minus[rows], strict=True)
        return np.array([_true_value(*points, *each, probabilities) for each in measured]).T


def _true_value(
    weights: Array,
    mu: Array,
    tau2: Array,
    y: float,
    plus: float,
    minus: float,
    probabilities: Array,
) -> Array:
    """Quantiles of θ. At fixed μ and τ it is a normal cut off at y, on each side of y."""
    above, below = _log_piece(mu - y, plus, tau2), _log_piece(y - mu, minus, tau2)
    log_share = np.log(weights) - np.logaddexp(above, below)
    mass_below = np.exp(log_share + below).sum()

    def quantile(side: float, sigma: float, log_piece: Array, tail: float) -> float:
        shrunk = sigma * sigma / (sigma * sigma + tau2)
        mean, sd = side * (mu - y) * shrunk, np.sqrt(tau2 * shrunk)
        log_whole = log_share + log_piece - log_ndtr(mean / sd)

        def excess(distance: Array) -> tuple[Array, Array]:
            z = (mean - distance) / sd
            beyond = np.exp(log_whole + log_ndtr(z)).sum()
            return tail - beyond, np.exp(log_whole - 0.5 * z * z) @ (1 / sd) / np.sqrt(2 * pi)

        start = weights @ mean + (weights @ sd) * (tail < 0.3)
        return y + side * float(
            solve(excess, 0.0, (mean + 9 * sd).max(), start, 1e3 * weights @ sd)
        )

    return np.array(
        [
            quantile(-1, minus, below, p) if p < mass_below else quantile(1, plus, above, 1 - p)
            for p in probabilities
        ]
    )
