"""The ways to say which bounds may move, and at what weight."""

import numpy as np
import pytest

import deferlp
from deferlp._repair.selection import bound_weights

MODEL = deferlp.Model([1, 1], np.ones((4, 2)), row_names=["b[1]", "b[2]", "b*", "x"], col_names=["x", "y"])


@pytest.mark.parametrize(
    ("rows", "columns", "weights", "expected"),
    [
        (None, (), None, [1, 1, 1, 1, 0, 0]),
        ((), None, 2, [0, 0, 0, 0, 2, 2]),
        ("x", 0, None, [0, 0, 0, 1, 1, 0]),
        ("b[*]", "?", None, [1, 1, 0, 0, 1, 1]),
        ("b[…]", [], None, [1, 1, 0, 0, 0, 0]),
        ("b*", (), None, [0, 0, 1, 0, 0, 0]),
        ({"b[2]", -1}, np.array([1]), None, [0, 1, 0, 1, 0, 1]),
        (slice(1, 3), [False, True], None, [0, 1, 1, 0, 0, 1]),
        ([3, 0, "x"], "y", [5, 6, 7], [6, 0, 0, 5, 0, 7]),
        (np.arange(4) > 1, (), [5, 6, 7, 8], [0, 0, 7, 8, 0, 0]),
        (None, None, {"b[?]": 3, "b[2]": 4, "x": 5}, [3, 4, 1, 5, 5, 1]),
        ("x", (), {"*": 2}, [0, 0, 0, 2, 0, 0]),
    ],
)
def test_what_may_be_given(rows, columns, weights, expected):
    assert bound_weights(MODEL, rows, columns, weights).tolist() == expected


def test_a_series_goes_by_its_names():
    series = pytest.importorskip("pandas").Series
    weights = series({"x": 4.0, "b[1]": 2.0, "b[2]": 3.0})
    assert bound_weights(MODEL, weights > 2, series(["y"]), weights).tolist() == [0, 3, 0, 4, 0, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rows": "y"}, "no row named 'y'"),
        ({"rows": ["c*"]}, "no row matches the pattern 'c\\*'"),
        ({"columns": 2}, "there is no column 2"),
        ({"columns": True}, "by its index or its name"),
        ({"rows": [0.5]}, "by its index or its name"),
        ({"rows": np.eye(4)}, "by its index or its name"),
        ({"rows": slice("a", "b")}, "must be of indices"),
        ({"rows": [True, False]}, "mask of rows has 2 entries, but the model has 4"),
        ({"weights": [1, 2]}, "2 entries, but 4 rows and 0 columns"),
        ({"weights": [1, 2, np.nan, 4]}, r"weights\[2\] must be a positive"),
        ({"weights": 0}, "positive"),
        ({"weights": "heavy"}, "positive"),
        ({"weights": {"x": np.inf}}, "weight of 'x' must be a positive and finite"),
        ({"weights": {"z": 1}}, "no row or column named 'z'"),
        ({"weights": {0: 1}}, "must be the name"),
        ({"rows": {0, 1}, "weights": [1, 2]}, "no order"),
        ({"time_limit": -1}, "time_limit"),
        ({"model": "plan.mps"}, "must be a Model"),
    ],
)
def test_what_is_refused(arguments, message):
    with pytest.raises(deferlp.InputError, match=message):
        deferlp.repair(**{"model": MODEL} | arguments)
