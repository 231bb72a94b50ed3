import contextlib
import json
import secrets
import shutil
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 180_000  # milliseconds; the first estimate may have to compile

EVERY_EVAL_HAS_A_VALUE = """jupyterapp.shell.currentWidget.content.widgets.every(({model}) => {
    const values = (model.getMetadata("user_expressions") ?? []).filter(e => e.result.data);
    return values.length == model.sharedModel.source.split("{eval}`").length - 1;
})"""


@pytest.fixture(scope="session")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"]))
    if not (path := next(found, None)):
        pytest.fail("These tests need Chromium or Chrome on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture(scope="session")
def new_page(browser):
    """Return a function that makes a page which can reach one server, and lists what went wrong."""

    def make(server):
        page, faults = browser.new_page(viewport={"width": 1280, "height": 900}), []

        def refuse(route):
            faults.append(f"asked for {route.request.url}")
            route.abort()

        page.route(lambda url: not url.startswith(f"{server}/"), refuse)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        return page, faults

    return make


@contextlib.contextmanager
def lab_server(folder, env, runtime):
    env = env | {"JUPYTER_TOKEN": secrets.token_hex(), "JUPYTER_RUNTIME_DIR": str(runtime)}
    command = [
        shutil.which("jupyter-lab", path=env["PATH"]),
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with subprocess.Popen(command, cwd=folder, env=env) as run:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not list(runtime.glob("jpserver-*-open.html")):
                assert run.poll() is None and time.monotonic() < deadline, "No server started."
                time.sleep(0.2)
            info = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
            yield f"http://127.0.0.1:{info['port']}", info["token"]
        finally:
            run.terminate()


@pytest.fixture
def run_in_lab(new_page, tmp_path):
    """Return a function that starts an environment's JupyterLab, and runs a chapter in it."""
    expect.set_options(timeout=PATIENCE / 3)
    faults = []

    def run(folder, chapter, env):
        nonlocal faults
        server, token = stack.enter_context(lab_server(folder, env, tmp_path / "runtime"))
        page, faults = new_page(server)
        stack.callback(page.close)
        page.set_default_timeout(PATIENCE)
        page.goto(f"{server}/lab/tree/{chapter}?token={token}")
        document = page.locator(".jp-Document").first
        document.wait_for()
        assert "jp-NotebookPanel" in document.get_attribute("class"), "It opened as plain text."
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')") is not False
        page.wait_for_function(EVERY_EVAL_HAS_A_VALUE, timeout=PATIENCE / 3)
        expect(page.locator(".wde-claim", has_text="Checked")).not_to_have_count(0)
        assert page.locator(".wde-claim", has_text="✗").all_text_contents() == []
        assert page.locator("[data-mime-type$='jupyter.stderr']").all_text_contents() == []
        return page

    with contextlib.ExitStack() as stack:
        yield run
    assert [fault for fault in faults if fault.startswith("asked")] == []


@pytest.fixture(scope="session")
def redraws():
    """Return a function that does something, and waits for a picture to change."""

    def check(picture, action):
        before = picture.get_attribute("src")
        action()
        expect(picture).not_to_have_attribute("src", before)

    return check
