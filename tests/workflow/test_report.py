"""report.html of a cohort with hostile names, in a real browser."""

import html
import json
import re
import shutil
import subprocess

import pandas as pd
import pytest
from projects import Project, write_cohort

pytestmark = pytest.mark.xdist_group("report")

NAMES = ["<script>document.title='run'</script>", r"$\frac{$ & {{ 7 * 7 }}", "<img src=x>"]

# The report allows no script of its own, so a page around it takes the measurements.
PROBE = """<iframe src="report.html" style="width: WIDTHpx; height: 800px" onload="
    const page = this.contentDocument;
    page.querySelectorAll('details').forEach(details => details.open = true);
    document.querySelector('pre').textContent = JSON.stringify({
        title: page.title,
        text: page.body.innerText,
        scripts: page.scripts.length,
        images: [...page.images].map(one => [one.src.slice(0, 10), one.naturalWidth, one.alt]),
        links: [...page.links].map(link => Boolean(page.querySelector(link.hash))),
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    })"></iframe><pre></pre>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"))
    write_cohort(project.folder)
    table = pd.read_csv(project.folder / "behaviour.csv")
    table = table.rename(columns={f"test{number}": name for number, name in enumerate(NAMES)})
    table.to_csv(project.folder / "behaviour.csv", index=False)
    project.configure(simulated=True, cca={"n_components": 5, "permutations": 200})
    project.run()
    return project.folder / "results/cohort/report.html"


@pytest.mark.parametrize("width", [1200, 400])
def test_the_page_is_whole_and_names_stay_text(report, tmp_path, width):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    shutil.copy(report, tmp_path)
    (tmp_path / "probe.html").write_text(PROBE.replace("WIDTH", str(width)))
    options = ["--headless", "--no-sandbox", "--allow-file-access-from-files", "--dump-dom"]
    options += ["--disable-background-networking", f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run(
        [chromium, *options, (tmp_path / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    page = json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", shown.stdout, re.DOTALL)[1]))

    assert page["title"] == "cohort (simulated data): Group Factor Analysis"
    assert all(name in page["text"] for name in NAMES)
    assert page["scripts"] == page["overflow"] == 0
    assert len(page["images"]) == 5
    assert all(start == "data:image" and size > 500 and alt for start, size, alt in page["images"])
    assert page["links"] == [True] * 5


def test_the_methods_and_checksums_follow_the_study(report):
    text = report.read_text()
    for phrase in ("120 simulated subjects", "site and motion", "from 6 factors", "200 permut"):
        assert phrase in text
    assert len(re.findall(r"<code>[0-9a-f]{64}</code>", text)) == 3


def test_no_subject_is_named(report):
    text = re.sub(r'src="data:[^"]*"|<code>\w+</code>', "", report.read_text())
    assert not re.search(r"50[01]\d\d", text)
