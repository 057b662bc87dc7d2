import pypsa
import pytest


@pytest.fixture(autouse=True)
def no_warning_of_a_changing_default():
    with pypsa.option_context("params.optimize.include_objective_constant", True):
        yield
