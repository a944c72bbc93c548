import pytest
from pydantic import ValidationError

from trisent.model.params import ModelParams


def test_a_question_makes_a_subject_of_stance_without_seeds():
    params = ModelParams(question="Do they\n support the tram? ")
    assert params.question == "Do they support the tram?"
    assert params.is_stance
    assert not params.has_seeds
    assert not ModelParams(question=" ").is_stance


@pytest.mark.parametrize("camps", [["tram", "bus", "car=;),#car"], "tram;bus;car=;),#car"])
def test_camps_need_no_seeds_with_a_question(camps):
    params = ModelParams(question="Which do they want?", camp=camps)
    assert params.class_names == ("tram", "bus", "car")
    assert params.seed_words == ((), (), (";)", "#car"))
    with pytest.raises(ValidationError, match=r"'tram' has no seed.*--question"):
        ModelParams(camp=camps)
