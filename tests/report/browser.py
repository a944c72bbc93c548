"""Chromium, driven over WebDriver on loopback."""

import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from urllib.request import ProxyHandler, Request, build_opener

from tests.support.data import missing

TAB, ENTER, ESCAPE = "\ue004", "\ue007", "\ue00c"
_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"


def chromium():
    names = os.environ.get("TRISENT_TEST_BROWSER", "chromium"), "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None) or missing(
        "Chromium (set TRISENT_TEST_BROWSER)"
    )


def flags(directory):
    return [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        f"--user-data-dir={directory / 'profile'}",
    ]


class Browser:
    def __init__(self, url):
        self.url = url

    def call(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        request = Request(self.url + path, data, method=method)
        with build_opener(ProxyHandler({})).open(request, timeout=120) as reply:
            return json.load(reply)["value"]

    def devtools(self, command, **params):
        return self.call("/goog/cdp/execute", {"cmd": command, "params": params})

    def open(self, page, width=1200, height=800):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.devtools("Emulation.setDeviceMetricsOverride", **size)
        self.call("/url", {"url": page.as_uri()})

    def value(self, expression):
        return self.call("/execute/sync", {"script": f"return {expression}", "args": []})

    def click(self, selector):
        found = self.call("/element", {"using": "css selector", "value": selector})
        self.call(f"/element/{found[_ELEMENT]}/click", {})

    def press(self, key):
        steps = [{"type": kind, "value": key} for kind in ("keyDown", "keyUp")]
        self.call("/actions", {"actions": [{"type": "key", "id": "keys", "actions": steps}]})


@contextmanager
def driven(directory):
    options = {"binary": chromium(), "args": flags(directory)}
    command = [shutil.which("chromedriver") or missing("chromedriver"), "--port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as driver:
        try:
            started = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            browser = Browser(f"http://127.0.0.1:{next(filter(None, started))[1]}/session")
            wanted = {"capabilities": {"alwaysMatch": {"goog:chromeOptions": options}}}
            browser.url += "/" + browser.call("", wanted)["sessionId"]
            try:
                yield browser
            finally:
                browser.call("", method="DELETE")
        finally:
            driver.terminate()
