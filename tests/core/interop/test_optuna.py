"""The sampler inside the real Optuna."""

import math
import pickle
import statistics
import time
import warnings

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from lsmo.errors import SpecError
from lsmo.interop.optuna import LsmoSampler

pytestmark = pytest.mark.filterwarnings("error:the parameter")
optuna.logging.set_verbosity(optuna.logging.ERROR)


def quick(**keys):
    return LsmoSampler(**{"seed": 1, "options": {"model": False, "batch": 4}} | keys)


def run(objective, n_trials, sampler=None, n_jobs=1, **keys):
    study = optuna.create_study(sampler=sampler or quick(), **keys)
    study.optimize(objective, n_trials=n_trials, n_jobs=n_jobs, catch=RuntimeError)
    return study


def bowl(trial):
    """Of 100 random trials, the best is about 0.05."""
    return sum((trial.suggest_float(f"x{j}", 0, 1) - 0.3) ** 2 for j in range(4))


def designs(study):
    return [tuple(trial.params.values()) for trial in study.trials]


def test_the_default_sampler_finds_an_optimum_in_few_trials():
    assert run(lambda trial: -bowl(trial), 30, LsmoSampler(seed=1), direction="maximize").best_value > -2e-3


def test_every_kind_of_parameter_is_searched():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-6, 1, log=True)
        share = trial.suggest_float("id", 0.1, 0.9, step=0.1)
        layers = trial.suggest_int("Layers", 1, 9)
        units = trial.suggest_int("layers", 1, 1000, log=True)
        width = trial.suggest_int(" width\n", 8, 64, step=8)
        kind = trial.suggest_categorical("kind", ["a", None, 2.5, False, math.nan])
        trial.suggest_int("seed", 0, 2**63 - 1)
        trial.suggest_float("fine", 0, 2**42, step=0.5)
        assert trial.suggest_float("fixed", 2, 2) == 2 and width % 8 == 0
        assert trial.number == 0 or share == round(share, 1)
        misses = math.log10(rate) + 4, 5 * share - 1.5, layers - 7, math.log(units / 30), width / 8 - 3
        return sum(miss**2 for miss in misses) + 3 * (kind is not None)

    best = run(objective, 400).best_trial
    assert best.value < 0.3
    assert [best.params[name] for name in ("Layers", " width\n", "kind")] == [7, 24, None]


@pytest.mark.parametrize("way", ["set_constraint", "constraints_func", "pruned"])
def test_constraints_hold_with_several_objectives(way):
    def objective(trial):
        a, b = trial.suggest_float("a", 0, 1), trial.suggest_float("b", 0, 1)
        if way != "constraints_func":
            trial.set_constraint("sum", 1 - a - b)
        if way == "pruned" and a + b < 1:
            raise optuna.TrialPruned
        return a, -b

    function = (lambda trial: [1 - sum(trial.params.values())]) if way == "constraints_func" else None
    study = run(objective, 150, quick(constraints_func=function), directions=["minimize", "maximize"])
    sums = [sum(trial.params.values()) for trial in study.best_trials]
    assert len(sums) > 10 and min(sums) >= 1 and statistics.median(sums) < 1.03


def test_failed_and_infinite_trials_cost_only_themselves():
    def objective(trial):
        if trial.number % 7 == 0:
            trial.suggest_float("x0", 0, 1)
            raise RuntimeError("it broke before it had all its parameters")
        value = bowl(trial)
        return {10: math.nan, 20: math.inf}.get(trial.number, value)

    assert run(objective, 150).best_value < 2e-3


def test_a_long_row_of_pruned_trials_stops_nothing_and_their_last_values_are_no_results():
    def objective(trial):
        value = bowl(trial)
        if 5 <= trial.number < 60:
            trial.report(-100 * trial.params["x0"], step=0)
            raise optuna.TrialPruned
        return value

    with warnings.catch_warnings(action="error"):
        assert run(objective, 200).best_value < 2e-3


def test_hyperband_shares_one_search_among_its_brackets():
    def objective(trial):
        value = bowl(trial)
        for step in range(9):
            trial.report(value + 1 / (step + 1), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    pruner = optuna.pruners.HyperbandPruner(max_resource=9)
    assert run(objective, 150, pruner=pruner, study_name="brackets").best_value < 0.01


def test_enqueued_and_added_trials_are_learnt_from():
    def needle(trial):
        return min(bowl(trial), 0.01)

    study = run(needle, 6)
    study.enqueue_trial({f"x{j}": 0.33 for j in range(4)})
    for _ in range(2):
        study.enqueue_trial({"x0": 0.9})
    elsewhere = {f"x{j}": FloatDistribution(0, 1) for j in range(4)}
    study.add_trial(
        optuna.create_trial(params=dict.fromkeys(elsewhere, 1.0), distributions=elsewhere, value=1)
    )
    study.optimize(needle, n_trials=80)
    assert len(set(designs(study)[6:10])) == 4 and designs(study)[7][0] == 0.9
    assert sum(trial.value < 0.01 for trial in study.trials[10:]) >= 4  # at random, one in 2,000


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_threads_share_one_search(algorithm):
    def objective(trial):
        value = bowl(trial)
        time.sleep(0.002 * (trial.number % 3))
        return value

    options = {"model": False} if algorithm == "auto" else {"population": 10}
    study = run(objective, 200, quick(algorithm=algorithm, options=options), n_jobs=4)
    assert {trial.state for trial in study.trials} == {TrialState.COMPLETE}
    assert statistics.median(trial.value for trial in study.trials[-40:]) < 0.15  # at random, 0.47


def test_ask_and_tell_in_batches_with_a_trial_that_is_never_told():
    study = run(bowl, 1)
    bowl(study.ask())
    for _ in range(15):
        trials = [study.ask() for _ in range(9)]
        for trial, value in reversed([(trial, bowl(trial)) for trial in trials]):
            study.tell(trial, value)
    assert len(set(designs(study))) == 137 and study.best_value < 2e-3


def test_a_study_that_is_loaded_again_goes_on_from_its_trials(tmp_path):
    def objective(trial):
        value = bowl(trial)
        if trial.number == 2:
            raise RuntimeError("it broke")
        return value

    storage = f"sqlite:///{tmp_path}/trials.db"
    first = run(objective, 5, quick(), storage=storage, study_name="bowl")
    first.enqueue_trial({f"x{j}": 0.32 for j in range(4)})
    first.optimize(objective, n_trials=1)
    bowl(first.ask())  # it was running when its process was killed
    study = optuna.load_study(study_name="bowl", storage=storage, sampler=quick())
    study.optimize(objective, n_trials=12)
    assert min(trial.value for trial in study.trials[7:]) < 0.02


def test_a_new_sampler_with_the_same_seed_repeats_no_design():
    study = run(bowl, 10, quick(algorithm="nsga2", options={}))
    study.sampler = quick(algorithm="nsga2", options={})
    study.optimize(bowl, n_trials=10)
    assert len(set(designs(study))) == 20


def test_a_pickled_sampler_goes_on_as_the_original_does():
    study = run(bowl, 10)
    copy = pickle.loads(pickle.dumps(study))
    for each in (study, copy):
        each.optimize(bowl, n_trials=10)
    assert designs(study) == designs(copy) == designs(run(bowl, 20)) != designs(run(bowl, 20, quick(seed=2)))


def test_a_sampler_that_moves_to_another_study_forgets_the_first():
    sampler = quick()
    run(bowl, 20, sampler, study_name="same")
    assert run(lambda trial: -bowl(trial), 100, sampler, study_name="same").best_value < -1.9


@pytest.mark.parametrize("first", [True, False])
def test_a_parameter_of_only_some_trials_is_sampled_independently_with_one_warning(first):
    def objective(trial):
        if (trial.number % 2 == 0) == first:
            trial.suggest_float("sometimes", 0, 1)
        return bowl(trial)

    with pytest.warns(UserWarning) as caught:
        warnings.simplefilter("always")
        study = run(objective, 100)
    assert ["'sometimes'" in str(warning.message) for warning in caught] == [True]
    assert len({trial.params.get("sometimes") for trial in study.trials}) == 51
    assert study.best_value < 2e-3
    run(objective, 5, quick(warn_independent_sampling=False))


def test_a_range_that_is_widened_is_still_searched():
    study = run(lambda trial: (trial.suggest_float("x", 0, 1) - 3) ** 2, 10)
    study.optimize(lambda trial: (trial.suggest_float("x", 0, 100) - 3) ** 2, n_trials=40)
    assert study.best_params["x"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("keys", [{"algorithm": "nsga"}, {"options": {"populaton": 5}}])
def test_a_mistake_in_the_arguments_shows_before_the_first_trial(keys):
    with pytest.raises(SpecError, match="did you mean"):
        LsmoSampler(**keys)
