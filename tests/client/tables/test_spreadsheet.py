"""Tables that LibreOffice Calc has opened and saved."""

import csv
import shutil
import subprocess

import pytest
from numpy.testing import assert_array_equal

from lsmo_client.tables import read_designs, write_designs
from tests.client.tables.test_choices_and_units import AWKWARD, every_choice, spec_with

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice Calc")

# Commas, double quotes, UTF-8, from line 1, US English; quoted cells are not text, and dates are detected.
CSV_AS_EXCEL_OPENS_IT = "--infilter=CSV:44,34,76,1,,1033,false,true"


@pytest.mark.parametrize(("written", "saved"), [("csv", "csv"), ("csv", "xlsx"), ("xlsx", "csv")])
def test_choices_units_and_outputs_survive(tmp_path_factory, tmp_path, written, saved):
    designs = every_choice(spec_with(AWKWARD))
    write_designs(tmp_path / f"a.{written}", designs.spec, [designs], units=True)
    profile = (tmp_path_factory.getbasetemp() / "libreoffice").as_uri()
    command = ["soffice", f"-env:UserInstallation={profile}", "--headless"]
    command += [CSV_AS_EXCEL_OPENS_IT] * (written == "csv") + [
        "--convert-to",
        saved,
        "--outdir",
        "saved",
        f"a.{written}",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=200)
    x, values, _ = read_designs(tmp_path / "saved" / f"a.{saved}", designs.spec)
    assert_array_equal(x, designs.x)
    assert_array_equal(values, designs.values)
    if written == saved:
        with open(tmp_path / "saved" / "a.csv", encoding="latin-1") as file:
            assert [row[1] for row in csv.reader(file)][1:3] == ["12", "'''=slag"]
