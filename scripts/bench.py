"""Speed and memory, as ratios to peers measured in the same run."""

import contextlib
import io
import platform
import subprocess
import sys
import sysconfig
import time
import warnings
from pathlib import Path

import bayesian_average
import numpy as np
from statsmodels.stats.meta_analysis import combine_effects

import mutau

SETUP = """
import numpy as np, mutau
rng = np.random.default_rng(0)
errors = rng.uniform(0.5, 2, {shape})
values = rng.normal(0, np.hypot(errors, 1))
"""


def made_up(shape):
    scope = {}
    exec(SETUP.format(shape=shape), scope)
    return scope["values"], scope["errors"]


def interval(result):
    return result.value, result.low, result.high


def fastest(*jobs, rounds):
    """Seconds for each (function, calls): the best of rounds that take turns, to share noise."""
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for place, (function, calls) in enumerate(jobs):
            start = time.perf_counter()
            for _ in range(calls):
                function()
            best[place] = min(best[place], (time.perf_counter() - start) / calls)
    return best


def peak_megabytes(shape, function):
    """Of a whole fresh process, inputs included."""
    program = SETUP.format(shape=shape) + (
        f"result = mutau.{function}(values, errors); result.value, result.low, result.high\n"
        "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    # Linux passes a parent's peak on to its child, so a small process stands in between.
    launcher = "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1]])"
    peak = int(subprocess.check_output([sys.executable, "-c", launcher, program]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def process(*command):
    return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def measurements():
    """Each is (what, the figure, at most or at least, the target, the times behind it)."""
    neutron = mutau.read("example:neutron-lifetime")
    y, sigma = np.array(neutron.values), np.array(neutron.error_plus)
    ours = (lambda: interval(mutau.average(y, sigma)), 200)
    peer = (lambda variances=sigma**2: combine_effects(y, variances), 200)
    one, statsmodels = fastest(ours, peer, rounds=20)
    yield "one average / statsmodels", one / statsmodels, "<=", 1, (one, statsmodels)

    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        one, symbolic = fastest(ours, (lambda: bayesian_average.average(y, sigma), 1), rounds=3)
    yield "bayesian_average / one average", symbolic / one, ">=", 1000, (symbolic, one)

    values, errors = made_up((100_000, 10))
    batch = (lambda: interval(mutau.average_many(values, errors)), 1)
    many, statsmodels = fastest(batch, peer, rounds=10)
    each = many / len(values)
    yield "statsmodels / one of 100,000", statsmodels / each, ">=", 50, (statsmodels, each)
    yield "100,000 averages, MB", peak_megabytes((100_000, 10), "average_many"), "<=", 500, ()

    script = Path(sysconfig.get_path("scripts"), "mutau")
    command = process(script, "average", "example:neutron-lifetime")
    imports = process(sys.executable, "-c", "import numpy, scipy.special")
    whole, bare = fastest((command, 1), (imports, 1), rounds=40)
    yield "the command / its imports", whole / bare, "<=", 1.5, (whole, bare)

    large, small = made_up(100_000), made_up(10_000)
    jobs = ((lambda data=data: interval(mutau.average(*data)), 1) for data in (large, small))
    slow, quick = fastest(*jobs, rounds=10)
    yield "100,000 / 10,000 measurements", slow / quick, "<=", 12, (slow, quick)
    yield "1,000,000 measurements, MB", peak_megabytes(1_000_000, "average"), "<=", 1000, ()

    design = np.random.default_rng(0).normal(size=(500, 3000)) / 50
    values, errors = made_up(500)

    def pooled():
        return [interval(each) for each in mutau.pool(values, errors, design=design).parameters]

    pool, svd = fastest((pooled, 1), (lambda: np.linalg.svd(design, False), 1), rounds=4)
    yield "pool of 3,000 from 500 / one SVD", pool / svd, "<=", 10, (pool, svd)


def main():
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    for what, figure, relation, target, times in measurements():
        met = figure <= target if relation == "<=" else figure >= target
        behind = " / ".join(f"{1e3 * seconds:.3g} ms" for seconds in times)
        verdict = "met" if met else "MISSED"
        print(f"{what:34}{figure:9.4g} {relation} {target:<5} {verdict:7}{behind}", flush=True)


if __name__ == "__main__":
    main()
