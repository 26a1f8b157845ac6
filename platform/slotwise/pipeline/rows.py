"""Turns a finished job into rows of the result tables. See ``docs/reference/results.md``."""

import json
from functools import reduce

import numpy as np

from slotwise.config.runs import CURRENT
from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.tally import Tally
from slotwise.estimates.intervals import Z95
from slotwise.pipeline.adequacy import is_too_small
from slotwise.pipeline.breakdowns import Row, break_down
from slotwise.pipeline.choice import Choice
from slotwise.pipeline.extra_appointments import with_extra_appointments
from slotwise.pipeline.validation import VALIDATION, Validation
from slotwise.search.problem import distinct
from slotwise.search.selection import non_dominated
from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.session import by_list

_SIDE_REPLICATIONS = 2**15  # for the tables of other templates than the reported and the baselines


def session_tables(
    evaluator: Evaluator,
    templates: dict[str, np.ndarray],
    validation: Validation,
    choice: Choice | None,
    settings: Settings,
) -> dict[str, list[Row]]:
    """The first of ``templates`` is the one reported, and the others are compared with it."""
    assert validation.tally is not None
    case = evaluator.spec.case
    tally = validation.tally.settled(case.metrics)
    name, *others = templates
    reported = templates[name]
    result: Row = {"template_name": name} | _figures(evaluator, tally, [reported], paired=False)[0]
    ratios = _ratios(evaluator, tally, len(templates))
    result |= ratios[0]
    doubtful = [
        metric.name
        for metric in case.metrics
        if metric.name not in case.always_zero()
        and is_too_small(metric, result[metric.name], result[f"{metric.name}_se"], tally.count)
    ]
    result["small_sample"] = json.dumps(doubtful)
    was_judged = choice is not None and choice.meets_targets
    result |= _targets(evaluator, tally, list(templates.values()), was_judged)
    if validation.precision_met is not None:
        result["precision_met"] = validation.precision_met
    current = None if choice is None else templates.get(CURRENT)
    breakdowns = break_down(evaluator, reported, current, tally.count)
    trace = evaluator.model.trace(reported, evaluator.simulator.scenarios(VALIDATION, range(1)))
    tables = {
        "results": [result],
        "comparisons": _comparisons(evaluator, tally, templates, ratios) if others else [],
        "events": [{"step": step} | event._asdict() for step, event in enumerate(trace, 1)],
        "slots": _slot_rows(evaluator, tally, reported, breakdowns.slots),
        "templates": _template_cells(evaluator, reported),
        "services": breakdowns.services,
        **breakdowns.usage,
    }
    if current is not None:
        tables["current_providers"] = breakdowns.current_providers
    if choice is not None:
        result |= {"search_replications": choice.found.spent, "finalists": choice.finalists}
        result |= {"tied": len(choice.tied), **choice.found.facts}
        tables["further"] = _extra_appointment_rows(
            evaluator, choice, settings, min(tally.count, _SIDE_REPLICATIONS)
        )
        tables |= _search_tables(evaluator, choice, min(settings.replications, _SIDE_REPLICATIONS))
    return tables


def _comparisons(
    evaluator: Evaluator, tally: Tally, templates: dict[str, np.ndarray], ratios: list[Row]
) -> list[Row]:
    names, figures = list(templates), _figures(evaluator, tally, list(templates.values()))
    return [
        {"template_name": names[place], **figures[place], **ratios[place]}
        for place in range(1, len(names))
    ]


def _figures(
    evaluator: Evaluator, tally: Tally, templates: list[np.ndarray], paired: bool = True
) -> list[Row]:
    """A row for each of ``templates``, which are the tally's first."""
    columns: dict[str, np.ndarray] = {}
    for metric in evaluator.spec.case.metrics:
        name = metric.name
        if metric.quantile is None or tally.quantiles:
            columns[name], columns[f"{name}_se"] = tally.estimates(metric)
        if paired and metric.is_paired:
            columns[f"{name}_diff"], columns[f"{name}_diff_se"] = tally.estimates(metric, paired)
    by_template = np.array(list(columns.values())).T
    return [
        {"template": json.dumps(evaluator.model.decode(template)), "replications": tally.count}
        | dict(zip(columns, by_template[place].tolist(), strict=True))
        for place, template in enumerate(templates)
    ]


def _targets(
    evaluator: Evaluator, tally: Tally, templates: list[np.ndarray], was_judged: bool = False
) -> Row:
    """Of the tally's first template. For a target of ``current``, that one is among the others.

    A template must meet a target by a margin, unless it has done so on other draws already. Then
    it is enough that these draws do not clearly say otherwise.
    """
    if not (targets := evaluator.spec.targets):
        return {}
    missed, limits, margin = [], {}, -Z95 if was_judged else Z95
    for target in targets:
        metric, limit = target.metric, target.limit
        value, error = tally.estimate(metric, 0)
        if target.is_current:
            current = evaluator.model.encode(evaluator.spec.current or {})
            place = next(n for n, other in enumerate(templates) if (other == current).all())
            limit, its_error = tally.estimate(metric, place)
            is_paired = metric.is_paired or place == 0
            error = _paired_error(tally, metric, place) if is_paired else np.hypot(error, its_error)
        limits[metric.name] = limit
        if metric.per and not tally.series(metric.per, 0)[0].any():
            continue  # nobody is booked, so nobody waits too long
        if (limit - value if target.is_lower else value - limit) + margin * error > 0:
            missed.append(metric.name)
    return {
        "targets_met": not missed,
        "targets_missed": json.dumps(missed),
        "target_limits": json.dumps(limits),
    }


def _paired_error(tally: Tally, metric: Metric, place: int) -> float:
    return tally.estimate(metric, place, paired=True)[1] if place else 0.0


def _extra_appointment_rows(
    evaluator: Evaluator, choice: Choice, settings: Settings, replications: int
) -> list[Row]:
    rows = []
    leeway = evaluator.spec.leeway
    stays_near = leeway is not None and (leeway.changes, leeway.drift) != (None, None)
    if evaluator.spec.targets and not stays_near:
        for wider, service, templates in with_extra_appointments(evaluator, choice, settings):
            figures = _figures(wider, _tally(wider, list(templates), replications), list(templates))
            for extra in range(1, len(templates)):
                row, judged = figures[extra], [templates[extra]]
                if wider.spec.current is not None:
                    judged.append(wider.model.encode(wider.spec.current))
                row |= _targets(wider, _tally(wider, judged, replications), judged)
                rows.append({"service": service, "extra": extra} | row)
    return rows


def _tally(evaluator: Evaluator, templates: list[np.ndarray], replications: int) -> Tally:
    spans = evaluator.tallies(np.array(templates), VALIDATION, range(replications))
    return reduce(Tally.merged, spans).settled(evaluator.spec.case.metrics)


def _ratios(evaluator: Evaluator, tally: Tally, templates: int) -> list[Row]:
    """For each template, what a week's ratios and their errors are computed from."""
    ratios = {m.name: tally.ratios(m).as_array() for m in evaluator.spec.case.metrics if m.per}
    each = ({name: its[t].tolist() for name, its in ratios.items()} for t in range(templates))
    return [{"ratios": json.dumps(numbers)} if numbers else {} for numbers in each]


def _slot_rows(
    evaluator: Evaluator, tally: Tally, template: np.ndarray, breakdown: list[Row]
) -> list[Row]:
    session = evaluator.spec.case.timetable()[evaluator.spec.session]
    closed = session.closed_slots()
    booked = template.reshape(-1, session.slots).sum(axis=0).tolist()
    rows: list[Row] = [
        {
            "slot": slot + 1,
            "minute": slot * session.slot_minutes,
            "time": time,
            "blocked": closed[slot],
            "booked": booked[slot],
        }
        for slot, time in enumerate(session.slot_times())
    ]
    if SLOT_WAIT in tally.rows:
        means, errors = tally.series(SLOT_WAIT, 0)
        for row, mean, error in zip(rows, means.tolist(), errors.tolist(), strict=True):
            row["wait"], row["wait_se"] = mean, error
    if breakdown:
        for row, more in zip(rows, breakdown, strict=True):
            row |= more
    return rows


def _template_cells(evaluator: Evaluator, template: np.ndarray) -> list[Row]:
    session = evaluator.spec.case.timetable()[evaluator.spec.session]
    return [
        {"slot": slot, "service": service, "count": count}
        | ({"provider": provider} if session.lists else {})
        for service, lists in evaluator.model.decode(template).items()
        for provider, counts in enumerate(by_list(lists), 1)
        for slot, count in enumerate(counts, 1)
    ]


def _search_tables(evaluator: Evaluator, choice: Choice, replications: int) -> dict[str, list[Row]]:
    """Every template that the search has to show, scored on the same fresh draws."""
    tied, history = choice.tied, choice.found.history
    frontier = [] if choice.frontier is None else list(choice.frontier)
    templates = distinct(np.array([*tied, *(leader.template for leader in history), *frontier]))
    tally = evaluator.measure(templates, VALIDATION, range(replications))
    figures = _figures(evaluator, tally, list(templates))
    fresh = {template.tobytes(): row for template, row in zip(templates, figures, strict=True)}

    def objective(template: np.ndarray) -> Row:
        row = fresh[template.tobytes()]
        return {key: row[key] for key in row if key.startswith(("objective", "template"))}

    points = [fresh[template.tobytes()] for template in frontier]
    if points:  # on fresh draws, a close neighbour may turn out to dominate
        axes = (np.array([p[name] for p in points]) for name in evaluator.spec.case.trade_off or ())
        points = [points[place] for place in non_dominated(*axes)]
    return {
        "candidates": [
            {"rank": rank, "recommended": rank == 1} | fresh[template.tobytes()]
            for rank, template in enumerate(tied, 1)
        ],
        "history": [
            {"step": step, "replications": leader.replications, "estimate": leader.estimate}
            | leader.facts
            | objective(leader.template)
            for step, leader in enumerate(history)
        ],
        "tradeoff": [{"point": point} | row for point, row in enumerate(points, 1)],
    }
