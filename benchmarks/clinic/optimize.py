"""The processor time and memory of ``slotwise optimize``, as a whole process."""

from benchmarks import harness
from benchmarks.clinic.cases import CLINICS, Part
from benchmarks.harness import WARM_UP, duration, header, row

MOST_SECONDS = dict.fromkeys(CLINICS, 30) | {"infusion_center": 60}
MOST_MEGABYTES = 500


def _verdict(used: float, most: int, unit: str) -> str:
    return f"{most} {unit} {'met' if used <= most else 'MISSED'}"


def run(part: Part) -> None:
    header("Whole process", "Time", "Processor time", "Target", "Memory (MB)", "Target")
    for name in part.clinics or CLINICS:
        harness.slotwise("optimize", name, "engine=local", *WARM_UP)
        process = harness.slotwise("optimize", name, "engine=local", *part.overrides)
        row(
            f"optimize {name}",
            duration(process.seconds),
            duration(process.processor_seconds),
            _verdict(process.processor_seconds, MOST_SECONDS[name], "s"),
            f"{process.megabytes:,.0f}",
            _verdict(process.megabytes, MOST_MEGABYTES, "MB"),
        )
