"""The [sweep] table."""

from typing import Any, Literal, Self

from pydantic import model_validator

from netsim.scenario.keys import flatten
from netsim.scenario.section import Section, key

Metric = Literal[
    "throughput", "geomean_rate", "min_rate", "jain_index", "mean_backlog", "mean_delay_ms",
    "delay_p50_ms", "delay_p95_ms", "delay_p99_ms", "loss_ratio", "perceived_mbps",
    "perceived_p5_mbps", "perceived_p50_mbps", "satisfied_share", "utilisation", "bler",
]  # fmt: skip


class Sweep(Section):
    """Every combination of the listed keys and cases, on every drop.

    Any other key of this table is a scenario key with a list of values, such as
    `"traffic.intensity" = [0.2, 0.6]`.
    """

    drops: int = key(1, "Independent drops per point, counted from `drop`.", ge=1, le=10**6)
    precision: float | None = key(
        None,
        "Add drops until the 95% interval of `metric` is within this share of its mean at every "
        "point: 0.02 asks for ±2%.",
        gt=0,
        lt=1,
    )
    metric: Metric = key("throughput", "The summary's figure that `precision` applies to.")
    max_drops: int = key(100, "Most drops that `precision` may ask for.", ge=2, le=10**6)
    cases: dict[str, dict[str, Any]] = key(
        {}, 'Named sets of keys that change together, as [sweep.cases."name"] tables.'
    )
    values: dict[str, list[Any]] = key({}, "The swept keys, gathered from this table.")

    @model_validator(mode="before")
    @classmethod
    def _gather_swept_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        own = {name: value for name, value in data.items() if name in cls.model_fields}
        swept = flatten({name: value for name, value in data.items() if name not in own})
        if isinstance(own.get("values", {}), dict):
            own["values"] = {**own.get("values", {}), **swept}
        if own.get("cases") is None:
            own.pop("cases", None)
        elif isinstance(own["cases"], dict):
            own["cases"] = {
                name: flatten(case) if isinstance(case, dict) else case
                for name, case in own["cases"].items()
            }
        return own

    @model_validator(mode="after")
    def _values_can_label_runs(self) -> Self:
        cases = (pair for case in self.cases.values() for pair in case.items())
        for dotted, value in (*self.values.items(), *cases):
            if value is None or (isinstance(value, list) and None in value):
                raise ValueError(
                    f"{dotted} cannot be swept over none, which TOML lacks: use sweep.cases, and "
                    "leave the key out of one case"
                )
        for dotted, values in self.values.items():
            numbers = [value for value in values if isinstance(value, int | float)]
            if len(set(numbers)) < len(set(map(repr, numbers))):  # such as 10 and 10.0
                raise ValueError(f"sweep.{dotted} lists a value twice: remove one")
        return self

    def as_table(self) -> dict[str, Any]:
        """The table as a user would write it."""
        table = self.model_dump(exclude={"values"}, exclude_none=True)
        if not self.cases:
            del table["cases"]
        if self.precision is None:
            for name in {"metric", "max_drops"} - self.model_fields_set:
                del table[name]
        return table | self.values
