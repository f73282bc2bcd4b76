"""A person at the review page: real keys and a real mouse, and the files that the page saves."""

from pathlib import Path

import pandas as pd


class Scorer:
    """The page's own layout is asked only where to point; what a gesture did is read from saved files and texts."""

    def __init__(self, tab):
        self.tab = tab
        # Playwright takes a moment to start catching these dialogs, and a key would be quicker. So listen from
        # the start, and wait for an answer from the page, which comes after it has heard of that.
        tab.on("filechooser", lambda _: None)
        tab.title()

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
        self.tab.keyboard.type(f"{int(seconds // 30) + 1}\n")

    def point(self, seconds, channel):
        return self.tab.evaluate(
            """([seconds, channel]) => {
                const lane = laneLayout().find((one) => one.channel === (channel ?? view.channel));
                return [traceAxis().xOf(seconds), element("traces").getBoundingClientRect().top + lane.middle];
            }""",
            [float(seconds), channel],
        )

    def click(self, seconds, channel=None):
        self.tab.mouse.click(*self.point(seconds, channel))

    def drag(self, start, end, channel=None):
        self.tab.mouse.move(*self.point(start, channel))
        self.tab.mouse.down()
        self.tab.mouse.move(*self.point(end, channel), steps=2)
        self.tab.mouse.up()

    def save(self):
        """The file goes into the current folder, under the name that the page gives it."""
        with self.tab.expect_download() as waiting:
            self.press("s")
        path = Path(waiting.value.suggested_filename)
        waiting.value.save_as(path)
        return path

    def saved_rows(self):
        return [tuple(row) for row in pd.read_csv(self.save()).itertuples(index=False)]

    def open_file(self, path):
        with self.tab.expect_file_chooser() as waiting:
            self.press("o")
        waiting.value.set_files(path)
        self.tab.get_by_role("status").filter(has_text=Path(path).name).wait_for()
