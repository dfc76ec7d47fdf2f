"""Install the product in a clean environment; then run the demo and the service outside the checkout.

python .ci/check_install.py wheel|git
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("cpuestd", "assessment", "data_schemas")


def copied_source(folder: Path) -> Path:
    """So that nothing from an earlier build gets in."""
    source = folder / "source"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    return source


def repository(source: Path) -> str:
    """A new one, so that the check needs no history and sees the files as they are now."""
    git = ["git", "-C", source, "-c", "user.name=check", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--message", "Check"]):
        subprocess.run([*git, *command], check=True)
    return f"git+{source.as_uri()}"


def built_wheel(python: Path, source: Path, folder: Path) -> Path:
    """It must hold every file of the packages."""
    wanted = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}
    subprocess.run([python, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, source], check=True)
    wheel = next(folder.glob("*.whl"))
    if missing := wanted - set(zipfile.ZipFile(wheel).namelist()):
        raise SystemExit(f"The wheel lacks {sorted(missing)}. Add them to package-data in pyproject.toml.")
    return wheel


def check_service(command: Path, folder: Path, environment: dict[str, str]) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([command, "serve", "--port", str(port)], cwd=folder, env=environment) as server:
        try:
            for _ in range(120):
                try:
                    for page in ("openapi.json", ""):
                        direct.open(f"http://127.0.0.1:{port}/{page}", timeout=10).close()
                    return
                except OSError:
                    time.sleep(0.5)
            raise SystemExit("The service did not answer.")
        finally:
            server.terminate()


def main(folder: Path) -> None:
    venv.create(folder / "environment", with_pip=True)
    scripts = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    source = copied_source(folder)
    target = repository(source) if sys.argv[1:] == ["git"] else built_wheel(scripts / "python", source, folder)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    install = ["-m", "pip", "install", "--quiet", "--no-compile", "--constraint", ROOT / "constraints.txt", target]
    subprocess.run([scripts / "python", *install], check=True, env=environment)
    environment |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    (work := folder / "elsewhere").mkdir()
    subprocess.run(
        [scripts / "cpuestd", "demo", "--paper"], check=True, cwd=work, env=environment, stdout=subprocess.DEVNULL
    )
    check_service(scripts / "cpuestd", work, environment)
    print("A clean install runs the demo and the service, in an ASCII locale.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
