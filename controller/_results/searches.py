"""A search's folder: tune.json holds its settings and trials, and trials.csv tabulates them."""

import csv
import io
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, JsonValue

from controller._results.folder import SEARCH, TRIALS, read_versioned, reading, write_atomically
from controller._results.spreadsheet import cell

Status = Literal["complete", "dropped", "unmet", "refused", "failed"]


class Trial(BaseModel):
    """`score` covers the runs that it got to. `note` says why it is not complete."""

    number: int
    values: dict[str, int | float]
    status: Status = "complete"
    score: float | None = None
    runs: int = 0
    note: str = ""


class Search(BaseModel):
    """tune.json. `flows` are the pairs of density and flow to match; without them the figure is maximised."""

    format_version: Literal[1]
    name: str
    figure: str
    flows: list[tuple[float, float]]
    settings: dict[str, JsonValue]
    trials: list[Trial] = []
    unseen_score: float | None = None

    @property
    def best(self) -> Trial | None:
        """The first of the best that met the requirements."""
        complete = [trial for trial in self.trials if trial.status == "complete"]
        return min(complete, key=lambda trial: self.loss(trial.score or 0), default=None)

    def loss(self, score: float) -> float:
        """Lower is better."""
        return score if self.flows else -score

    def describe(self, score: float | None) -> str:
        """A score in words."""
        if score is None:
            return "no figure"
        return f"mean deviation {score:.2f}%" if self.flows else f"mean {self.figure} {score:,.6g}"


def read_search(folder: Path) -> Search:
    """Raises InputError if it is missing or damaged."""
    with reading(folder / SEARCH):
        return Search.model_validate(read_versioned(folder / SEARCH))


def write_search(folder: Path, search: Search) -> None:
    """Both files, each atomically."""
    text, keys = io.StringIO(), list(search.trials[0].values) if search.trials else []
    rows: list[list[object]] = [["trial", "status", search.figure, "runs", *keys, "note"]]
    rows += [[t.number, t.status, t.score, t.runs, *t.values.values(), t.note] for t in search.trials]
    csv.writer(text).writerows(map(cell, row) for row in rows)
    write_atomically(folder / SEARCH, search.model_dump_json(indent=2) + "\n")
    write_atomically(folder / TRIALS, text.getvalue())
