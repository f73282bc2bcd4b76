"""Finding a DDA model for a lab's own scored data."""

from dataclasses import replace

import msgspec
import numpy as np

from sleepspin.core.errors import SleepspinError
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.dsp import delay_model
from sleepspin.evaluation.epoch_counts import LEVELS, epochs_of, f1_of
from sleepspin.fitting import candidates
from sleepspin.fitting.model_search import LONGEST_DELAY, STORED, Candidate, Examples, delay_pairs
from sleepspin.fitting.scored_nights import ScoredNight
from sleepspin.fitting.tuning import SET_ASIDE, Tuned, changes
from sleepspin.methods.dda import Dda
from sleepspin.methods.detector import Detector
from sleepspin.workers.local import Workers

_SPINDLE_WINDOWS, _OTHER_WINDOWS = 600, 1800
# Every pair of delays gets a few splits, and the finalists the paper's hundred.
_FIRST_SPLITS, _FINAL_SPLITS, _FINALISTS = 5, 100, 20
_PAIRS_PER_TASK = 20
_FEWEST_EPOCHS = 4


def train_dda(cases: list[ScoredNight], workers: Workers) -> tuple[Tuned, Candidate]:
    if not any(len(case.testing) for case in cases):
        cases = [_with_test_time(case) for case in cases]
    if not any(len(case.testing) for case in cases):
        raise SleepspinError("too few epochs were scored to set any aside for the test")
    paper = Detector(Dda())
    examples = _examples(cases, paper, workers)
    first = _search(examples, delay_pairs(), _PAIRS_PER_TASK, workers)
    finalists = [candidate.model.delays for candidate in first[:_FINALISTS]]
    best = _search(replace(examples, splits=_FINAL_SPLITS), finalists, 1, workers)[0]
    method = msgspec.structs.replace(
        paper.method,
        terms=best.model.terms,
        delays_ms=tuple(2 * delay for delay in best.model.delays),
        weights=tuple(float(f"{weight:.5g}") for weight in best.weights),
    )
    return _with_best_threshold(cases, Detector(method), paper, workers), best


def _with_best_threshold(cases: list[ScoredNight], trained: Detector, paper: Detector, workers: Workers) -> Tuned:
    """A new model has no default worth keeping, so it simply takes the best of its grid."""
    tried = candidates.grid(trained.method)
    counts = candidates.count(cases, trained, tried, workers)
    before = candidates.count(cases, paper, [[paper.method]], workers).testing
    assert before is not None and counts.testing is not None
    best = int(np.argmax(f1_of(counts.tuning.sum(axis=0))[:, LEVELS.index("sample")]))
    method = candidates.flat(tried)[best]
    return Tuned(
        detector=Detector(method),
        changed=changes(paper.method, method),
        before=f1_of(before[0]),
        after=f1_of(counts.testing[best]),
        held_out=SET_ASIDE,
    )


def _search(examples: Examples, pairs: list[tuple[int, int]], per_task: int, workers: Workers) -> list[Candidate]:
    tasks = [pairs[first : first + per_task] for first in range(0, len(pairs), per_task)]
    return sorted((one for own in workers.map(examples.best_of, tasks, "models") for one in own), reverse=True)


def _with_test_time(case: ScoredNight) -> ScoredNight:
    """Three epochs in ten of those scored, spread over the night."""
    epochs = epochs_of(case.tuning)
    testing = case.tuning & epochs[np.isin(np.arange(len(epochs)) % 10, (2, 5, 8))]
    return replace(case, tuning=case.tuning - testing, testing=testing)


def _examples(cases: list[ScoredNight], detector: Detector, workers: Workers) -> Examples:
    random = np.random.default_rng(0)
    windows, labels, epochs = [], [], []
    for number, case in enumerate(cases):
        usable = case.surveyed(detector, workers).analysed.usable[case.row] & case.tuning
        centres = np.arange(0, case.night.recording.duration, 1 / delay_model.WINDOW_RATE)
        # A window that only touches a spindle is an example of neither.
        kinds = (usable & case.gold, _SPINDLE_WINDOWS), (usable - case.gold.widened(0.5), _OTHER_WINDOWS)
        drawn = [random.permutation(centres[time.contains(centres)])[: -(-most // len(cases))] for time, most in kinds]
        times = np.sort(np.concatenate(drawn))
        for task in case.night.reader.tasks(Intervals(times, times + 0.1)):
            fast = case.night.reader.read(task).eeg.resampled(delay_model.RATE).row(case.row)
            own = times[(times >= task.start) & (times < task.end)]
            first = fast.index(own) - delay_model.WINDOW // 2 - LONGEST_DELAY
            windows.append(fast.values[first[:, None] + np.arange(STORED)])
            labels += case.gold.contains(own).tolist()
            epochs += (own // EPOCH * len(cases) + number).tolist()
    spindle, epoch = np.array(labels, bool), np.array(epochs)
    if (count := len(np.unique(epoch[spindle]))) < _FEWEST_EPOCHS:
        raise SleepspinError(f"{count} epochs with gold spindles are left to train on; {_FEWEST_EPOCHS} are needed")
    return Examples(np.concatenate(windows), spindle, epoch, _FIRST_SPLITS)
