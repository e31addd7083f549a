import pytest

from emdfast import InputError, ecg


@pytest.mark.parametrize(
    ("reference", "detected", "counts", "f1"),
    [
        ([100, 300], [315, 85], (2, 0, 0), 1),
        ([100], [116], (0, 1, 1), 0),
        ([100], [99, 101], (1, 1, 0), 2 / 3),
        ([100, 120], [112, 134], (2, 0, 0), 1),  # pairing the nearest first would find only one
        ([100], [], (0, 0, 1), 0),
        ([], [], (0, 0, 0), 1),
    ],
)
def test_pairs_are_one_to_one(reference, detected, counts, f1):
    score = ecg.score_beats(reference, detected, 100)
    assert (score, score.f1) == (counts, f1)


def test_refuses_a_table_of_beats():
    with pytest.raises(InputError, match="one list"):
        ecg.score_beats([[1, 2]], [1], 100)
