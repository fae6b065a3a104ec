"""What a run gives back."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, repr=False)
class Result:
    """One run. Rates are bit/s/Hz; amounts of data are bit/s/Hz × slots.

    docs/results.md describes every key and column.
    """

    summary: dict[str, float | int | bool]  # measured after the warm-up
    users: pd.DataFrame  # one row per user
    slots: pd.DataFrame  # one row per slot
    user_slots: pd.DataFrame  # one row per slot and user
    delays: pd.DataFrame  # delivered packets by group and delay
    beams: pd.DataFrame  # a row for each user and beam that carries 1% of its power
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)  # one row per cell

    def __repr__(self) -> str:
        """The figures that apply, and the tables' sizes: a notebook would print them whole."""
        lines = [f"{name}: {value}" for name, value in self.summary.items() if pd.notna(value)]
        tables = {name: table for name, table in vars(self).items() if name != "summary"}
        lines += [f".{name}: {len(table):,} rows" for name, table in tables.items()]
        return "\n  ".join(["Result", *lines])
