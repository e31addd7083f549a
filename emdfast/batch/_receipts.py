"""Receipts, which say what a command made from what, and whether today's code would make the same."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._commands import EVERY_COMMAND
from ._files import Row, replace_text

STATE = ".emdfast"
RECEIPT_VERSION = 2
# Receipts of version 1 come from readers that misread some files. Only in these formats would that show in the
# channels' names, units, rates or lengths; a table or an EDF file can be wrong in its order or its values alone.
_SELF_DESCRIBING = (".hea", ".npy", ".npz")
# Another version's work is done again, unless it is known to be the same but for the corrections that
# `Receipt.outdated` finds.
_SAME_RESULTS = {"0.1.0": "0.2.0"}


def decisive(provenance: dict[str, Any]) -> dict[str, Any]:
    """A provenance in the form in which it is compared."""
    version = str(provenance.get("version"))
    return provenance | {"version": _SAME_RESULTS.get(version, version)}


@dataclass(frozen=True)
class Receipt:
    """What was made from what. `inputs` and `outputs` map the names of files to their digests."""

    name: str
    source: str
    provenance: dict[str, Any]
    plot: bool
    inputs: dict[str, str]
    outputs: dict[str, str]
    rows: list[Row]  # none until all the outputs are in place
    numbers: list[int] = field(default_factory=list)  # of the rows' channels; not in version 1
    text: list[str] = field(default_factory=list)  # the columns of its table that hold text; not in version 1
    format_version: int = RECEIPT_VERSION

    @property
    def maker(self) -> tuple[int, Any, Any]:
        """What tells apart the code behind two results."""
        return self.format_version, self.provenance.get("version"), self.provenance.get("revision", 1)

    @property
    def doubtful(self) -> bool:
        """Whether its input may have been misread, in a way that only doing the work again would show."""
        main_file = next(iter(self.inputs), "")
        return self.format_version == 1 and not main_file.lower().endswith(_SELF_DESCRIBING)

    @property
    def outdated(self) -> bool:
        """Whether a correction has since changed the method, or perhaps the reading of the input."""
        with suppress(KeyError, ValueError):  # a later release's command or method
            command = EVERY_COMMAND[self.provenance["command"]]
            _, known = command.applicable(self.provenance)
            options = {name: self.provenance.get(name, option.unrecorded) for name, option in known.items()}
            # A default that has been corrected: at present only whether ceemdan's channels share their noise.
            overtaken = (
                self.format_version == 1
                and len(self.rows) > 1
                and any(
                    options[name] != option.default
                    for name, option in known.items()
                    if name not in self.provenance
                )
            )
            return (
                self.doubtful or overtaken or self.provenance.get("revision", 1) < command.revision(options)
            )
        return False

    def files(self, output: Path) -> list[Path]:
        """The results that it lists, in this output folder."""
        folder = (output / self.name).parent
        return [folder / file for file in self.outputs]

    def path(self, output: Path, command: str) -> Path:
        """Its own place in this output folder."""
        return output / STATE / command / "receipts" / f"{self.name}.json"

    def to_text(self) -> str:
        """Return it as it is stored."""
        fields = dict(vars(self))
        if self.format_version == 1:
            del fields["numbers"], fields["text"]
        return json.dumps({"format_version": self.format_version} | fields, indent=1) + "\n"

    def save(self, output: Path, command: str, scratch: Path) -> None:
        """Store it, whole or not at all."""
        replace_text(self.path(output, command), self.to_text(), scratch)


def commands_in(output: Path) -> list[str]:
    """Name the commands that have receipts in an output folder."""
    return sorted(folder.parent.name for folder in (output / STATE).glob("*/receipts"))


def load_receipts(output: Path, command: str) -> Iterator[Receipt]:
    """Yield a command's receipts. A damaged one is passed over, so that its work is done again."""
    for file in sorted((output / STATE / command / "receipts").rglob("*.json"), key=str):
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            fields = json.loads(file.read_bytes())
            if fields["format_version"] in range(1, RECEIPT_VERSION + 1):
                receipt = Receipt(**fields)
                local = all(Path(name).name == name for name in receipt.outputs) and ".." not in receipt.name
                if local and isinstance(receipt.provenance, dict) and file == receipt.path(output, command):
                    yield receipt
