"""How each method does on made-up data with the user's own errors."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any, NamedTuple, Unpack

import numpy as np

from mutau import methods
from mutau.checks import DEFAULT_ALPHA, LARGEST_ALPHA, checked_count, checked_number
from mutau.display import Drawn
from mutau.errors import Caveat, MutauError, NotApplicable
from mutau.listing import Listing, inputs_to_dict
from mutau.many import average_many
from mutau.measurements import Measurements
from mutau.methods.solution import one_sigma_problem, symmetrised
from mutau.model.arrays import Array, quiet
from mutau.model.density import ONE_SIGMA
from mutau.model.distribution import checked_level
from mutau.progress import tracked
from mutau.readers.options import Inputs, several
from mutau.readers.plan import Needs
from mutau.readers.sources import gather
from mutau.studies.comparison import VARIANTS, variant, variant_options

# Each block has its own random stream, so the way that blocks are shared out cannot matter.
_BLOCK = 50


def _outlier(noise: Array, errors: Array, rng: np.random.Generator) -> Array:
    which = rng.integers(len(errors), size=len(noise))
    sign = rng.choice([-1, 1], size=(len(noise), 1))
    return noise + 5 * sign * errors * (which[:, None] == np.arange(len(errors)))


class Scenario(NamedTuple):
    description: str
    spoil: Callable[[Array, Array, np.random.Generator], Array]


SCENARIOS = {
    "nothing-wrong": Scenario("the errors are right", lambda noise, errors, rng: noise),
    "random-offsets": Scenario(
        "each measurement has a normal offset, with τ the median error",
        lambda noise, errors, rng: noise + rng.normal(0, np.median(errors), noise.shape),
    ),
    "one-outlier": Scenario(
        "one measurement, chosen at random, is moved by 5 of its errors", _outlier
    ),
    "underestimated": Scenario(
        "the true errors are twice the quoted ones", lambda noise, errors, rng: 2 * noise
    ),
    "heavy-tails": Scenario(
        "the noise is Student t with 3 degrees of freedom, scaled by the error",
        lambda noise, errors, rng: noise / np.sqrt(rng.chisquare(3, noise.shape) / 3),
    ),
}


class Score(NamedTuple):
    """`width` is the mean of high − low; it and `rms_error` are in the unit of the data."""

    scenario: str
    method: str
    coverage: float
    coverage_error: float
    width: float
    rms_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Drawn):
    """One of `scores` for each scenario and method."""

    data: Measurements
    level: float
    trials: int
    seed: int
    alpha: float
    scores: tuple[Score, ...]
    not_applicable: dict[str, str]

    def __repr__(self) -> str:
        return f"<Simulation of {self.trials} trials>"

    @property
    def scenarios(self) -> dict[str, str]:
        return {name: scenario.description for name, scenario in SCENARIOS.items()}

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return (*self.data.warnings, *symmetrised(self.data))

    def to_dict(self) -> dict[str, Any]:
        return {
            **{
                key: getattr(self, key) for key in ("level", "trials", "seed", "alpha", "scenarios")
            },
            "scores": [score._asdict() for score in self.scores],
            "not_applicable": [
                {"method": name, "reason": why} for name, why in self.not_applicable.items()
            ],
            **inputs_to_dict(self.data, Listing(self.data), self.warnings),
        }

    def _document(self) -> Any:
        from mutau.render.of_studies import simulation_document

        return simulation_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_studies import SIMULATION

        return SIMULATION


@quiet
def simulate(
    values: Any = None,
    errors: Any = None,
    *,
    method: str | Sequence[str] | None = None,
    trials: int = 400,
    seed: int = 0,
    alpha: float = DEFAULT_ALPHA,
    level: float = ONE_SIGMA,
    executor: futures.Executor | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **inputs: Unpack[Inputs],
) -> Simulation:
    """Score every method, or those in `method`, on data drawn with these errors about zero.

    The values are not needed. The work goes to `executor`, or to `workers` processes, or to the
    Dask `scheduler` at that address. A seed gives the same result whichever it is.

    >>> scores = simulate("example:kaon-mass", method="weighted", trials=200).scores
    >>> [(score.scenario, score.coverage > 0.6) for score in scores[:2]]
    [('nothing-wrong', True), ('random-offsets', False)]
    """
    trials, seed = checked_count("trials", trials, 1, 10**7), checked_count("seed", seed, 0, 2**63)
    data, level = gather(values, errors, inputs, Needs(values=False)), checked_level(level)
    alpha = checked_number("alpha", alpha, 0, LARGEST_ALPHA)
    sigma = one_sigma_problem(data).errors
    # Any distinct values do here; they only show which methods apply.
    setting = Measurements(
        np.arange(len(data)) * sigma.min(), sigma, sigma, correlation=data.correlation
    )
    names, reasons = _applicable(several(method), setting, level, alpha)
    tasks = [
        (setting, names, level, alpha, seed, scenario, start, min(_BLOCK, trials - start))
        for scenario in SCENARIOS
        for start in range(0, trials, _BLOCK)
    ]
    with _executor(executor, workers, scheduler) as pool:
        sums = np.array(list(tracked(_run(pool, tasks), len(tasks), "Simulating")))
    means = sums.reshape(len(SCENARIOS), -1, len(names), 3).sum(axis=1) / trials
    unit = float(sigma.min())
    scores = (
        Score(
            scenario,
            name,
            held,
            sqrt(held * (1 - held) / trials),
            unit * width,
            unit * sqrt(square),
        )
        for scenario, rows in zip(SCENARIOS, means.tolist(), strict=True)
        for name, (held, width, square) in zip(names, rows, strict=True)
    )
    return Simulation(data, level, trials, seed, alpha, tuple(scores), reasons)


def _applicable(
    asked: list[str], setting: Measurements, level: float, alpha: float
) -> tuple[list[str], dict[str, str]]:
    reasons = {}
    for name in asked or VARIANTS:
        if name not in VARIANTS:
            raise MutauError(f"unknown method {name!r}; choose from {', '.join(VARIANTS)}")
        try:
            variant(name, setting, level, alpha)
        except NotApplicable as refusal:
            if asked:
                raise
            reasons[name] = str(refusal).split(";")[0]
    return [name for name in dict.fromkeys(asked or VARIANTS) if name not in reasons], reasons


def _run(pool: futures.Executor | None, tasks: Sequence[tuple[Any, ...]]) -> Iterator[Array]:
    if pool is None:
        yield from (_block(*task) for task in tasks)
        return
    pending = [pool.submit(_block, *task) for task in tasks]
    try:
        yield from (future.result() for future in pending)
    finally:
        for future in pending:
            future.cancel()


@quiet
def _block(
    setting: Measurements,
    names: list[str],
    level: float,
    alpha: float,
    seed: int,
    scenario: str,
    start: int,
    count: int,
) -> Array:
    """For each method, the sums of: truth inside the interval, width, and squared error."""
    rng = np.random.default_rng([seed, list(SCENARIOS).index(scenario), start])
    errors, noise = setting.error_plus, rng.standard_normal((count, len(setting)))
    if setting.cholesky is not None:
        noise = noise @ setting.cholesky.T
    drawn = SCENARIOS[scenario].spoil(noise * errors, errors, rng)
    sums = []
    for name in names:
        method, options = variant_options(name, alpha)
        if method == "hierarchical" and setting.correlation is None:
            many = average_many(drawn, errors, level=level, **options)
            found = np.array([many.value, many.error_minus, many.error_plus])
        else:
            each = (
                methods.run(method, replace(setting, values=row), level, options) for row in drawn
            )
            found = np.array([(one.value, one.error_minus, one.error_plus) for one in each]).T
        value, minus, plus = found / errors.min()
        sums.append(
            [((value <= minus) & (-value <= plus)).sum(), (minus + plus).sum(), value @ value]
        )
    return np.array(sums)


@contextmanager
def _executor(
    executor: futures.Executor | None, workers: int | None, scheduler: str | None
) -> Iterator[futures.Executor | None]:
    if sum(choice is not None for choice in (executor, workers, scheduler)) > 1:
        raise MutauError("give only one of executor, workers and scheduler")
    if scheduler is not None:
        with _dask_client(scheduler) as client:
            yield client.get_executor(pure=False)
    elif workers is not None and checked_count("workers", workers, 1, 1024) > 1:
        # Ctrl-C is for this process alone, which then cancels what has not started.
        pool = futures.ProcessPoolExecutor(
            workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        )
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield executor


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MutauError(
            "a Dask cluster needs the extra mutau[dask]; run: pip install 'dask[distributed]'"
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise MutauError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
