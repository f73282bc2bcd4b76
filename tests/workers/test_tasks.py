from fractions import Fraction

import pytest

from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import Segment
from sleepspin.workers.tasks import plan_tasks


@pytest.mark.parametrize("leads", [1, 96, 97, 256, 1024])
def test_tasks_tile_the_night_and_do_not_grow_with_a_dense_net(leads):
    tasks = plan_tasks([Segment(Fraction(0), Fraction(3600), Fraction(0))], Intervals(0, 3600), leads)
    assert [task.start for task in tasks] == [0, *(task.end for task in tasks[:-1])]
    assert tasks[-1].end == 3600
    assert leads * max(task.end - task.start for task in tasks) <= 96 * 480
