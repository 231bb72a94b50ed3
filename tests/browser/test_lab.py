"""Chapters in a real JupyterLab, set up as `make lab` and Binder set it up."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from playwright.sync_api import expect

import wdelib
from wdebook.datasets import old_faithful
from wdebook.upload import MAX_UPLOAD_BYTES

pytestmark = pytest.mark.browser

PATIENCE = 180_000  # milliseconds; the first estimate may have to compile

EVERY_EVAL_HAS_A_VALUE = """jupyterapp.shell.currentWidget.content.widgets.every(({model}) => {
    const values = (model.getMetadata("user_expressions") ?? []).filter(e => e.result.data);
    return values.length == model.sharedModel.source.split("{eval}`").length - 1;
})"""


@pytest.fixture(scope="module")
def lab(root, tmp_path_factory):
    home, tools = tmp_path_factory.mktemp("lab"), Path(sys.executable).parent
    shutil.copytree(root / "chapters", home / "chapters")
    env = os.environ | {f"JUPYTER_{x}_DIR": str(home / x) for x in ("CONFIG", "DATA", "RUNTIME")}
    env |= {"JUPYTER_TOKEN": secrets.token_hex(), "PATH": f"{tools}{os.pathsep}{env['PATH']}"}
    subprocess.run([sys.executable, "-m", "wdebook.lab", home / "CONFIG"], env=env, check=True)
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with subprocess.Popen([tools / "jupyter-lab", "chapters", *options], cwd=home, env=env) as run:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not list(home.glob("RUNTIME/jpserver-*-open.html")):
                assert run.poll() is None and time.monotonic() < deadline, "No server started."
                time.sleep(0.2)
            info = json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_text())
            yield f"http://127.0.0.1:{info['port']}", info["token"]
        finally:
            run.terminate()


@pytest.fixture
def run_chapter(lab, new_page):
    server, token = lab
    page, faults = new_page(server)
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE / 3)

    def run(name):
        page.goto(f"{server}/doc/workspaces/{name}/tree/{name}.md?token={token}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')") is not False
        page.wait_for_function(EVERY_EVAL_HAS_A_VALUE, timeout=PATIENCE / 3)
        expect(page.locator(".wde-claim").last).to_contain_text("Checked")
        assert page.locator("[data-mime-type$='jupyter.stderr']").all_text_contents() == []
        return page

    yield run
    page.close()
    assert [fault for fault in faults if fault.startswith("asked")] == []


def redraws(picture, action):
    before = picture.get_attribute("src")
    action()
    expect(picture).not_to_have_attribute("src", before)


def test_the_sliders_redraw_and_the_prose_is_computed(run_chapter):
    page = run_chapter("old-faithful")
    picture = page.locator(".widget-html img")
    for label in ("level J", "neighbour k", "threshold C"):
        handle = page.locator(".widget-slider", has_text=label).locator(".noUi-handle")
        redraws(picture, lambda handle=handle: handle.press("ArrowRight"))
    text = page.locator(".jp-Notebook")
    expect(text).to_contain_text(re.compile(r"That happens to \d+ of the 272 rows"))
    expect(text).to_contain_text(re.compile(r"The ties move \d+% of the probability"))


def test_sliders_drive_the_front_pages_figure(run_chapter):
    page = run_chapter("index")
    picture = page.locator(".widget-html img").last
    for label in ("points n", "level J", "neighbour k", "threshold C"):
        handle = page.locator(".widget-slider", has_text=label).locator(".noUi-handle")
        redraws(picture, lambda handle=handle: handle.press("ArrowRight"))
    redraws(picture, lambda: page.get_by_label("wavelet", exact=True).select_option(label="haar"))


def test_a_file_is_uploaded_estimated_and_saved(run_chapter, tmp_path):
    page = run_chapter("your-data")
    picture, alert = page.locator(".widget-html img"), page.locator(".widget-html [role=alert]")

    def send(name, content):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a CSV").click()
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})

    data = old_faithful().set_axis(["<i>Länge</i>", "$a$ & $b$"], axis=1)[:200]
    content = f"Geysir\n\n{data.to_csv(sep=';', decimal=',', index=False)}2,5;n/a\n"
    redraws(picture, lambda: send("<b>.csv", content.encode("cp1252")))
    report = page.locator(".widget-html [role=status]").first
    expect(report).to_contain_text("<b>.csv: 200 rows of <i>Länge</i>, $a$ & $b$.")
    expect(report).to_contain_text("Left out 1 row of 201 (line 204)")

    redraws(picture, lambda: page.get_by_label("columns").select_option(index=0))
    redraws(picture, lambda: page.locator(".noUi-handle").press("ArrowRight"))
    page.get_by_role("button", name="Save the estimate").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download it").click()
    download.value.save_as(tmp_path / "estimate.nc")
    # With the first column alone, the last row is complete.
    expected = wdelib.fit([*data.iloc[:, 0], 2.5], smoothness=1.4)
    np.testing.assert_allclose(
        xr.load_dataset(tmp_path / "estimate.nc").wde.pdf(data),
        expected.wde.pdf(data.iloc[:, 0]),
    )

    send("large.csv", b"1\n" * MAX_UPLOAD_BYTES)
    expect(alert).to_contain_text("limit of 10 MB")
    send("<b>.csv", content.encode("utf-16"))
    expect(report).to_contain_text("200 rows")
    expect(alert).to_have_count(0)
