"""Drive an ordinary Firefox over WebDriver BiDi. Playwright can only drive its own build of it.

A tab has the few methods of Playwright's `Page` that the report's tests and benchmark use.
"""

import json
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from websockets.sync.client import ClientConnection, connect

_TIMEOUT_SECONDS = 60
_KEYS = {
    "Enter": "\ue006",
    "Shift": "\ue008",
    "Escape": "\ue00c",
    "End": "\ue010",
    "Home": "\ue011",
    "ArrowLeft": "\ue012",
    "ArrowUp": "\ue013",
    "ArrowRight": "\ue014",
    "ArrowDown": "\ue015",
}
_MIDDLE = """(selector) => {
  const node = document.querySelector(selector);
  node.scrollIntoView({ block: "nearest" });
  const { x, y, width, height } = node.getBoundingClientRect();
  if (!width) throw new Error(`${selector} is hidden`);
  return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
}"""


class Firefox:
    def __init__(self, socket: ClientConnection, downloads: Path) -> None:
        self.downloads, self._socket, self._ids = downloads, socket, count()
        self.logged: list[str] = []
        """What its pages have logged or thrown."""
        prompts = {"unhandledPromptBehavior": {"default": "accept"}}
        self.send("session.new", capabilities={"alwaysMatch": prompts})
        self.send("session.subscribe", events=["log.entryAdded"])

    def send(self, method: str, **params: Any) -> Any:
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self._socket.recv(_TIMEOUT_SECONDS))).get("id") != number:
            self.logged.append(reply["params"]["text"])
        if reply["type"] == "error":
            raise RuntimeError(f"{method}: {reply['message']}")
        return reply["result"]

    def new_page(self) -> "Tab":
        return Tab(self)


class Tab:
    def __init__(self, browser: Firefox) -> None:
        self.browser, self.keyboard = browser, SimpleNamespace(press=self._press)
        self._context = browser.send("browsingContext.create", type="tab")["context"]
        self._send("browsingContext.setViewport", viewport={"width": 1280, "height": 720})

    def _send(self, method: str, **params: Any) -> Any:
        return self.browser.send(method, context=self._context, **params)

    def goto(self, url: str) -> None:
        self._send("browsingContext.navigate", url=url, wait="complete")

    def reload(self) -> None:
        self._send("browsingContext.reload", wait="complete")

    def bring_to_front(self) -> None:
        self._send("browsingContext.activate")

    def close(self) -> None:
        self._send("browsingContext.close")

    def evaluate(self, function: str, argument: Any = None) -> Any:
        call = f"(async () => JSON.stringify(await ({function})({json.dumps(argument)}) ?? null))()"
        target = {"context": self._context}
        done = self.browser.send(
            "script.evaluate", expression=call, target=target, awaitPromise=True
        )
        if done["type"] == "exception":
            raise RuntimeError(done["exceptionDetails"]["text"])
        return json.loads(done["result"]["value"])

    def inner_text(self, selector: str) -> str:
        return self.evaluate("(selector) => document.querySelector(selector).innerText", selector)

    def click(self, selector: str, click_count: int = 1) -> None:
        move = {"type": "pointerMove", **self.evaluate(_MIDDLE, selector)}
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [move, *presses * click_count])
        # Without this, a second call would count as the other half of a double click.
        self._send("input.releaseActions")

    def _press(self, chord: str) -> None:
        keys = [_KEYS.get(key, key) for key in chord.split("+")]
        down = [{"type": "keyDown", "value": key} for key in keys]
        self._act("key", [*down, *({"type": "keyUp", "value": key} for key in keys[::-1])])

    def _act(self, kind: str, actions: list[dict[str, Any]]) -> None:
        self._send("input.performActions", actions=[{"type": kind, "id": kind, "actions": actions}])


@contextmanager
def launch(program: str, folder: Path) -> Iterator[Firefox]:
    """Start Firefox with a profile in `folder`. Remote control turns off updates and telemetry."""
    profile, downloads = folder / "profile", folder / "downloads"
    profile.mkdir()
    downloads.mkdir()
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
    }
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in preferences.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", profile]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, "--remote-debugging-port", "0"], **quiet) as process:
        try:
            server = json.loads(read_when_written(profile / "WebDriverBiDiServer.json"))
            address = f"ws://{server['ws_host']}:{server['ws_port']}/session"
            with connect(address, max_size=None, proxy=None, ping_interval=None) as socket:
                yield Firefox(socket, downloads)
        finally:
            process.terminate()


def read_when_written(path: Path) -> str:
    """The text of a JSON file, once Firefox has written all of it."""
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    while not (path.exists() and (text := path.read_text()).rstrip().endswith("}")):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Firefox did not write {path}")
        time.sleep(0.02)
    return text
