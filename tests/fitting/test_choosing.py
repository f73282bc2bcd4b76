import numpy as np

from sleepspin.fitting.choosing import choose, folds_for

START = 16


def drawn(recalls, epochs, random):
    """Counts for candidates that each find this share of three marks an epoch, and err as often as they miss."""
    hits = random.binomial(3, recalls, (epochs, len(recalls)))
    return np.repeat(np.stack([hits, 3 - hits, 3 - hits], axis=-1)[:, :, None], 2, axis=2).astype(float)


def peaked(at):
    return 0.8 * np.exp(-0.5 * ((np.arange(33) - at) / 6) ** 2)


def choices(recalls, epochs, grid=None):
    random = np.random.default_rng(0)
    return np.array(
        [
            choose(
                drawn(recalls, epochs, random),
                START,
                None if grid is None else drawn(grid, epochs, random),
                np.arange(epochs),
                "event",
            ).chosen
            for _ in range(100)
        ]
    )


def test_chance_seldom_moves_settings_that_are_right():
    assert np.mean(choices(peaked(START), 20) != START) < 0.1
    assert np.mean(choices(peaked(START), 40, grid=np.full(100, 0.8)) > 32) < 0.05


def test_settings_that_are_off_move_to_the_best():
    assert np.mean(abs(choices(peaked(24), 20) - 24) <= 3) > 0.9


def test_a_few_epochs_change_nothing_and_the_grid_needs_many_marks():
    assert set(choices(peaked(30), 4)) == {START}
    grid = np.array([0.3, 0.99])
    assert max(choices(peaked(START) / 2, 30, grid)) < 33
    assert set(choices(peaked(START) / 2, 40, grid)) == {34}


def test_a_gain_on_one_recording_alone_is_not_taken():
    random = np.random.default_rng(0)
    counts = np.concatenate([drawn(peaked(26), 30, random), drawn(peaked(14), 10, random)])
    assert choose(counts, START, None, folds_for(np.repeat([0, 1], [30, 10])), "event").chosen == START
    assert choose(counts, START, None, folds_for(np.zeros(40)), "event").chosen > 20
