import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import slow
from distributed import LocalCluster
from scipy import integrate, stats
from support import (
    NEUTRON,
    PUBLISHED,
    TECHNIQUES,
    assert_interval,
    codes,
    command,
    command_json,
    interval,
    random_covariance,
)

import mutau
from mutau.methods import METHODS

QUICK = {"method": ["hierarchical", "pdg"], "trials": 120, "seed": 5}


def test_compare_lists_every_method_or_why_not():
    everything = mutau.compare(*NEUTRON, alpha=0)
    assert list(everything.results) == list(METHODS)
    assert everything.shifts["hierarchical"] == pytest.approx(880.9558 - 879.706, abs=1e-3)
    correlated = mutau.compare([1, 2], [1, 1], correlation=[[1, 0.3], [0.3, 1]])
    assert list(correlated.results) == ["hierarchical", "weighted", "pdg", "reml"]
    assert all("correlations" in why for why in correlated.not_applicable.values())
    assert len(correlated.not_applicable) == 6


@pytest.mark.parametrize(("correlated", "grouped"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_leaving_out_and_tension(correlated, grouped):
    rng = np.random.default_rng(3)
    y, covariance = rng.normal(0, 2, 6), random_covariance(rng, 6)
    covariance = covariance if correlated else np.diag(np.diag(covariance))
    groups = np.arange(6) % 3 if grouped else None
    row = mutau.influence(y, covariance=covariance, groups=groups).leave_one_out[0]
    offsets = np.eye(3)[groups] if grouped else np.eye(6)
    posterior = slow.linear(y[1:], covariance[1:, 1:], np.ones((5, 1)), offsets[1:])
    assert_interval(row, posterior([1], 0 * offsets[0]).summary())
    gain = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
    future = posterior([1 - gain.sum()], offsets[0] - gain @ offsets[1:])
    future.s = np.sqrt(future.s**2 + covariance[0, 0] - gain @ covariance[0, 1:])
    assert row.tension == pytest.approx(stats.norm.ppf(future.cdf(y[0] - gain @ y[1:])), abs=1e-5)


def test_the_scan_of_alpha_ends_at_the_plain_mean_and_gives_the_evidence():
    scan = [row for row in mutau.influence([0, 3], [1, 1]).alpha_scan if row.prior == "harmonic"]
    assert (scan[0].alpha, scan[0].log_evidence) == (2, None)
    assert scan[-1].scale_factor == pytest.approx(1, abs=0.01)

    def weighted(tau2):
        return 2 * (1 + tau2) ** -3 * stats.norm.pdf(3, scale=np.sqrt(2 + 2 * tau2))

    factor = integrate.quad(weighted, 0, np.inf)[0] / stats.norm.pdf(3, scale=2**0.5)
    assert next(row for row in scan if row.alpha == 6).log_evidence == pytest.approx(np.log(factor))


def test_evidence_with_nearly_symmetric_errors():
    even = mutau.influence([0, 3], [1, 2]).alpha_scan[3]
    nearly = mutau.influence([0, 3], error_plus=[1, 2 + 1e-8], error_minus=[1, 2]).alpha_scan[3]
    assert nearly.log_evidence == pytest.approx(even.log_evidence, abs=1e-6)


def test_influence_says_why_a_row_has_no_average():
    assert "too few" in mutau.influence([1, 2, 3, 4], [1] * 4, alpha=0).leave_one_out[0].reason
    grouped = mutau.influence(*NEUTRON, groups=TECHNIQUES)
    assert grouped.alpha_scan[0].alpha == 2


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"prior": "harmonic", "alpha": 10},
        {"prior": "jeffreys"},
        {"prior": "flat", "level": 0.95},
    ],
)
def test_many_averages_equal_single_ones(options):
    rng = np.random.default_rng(1)
    errors = 10 ** (rng.uniform(0, 1, (300, 7)) * rng.choice([0.3, 1.5, 6], (300, 1)))
    values = rng.normal(0, errors * rng.choice([0.5, 2, 50], (300, 1)))
    many = mutau.average_many(values, errors, **options)
    for index, row in enumerate(interval(many).T):
        one = mutau.average(values[index], errors[index], **options)
        assert_interval(one, row)
        assert many.scale_factor[index] == pytest.approx(one.scale_factor, rel=1e-6)


def test_many_averages_keep_their_warnings_and_survive_a_bad_one():
    values = [[0] * 10 + [1.9], [0] * 5, [1, np.nan], [], [1, 2]]
    errors = [[1] * 10 + [0.05], [1] + [100] * 4, [1, 1], [], [1, 1]]
    many = mutau.average_many(values, errors, labels=list("abcde"), alpha=10, prior="harmonic")
    assert list(many.failures) == ["c", "d"]
    assert many.value[[0, 4]] == pytest.approx([1.841896718398553, 1.5])
    assert codes(many) == ["several-peaks"]
    assert mutau.average_many(values, errors).warnings[-1].message.startswith("2: Imprecise")
    json.dumps(many.to_dict(), allow_nan=False)


def test_many_averages_of_other_kinds():
    masked = np.ma.masked_equal([[1, 2, 99], [1, 3, 5]], 99)
    assert mutau.average_many(masked, [1, 1, 1], method="pdg").value == pytest.approx([1.5, 3])
    lopsided = mutau.average_many([[1.0]], error_plus=[[0.5]], error_minus=[[0.1]])
    assert lopsided.value[0] == pytest.approx(1.1557543940514963)


def test_by_gives_a_row_for_each_quantity(write):
    path = write("what,value,error,unit\nm,1,1,MeV\nt,5,1,s\nm,3,1,MeV\nbad,1,0,s\n")
    outcome = command("average", path, "--by", "what", "--format", "json", status=1)
    rows = json.loads(outcome.stdout)["quantities"]
    assert [(row["label"], row["unit"]) for row in rows] == [
        ("m", "MeV"),
        ("t", "s"),
        ("bad", None),
    ]
    assert [row["value"] for row in rows] == [pytest.approx(2), pytest.approx(5), None]
    assert "bad (line 5" in outcome.stderr


def test_simulation_matches_what_is_known_of_the_weighted_mean():
    n, trials = 4, 1500
    scores = mutau.simulate([0] * n, [2] * n, method="weighted", trials=trials).scores
    spreads = {"nothing-wrong": 1, "random-offsets": 2**0.5, "underestimated": 2}
    for score in scores:
        assert score.width == pytest.approx(2)
        if spread := spreads.get(score.scenario):
            expected = 2 * stats.norm.cdf(1 / spread) - 1
            assert abs(score.coverage - expected) < 3.5 * score.coverage_error
            assert score.rms_error == pytest.approx(spread, rel=0.06)
    assert scores[2].rms_error == pytest.approx(np.hypot(1, 2.5), rel=0.06)


def test_simulation_draws_correlated_noise():
    simulation = mutau.simulate([0, 0], covariance=[[1, 0.9], [0.9, 1]], method="weighted")
    assert simulation.scores[0].rms_error == pytest.approx(0.95**0.5, rel=0.1)


def test_a_seed_gives_the_same_however_the_work_is_split():
    alone = mutau.simulate(*NEUTRON, **QUICK).scores
    with ThreadPoolExecutor(3) as threads:
        assert mutau.simulate(*NEUTRON, executor=threads, **QUICK).scores == alone
    assert mutau.simulate(*NEUTRON, workers=2, **QUICK).scores == alone
    assert mutau.simulate(*NEUTRON, **QUICK | {"seed": 6}).scores != alone


@pytest.mark.filterwarnings("ignore")
def test_on_a_dask_cluster():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        **local,
    ) as cluster:
        remote = mutau.simulate(*NEUTRON, scheduler=cluster.scheduler_address, **QUICK)
    assert remote.scores == mutau.simulate(*NEUTRON, **QUICK).scores


@pytest.mark.parametrize("key", PUBLISHED["pdg_2026"])
def test_the_reviews_own_data(key):
    entry = PUBLISHED["pdg_2026"][key]
    result = command_json("average", f"pdg:{key}", "--method", "pdg")
    used = [
        [r["value"], r["error_plus"], r["error_minus"]] for r in result["measurements"] if r["used"]
    ]
    np.testing.assert_allclose(used, entry["rows_value_plus_minus"])
    assert list(result["published"].values())[1:] == entry["published_value_plus_minus_scale"]


def test_a_row_of_the_review_with_only_text():
    data = mutau.read("pdg:B176M")
    row = data.values.tolist().index(3090.16)
    assert data.error_plus[row] == pytest.approx(np.linalg.norm([0.11, 0.06, 0.23]))


def test_search_and_a_missing_extra(monkeypatch):
    assert "pdg:S010M" in command("pdg", "search", "charged kaon mass").stdout
    assert "mutau pdg search" in command("average", "pdg:nothing", status=1).stderr
    monkeypatch.setitem(sys.modules, "pdg", None)
    assert "pip install pdg" in command("average", "pdg:S017T", status=1).stderr


def test_the_survey_reproduces_the_review(tmp_path):
    survey = mutau.pdg.survey()
    summary = survey.summary
    assert summary["reproduced"] >= 2362
    assert summary["reproduced"] + sum(summary["causes"].values()) == summary["averages"] >= 2542
    assert f"{summary['reproduced']:,} of" in str(survey)


def test_hindsight_from_a_file(write):
    rows = [[1960, -1, 1, 1], [1961, 1, 1, 1]]
    truths = {"near": 0.5, "far": 1.9}
    sets = {
        key: {"modern_value": truth, "modern_sigma": 0.5**0.5, "rows": rows}
        for key, truth in truths.items()
    }
    path = write(json.dumps({"columns": ["year", "value", "err_plus", "err_minus"], "sets": sets}))
    plain = next(
        row
        for row in command_json("pdg", "hindsight", path)["methods"]
        if row["method"] == "weighted"
    )
    assert (plain["held"], plain["within_1_sigma"], plain["within_2_sigma"]) == (0.5, 0.5, 1)
    expected = stats.norm.logpdf([0.5, 1.9]).mean() + np.log(0.5**0.5)
    assert (plain["width"], plain["log_score"]) == pytest.approx((1, expected))
    assert "columns" in command("pdg", "hindsight", write("[]"), status=1).stderr


def test_by_accounts_for_every_row(write):
    path = write("label,what,value,error\nA,m,1,1\nB,m,3,1\nA,w,5,1\nC,bad,1,0\nD,bad,1,1\n")
    text = command("average", path, "--by", "what", "--exclude", "A", status=1).stdout
    for part in ("1 of 5 rows used", "A of m, A of w", "C of bad, D of bad", "the error is 0"):
        assert part in " ".join(text.split())


def test_simulate_needs_only_errors_and_takes_alpha(write):
    settings = {"method": "hierarchical", "trials": 50}
    scores = mutau.simulate([5, 7], [1, 2], **settings).scores
    assert mutau.simulate(errors=[1, 2], **settings).scores == scores
    assert mutau.simulate(write("label,error\nA,1\nB,2\n"), **settings).scores == scores
    stiff = mutau.simulate(errors=[1, 2], alpha=1e9, **settings).scores[0]
    assert stiff.width == pytest.approx(2 / np.sqrt(1 + 1 / 4))
    with pytest.raises(mutau.MutauError, match="--value"):
        mutau.simulate(write("label,ci_low,ci_high\nA,-1,2\n"), interval_level=0.95)
