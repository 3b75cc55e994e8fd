import numpy as np

from emgc.ops.decide import Decide, Effort, Gate
from emgc.ops.trigger import Trigger

NONE = 3


def decide(choices, levels=None, leads=None, **settings):
    """Three gestures; a lead of n has the confidence 8 n."""
    fields = {"idle": NONE, "margin_shift": 0, "confidences": range(0, 256, 8)}
    op = Decide(**fields | {"efforts": [Effort(floor=100, gain=128)] * 3} | settings)
    scores = np.eye(3, dtype=np.int64)[choices] * np.array(leads or [20] * len(choices))[:, None]
    return op.run(scores, np.array(levels or [200] * len(choices)))


def test_a_choice_must_last_before_it_counts():
    result = decide([0, 1, 1, 0, 1, 1, 1, 2], confirmations={"switch": 3})
    assert result.gesture.tolist() == [0, 0, 0, 0, 0, 0, 1, 1]


def test_starting_switching_and_releasing_each_have_their_wait():
    choices = [0, 1, 1, 1, 2, 2, 2, 2, 0, 0, 0]
    result = decide(choices, idle=0, confirmations={"start": 2, "switch": 4, "release": 3})
    assert result.gesture.tolist() == [0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 0]


def test_a_change_is_held():
    assert decide([0, 1, 2, 2, 2, 2], hold=3).gesture.tolist() == [0, 1, 1, 1, 2, 2]


def test_the_majority_wins_and_a_tie_changes_nothing():
    assert decide([0, 1, 2, 1, 0, 0], votes=3).gesture.tolist() == [0, 0, 0, 1, 1, 0]


def test_the_gate_has_hysteresis():
    result = decide([1] * 6, levels=[90, 100, 85, 79, 99, 100], gate=Gate(opens=100, closes=80))
    assert result.gesture.tolist() == [NONE, 1, 1, NONE, NONE, 1]
    assert result.raw.tolist() == [1] * 6


def test_a_doubtful_window_keeps_the_last_choice_or_gives_rest():
    settings = {"leads": [20, 2, 20], "least_confidence": 100}
    assert decide([0, 1, 1], **settings).gesture.tolist() == [0, 0, 1]
    assert decide([0, 1, 1], doubt="idle", **settings).gesture.tolist() == [0, NONE, 1]


def test_stickiness_outlasts_weak_evidence_and_yields_to_enough():
    assert decide([0, 0, 0, 1, 0, 1, 1, 1], stickiness=50).gesture.tolist() == [0, 0, 0, 0, 0, 0, 0, 1]


def test_smoothing_moves_single_votes_too():
    result = decide([0] + [1] * 4, leads=[1] * 5, smoothing=2, fraction_bits=8)
    assert result.gesture.tolist() == [0, 0, 0, 1, 1]


def test_strength_spans_its_range_and_is_0_at_rest():
    assert decide([0, 0, 0, 2], levels=[50, 300, 9000, 9000], idle=2).strength.tolist() == [0, 100, 255, 0]


def contractions(levels, until_end):
    trigger = Trigger(onset=10, release=5, quiet_hops=2, least_hops=2, until_end=until_end)
    return list(trigger.contractions(levels, most_hops=8))


def test_a_contraction_gets_one_decision_and_a_twitch_none():
    twitch, short, long = [12, 0, 0], [12, 6, 0, 7, 0, 0], [12] * 20 + [0, 0]
    assert contractions([0, *twitch, *short, *long], until_end=True) == [(4, 10), (10, 18)]
    assert contractions([0, *short, 0, 0, 0, *long], until_end=False) == [(1, 9), (10, 18)]
