import pytest

from bodytrack_ros import InputError
from bodytrack_ros.config.parameters import Parameters


def test_text_becomes_each_parameters_type():
    parameters = Parameters.from_mapping({"max_range": "5", "max_people": "2.0", "cues": "[Depth, free_space]"})
    assert (parameters.max_range, parameters.max_people, parameters.cue_names) == (5.0, 2, ("depth", "free_space"))
    assert isinstance(parameters.max_people, int)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"max_rnage": 3}, "the nearest is 'max_range'"),
        ({"max_range": "nan"}, "give a number from 0.5 to 20 m"),
        ({"max_people": 1.5}, "give a whole number"),
        ({"estimator": "kalman"}, "choose from gauss_newton"),
        ({"min_range": 9}, "less than max_range"),
    ],
)
def test_a_bad_value_is_refused_with_the_fix(values, cause):
    with pytest.raises(InputError, match=cause):
        Parameters.from_mapping(values)
