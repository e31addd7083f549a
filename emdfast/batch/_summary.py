"""The table of everything that a command has put in a folder, and the settings beside it."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ._files import Row, replace_text, table
from ._folder import Folder
from ._task import Task

SUMMARY_VERSION = 1
_FIRST = ["record", "channel", "status", "unit", "fs", "seconds", "missing"]
_LAST = ["error", "source"]
_OUTDATED = "made before a correction; run the command on it again"
_NAMED = 3  # records that a message lists


def summary_files(folder: Folder) -> tuple[Path, Path]:
    """Return the paths of the table and of the settings."""
    base = folder.path / f"{folder.settings.command}--summary"
    return base.with_suffix(".csv"), base.with_suffix(".json")


def some_of(names: list[str]) -> str:
    """List a few names, and count the rest."""
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


def write_summary(folder: Folder, failures: list[tuple[Task, str]], outdated: Collection[str]) -> Path:
    """List this run's failures and every finished record, including those of earlier runs."""
    rows: dict[str, list[Row]] = {
        task.name: [{"record": task.name, "status": "failed", "error": cause, "source": task.source}]
        for task, cause in failures
    }
    groups: dict[str, dict[str, Any]] = {}
    for name, receipt in sorted(folder.receipts.items()):
        if name not in rows and receipt.rows and all(file.exists() for file in folder.files(receipt)):
            note = {"note": _OUTDATED} if name in outdated else {}
            rows[name] = [
                {"record": name, "status": "ok", "source": receipt.source} | r | note for r in receipt.rows
            ]
            group = {"provenance": receipt.provenance, "records": []}
            groups.setdefault(json.dumps(receipt.provenance, sort_keys=True), group)["records"].append(name)
    lines = [row for name in sorted(rows) for row in rows[name]]
    measures = dict.fromkeys(key for row in lines for key in row if key not in _FIRST + _LAST)
    settings = {"format": "emdfast-summary", "format_version": SUMMARY_VERSION, "runs": list(groups.values())}
    table_file, settings_file = summary_files(folder)
    replace_text(settings_file, json.dumps(settings, indent=1) + "\n", folder.staging)
    replace_text(table_file, table([*_FIRST, *measures, *_LAST], lines), folder.staging)
    return table_file
