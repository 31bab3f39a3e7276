"""A sweep's directory. docs/sweeps.md describes its format."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.files import TEMPORARY_SUFFIX, write_atomically
from ..common.text import shorten
from ..problem.model import Problem
from .lock import InUse, locked
from .shards import Cell, Shard, is_doubtful

FORMAT = 1
_MANIFEST = "manifest.json"


def content_hash(problem: Problem) -> str:
    """Of the names and the matrix, so that saving a file another way is no change."""
    digest = hashlib.sha256(json.dumps(problem.items).encode())
    digest.update(np.rint(problem.matrix * 2**40).astype("<i8").tobytes())
    return digest.hexdigest()


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


class Store:
    """Nothing is written until `save_manifest`, so a refusal leaves the directory as it was."""

    def __init__(self, folder: Path, settings: dict[str, Any]) -> None:
        self.folder, self.settings = folder, settings
        self.inputs: dict[str, dict[str, Any]] = {}
        self.cells: dict[str, Cell] = {}
        if (folder / _MANIFEST).exists():
            self._load_manifest(folder / _MANIFEST)

    def _load_manifest(self, path: Path) -> None:
        try:
            content = json.loads(path.read_bytes())
            version = content["format"]
            if version == FORMAT:
                stored, self.inputs = dict(content["settings"]), dict(content["inputs"])
                self.cells = {(cell := Cell(**entry)).name: cell for entry in content["cells"]}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged or is no sweep's manifest ({error!r})") from None
        if version != FORMAT:
            raise InputError(f"{path} has format {version!r}, and this version reads {FORMAT}")
        conflicts = [
            f"--{key.replace('_', '-')} is {_shown(value)} but was {_shown(stored.get(key))}"
            for key, value in self.settings.items()
            if stored.get(key) != value
        ]
        if conflicts:
            raise InputError(
                f"{self.folder} holds a sweep with other settings: {'; '.join(conflicts)}. "
                "Repeat those, or choose another directory"
            )

    def add_input(self, label: str, problem: Problem) -> str:
        """The input's key. An input is known by its label, its path, or its name and content."""
        digest = content_hash(problem)
        path = str(Path(label).resolve()) if Path(label).is_file() else None
        for key, known in self.inputs.items():
            if known["label"] == label or (path and known["path"] == path):
                if known["sha256"] != digest:
                    raise InputError(
                        f"{label}: its data, or the options that read them, have changed since the "
                        f"sweep in {self.folder} began; choose another directory"
                    )
                return key
        for key, known in self.inputs.items():
            moved = not Path(known["path"] or "").is_file()
            if (
                moved
                and known["sha256"] == digest
                and Path(known["label"]).name == Path(label).name
            ):
                return key
        stem = re.sub(r"[^a-z0-9._-]+", "_", Path(label).name.lower())[:60].strip("._-") or "input"
        key = stem if stem not in self.inputs else f"{stem}~{len(self.inputs) + 1}"
        self.inputs[key] = {
            "label": label,
            "path": path,
            "sha256": digest,
            "items": problem.items,
            "reading": problem.rules.in_force(),
        }
        return key

    def add_cell(self, cell: Cell) -> Cell:
        """A known cell keeps its plan, and its restarts never shrink."""
        if known := self.cells.get(cell.name):
            cell = replace(known, restarts=max(known.restarts, cell.restarts))
        self.cells[cell.name] = cell
        return cell

    def save_manifest(self) -> None:
        for leftover in self.folder.rglob(f".*{TEMPORARY_SUFFIX}"):
            leftover.unlink()
        content = {
            "format": FORMAT,
            "settings": self.settings,
            "inputs": self.inputs,
            "cells": [asdict(cell) for cell in self.cells.values()],
        }
        self.write(_MANIFEST, json.dumps(content, indent=1) + "\n")

    def write(self, name: str, text: str) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.is_file() or path.read_bytes() != text.encode(errors="backslashreplace"):
            write_atomically(path, text)

    def save_shard(self, shard: Shard, content: dict[str, Any]) -> None:
        content = {"format": FORMAT, "first": shard.first, "restarts": shard.restarts, **content}
        text = json.dumps(content | {"checksum": _checksum(content)})
        self.write(_shard_name(shard), text + "\n")

    def load_shard(self, shard: Shard) -> dict[str, Any] | None:
        """None if the shard is missing, cut short or otherwise damaged."""
        try:
            content = json.loads((self.folder / _shard_name(shard)).read_bytes())
            intact = content.pop("checksum") == _checksum(content)
            return content if intact and content["first"] == shard.first else None
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def lacks(self, shard: Shard) -> bool:
        """Whether the shard must be run."""
        content = self.load_shard(shard)
        return content is None or is_doubtful(content)

    def finished(self, cell: Cell) -> Iterator[dict[str, Any]]:
        """The cell's shards in order. Until a grown shard is done, its shorter form stands in."""
        sizes: dict[int, list[int]] = {}
        for path in (self.folder / "shards" / cell.name).glob("*.json"):
            if found := re.fullmatch(r"(\d+)-(\d+)", path.stem):
                sizes.setdefault(int(found[1]), []).append(int(found[2]))
        for first in range(0, cell.restarts, cell.shard_size):
            forms = (
                Shard(cell, first, size) for size in sorted(sizes.get(first, []), reverse=True)
            )
            if content := next(filter(None, map(self.load_shard, forms)), None):
                yield content


def _shard_name(shard: Shard) -> str:
    return f"shards/{shard.cell.name}/{shard.first:09}-{shard.restarts}.json"


def _shown(value: object) -> str:
    return "not set" if value is None else shorten(str(value), 60)


@contextmanager
def open_store(folder: Path, settings: dict[str, Any]) -> Iterator[Store]:
    """Hold the directory."""
    stack = ExitStack()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
        if _MANIFEST not in names and names & {"summary.csv", "shards", "results"}:
            raise InputError(
                f"{folder} holds files that a sweep would overwrite, but no {_MANIFEST}"
            )
        stack.enter_context(locked(folder))
    except InUse:
        raise InputError(f"{folder} is in use by another sweep") from None
    except OSError as error:
        raise InputError(f"cannot write to the directory {folder}: {error.strerror}") from None
    with stack:
        yield Store(folder, settings)
