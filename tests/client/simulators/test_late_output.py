import pytest

from lsmo_client.simulators import Outcome, late_output
from lsmo_client.simulators.base import MissingOutput
from tests.simulating import evaluate, shell

PATTERNS = {"f1": "MASS", "f2": "DRAG"}


@pytest.mark.parametrize(
    ("script", "keys"),
    [
        ("(sleep 0.7; printf 'f1,f2\\n1,2.5\\n' > output.csv) &", {}),
        ("setsid -w sh -c \"(sleep 0.2; printf 'f1,f2\\n1,2.5\\n' > output.csv) &\"", {}),
        ("echo submitted; setsid -w sh -c '(sleep 0.2; echo MASS 1 DRAG 2.5) &'", {"patterns": PATTERNS}),
        (
            ": > results.out; setsid -w sh -c '(sleep 0.2; echo 1 2.5 > results.out) &'",
            {"protocol": "dakota"},
        ),
    ],
)
def test_output_that_appears_after_the_exit_is_read(tmp_path, patience, script, keys):
    patience(20)
    assert evaluate(tmp_path, shell(tmp_path, script, **keys)).values.tolist() == [[1, 2.5]]


def test_a_file_is_not_read_while_a_survivor_of_the_command_writes_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr(late_output, "_QUIET_SECONDS", 2)
    script = "printf 'f1,f2\\n1,2' > output.csv; (sleep 0.1; echo .5 >> output.csv) &"
    assert evaluate(tmp_path, shell(tmp_path, script)).values.tolist() == [[1, 2.5]]


def test_output_that_never_comes_to_rest_is_a_failure(tmp_path):
    script = "echo MASS 1 DRAG 2; while :; do echo DRAG 3; sleep 0.02; done &"
    assert "still being written" in evaluate(tmp_path, shell(tmp_path, script, patterns=PATTERNS)).reason


def test_a_quick_simulator_that_writes_nothing_is_waited_for_only_twice(tmp_path, patience):
    def read() -> Outcome:
        raise MissingOutput("nothing")

    patience(0.05)
    pauses, waited = [], []
    late = late_output.LateOutput(pauses.append)
    for call_seconds in (0, 0, 0, 0.5):
        pauses.clear()
        with pytest.raises(MissingOutput):
            late.read(read, [tmp_path / "output.csv"], call_seconds)
        waited.append(bool(pauses))
    assert waited == [True, True, False, True]
