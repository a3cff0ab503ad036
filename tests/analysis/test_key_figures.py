"""The figures at the top of the Plan page, on regions small enough to work out on paper."""

import mclpq
from mclpq.analysis.key_figures import key_figures, unserved_sentence
from mclpq.analysis.topics.rota import centres_at_a_glance, even_arrivals_caveat

ONE_SCENARIO = {"max_distance": 2, "scenarios": 1, "spread": 0}
QUEUE = {"service_rate": 2, "call_rate": 0.01, "max_wait": 0.6, "time_unit": "hour", "allocation": "closest"}


def solved(positions, population, today=(), **settings):
    nodes = mclpq.Nodes(ids="abcd"[: len(positions)], coordinates=[[x, 0] for x in positions], population=population)
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes), unit="km").with_status(today)
    return mclpq.solve(network, mclpq.Settings(**ONE_SCENARIO | settings), workers=1)


def shown(study):
    return [(figure.value, figure.change, figure.is_better) for figure in key_figures(study, study.final)]


def test_with_no_today_there_is_no_change_and_with_no_queue_no_wait():
    study = solved([0, 10], [300, 100], centers=1)
    assert shown(study) == [("300", "", None), ("2.5 km", "", None), ("10 km", "", None)]
    assert not even_arrivals_caveat(study)


def test_the_change_from_a_today_that_waits_too_long():
    # One server takes 1.5 visits an hour today, a wait of 0.75 / 0.5 hours. The plan's busiest takes 1: 0.5 / 1 hours.
    study = solved([0, 2, 20], [100, 50, 10], today=["a"], centers=2, **QUEUE)
    assert shown(study) == [
        ("150", "+150 from today", True),
        ("1.1 km", "\N{MINUS SIGN}0.8 km from today", True),
        ("30 min", "\N{MINUS SIGN}60 min from today", True),
        ("1 of 1", "+1 from today", True),
    ]
    for fact in ("10 out of range, against 10 today", "0 in range but waiting too long, against 150 today ("):
        assert fact in unserved_sentence(study, study.final)
    assert centres_at_a_glance(study, study.final)["Today"].tolist() == ["1 staff", "new"]
    assert even_arrivals_caveat(study)


def test_a_queue_that_never_clears_today_gives_no_difference():
    study = solved([0, 2], [100, 100], today=["a"], centers=2, **QUEUE)
    assert shown(study)[2] == ("30 min", "endless queue today", True)


def test_a_curve_that_peaks_is_told_up_to_its_peak():
    study = solved([0, 10, 20], [200, 90, 10], centers=2, total_servers=3, **QUEUE)
    summary = mclpq.sweep(study, "centers", [1, 2, 3], workers=1).summary
    assert "from 1 to 2" in summary and "falls at 3 centres" in summary


def test_a_curve_that_falls_says_where():
    # Two staff together serve the town of 200. Apart, neither can.
    study = solved([0, 10, 20], [200, 20, 20], centers=1, total_servers=2, **QUEUE)
    assert "falls at 2 centres" in mclpq.sweep(study, "centers", [1, 2], workers=1).summary
    assert "falls" not in mclpq.sweep(study, "total_servers", [1, 2], workers=1).summary
