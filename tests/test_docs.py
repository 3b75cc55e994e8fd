"""The manual: its tables match the code, its links lead somewhere, and its commands and examples run."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import emgc
from emgc.cli import main
from emgc.recipe.classifier import KINDS
from tests.commands import shorten_verify
from tests.reference import DOCS, tables, updated

README = DOCS.parent / "README.md"
PAGES = [README, *sorted(DOCS.glob("*.md"))]

# What stands in for a person and a board.
SIMULATED = {
    "record": "--port sim --rounds 2 --seconds 1 --countdown 0 --no-check",
    "flash": "--port sim",
    "monitor": "--port sim --seconds 0.5",
    "calibrate": "--port sim --seconds 0.5 --countdown 0",
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", tables())
def test_the_tables_are_the_codes(page):
    assert text_of(DOCS / page) == updated(page), "run: python -m tests.reference"


def test_every_classifier_and_public_name_is_described():
    assert [kind for kind in KINDS if f"`{kind}`" not in text_of(DOCS / "classifiers.md")] == []
    assert [name for name in emgc.__all__ if f"`{name}" not in text_of(DOCS / "api.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_recipes_are_valid(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
    for language, text in blocks(page):
        if language == "toml":
            emgc.Recipe.model_validate(tomllib.loads(text))
    assert page == README or f"docs/{page.name}" in text_of(README)


@pytest.mark.simavr
@pytest.mark.parametrize("page", [README, DOCS / "getting-started.md"], ids=lambda page: page.name)
def test_the_commands_run_in_the_order_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page != README:  # once at full length is enough
        shorten_verify(monkeypatch)
    ran = []
    for language, text in blocks(page):
        if language == "toml":
            Path("emgc.toml").write_text(text, encoding="utf-8")
        for line in re.findall(r"^(?:\$ )?emgc (.*)", text, re.MULTILINE):
            words = shlex.split(line.replace("/dev/ttyACM0", "sim"), comments=True)
            result = CliRunner().invoke(main, words + SIMULATED.get(words[0], "").split())
            assert result.exit_code == 0, f"emgc {line}\n{result.output}"
            ran.append(words[0])
    assert {"record", "build", "flash", "verify", "monitor"} <= set(ran)
    assert emgc.load_model("firmware_out/uno").outputs.hand


@pytest.mark.simavr
def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [example] = [text for language, text in blocks(DOCS / "api.md") if language == "python"]
    exec(example, names := {})
    assert (names["build"].folder / "firmware.hex").is_file()
