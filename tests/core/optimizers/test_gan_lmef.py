import itertools
import subprocess
import sys

import numpy as np
import pytest
import torch
from numpy.testing import assert_array_equal

import lsmo
from lsmo.bench import Case, advised_options, run_case
from lsmo.errors import MissingExtra, SpecError
from lsmo.optimizers.gan_lmef import optimizer
from tests.core.optimizers.cases import batches, bowls, drive, small_spec

BASES = ["nsga2", "moead-de", "cmopso"]
INTERPOLATING = "interpolating the front"


def spec(n_var=8, budget=300, **options):
    return small_spec("gan-lmef", n_var=n_var, budget=budget, options=options)


@pytest.mark.parametrize(("variant", "base"), [("gan-lmef", "nsga2"), ("gan-lmef+direct", "moead-de")])
def test_the_contract_run_visits_every_phase(variant, base):
    seen = batches(lsmo.Study(small_spec(variant)))
    generation = [("breeding between interpolations", 12), (INTERPOLATING, 5)]
    # 30 % of 500 evaluations are spent during the ninth generation, which is completed.
    assert seen[:19] == [("initial sample", 12), *generation * 9]
    assert {phase for phase, _ in seen[19:]} == {f"handed over to {base}"}


@pytest.mark.parametrize("base", BASES)
def test_the_base_starts_from_the_population_without_evaluating_it_again(base):
    study = lsmo.Study(spec(base=base))
    while True:
        before = study.population()
        batch = study.ask()
        if study.status().phase.startswith("handed over"):
            break
        study.tell(batch.ids, bowls(batch.x))
    assert len(before) == 12 and set(study.population().ids) <= set(before.ids)
    assert_array_equal(np.unique(study.population().x, axis=0), np.unique(before.x, axis=0))
    assert sum(row in before.x.tolist() for row in batch.x.tolist()) < 6


@pytest.mark.parametrize(("base", "interpolation"), [("cmopso", "gan"), ("moead-de", "untrained")])
def test_reloading_before_and_after_every_ask_changes_nothing(base, interpolation, tmp_path):
    chosen, path, seen = spec(base=base, interpolation=interpolation), tmp_path / "study.lsmo", []
    study = lsmo.Study(chosen)
    while not study.done:
        study.save(path)
        study = lsmo.Study.load(path)
        seen.append(study.ask())
        study.save(path)
        study = lsmo.Study.load(path)
        study.tell(seen[-1].ids, bowls(seen[-1].x))
    assert_array_equal(np.concatenate([batch.x for batch in seen]), drive(lsmo.Study(chosen)))


@pytest.mark.parametrize("base", BASES)
def test_with_no_share_it_is_its_base(base):
    assert_array_equal(
        drive(lsmo.Study(spec(base=base, share=0))), drive(lsmo.Study(small_spec(base, budget=300)))
    )


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize(("more", "again"), [(100, False), (400, True)])
def test_it_interpolates_again_if_an_extension_leaves_its_share_unspent(base, more, again):
    study = lsmo.Study(spec(budget=100, base=base))
    drive(study)
    study.extend(more)
    phases = [phase for phase, _ in batches(study)]
    assert (INTERPOLATING in phases) == again
    assert "initial sample" not in phases and phases[-1] == f"handed over to {base}"


def test_only_the_trained_generator_depends_on_the_training():
    for interpolation in ("gan", "untrained", "direct"):
        brief, longer = (drive(lsmo.Study(spec(interpolation=interpolation, epochs=n))) for n in (1, 3))
        assert np.array_equal(brief, longer) == (interpolation != "gan")


def test_direct_candidates_lie_between_two_members():
    study = lsmo.Study(spec(interpolation="direct"))
    for _ in range(2):
        batch = study.ask()
        study.tell(batch.ids, bowls(batch.x))
    pairs, norm = list(itertools.combinations(study.population().x, 2)), np.linalg.norm
    detours = [min(norm(x - a) + norm(x - b) - norm(a - b) for a, b in pairs) for x in study.ask().x]
    assert len(detours) == 5 and max(detours) < 1e-6


def test_a_diverged_training_costs_one_interpolation(monkeypatch):
    train, calls = optimizer.train, itertools.count()

    def diverging(gan, latents, designs, *settings):
        return train(gan, latents, designs * (np.nan if next(calls) == 0 else 1), *settings)

    monkeypatch.setattr(optimizer, "train", diverging)
    assert [size for _, size in batches(lsmo.Study(spec()))[:6]] == [12, 12, 12, 5, 12, 5]


def test_it_leaves_torch_as_it_found_it():
    def settings():
        modes = torch.get_num_threads(), torch.is_grad_enabled(), torch.are_deterministic_algorithms_enabled()
        return torch.get_rng_state().tolist(), torch.get_default_dtype(), modes

    before = settings()
    drive(lsmo.Study(spec()))
    assert settings() == before


def test_torch_is_not_loaded_before_it_is_needed():
    script = (
        "import sys, lsmo; lsmo.Study(lsmo.Spec.box([0], [1], 2, budget=500, algorithm='gan-lmef')).ask();"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_without_torch_creating_the_study_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    for interpolation in ("gan", "untrained"):
        chosen = spec(interpolation=interpolation)  # a worker reads the spec, and needs no torch
        with pytest.raises(MissingExtra, match=r"gan-lmef needs torch.*\[torch\]"):
            lsmo.Study(chosen)
    assert len(drive(lsmo.Study(spec(interpolation="direct")))) == 300


def test_without_torch_a_saved_study_can_be_read_and_goes_on_once_torch_is_there(monkeypatch, tmp_path):
    study = lsmo.Study(spec())
    drive(study)
    study.extend(50)
    study.save(tmp_path / "saved")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "torch", None)
        loaded = lsmo.Study.load(tmp_path / "saved")
        assert_array_equal(loaded.front().x, study.front().x)
        with pytest.raises(MissingExtra):
            drive(loaded)
    drive(loaded)
    assert_array_equal(loaded.history().x[-50:], drive(study))


def test_a_missing_gpu_is_named_when_the_study_is_created():
    with pytest.raises(SpecError, match=r"device is 'cuda:99', but torch .* GPU.*choose 'cpu'"):
        lsmo.Study(spec(device="CUDA:99"))


@pytest.mark.skipif(torch.cuda.is_available(), reason="this machine has a GPU")
def test_auto_falls_back_to_the_cpu():
    assert_array_equal(drive(lsmo.Study(spec(device="auto"))), drive(lsmo.Study(spec())))


@pytest.mark.parametrize(
    "option", [{"device": "gpu"}, {"base": "auto"}, {"epochs": 10**6}, {"share": 2}], ids=str
)
def test_a_bad_option_is_named(option):
    with pytest.raises(SpecError, match=next(iter(option))):
        spec(**option)


def test_the_papers_largest_networks_and_the_defaults_at_every_size_are_within_the_limits():
    paper = spec(2000, population=100, latent=1999, hidden=3000, steps=1999, epochs=200)
    assert paper.algorithm_options().hidden == 3000
    for n_var, population in [(100_000, 500), (5000, 10_000)]:
        options = {"population": population}
        lsmo.Spec.box(np.zeros(n_var), np.ones(n_var), 2, budget=9, algorithm="gan-lmef", options=options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hidden": 10_000}, "weights"),
        ({"steps": 100_000}, "candidates"),
        ({"steps": 1000, "clusters": 20, "interpolation": "direct"}, "candidates"),
    ],
)
def test_sizes_that_would_exhaust_memory_are_refused(options, cause):
    with pytest.raises(SpecError, match=f"{cause}.*limit"):
        spec(2000, **options)


def test_the_unmapped_output_stays_within_1_of_the_lower_bounds():
    def first_interpolation(output):
        lower, upper = np.array([-2, 7, 0, 5.0]), np.array([8, 7, 0.5, 105])
        options = {"interpolation": "untrained", "output": output, "share": 1}
        study = lsmo.Study(lsmo.Spec.box(lower, upper, 2, budget=999, algorithm="gan-lmef", options=options))
        for _ in range(2):
            batch = study.ask()
            study.tell(batch.ids, bowls(batch.x))
        return np.median(study.ask().x - lower, axis=0)

    assert first_interpolation("box") == pytest.approx([5, 0, 0.25, 50], rel=0.4)
    assert first_interpolation("unmapped") == pytest.approx([0.5, 0, 0.25, 0.5], rel=0.4)


def test_the_regression_pays_where_variables_are_linked_and_needs_no_torch(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)

    def igd(**options):
        options |= advised_options("gan-lmef")
        return run_case(Case("gan-lmef", "imf1", n_var=30, budget=8000, disguise=3, options=options)).value

    assert igd() < 0.7 * igd(interpolation="untrained")


def test_the_regression_has_no_unmapped_output():
    with pytest.raises(SpecError, match=r"unmapped.*needs network"):
        spec(network="regression", output="unmapped")
