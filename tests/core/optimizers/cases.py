"""What the contract suite runs: every registered algorithm, and variants that take other paths."""

import numpy as np

import lsmo

N_VAR = 8
BUDGET = 500

# Options with which a run of BUDGET evaluations is quick and still passes through every phase.
# An algorithm that is not listed runs with its defaults. "name+label" is a further variant.
SMALL = {
    "atlmoea": {"switch": 0.5},
    "atlmoea+paper": {"guide": "corner", "scale": False, "evaluate_copies": True},
    "atlmoea+regression": {"network": "regression", "distinct_partners": True, "switch": 0.5},
    "auto": {"model": False},
    "lmoea-ds": {"clusters": 2, "samples": 3},
    "maoea-it+paper": {"subspace": "variance", "score": "cosine"},
    "nsga2": {},
    "ts-moea-epf+one": {"offspring": 1},
    "gan-lmef": {"share": 0.3, "epochs": 2, "hidden": 8, "latent": 4, "steps": 10},
    "gan-lmef+direct": {"share": 0.3, "steps": 10, "interpolation": "direct", "base": "moead-de"},
    "gan-lmef+regression": {"share": 0.7, "network": "regression"},
}

VARIANTS = sorted({*lsmo.available_algorithms(), *SMALL})


def small_spec(variant, *, budget=BUDGET, objectives=2, n_var=N_VAR, seed=3, options=None, **settings):
    return lsmo.Spec.box(
        np.full(n_var, -2.0),
        np.full(n_var, 3.0),
        objectives,
        budget=budget,
        seed=seed,
        algorithm=variant.partition("+")[0],
        options={"population": 12} | SMALL.get(variant, {}) | (options or {}),
        **settings,
    )


def bowls(x, n_obj=2):
    """Squared distances to n_obj points inside the box, none of them near a corner or a diagonal."""
    centres = np.sin(np.arange(x.shape[1])) + 0.5 * np.cos(
        np.outer(1 + np.arange(n_obj), 1 + np.arange(x.shape[1]))
    )
    return ((x[:, None, :] - centres) ** 2).sum(axis=2)


def drive(study, evaluate=bowls):
    """Run a study to its end in whole batches. Returns every candidate, in the order of their ids."""
    seen = [np.empty((0, study.spec.n_var))]
    while not study.done:
        batch = study.ask()
        assert len(batch) > 0
        seen.append(batch.x.copy())
        result = evaluate(batch.x)
        study.tell(batch.ids, *(result if isinstance(result, tuple) else (result,)))
    return np.concatenate(seen)


def resume(path):
    return drive(lsmo.Study.load(path))


def batches(study, evaluate=bowls):
    """Run a study to its end. Returns each batch's phase and size."""
    seen = []
    drive(study, lambda x: seen.append((study.status().phase, len(x))) or evaluate(x))
    return seen
