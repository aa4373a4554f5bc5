import re

import numpy as np
import pytest

from lsmo_client.simulators import SimulatorError
from tests.simulating import ECHO, evaluate, shell

PATTERNS = {"f1": "MASS", "f2": "DRAG"}
NAN = np.nan


@pytest.mark.parametrize(
    ("report", "values"),
    [
        ("MASS 1; DRAG 2; GAP 3; TIME 4", [1, 2, 3, 4, NAN]),
        ("MASS 1; DRAG 2; GAP 3", [1, 2, 3, NAN, NAN]),
        ("MASS 1; DRAG 2; GAP 3; TIME 4; TIME 1,5", [1, 2, 3, NAN, NAN]),
        ("GAP -3; TIME 4", [NAN, NAN, -3, 4, NAN]),
        ("GAP -3; MASS N/A; DRAG NaN", [NAN, NAN, -3, NAN, NAN]),
        ("GAP -3; MASS 1; DRAG diverged", None),
        ("GAP 3; MASS 1", None),
    ],
)
def test_only_outputs_and_the_results_of_an_infeasible_design_may_be_missing(tmp_path, report, values):
    patterns = PATTERNS | {"gap": "GAP", "time": "TIME", "cells": {"pattern": "CELLS", "file": "none"}}
    simulator = {"command": ["echo", report.replace("; ", "\n")], "patterns": patterns}
    extra = {"constraints": [{"name": "gap", "lower": 0}], "outputs": [{"name": "time"}, {"name": "cells"}]}
    outcome = evaluate(tmp_path, simulator, **extra)
    assert outcome.answered[0] == bool(values)
    np.testing.assert_array_equal(outcome.values, [values or [NAN] * 5])


@pytest.mark.parametrize(
    ("script", "signs", "reason"),
    [
        (
            "echo; echo '*** ERROR: no convergence'",
            r"\*\*\* ERROR",
            "stdout.txt, line 2: '*** ERROR: no convergence'",
        ),
        ("echo Diverged >&2", ["^ERROR", "(?i)diverged"], "stderr.txt, line 1"),
        ("echo '# ERROR' >> output.csv", "ERROR", "output.csv, line 3"),
        ("echo ERROR > job.msg", {"pattern": "ERROR", "file": "job.msg"}, "job.msg, line 1"),
        ("echo ERROR", {"pattern": "ERROR", "file": "job.msg"}, None),
        ("echo 0 ERRORS", "^ERROR", None),
    ],
)
def test_a_call_fails_if_its_output_says_so(tmp_path, script, signs, reason):
    (tmp_path / "job.msg").write_text("ERROR of another day")
    outcome = evaluate(tmp_path, shell(tmp_path, ECHO + script, fail_if=signs, copy_files="*.msg"))
    assert outcome.answered[0] == (reason is None) and (reason or "") in outcome.reason


@pytest.mark.parametrize("file", ["job.msg", "./job.msg"])
def test_a_log_in_the_studys_folder_does_not_hide_the_calls_own(tmp_path, file):
    (tmp_path / "job.msg").write_text("a run by hand")
    simulator = shell(tmp_path, ECHO + 'echo ERROR > "$2"', fail_if={"pattern": "ERROR", "file": file})
    simulator["command"].append("job.msg")
    assert "fail_if matches" in evaluate(tmp_path, simulator).reason
    assert (tmp_path / "job.msg").read_text() == "a run by hand"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"patterns": {"f1": "MASS"}}, "no pattern for 'f2'"),
        ({"patterns": PATTERNS | {"f11": "x"}}, "did you mean 'f1'"),
        ({"patterns": PATTERNS | {"f1": "MASS ("}}, "not a valid regular expression"),
        ({"patterns": PATTERNS | {"f1": "{number} {number}"}}, "with one {number}"),
        ({"fail_if": "*** ERROR"}, r"escape them: '\*\*\* ERROR'"),
        ({"fail_if": "ERROR|"}, "matches any output"),
    ],
)
def test_a_slip_in_a_pattern_is_refused_before_any_call(tmp_path, keys, message):
    with pytest.raises(SimulatorError, match=re.escape(message)):
        evaluate(tmp_path, {"command": ["false"]} | keys)
