"""The HTML page: as markup, and as headless Chromium lays it out."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import recession as rc

NAMES = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "</svg>--> & $x^$ {{ 7*7 }}",
    "Llanfair" * 12,
    "plain",
]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# The page may run no script, so a parent measures it in frames, which can be as narrow as a phone.
MEASURE = """<script>onload = () => {
  const found = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, root = page.documentElement;
    page.querySelectorAll("details").forEach(part => part.open = true);
    return {
      overflow: root.scrollWidth - root.clientWidth,
      scrolling: [...page.querySelectorAll(".scroll")].filter(
        box => box.scrollWidth > box.clientWidth).length,
      pictures: [...page.images].map(image => image.naturalWidth),
      fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
      text: page.body.innerText,
    };
  });
  document.body.textContent = JSON.stringify(found);
};</script>"""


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


def test_the_verdict_comes_first(league):
    order = [
        "No ordinary maximum likelihood estimate exists",
        "<h2>Ranking of the main group",
        "<h2>Fixed results",
        "<h2>Does one ranking explain",
        "<h2>Notes on method",
    ]
    assert sorted(order, key=league.index) == order


def test_the_page_refers_to_nothing_outside_itself(league):
    links = [value for name, value in Tags(league).attributes if name in ("src", "srcset", "href")]
    assert {link[:5] for link in links} == {"data:", "#part"}
    assert not re.search(r"url\(|@import|<link|<script", league)
    assert len(drawings(league)) == 7
    for drawing in drawings(league):
        assert not re.search(r'href="(?!#|data:)', drawing)


def test_names_stay_text(marked_up, marked_up_page, league):
    for page in (marked_up_page, marked_up._repr_html_()):
        found = Tags(page)
        assert set(NAMES) < set(found.text)
        assert found.tags <= Tags(league).tags | {"h4", "code"}
        assert not [name for name, _ in found.attributes if name.startswith("on")]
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


def test_in_a_browser(league, marked_up_page, tmp_path):
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        pytest.skip("Chromium is not on PATH")
    frames = "".join(
        f'<iframe width="{width}" height="800" srcdoc="{html.escape(page)}"></iframe>'
        for page, width in ((league, 1200), (league, 375), (marked_up_page, 320))
    )
    parent = tmp_path / "parent.html"
    parent.write_text(f'<meta charset="utf-8">{MEASURE}<body>{frames}', encoding="utf-8")
    flags = [*FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}", "--hide-scrollbars"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    dom = subprocess.check_output(
        [browser, *flags, "--dump-dom", parent.as_uri()], encoding="utf-8", timeout=180
    )
    desktop, phone, marked = json.loads(html.unescape(re.search("<body>(.*)</body>", dom)[1]))
    for found in (desktop, phone, marked):
        assert (found["overflow"], found["fetched"], len(found["pictures"])) == (0, 0, 7)
        assert min(found["pictures"]) > 0
    assert desktop["scrolling"] == 0
    assert phone["scrolling"] <= 1  # Only the tests beside Kuriki's need a sideways scroll.
    assert NAMES[0] in marked["text"]
