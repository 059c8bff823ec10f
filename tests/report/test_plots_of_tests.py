"""The pictures of tests, and what all pictures share: Axes, users' text, no global state."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import recession as rc
from recession.errors import NotApplicableError
from recession.report.plots.text import label
from tests.report.pictures import assert_legible, drawn, part, parts, results_of, ticks, words

CENTRAL = rc.example("central-1997")
KURIKI = rc.subtractivity_test(CENTRAL, method="kuriki")
RESAMPLED = rc.subtractivity_test(CENTRAL, n_resamples=199, rng=0)
ODD = ["$\\nosuch{$", "a\nb\x1b[0m", "x" * 300 + " 1", "_<b>Ж</b>", "x" * 300 + " 2"]


def tail(ax):
    return sum(bar.get_height() for bar in parts(ax, "beyond"))


def subject(name, teams=("A", "B", "C", "D", "E")):
    if name == "calibration":
        return rc.backtest(CENTRAL, folds=2, rng=0)
    games = rc.simulate_season(dict.fromkeys(teams, 0.0), 6, rng=0)
    if name in ("residuals", "null_law"):
        return rc.subtractivity_test(games, n_resamples=39, rng=0)
    return rc.spacing_test(rc.fit(games)) if name == "spacings" else rc.fit(games)


def test_the_triangle_is_kurikis():
    ax = drawn("residuals", KURIKI)
    a, b, c = part(ax, "deadlock").get_xy()[:3]
    area = np.linalg.det([b - a, c - a]) / 2
    assert 2 * area / np.sqrt(3) == pytest.approx(2.839, abs=1e-3)  # Counterclockwise, Figure I.
    named = {text.get_text(): tuple(text.xy) for text in parts(ax, "name")}
    assert set(named) == set(CENTRAL.teams)
    assert {named[t] for t in ("Chunichi", "Hanshin", "Yokohama")} == set(map(tuple, (a, b, c)))
    assert_legible(ax)


def test_residuals_without_a_triangle():
    square = results_of("AB", "BC", "CD", "DA")
    ax = drawn("residuals", rc.subtractivity_test(square, n_resamples=19, rng=0))
    assert not parts(ax, "deadlock")
    assert "No three teams all met" in words(ax)
    level = rc.Games.from_matrix(1 - np.eye(4))
    ax = drawn("residuals", rc.subtractivity_test(level, n_resamples=19, rng=0))
    assert not parts(ax, "deadlock")
    assert "fits these results exactly" in words(ax)


def test_residuals_of_many_teams_are_legible():
    games = rc.simulate_season({f"Team {k}": 0.0 for k in range(60)}, 1, rng=0)
    ax = drawn("residuals", rc.subtractivity_test(games, n_resamples=9, rng=0))
    assert len(part(ax, "teams").get_xdata()) == 60
    assert_legible(ax)


@pytest.mark.parametrize(
    ("statistic", "value", "pvalue"),  # From Kuriki's section 3.
    [(None, 3.932, 0.0543), ("chi_square", 15.765, 0.1066), ("standardized", 0.990, 0.0348)],
)
def test_the_shaded_tail_of_an_exact_law_is_the_papers_p_value(statistic, value, pvalue):
    ax = drawn("null_law", KURIKI, statistic=statistic)
    assert part(ax, "observed").get_xdata()[0] == pytest.approx(value, abs=1e-3)
    assert tail(ax) == pytest.approx(pvalue, abs=0.002)
    assert_legible(ax)


@pytest.mark.parametrize("statistic", ["largest", "chi_square", "standardized", "deviance"])
@pytest.mark.parametrize("example", ["central-1997", "league"])  # The league's law has ties.
def test_the_shaded_tail_of_a_resampled_law_is_its_p_value(statistic, example):
    test = rc.subtractivity_test(rc.example(example), n_resamples=199, rng=0)
    ax = drawn("null_law", test, statistic=statistic)
    assert (1 + 199 * tail(ax)) / 200 == pytest.approx(getattr(test, statistic).pvalue)


def test_a_departure_shows_its_interval():
    found = rc.departure(rc.example("central-2008"), n_resamples=99, rng=0)
    ax = drawn("null_law", found)
    assert list(part(ax, "interval").get_xdata()) == [found.phi_star.low, found.phi_star.high]
    assert (1 + 99 * tail(ax)) / 100 == pytest.approx(found.phi_star.pvalue)
    assert_legible(ax)


def test_a_law_that_cannot_be_drawn_is_refused():
    assert "triad contrast" in words(drawn("null_law", RESAMPLED, statistic="triad"))
    with pytest.raises(rc.InputError, match="statistic must be one of 'chi_square'"):
        drawn("null_law", RESAMPLED, statistic="phi_star")
    with pytest.raises(NotApplicableError, match="no law to draw"):
        drawn("null_law", KURIKI, statistic="triad")
    with pytest.raises(NotApplicableError, match="n_resamples"):
        drawn("null_law", rc.departure(CENTRAL, n_resamples=0))


def test_spacings_show_each_mean_beside_an_equally_spaced_pattern():
    samples = {"a": [1.1, 0.9], "d": [3.0, 2.6], "b": [1.4, 1.0], "c": [1.3, 1.5]}
    ax = drawn("spacings", rc.spacing_test(samples))
    assert list(ticks(ax).values()) == ["d", "c", "b", "a"]
    assert part(ax, "estimates").get_xdata() == pytest.approx([2.8, 1.4, 1.2, 1.0])
    # With equal sizes the nearest pattern is the regression of the means on their ranks.
    line = np.polyval(np.polyfit(range(4), [2.8, 1.4, 1.2, 1.0], 1), range(4))
    assert part(ax, "nearest").get_xdata() == pytest.approx(line)
    assert_legible(ax)


def test_matching_spacings_share_one_pattern():
    seasons = {year: rc.fit(rc.example(f"central-{year}")) for year in ("2008", "2009")}
    ax = drawn("spacings", rc.matching_spacing_test(seasons))
    one, other = (np.diff(line.get_xdata()) for line in parts(ax, "nearest"))
    assert one == pytest.approx(other)
    assert "2009" in words(ax)
    assert_legible(ax)


def test_spacings_of_many_means_are_legible():
    samples = dict(enumerate(np.random.default_rng(0).normal(size=(440, 3))))
    assert_legible(drawn("spacings", rc.spacing_test(samples)))


@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_tests_of_a_penalised_fit_say_so_and_count_the_teams_left_out():
    fit = rc.fit(rc.example("league"), "firth")
    test = rc.subtractivity_test(fit, n_resamples=19, rng=0)
    for name, result in ("residuals", test), ("null_law", test), ("spacings", rc.spacing_test(fit)):
        text = words(drawn(name, result))
        assert "unpenalised limiting model" in text
        assert "leaves out 3 teams" in text


@pytest.mark.parametrize("name", sorted({*rc.plot.__all__} - {"calibration"}))
def test_odd_names_stay_text_and_no_setting_changes(name):
    result = subject(name, ODD)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        before, file = dict(matplotlib.rcParams), io.StringIO()
        drawn(name, result).figure.savefig(file, format="svg")
        assert dict(matplotlib.rcParams) == before
    page = file.getvalue()
    assert "\x1b" not in page
    assert "<b>" not in page
    if name in ("groups", "abilities", "results", "residuals", "spacings"):
        for text in ("$\\nosuch{$", "a\\nb\\x1b[0m", "_&lt;b&gt;Ж&lt;/b&gt;", "xx 1", "xx 2"):
            assert text in page


def test_a_character_that_no_font_has_is_spelled_out_with_a_warning():
    with pytest.warns(rc.RecessionWarning, match="No installed font"):
        assert label("a\U000eabcd") == "a\\U000eabcd"


@pytest.mark.filterwarnings("error")
def test_a_character_that_the_main_font_lacks_comes_from_another():
    # Of the fonts that matplotlib ships, STIX has this letter and DejaVu Sans does not.
    ax = drawn("abilities", rc.fit(results_of(("ᶁ", "B"), ("B", "ᶁ"))))
    assert "ᶁ" in ticks(ax).values()
    assert_legible(ax)


@pytest.mark.parametrize("name", rc.plot.__all__)
def test_without_axes_a_figure_is_made_unless_the_result_is_refused(name):
    plot, before = getattr(rc.plot, name), set(pyplot.get_fignums())
    for wrong in (CENTRAL, None, RESAMPLED.chi_square):
        with pytest.raises(rc.InputError, match=f"plot.{name} draws .* Pass it recession"):
            plot(wrong)
    assert set(pyplot.get_fignums()) == before
    with pytest.raises(rc.InputError, match="ax must be one matplotlib Axes"):
        plot(subject(name), Figure())
    ax = plot(subject(name))
    assert set(pyplot.get_fignums()) - before == {ax.figure.number}
    pyplot.close(ax.figure)


def test_pictures_share_a_figure_with_or_without_a_layout_engine():
    for layout in (None, "constrained"):
        figure = Figure((14, 8), layout=layout)
        left, right = figure.subfigures(1, 2)
        axes = [*left.subplots(2), *right.subplots(2)]
        for name, ax in zip(("groups", "abilities", "results", "recession"), axes, strict=True):
            getattr(rc.plot, name)(rc.analyze(rc.example("league")), ax)
        figure.savefig(io.BytesIO(), dpi=30)
        assert figure.axes == axes


def test_matplotlib_waits_for_a_picture_and_pyplot_for_a_missing_axes():
    script = (
        "import sys, recession as rc; rc.plot.groups; assert 'matplotlib' not in sys.modules\n"
        "from matplotlib.figure import Figure\n"
        "rc.plot.groups(rc.diagnose(rc.example()), Figure().add_subplot())\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_calibration_draws_each_range_of_forecasts():
    result = rc.backtest(rc.simulate_season(np.linspace(-2, 2, 8), games_per_pair=6, rng=0), rng=0)
    ax, bins = drawn("calibration", result), result.calibration
    np.testing.assert_allclose(part(ax, "bins").get_offsets(), bins[["forecast", "observed"]])
    assert sum(int(text.get_text()) for text in parts(ax, "count")) == result.n_games
    assert f"Log loss {result.log_loss:.3f} (coin 0.693" in words(ax)
    assert_legible(ax)
    with pytest.raises(rc.InputError, match="draws a Backtest"):
        rc.plot.calibration(rc.example("league"))


@pytest.mark.parametrize("plot", [rc.plot.spacings, rc.plot.residuals, rc.plot.null_law])
def test_an_analysis_without_the_test_gives_its_own_reason(plot):
    sizes = pd.DataFrame({"size": range(6)}, CENTRAL.teams)
    with pytest.raises(NotApplicableError, match="team covariates") as caught:
        plot(rc.analyze(CENTRAL, team_covariates=sizes))
    assert "_test(" not in str(caught.value)
