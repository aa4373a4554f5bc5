"""One run: an algorithm on a problem with a seed, and its score."""

import functools
import hashlib
import math
import time
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from lsmo import __version__, indicators, problems
from lsmo.arrays import Floats
from lsmo.bench._metrics import METRICS
from lsmo.errors import InvalidInput, unknown_name
from lsmo.problems import ProblemLike
from lsmo.spec import Spec
from lsmo.study import Study

_SCORES = ("population", "front")
_INTERFACE = ("name", "n_obj", "lower", "upper", "evaluate", "front")

# Runs of one instance share its reference front, which can take a second to make.
_bundled = functools.lru_cache(maxsize=32)(problems.get)


@dataclass(frozen=True)
class Case:
    """Everything that decides a run and its score. A mistake in it is refused when it is made.

    problem     a bundled problem's name, which `n_var`, `n_obj` and `disguise` go with, or any object with
                the interface of `lsmo.problems.ProblemLike` (one that pickles, for parallel runs)
    noise       the optimizer sees each objective times 1 + noise x a standard normal number,
    digits      rounded to so many significant digits; the score is always of the true values
    score       "population", as papers do, or "front": `study.front(front_size)`, as a user would
    front_size  100 by default, and 153 for three objectives
    label       the column's heading in a summary; by default the algorithm's name and the given options
    """

    algorithm: str
    problem: str | ProblemLike
    _: KW_ONLY
    budget: int
    seed: int = 1
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    n_var: int | None = None
    n_obj: int | None = None
    disguise: int | None = None
    noise: float = 0.0
    digits: int | None = None
    metric: str = "igd"
    score: str = "population"
    front_size: int | None = None
    label: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", dict(self.options))
        if not isinstance(self.problem, str):
            if (self.n_var, self.n_obj, self.disguise) != (None,) * 3:
                raise InvalidInput("n_var, n_obj and disguise go with a problem's name, not with an object")
            if missing := [name for name in _INTERFACE if not hasattr(self.problem, name)]:
                raise InvalidInput(
                    f"the problem, a {type(self.problem).__name__}, has no {', '.join(missing)}"
                )
        if self.metric not in METRICS:
            raise InvalidInput(unknown_name("metric", self.metric, METRICS))
        if self.score not in _SCORES:
            raise InvalidInput(unknown_name("score", self.score, _SCORES))
        if not 0 <= self.noise < math.inf:
            raise InvalidInput(f"noise must be a relative standard deviation of 0 or more, not {self.noise}")
        if self.digits is not None and self.digits not in range(1, 18):
            raise InvalidInput(f"digits must be a whole number from 1 to 17, not {self.digits!r}")
        if self.front_size is not None and self.score != "front":
            raise InvalidInput("a front size applies only when the front is scored; set score to 'front'")
        if self.front_size is not None and self.front_size < 1:
            raise InvalidInput(f"the front size must be at least 1, not {self.front_size}")
        self.spec().algorithm_options().check_installed()

    def __str__(self) -> str:
        problem = self.instance()
        sizes = f"{len(problem.lower)} variables, {problem.n_obj} objectives"
        return f"{self.label or self.algorithm} on {problem.name} ({sizes}), seed {self.seed}"

    def instance(self) -> ProblemLike:
        if isinstance(self.problem, str):
            return _bundled(self.problem, self.n_var, self.n_obj, self.disguise)
        return self.problem

    def spec(self) -> Spec:
        """All that the optimizer learns of the case."""
        problem = self.instance()
        return Spec.box(
            problem.lower,
            problem.upper,
            problem.n_obj,
            constraints=getattr(problem, "n_con", 0),
            budget=self.budget,
            seed=self.seed,
            algorithm=self.algorithm,
            options=dict(self.options),
        )

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """The case as JSON values, with every default filled in. Equal settings mean the same run."""
        problem, spec = self.instance(), self.spec()
        settings = {
            "algorithm": spec.algorithm,
            "options": spec.algorithm_options().model_dump(mode="json"),
            "problem": problem.name,
            "n_var": spec.n_var,
            "n_obj": spec.n_obj,
            "budget": spec.budget,
            "seed": spec.seed,
            "disguise": None if self.disguise is None else int(self.disguise),
            "noise": float(self.noise),
            "digits": None if self.digits is None else int(self.digits),
            "metric": self.metric,
            "score": self.score,
            "front_size": None,
            "lsmo": __version__,
        }
        if self.score == "front":
            settings["front_size"] = int(self.front_size or (153 if spec.n_obj == 3 else 100))
        if not isinstance(self.problem, str):  # tell it from a namesake with another box
            box = np.array([problem.lower, problem.upper], dtype="<f8")
            settings["box"] = hashlib.sha256(box.tobytes()).hexdigest()[:16]
        return settings


@dataclass(frozen=True)
class Result:
    """`value` is the case's metric, of `points` feasible and non-dominated points. `seconds` is CPU time."""

    case: Case
    value: float
    points: int
    evaluations: int
    seconds: float


def run_case(case: Case) -> Result:
    """Run one case here and now, through the same `Study` as any user's problem."""
    problem = case.instance()
    noise = np.random.default_rng([case.settings["seed"], 1])  # a stream apart from the optimizer's
    study = Study(case.spec())
    start = time.process_time()
    while not study.done:
        batch = study.ask()
        f, g = _evaluate(problem, batch.x)
        study.tell(batch.ids, _as_reported(f, case, noise), g)
    answer = study.front(case.settings["front_size"]) if case.score == "front" else study.population()
    seconds = time.process_time() - start

    f = _true_front(problem, answer.x)
    return Result(case, METRICS[case.metric].score(f, problem), len(f), study.evaluations, seconds)


def _evaluate(problem: ProblemLike, x: Floats) -> tuple[Floats, Floats | None]:
    values = problem.evaluate(x)
    return values if isinstance(values, tuple) else (values, None)


def _as_reported(f: Floats, case: Case, rng: np.random.Generator) -> Floats:
    """The objectives as a noisy simulator would print them."""
    if case.noise:
        f = f * (1 + case.noise * rng.standard_normal(f.shape))
    if digits := case.settings["digits"]:
        f = np.reshape([float(f"{value:.{digits}g}") for value in f.ravel().tolist()], f.shape)
    return f


def _true_front(problem: ProblemLike, x: Floats) -> Floats:
    """The exact objectives of the feasible, non-dominated rows. The optimizer never sees them."""
    if len(x) == 0:
        return np.empty((0, problem.n_obj))
    f, g = _evaluate(problem, x)
    usable = np.isfinite(f).all(axis=1)
    if g is not None:
        usable &= (np.reshape(g, (len(f), -1)) <= 0).all(axis=1)
    return indicators.non_dominated(f[usable]) if usable.any() else f[usable]
