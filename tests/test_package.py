import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_would_hold_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for path in (ROOT / "osbop_torch").rglob("*.py")}
    assert {".".join(folder.parts) for folder in folders} == set(listed) - {"osbop_torch_cli"}
