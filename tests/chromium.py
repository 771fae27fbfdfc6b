"""A real browser, for the tests of the page."""

import shutil
from contextlib import contextmanager

import pytest

# Scripts for a page, since drawing in software takes seconds. With the second, the camera and picking still work.
NO_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"
NO_DRAWING = """for (const call of ['drawArrays', 'drawElements', 'drawElementsInstanced', 'clear'])
  WebGL2RenderingContext.prototype[call] = () => {}"""


@contextmanager
def launch_chromium():
    api = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])
