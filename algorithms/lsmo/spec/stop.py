"""Rules that end a study early."""

from pydantic import Field

from lsmo._support.validation import Model
from lsmo.spec.fields import Whole


class Stop(Model):
    """Optional rules that end a study before its budget does. `extend` starts both afresh."""

    seconds: float | None = Field(None, gt=0, description="Wall time since the first candidate went out.")
    patience: Whole | None = Field(None, ge=1, description="Evaluations without improvement of the front.")
    tolerance: float = Field(
        1e-3, ge=0, description="The least improvement, as a share of the front's extent."
    )
