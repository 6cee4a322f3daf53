"""Headless Chromium, driven over its DevTools pipe, with no network."""

import base64
import itertools
import json
import subprocess
from contextlib import contextmanager

_FLAGS = ("--headless", "--no-sandbox", "--remote-debugging-pipe", "--hide-scrollbars")
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND"


class Tab:
    def __init__(self, process):
        self._process, self._numbers, self._session, self.events = (
            process,
            itertools.count(1),
            {},
            [],
        )
        target = self.ask("Target.createTarget", url="about:blank")
        self._session = self.ask("Target.attachToTarget", **target, flatten=True)
        self.ask("Page.enable")
        self.ask("Network.enable")

    def _next(self):
        text = b"".join(iter(lambda: self._process.stdout.read(1) or b"\0", b"\0"))
        self.events.append(json.loads(text))
        return self.events[-1]

    def ask(self, method, **params):
        asked = {"id": next(self._numbers), "method": method, "params": params} | self._session
        self._process.stdin.write(json.dumps(asked).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._next()).get("id") != asked["id"]:
            pass
        return answer["result"]

    def open(self, path, width):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.ask("Emulation.setDeviceMetricsOverride", **size)
        self.events.clear()
        self.ask("Page.navigate", url=path.as_uri())
        while not any(each.get("method") == "Page.loadEventFired" for each in self.events):
            self._next()

    def value(self, script):
        return self.ask("Runtime.evaluate", expression=script, returnByValue=True)["result"][
            "value"
        ]

    def pdf(self):
        return base64.b64decode(self.ask("Page.printToPDF")["data"])


@contextmanager
def browser(folder):
    """Chromium reads its commands from descriptor 3, and answers on 4."""
    command = ["sh", "-c", 'exec timeout 120 chromium "$@" 3<&0 4>&1 >/dev/null', "sh", *_FLAGS]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, _OFFLINE, f"--user-data-dir={folder}"], **pipes) as process:
        try:
            yield Tab(process)
        finally:
            process.terminate()
