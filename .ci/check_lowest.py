"""Install every dependency at the lowest version that pyproject.toml admits; then run the demo and the tests that
lean most on them.

python .ci/check_lowest.py [TEST...]
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("dask", "netcdf", "postgresql")
TEST_TOOLS = ("pytest", "pytest-xdist", "hypothesis", "httpx", "playwright", "xlwt")
TESTS = (
    *("tests/data_schemas", "tests/cases", "tests/stored", "tests/cpuestd/prepare", "tests/cpuestd/test_library.py"),
    *("tests/cpuestd/test_parallel.py", "tests/cpuestd/cli/test_commands.py", "tests/cpuestd/service"),
)


def lowest_pins() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (line for extra in EXTRAS for line in project["optional-dependencies"][extra])
    return [re.sub(r">=([^,]+).*", r"==\1", line) for line in (*project["dependencies"], *extras)]


def main(folder: Path) -> None:
    venv.create(folder / "environment", with_pip=True)
    python = folder / "environment" / ("Scripts" if os.name == "nt" else "bin") / "python"
    install = [python, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
    subprocess.run([*install, *lowest_pins(), *TEST_TOOLS], check=True)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"}
    demo = [python, "-m", "cpuestd", "demo", "--paper"]
    subprocess.run(demo, check=True, cwd=folder, env=environment, stdout=subprocess.DEVNULL, timeout=900)
    tests = [
        python,
        "-m",
        "pytest",
        "-q",
        "-rf",
        "--disable-warnings",
        "-n",
        "auto",
        "-m",
        "not long",
        *(sys.argv[1:] or TESTS),
    ]
    subprocess.run(tests, check=True, cwd=ROOT, env=environment)
    print("The lowest versions run the demo and the readers' tests.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
