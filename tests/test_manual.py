"""The manual's links lead somewhere, and its shell examples run and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import recession as rc
from recession.cli.commands import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "notebooks" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES += [ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"]


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", text_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_links_every_page():
    readme = text_of(PAGES[0])
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_version_is_the_same_everywhere():
    assert f"\nversion: {rc.__version__}\n" in text_of(ROOT / "CITATION.cff")
    assert re.search(r"^## (.+)$", text_of(ROOT / "CHANGELOG.md"), re.M)[1] == rc.__version__


def commands():
    """Each line that runs `recession`, with the output that a console block shows for it."""
    for page in PAGES:
        for kind, block in re.findall(r"^```(sh|console)\n(.+?)^```", text_of(page), re.S | re.M):
            for example in re.split(r"^\$ " if kind == "console" else "^", block, flags=re.M):
                line, _, shown = example.partition("\n")
                if line.startswith("recession "):
                    yield pytest.param(line, shown, id=f"{page.name}: {line}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files that the examples name: the repository's own, and stand-ins for a user's."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "notebooks", folder / "notebooks")
    clubs = dict(zip(["Arsenal", "Chelsea", "Derby", "Everton"], [1, 0.5, 0, -0.5], strict=True))
    seasons = []
    for year in (2000, 2007):
        frame = rc.simulate_season(clubs, 8, home=0.3, draw=-1, rng=year).to_frame()
        seasons.append(
            pd.DataFrame(
                {
                    "season": year,
                    "date": pd.date_range(f"{year}-08-01", periods=len(frame), freq="2D"),
                    "home": frame["first"],
                    "away": frame["second"],
                    "home_goals": frame["first_wins"],
                    "away_goals": frame["second_wins"],
                }
            )
        )
    games = pd.concat(seasons, ignore_index=True)
    games.to_csv(folder / "games.csv", index=False)
    games.assign(judge=games.index % 12, prompt=games.index // 4).to_csv(
        folder / "votes.csv", index=False
    )
    traits = dict.fromkeys(["overall", "plot", "style"], (0, 1, 0.5))
    rc.traits.simulate(traits, rng=1).to_csv(folder / "judged.csv", index=False)
    return folder


@pytest.mark.parametrize(("line", "shown"), list(commands()))
def test_shell_examples(line, shown, folder, monkeypatch):
    """In the output shown, a line of three dots stands for any lines."""
    monkeypatch.chdir(folder)
    ran = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
    assert ran.exit_code == 0, ran.output
    assert [part for part in shown.split("...\n") if part not in ran.stdout] == []
