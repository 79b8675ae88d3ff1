"""Keeps the docs' code true.

With no argument: every line of C++ and CMake in the docs stands in an example that CI builds, and every
link leads somewhere. With the program as its argument: it runs the docs' case files and sbpsat commands.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    found = [
        (page, code)
        for page in PAGES
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
    ]
    assert found, f"the docs have no {language}"
    return found


def squeezed(text):
    return re.sub(r"//.*|\s", "", text)


def check_text():
    for language, pattern in [("cpp", "*.cpp"), ("cmake", "CMakeLists.txt")]:
        built = "".join(squeezed(path.read_text()) for path in (ROOT / "examples").glob(f"*/{pattern}"))
        for page, code in blocks(language):
            for line in code.splitlines():
                assert squeezed(line) in built, f"{page.name}: no example has the line: {line}"
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"(?s)```.*?```", "", page.read_text())):
            assert (page.parent / target).exists(), f"{page.name}: there is no {target}"


def run_commands(program):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder) / "examples", ignore=shutil.ignore_patterns("out"))
        commands = []
        for i, (_, code) in enumerate(blocks("toml")):
            (Path(folder) / f"examples/{i}.toml").write_text(code)
            commands.append(["run", f"examples/{i}.toml"])
        for _, code in blocks("sh"):
            lines = [shlex.split(line, comments=True) for line in code.splitlines()]
            commands += [words[1:] for words in lines if words[:1] == ["build/bin/sbpsat"]]
            commands += [["run", *words[1:]] for words in lines if words[:1] == ["scripts/run"]]
        for arguments in commands:
            subprocess.run([program, *arguments], cwd=folder, check=True)


if __name__ == "__main__":
    run_commands(sys.argv[1]) if sys.argv[1:] else check_text()
