"""The figures that a task reports."""

from dataclasses import dataclass

SLOT_WAIT = "slot_wait"
"""The one series that a model may give by slot, as ``[template, slot, replication]``."""


@dataclass(frozen=True)
class Metric:
    """A reported figure: the mean over replications of the series with this name.

    With ``quantile`` it is that quantile of ``series``. For ``SLOT_WAIT`` it is the largest of the
    slots' means. Means are taken to add up over the sessions of a week unless ``adds`` is off.
    """

    name: str
    label: str
    unit: str
    series: str = ""
    quantile: float | None = None
    adds: bool = True

    @property
    def source(self) -> str:
        return self.series or self.name

    @property
    def is_mean(self) -> bool:
        return self.quantile is None and self.source != SLOT_WAIT
