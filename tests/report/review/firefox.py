"""The scorer in a stock Firefox, which Playwright cannot drive. Marionette, its own protocol, is JSON over a socket."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.report.review.scorer import Scorer

_KEYS = {"\n": "\ue007", "Delete": "\ue017", "Space": " "}


def _when(find):
    deadline = time.monotonic() + 90
    while not (found := find()):
        assert time.monotonic() < deadline, "Firefox did not answer"
        time.sleep(0.05)
    return found


@contextmanager
def running_firefox(program, folder):
    """Gives a function that sends a command. Downloads go to `folder`/downloads."""
    (folder / "downloads").mkdir()
    settings = {
        "marionette.port": 0,
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder / "downloads"),
        "browser.download.alwaysOpenPanel": False,
    }
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in settings.items())
    (folder / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--offline", "--no-remote", "--profile", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port_file = folder / "MarionetteActivePort"
            port = int(_when(lambda: port_file.exists() and port_file.read_text()))
            with socket.create_connection(("127.0.0.1", port), timeout=90) as link, link.makefile("rb") as answers:

                def receive():
                    size = b"".join(iter(lambda: answers.read(1) or b":", b":"))
                    return json.loads(answers.read(int(size)))

                def send(name, **arguments):
                    message = json.dumps([0, 0, f"WebDriver:{name}", arguments]).encode()
                    link.sendall(b"%d:%s" % (len(message), message))
                    *_, error, result = receive()
                    assert not error, error
                    return result.get("value") if isinstance(result, dict) else result

                receive()
                send("NewSession")
                yield send
        finally:
            process.terminate()


class FirefoxScorer(Scorer):
    def __init__(self, send, downloads, page, name="AB"):
        self.send, self.downloads = send, downloads
        send("Navigate", url=page.resolve().as_uri())
        self.sign_in(name)

    def evaluate(self, code, argument=None):
        """Only a script within the page sees the page's constants."""
        within = f"""{{
            const found = {code};
            const value = typeof found === "function" ? found({json.dumps(argument)}) : found;
            document.currentScript.dataset.value = JSON.stringify(value ?? null);
        }}"""
        script = """
            const node = Object.assign(document.createElement("script"), {textContent: arguments[0]});
            return document.head.appendChild(node).dataset.value;
        """
        return json.loads(self.send("ExecuteScript", script=script, args=[within]))

    def text(self, name):
        return self.evaluate("(name) => element(name).textContent", name)

    def press(self, keys):
        self.type(keys.split())

    def type(self, keys):
        actions = [{"type": kind, "value": _KEYS.get(key, key)} for key in keys for kind in ("keyDown", "keyUp")]
        self.send("PerformActions", actions=[{"type": "key", "id": "keys", "actions": actions}])

    def move_mouse(self, *points):
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y), "duration": 0} for x, y in points)
        actions = [first, {"type": "pointerDown", "button": 0}, *rest, {"type": "pointerUp", "button": 0}]
        self.send("PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": actions}])

    def save(self):
        self.press("s")
        file = _when(
            lambda: (
                not [*self.downloads.glob("*.part")]
                and [path for path in self.downloads.glob("*.csv") if path.stat().st_size]
            )
        )[0]
        return file.replace(Path(file.name))

    def reload(self):
        self.send("Refresh")
        self.sign_in(self.name)

    def close(self):
        self.send("Navigate", url="about:blank")
