"""A person at the review page: real keys and a real mouse, and the files that the page saves."""

from pathlib import Path

import pandas as pd


class Scorer:
    """The page's own layout is asked only where to point; what a gesture did is read from saved files and texts."""

    def __init__(self, tab, name):
        self.tab, self.name = tab, name
        # The page's questions so far, and the answer to the next.
        self.questions, self.agrees = [], True
        tab.on("dialog", self._answer)
        # Playwright takes a moment to start catching these dialogs, and a key would be quicker. So listen from
        # the start, and wait for an answer from the page, which comes after it has heard of that.
        tab.on("filechooser", lambda _: None)
        tab.title()
        self.sign_in(name)

    def _answer(self, dialog):
        self.questions.append(dialog.message)
        (dialog.accept if self.agrees else dialog.dismiss)()

    def sign_in(self, name):
        self.name = name
        self.type(f"{name}\n")

    def reload(self):
        self.tab.reload()
        self.sign_in(self.name)

    def close(self):
        self.tab.close()

    def evaluate(self, code, argument=None):
        return self.tab.evaluate(code, argument)

    def type(self, text):
        self.tab.keyboard.type(text)

    def move_mouse(self, first, *rest):
        """With the button down."""
        self.tab.mouse.move(*first)
        self.tab.mouse.down()
        for point in rest:
            self.tab.mouse.move(*point, steps=2)
        self.tab.mouse.up()

    def press(self, keys):
        for key in keys.split():
            self.tab.keyboard.press(key)

    def text(self, name):
        return self.tab.inner_text(f"#{name}")

    @property
    def epoch(self):
        return int(self.tab.input_value("#epoch"))

    def go_to(self, seconds):
        self.press("g")
        self.type(f"{int(seconds // 30) + 1}\n")

    def point(self, seconds, channel):
        return self.evaluate(
            """([seconds, channel]) => {
                const lane = laneLayout().find((one) => one.channel === (channel ?? view.channel));
                return [traceAxis().xOf(seconds), element("traces").getBoundingClientRect().top + lane.middle];
            }""",
            [float(seconds), channel],
        )

    def click(self, seconds, channel=None):
        self.move_mouse(self.point(seconds, channel))

    def drag(self, start, end, channel=None):
        self.move_mouse(self.point(start, channel), self.point(end, channel))

    def save(self):
        """The file goes into the current folder, under the name that the page gives it."""
        with self.tab.expect_download() as waiting:
            self.press("s")
        path = Path(waiting.value.suggested_filename)
        waiting.value.save_as(path)
        return path

    def saved_rows(self):
        """In order of time, without who saved them and without those that take a decision back."""
        table = pd.read_csv(self.save()).filter(["onset", "duration", "event", "channel", "action"])
        return sorted(
            (row for row in table.itertuples(index=False, name=None) if row[-1] != "clear"), key=lambda row: row[0]
        )

    def open_file(self, path):
        with self.tab.expect_file_chooser() as waiting:
            self.press("o")
        waiting.value.set_files(path)
        self.tab.get_by_role("status").filter(has_text=Path(path).name).wait_for()
