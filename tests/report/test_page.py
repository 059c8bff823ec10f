"""The HTML page: as markup, and as a reader uses it in Chromium."""

import base64
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest

import recession as rc
from tests.analysis.test_leaderboard import DOUBLES
from tests.report.pictures import results_of
from tests.test_results import SEASON

NAMES = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "</svg>--> & $x^$ {{ 7*7 }}",
    "Llanfair" * 12,
    "plain",
]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text.append(data)


def drawings(page):
    return [base64.b64decode(data).decode() for data in re.findall(r';base64,([^"]+)"', page)]


@pytest.fixture(scope="module")
def league():
    return rc.analyze(rc.example("league"), n_resamples=19, rng=0).to_html()


@pytest.fixture(scope="module")
def marked_up():
    results = [(0, 1), (1, 2), (2, 3), (3, 1), (1, 3), (2, 1), (3, 4)]
    games = rc.Games.from_results(
        *([NAMES[k] for k in side] for side in zip(*results, strict=True))
    )
    return rc.analyze(games, n_resamples=19, rng=0)


@pytest.fixture(scope="module")
def marked_up_page(marked_up):
    return marked_up.to_html(title="</title><script>")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file. It may fetch nothing else, raise nothing and open no dialog."""
    troubles, contexts = [], []

    def visit(html, width=1200, **options):
        (path := tmp_path / "page.html").write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or troubles.append(r))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert troubles == []


@pytest.fixture
def without_pictures(monkeypatch):
    monkeypatch.setattr("recession.report.page._figure", lambda *given: "")


def names(page):
    return page.locator(".live tbody tr:visible td.words").all_text_contents()


def test_the_verdict_and_the_table_come_first(league):
    order = [
        "No ordinary maximum likelihood estimate exists",
        "<h2>Leaderboard",
        "<h2>Forecast",
        "<h2>Ranking of the main group",
        "<h2>Fixed results",
        "<h2>Does one ranking explain",
        "<h2>Notes on method",
    ]
    assert sorted(order, key=league.index) == order


def test_the_page_refers_to_nothing_outside_itself(league):
    links = [value for name, value in Tags(league).attributes if name in ("src", "srcset", "href")]
    assert {link[:5] for link in links} == {"data:", "#part"}
    assert not re.search(r"url\(|@import|<link", league)
    assert len(drawings(league)) == 7
    for drawing in drawings(league):
        assert not re.search(r'href="(?!#|data:)', drawing)


def test_names_stay_text(marked_up, marked_up_page, league):
    for page in (marked_up_page, marked_up._repr_html_()):
        found = Tags(page)
        assert set(NAMES) < set(found.text)
        assert found.tags <= Tags(league).tags | {"h4", "code"}
        assert not [name for name, _ in found.attributes if name.startswith("on")]
    assert marked_up_page.count("<script") == league.count("<script") == 2
    assert len(drawings(marked_up_page)) == 7
    for drawing in drawings(marked_up_page):
        tags = {element.tag.split("}")[-1] for element in ElementTree.fromstring(drawing).iter()}
        assert not tags & {"script", "img", "foreignObject"}


def test_a_page_follows_the_options_repeats_exactly_and_is_written(tmp_path):
    games = rc.Games.from_results([*"AAB"], [*"BBA"])
    found = rc.analyze(games, 0.5, scale="elo", confidence_level=0.8)
    page = found.to_html(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == page == found.to_html()
    assert "ridge penalty 0.5" in page.split("</section>")[0]
    for words in ("Elo rating", "80%", "penalised"):  # matplotlib notes each label in the SVG.
        assert words in drawings(page)[0]


def test_sorting_and_searching(visit, league):
    page = visit(league)
    first = names(page)
    assert first[:3] == ["ants", "beetles", "cows"]
    page.get_by_role("button", name="team").click()
    assert names(page) == sorted(first)
    page.get_by_role("button", name="max. likelihood").click()
    assert names(page) == first
    page.get_by_role("button", name="max. likelihood").press("Enter")
    assert names(page)[::7] == ["gerbils", "ants"]
    page.get_by_role("searchbox").fill("OGS")
    assert (names(page), page.locator(".tools .quiet").inner_text()) == (["hogs", "dogs"], "2 of 8")
    page.get_by_role("searchbox").fill("")
    assert len(names(page)) == 8


@pytest.mark.usefixtures("without_pictures")
@pytest.mark.parametrize(
    ("games", "model", "a", "b", "venue", "exact_up_to"),
    [
        (rc.example("league"), {}, ["cows"], ["ants"], None, 40),
        (rc.example("league"), {}, ["cows"], ["ants"], None, 0),
        (
            rc.read(SEASON),
            {"home": True, "ties": "davidson"},
            ["Deal"],
            ["Ely"],
            "second at home",
            40,
        ),
        (
            rc.read(SEASON),
            {"home": True, "ties": "davidson"},
            ["Deal"],
            ["Ely"],
            "second at home",
            0,
        ),
        (DOUBLES, {}, ["e", "b"], ["c", "a"], None, 40),
        (results_of("AB", "AB", "CD"), {}, ["A"], ["D"], None, 0),
    ],
    ids=[
        "plain",
        "plain, summary",
        "home and draws",
        "home and draws, summary",
        "lineups",
        "never met",
    ],
)
def test_the_forecast_is_that_of_predict(
    visit, monkeypatch, games, model, a, b, venue, exact_up_to
):
    monkeypatch.setattr("recession.analysis.chooser.EXACT", exact_up_to)
    analysis = rc.analyze(games, n_resamples=0, **model)
    page = visit(analysis.to_html())
    for side, members in (("First side", a), ("Second side", b)):
        for menu, name in zip(page.get_by_label(side).all(), members, strict=True):
            menu.select_option(label=name)
    if venue:
        page.get_by_label("Venue").select_option(label=venue)
    text = page.locator("output").inner_text()
    win, *_, loss = map(int, re.findall(r"(\d+)%", text))
    for shown, outcome in ((win, "win"), (loss, "loss")):
        exact = analysis.hierarchical.predict(a, b, at=b if venue else None, outcome=outcome)
        assert shown == pytest.approx(
            100 * exact.estimate, abs=0.51 if games.kind == "pairs" and exact_up_to else 1
        )
    assert text.startswith(" + ".join(a) + ": ")
    assert ("prior alone" in text) == (a == ["A"])
    page.get_by_label("Second side").first.select_option(label=a[0])
    assert page.locator("output").inner_text() == "Choose each name only once."


@pytest.mark.usefixtures("without_pictures")
def test_a_team_without_a_place_is_sorted_last(visit):
    page = visit(rc.analyze(results_of("AB", "AB", "BA", "CD"), "firth").to_html())
    page.get_by_role("button", name="#").click()
    assert names(page) == ["B", "A", "C", "D"]


@pytest.mark.usefixtures("without_pictures")
def test_team_covariates_link_leagues_that_never_met(visit):
    sizes = pd.DataFrame({"x": [1, 2, 3, None, 0], "y": [2, 4, 6, 1, 0]}, [*"ABCDE"])
    page = visit(rc.analyze(results_of("AB", "BA", "CD", "DC"), team_covariates=sizes).to_html())
    assert re.fullmatch(r"\w: \d+%\. \w: \d+%\.", page.locator("output").inner_text())


def test_without_scripts(visit, league):
    page = visit(league, java_script_enabled=False)
    assert len(names(page)) == 8
    assert page.locator("input, select, button").count() == 0


@pytest.mark.parametrize("width", [1200, 320])
def test_layout(visit, marked_up_page, width):
    page = visit(marked_up_page, width)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert min(page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 0
    assert page.locator(".live").bounding_box()["y"] < 800
    assert NAMES[0] in page.locator("output").inner_text()
    assert set(page.get_by_label("First side").locator("option").all_text_contents()) == set(NAMES)
