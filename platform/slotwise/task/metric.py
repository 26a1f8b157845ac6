"""The figures that a task reports."""

from dataclasses import dataclass

SLOT_WAIT = "slot_wait"
"""The one series that a model may give by slot, as ``[template, slot, replication]``."""


@dataclass(frozen=True)
class Metric:
    """A reported figure. By default it is a series' mean over the replications.

    Attributes:
        name: Its column in the result tables.
        label: Its name for a reader.
        unit: Its unit, such as ``"min"``.
        series: The key in ``Model.measure``'s result that it is computed from, if that is not
            ``name``. With ``SLOT_WAIT``, the figure is the largest of the slots' means.
        quantile: A level from 0 to 1, to report that quantile in place of the mean.
        adds: True if the sessions' means add up to the week's; False to average them.
        per: The name of a second series. The figure is then a ratio of means: that of ``series``
            over this one's. A week's ratio comes from the sums of its sessions.
    """

    name: str
    label: str
    unit: str
    series: str = ""
    quantile: float | None = None
    adds: bool = True
    per: str = ""

    @property
    def source(self) -> str:
        """The name of the series that it is computed from."""
        return self.series or self.name

    @property
    def is_mean(self) -> bool:
        """Whether it is a plain mean."""
        return self.quantile is None and self.source != SLOT_WAIT and not self.per

    @property
    def is_share(self) -> bool:
        """Whether it lies from 0 to 1, and is shown as a percentage."""
        return self.unit in ("probability", "share")

    @property
    def is_paired(self) -> bool:
        """Whether it has paired differences between templates, as means and ratios do."""
        return self.is_mean or bool(self.per)
