from typing import ClassVar

from sleepspin.methods.base import Artifacts
from sleepspin.methods.detoks import Detoks
from sleepspin.methods.sparse import Iterations, Level


class Auto(Detoks, frozen=True, kw_only=True):
    """The default: DETOKS with each channel's gain calibrated and artifacts left out, and K-complexes."""

    name: ClassVar[str] = "auto"

    artifacts: Artifacts = True
    sigma_level: Level = 3.0
    iterations: Iterations = 20
