import os

import pytest

import mclpq
from mclpq.common.bundled import DATA_VARIABLE, DAYS_VARIABLE, SAMPLE_VARIABLE
from mclpq.solvers.warm_up import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Compile once, before any test starts another process that would have to."""
    warm_up()


@pytest.fixture(scope="session", autouse=True)
def own_data_folder(tmp_path_factory):
    """Workspaces stay out of the user's folders. This is never undone, since the threads that keep them go on."""
    os.environ[DATA_VARIABLE] = str(tmp_path_factory.mktemp("data"))
    os.environ.pop(DAYS_VARIABLE, None)


@pytest.fixture(scope="session", autouse=True)
def quick_first_sample():
    """Dashboards open on a sample that has no week and does not start solving by itself."""
    os.environ[SAMPLE_VARIABLE] = "sao-miguel-walk-in"


@pytest.fixture(scope="session")
def sample_study():
    return mclpq.solve(*mclpq.load_sample())


@pytest.fixture(scope="session")
def full_study(sample_study):
    """The sample with every kind of finding."""
    study = sample_study
    findings = [
        mclpq.assess_plan(study, study.network.sites.ids[: study.settings.centers]),
        mclpq.sweep(study, "centers", [1, 2]),
        mclpq.fewest_centers(study, 0.8),
        mclpq.compare_baselines(study),
        mclpq.stress_test(study, 4),
    ]
    for finding in findings:
        study = study.with_finding(finding)
    return study
