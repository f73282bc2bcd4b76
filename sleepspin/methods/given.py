"""What stands in a method's place when the events come from a file, as for `describe`."""

from typing import Annotated, ClassVar

from sleepspin.core.events import SPINDLE
from sleepspin.methods.base import Artifacts, Method, meaning

MARKS = "marks"


class GivenMarks(Method, frozen=True, kw_only=True):
    """Events that a person or another program marked. It detects nothing, and its limits on duration are not used."""

    can_follow: ClassVar[bool] = False
    citation: ClassVar[str] = ""
    # No pass over the night measures traces for a local method, and this one has none.
    local: ClassVar[bool] = True

    artifacts: Artifacts = True
    source: Annotated[str, meaning("a word for whose marks they are, which becomes part of the result's name")] = ""
    kinds: Annotated[tuple[str, ...], meaning("the kinds of event that were marked")] = (SPINDLE,)
    labels: Annotated[tuple[str, ...], meaning("the labels that mark the event, if they are unusual")] = ()
    point_duration: Annotated[float | None, meaning("the length of marks that are single points, s")] = None
    consensus: Annotated[str, meaning("how the marks of several scorers combine")] = "union"
    spans: Annotated[tuple[tuple[float, float], ...], meaning("the seconds that were scored, if the user said")] = ()

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{MARKS}-{self.source}" if self.source else MARKS

    @property
    def events(self) -> tuple[str, ...]:
        return self.kinds


def names_marks(method: str) -> bool:
    """Whether a result with this in place of a method's name was written by `describe`."""
    return method.partition("-")[0] == MARKS
