"""`problem = "lsmop1"`: a bundled benchmark, at the study's size."""

import numpy as np

from lsmo import problems
from lsmo.errors import InvalidInput, SimulatorError
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo_client.simulators.base import Outcome, Simulator, rows_per_call, settings_of


class ProblemSimulator(Simulator):
    def __init__(self, spec: Spec) -> None:
        settings = settings_of(spec)
        self._n_out = spec.n_out
        self.rows = rows_per_call(settings)
        try:
            self._problem = problems.get(str(settings.problem), spec.n_var, spec.n_obj)
        except InvalidInput as error:
            cause = str(error).partition("; leave ")[0]
            raise SimulatorError(f"simulator.problem: {cause}") from None
        if spec.n_con:
            raise SimulatorError(f"{self._problem.name} has no constraints; remove them from the study")

    def evaluate(self, batch: Batch) -> Outcome:
        no_outputs = np.full((len(batch), self._n_out), np.nan)
        return Outcome.of(np.hstack([self._problem.evaluate(batch.x), no_outputs]))

    def close(self) -> None:
        pass
