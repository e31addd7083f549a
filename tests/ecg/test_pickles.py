import pickle

import pytest

from emdfast import ecg

# A pickle names its class or function by module. These are the names in the first release's pickles.
STORED = {
    "BeatScore": "_score",
    "FilterScore": "_evaluate",
    "Respiration": "_respiration",
    "SyntheticECG": "_synthetic",
    "denoise": "_denoise",
    "detect_qrs": "_qrs",
    "respiration": "_respiration",
}


@pytest.mark.parametrize(("name", "module"), STORED.items())
def test_stored_names_still_load(name, module):
    assert pickle.loads(f"cemdfast.ecg.{module}\n{name}\n.".encode()) is getattr(ecg, name)
