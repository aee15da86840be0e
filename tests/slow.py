"""Direct integration of the model with dense matrices. It shares no code with mutau."""

import numpy as np
from scipy import optimize, special

LEVEL = 0.6826894921370859


def log_prior(name, alpha, tau2, d, information):
    if callable(name):
        return np.log(max(name(np.sqrt(tau2)), 1e-300)) - 0.5 * np.log(tau2)
    ratios = d / (1 + tau2 * d)
    if name == "geometric":
        return -alpha / 2 * np.log1p(tau2 * d).mean()
    if name == "harmonic":
        return alpha / 2 * np.log(ratios.sum())
    if name == "jeffreys":
        return information / 2 + special.logsumexp(2 * np.log(ratios)) / 2
    return -0.5 * np.log(tau2)


class Normals:
    """A mixture of normals, summarised by brute force."""

    def __init__(self, log_weights, means, sds):
        weights = np.exp(log_weights - log_weights.max())
        kept = weights > 1e-18
        self.w, self.m, self.s = weights[kept] / weights.sum(), means[kept], sds[kept]

    def pdf(self, x):
        return np.exp(-0.5 * ((x - self.m) / self.s) ** 2) @ (self.w / self.s) / np.sqrt(2 * np.pi)

    def cdf(self, x):
        return special.ndtr((x - self.m) / self.s) @ self.w

    def _root(self, function, low, high):
        return optimize.brentq(function, low, high, xtol=1e-11 * self.s.min(), maxiter=2000)

    def ppf(self, p):
        ends = (self.m - 9 * self.s).min(), (self.m + 9 * self.s).max()
        return self._root(lambda x: self.cdf(x) - p, *ends)

    def summary(self, level=LEVEL):
        """The mode, and the outer ends of the highest-density region."""
        every = max(1, len(self.m) // 150)
        grid = np.unique(self.m[::every, None] + self.s[::every, None] * np.linspace(-7, 7, 31))
        heights = self.pdf(grid[:, None])
        best, width = grid[heights.argmax()], 0.3 / (self.w / self.s).sum()

        def slope(x):
            return np.exp(-0.5 * ((x - self.m) / self.s) ** 2) @ (
                self.w * (self.m - x) / self.s / self.s**2
            )

        while not slope(best - width) > 0 > slope(best + width):
            width /= 1.5
        mode = self._root(slope, best - width, best + width)

        def ends(threshold):
            crossings = np.flatnonzero(np.diff(heights > threshold))
            return [
                self._root(lambda x: self.pdf(x) - threshold, *grid[[i, i + 1]]) for i in crossings
            ]

        def surplus(log_threshold):
            below = [self.cdf(x) for x in ends(np.exp(log_threshold))]
            return sum(below[1::2]) - sum(below[::2]) - level

        lowest = np.log(2 * max(heights[0], heights[-1], 1e-300))
        threshold = np.exp(
            optimize.brentq(surplus, lowest, np.log(0.999 * heights.max()), xtol=1e-12)
        )
        return mode, ends(threshold)[0], ends(threshold)[-1]


def plain(values, errors, alpha=6, prior="geometric"):
    """The posterior of μ for independent errors, on an even grid in ln τ²."""
    y, variances = np.asarray(values, float), np.asarray(errors, float) ** 2
    nu = len(y) - 2 + (alpha if prior in ("geometric", "harmonic") else 1)
    top = np.log(variances.max() + np.ptp(y) ** 2) + 6 + 50 / max(nu - 1, 0.1)
    rows = []
    for u in np.arange(np.log(variances.min() / (nu + 1)) - 46, top, min(0.1, 0.5 / np.sqrt(nu))):
        w = 1 / (variances + np.exp(u))
        mean = w @ y / w.sum()
        likelihood = (np.log(w).sum() - np.log(w.sum()) - w @ (y - mean) ** 2) / 2
        weight = u + likelihood + log_prior(prior, alpha, np.exp(u), 1 / variances, np.log(w.sum()))
        rows.append((weight, mean, w.sum() ** -0.5))
    return Normals(*np.array(rows).T)


def linear(values, covariance, design, offsets, alpha=6, prior="geometric"):
    """A function from (a, b) to the posterior of a·β + b·c, in y = Xβ + Ac + noise."""
    inverse = np.linalg.inv(covariance)
    d = np.linalg.eigvalsh(offsets.T @ inverse @ offsets)
    d = d[d > 1e-10 * d.max()]
    both, p = np.hstack([design, offsets]), design.shape[1]
    nodes = []
    for u in np.arange(-40, 22, 0.1):
        tau2 = np.exp(u)
        w = np.linalg.inv(covariance + tau2 * offsets @ offsets.T)
        information = design.T @ w @ design
        residuals = values - design @ np.linalg.solve(information, design.T @ w @ values)
        log_information = np.linalg.slogdet(information)[1]
        weight = (np.linalg.slogdet(w)[1] - log_information - residuals @ w @ residuals) / 2
        weight += u + log_prior(prior, alpha, tau2, d, log_information)
        shrink = np.diag([0] * p + [1 / tau2] * offsets.shape[1])
        spread = np.linalg.inv(both.T @ inverse @ both + shrink)
        nodes.append((weight, spread @ both.T @ inverse @ values, spread))
    weights, means, spreads = (np.array(part) for part in zip(*nodes, strict=True))

    def posterior(a, b):
        row = np.concatenate([a, b])
        return Normals(weights, means @ row, np.sqrt(spreads @ row @ row))

    return posterior


def two_piece(values, plus, minus, alpha=6):
    """A grid, and on it the distribution functions of μ and of each θ_i.

    The convolutions are done numerically, so the closed form is checked too.
    """
    values, plus, minus = (np.asarray(part, float)[:, None] for part in (values, plus, minus))
    x = np.linspace(-60, 60, 1 << 14)
    own = np.exp(-0.5 * ((x - values) / np.where(x > values, plus, minus)) ** 2)
    frequency = 2 * np.pi * np.fft.rfftfreq(len(x), x[1] - x[0])
    mu, theta = np.zeros(len(x)), np.zeros(own.shape)
    for u in np.arange(-22, 5, 0.25):
        kernel = np.exp(-0.5 * np.exp(u) * frequency**2)
        each = np.fft.irfft(np.fft.rfft(own) * kernel)
        weight = np.exp(u + log_prior("geometric", alpha, np.exp(u), 4 / (plus + minus) ** 2, 0))
        mu += weight * each.prod(axis=0)
        others = np.array([np.delete(each, i, axis=0).prod(axis=0) for i in range(len(each))])
        theta += weight * own * np.fft.irfft(np.fft.rfft(others) * kernel)
    densities = np.vstack([mu, theta])
    return x, (np.cumsum(densities, axis=1) - densities / 2) / densities.sum(axis=1)[:, None]
