"""The pages as headless Chromium lays them out, on a phone and on a desk."""

import html
import json
import re
import shutil
import subprocess

import pytest

from conftest import missing
from tests.report.cases import AWKWARD, CASES, OTHER_PAGES, any_page

WIDTHS = (360, 1200)
# The pages allow no script, so each is measured from outside, in a frame.
MEASURE = """
<pre id="result"></pre>
<script>
onload = () => {
  const measured = [...document.querySelectorAll("iframe")].map(frame => {
    const view = frame.contentWindow, page = view.document, all = query => [...page.querySelectorAll(query)];
    all("details").forEach(folded => folded.open = true);
    const boxes = query => all(query).map(each => each.getBoundingClientRect()).filter(box => box.width);
    const before = (a, b) => a.right - 1 <= b.left || a.bottom - 1 <= b.top;
    const meet = (a, b) => a !== b && !before(a, b) && !before(b, a);
    const clashes = query => boxes(query).filter((a, _, others) => others.some(b => meet(a, b))).length;
    return {
      name: frame.name,
      width: page.documentElement.scrollWidth,
      narrowest_plot: Math.min(...all(".plot svg").map(plot => plot.getBoundingClientRect().width)),
      marks: all("path").length,
      unseen_marks: all("path").filter(path => {
        const {stroke, fill} = view.getComputedStyle(path);
        return !path.getBBox().width && !path.getBBox().height || stroke == "none" && fill == "none";
      }).length,
      clashes: clashes(".tag") + clashes(".x span") + clashes(".y span"),
      foreign: all("script, img").length + view.performance.getEntriesByType("resource").length,
      text: page.body.innerText,
    };
  });
  result.textContent = JSON.stringify(measured);
};
</script>
"""


@pytest.fixture
def laid_out(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        missing("Chromium is not installed")
    frames = (
        f'<iframe name="{case} {width}" width="{width}" srcdoc="{html.escape(any_page(case))}"></iframe>'
        for case in (*CASES, *OTHER_PAGES)
        for width in WIDTHS
    )
    (tmp_path / "all.html").write_text(f'<meta charset="utf-8">{"".join(frames)}{MEASURE}', encoding="utf-8")
    command = [
        *(chromium, "--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars"),
        *("--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", (tmp_path / "all.html").as_uri()),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    result = re.search(r'<pre id="result">(.+?)</pre>', done.stdout, re.DOTALL)
    assert result, done.stderr
    return {page["name"]: page for page in json.loads(html.unescape(result[1]))}


def test_every_page_fits_its_window_and_draws_its_charts(laid_out):
    """One test, so that parallel workers do not each start a browser."""
    assert len(laid_out) == len(WIDTHS) * (len(CASES) + len(OTHER_PAGES))
    faults = {
        name: {key: value for key, value in page.items() if key != "text"}
        for name, page in laid_out.items()
        if page["width"] != int(name.split()[-1])
        or page["narrowest_plot"] < 90
        or not page["marks"]
        or page["unseen_marks"] + page["clashes"] + page["foreign"]
    }
    assert not faults
    for case in ("awkward names", *OTHER_PAGES):
        assert all(name in laid_out[f"{case} 360"]["text"] for name in AWKWARD.values())
