"""Install the last commit as users do, away from the checkout, and use it.

A wheel with no extras runs every bundled scenario. A git URL then runs one, and the browser app.
The folder has spaces and accents in its name, and the package is made unwritable.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from contextlib import suppress
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
VIEW_SECONDS = 180


def call(*command: object) -> str:
    """Run a command, and return what it printed."""
    print("+", *command, flush=True)
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def lock(package: Path) -> None:
    """Put a file where each cache folder would go, which stops even root from writing there."""
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        if folder.name != "__pycache__":
            (folder / "__pycache__").touch()


def run_scenarios(riverabm: Path, names: list[str], out: str) -> None:
    """Run each for a year, with two workers."""
    for name in names:
        folder = Path(out, name)
        flags = ["--years", 1, "--replicates", 20 if "reservoirs" in name else 2]
        call(riverabm, "run", name, *flags, "--option", "baseline", "--out", folder)
        if "<h1>" not in (folder / "report.html").read_text(encoding="utf-8"):
            sys.exit(f"{folder} has no report")


def view(riverabm: Path) -> None:
    """Start the app, and wait for its page."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    server = subprocess.Popen([riverabm, "view", "--no-open", "--port", str(port)])
    try:
        deadline = time.monotonic() + VIEW_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), browser.open(f"http://127.0.0.1:{port}", timeout=60):
                return
            time.sleep(1)
        sys.exit("riverabm view served no page")
    finally:
        server.terminate()
        server.wait()


def main() -> None:
    """Do it all in a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="rivière à Noël ") as folder:
        os.chdir(folder)
        os.environ["XDG_CACHE_HOME"] = str(Path(folder, "cache"))
        call("git", "clone", "--quiet", PROJECT, "source")
        call(sys.executable, "-m", "build", "--outdir", "dist", "source")
        venv.create("env", with_pip=True)
        python, riverabm = (Path(folder, "env", "bin", name) for name in ("python", "riverabm"))
        install = [python, "-m", "pip", "install", "--quiet"]

        call(*install, "--no-compile", *Path("dist").glob("*.whl"))
        lock(next(Path("env").glob("lib/*/site-packages/riverabm")))
        names = [scenario["name"] for scenario in json.loads(call(riverabm, "list", "--json"))]
        run_scenarios(riverabm, names, "résultats 1")

        call(python, "-m", "pip", "uninstall", "--quiet", "--yes", "riverabm")
        # Older pips refuse a URL with no host.
        url = PROJECT.as_uri().replace("file://", "git+file://localhost", 1)
        call(*install, "--no-compile", f"riverabm[viz] @ {url}")
        run_scenarios(riverabm, ["sturgeon-passage"], "résultats 2")
        view(riverabm)
        os.chdir(PROJECT)
    print("The wheel and the git install both work.")


if __name__ == "__main__":
    main()
