"""`read_schedule`, which reads a stored schedule and evaluates its plans again."""

import datetime
import json
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, located
from scvrpsd.io.readers.opening import open_document
from scvrpsd.io.readers.plans.plan_json import is_schedule, parse_instance, parse_stored
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.io.readers.text.files import parse_json
from scvrpsd.io.stored_plans import evaluate_stored
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, InputWarning
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.schedule import SCHEDULE_FORMAT, Schedule
from scvrpsd.model.tanks import TankForecast, Tanks


def read_schedule(path: PathLike) -> Schedule:
    """Reads a stored schedule, and evaluates each day's plan again.

    Parameters
    ----------
    path
        A JSON file from `Schedule.write`.

    Returns
    -------
    Schedule
        The schedule, with its instance, its forecast and its plans.

    Raises
    ------
    InputError
        If the file is not a schedule, is damaged, has a newer format, or refers to a matrix file
        that is missing or has changed.
    """
    text = open_document(path, "the schedule").text
    stored = parse_json(path, text) if text.lstrip().startswith("{") else {}
    if not is_schedule(stored):
        hint = ": open a plan with read_plan" * ("tour" in stored)
        raise fault(path, f"this is not a schedule's JSON{hint}")
    if stored.get("format") != SCHEDULE_FORMAT:
        raise fault(path, f"format {stored.get('format')!r} needs a newer version of scvrpsd")
    if "instance" not in stored:
        raise fault(path, "this is only a schedule's summary: store it with write, or with -o")
    try:
        return _schedule(path, stored)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise fault(path, f"the schedule is damaged ({error!r:.80})") from None


def _schedule(path: PathLike, stored: dict[str, Any]) -> Schedule:
    # Warnings about the data were already issued when the schedule was made.
    with located(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        instance = parse_instance(path, stored["instance"])
    date = datetime.date.fromisoformat
    schedule = Schedule(
        instance=instance,
        forecast=_forecast(stored["forecast"], len(instance.ids)),
        dates=tuple(map(date, stored["dates"])),
        plans={date(day): _plan(path, plan, instance) for day, plan in stored["plans"].items()},
        run_out=float(stored["run_out"]),
        next_date=date(stored["next_date"]),
        notes=tuple((str(subject), str(note)) for subject, note in stored["notes"]),
    )
    first, horizon = schedule.forecast.first_day, schedule.forecast.risk.shape[1]
    days = [each.toordinal() for each in (*schedule.dates, schedule.next_date)]
    if not (schedule.dates and first <= min(days) and max(days) < first + horizon):
        raise ValueError("the forecast does not cover the dates")
    if not schedule.plans.keys() <= {*schedule.dates}:
        raise ValueError("a plan is for another date")
    return schedule


def _forecast(stored: dict[str, Any], nodes: int) -> TankForecast:
    horizon = len(stored["risk"][0])

    def parsed(name: str, value: Any, shape: tuple[int, ...]) -> Any:
        if not isinstance(value, list):
            return value
        array = np.array(value, np.int64 if name.endswith("_day") else float)
        if array.shape != shape:
            raise ValueError(f"{name} has the wrong shape")
        return checks.frozen(array)

    tanks = Tanks(**{name: parsed(name, own, (nodes,)) for name, own in stored["tanks"].items()})
    tables = {name: parsed(name, own, (nodes, horizon)) for name, own in stored.items()}
    tables["tanks"] = tanks
    return TankForecast(**tables)


def _plan(path: PathLike, stored: dict[str, Any], whole: Instance) -> Plan:
    """Evaluates one day's plan, whose instance takes its matrices from the `whole` one."""
    own, node_of = stored["instance"], {name: node for node, name in enumerate(whole.ids)}
    nodes = [node_of[name] for name in own["ids"]]
    routes = Document(path, "stops", json.dumps(stored | {"instance": None}))
    if whole.metric is None:
        own["distances"] = whole.distance_matrix()[np.ix_(nodes, nodes)]
    if (durations := whole.durations) is not None:
        own["durations"] = durations[np.ix_(nodes, nodes)]
    parsed = parse_stored(path, stored)
    if (fleet := parsed.fleet) and parsed.unserved:
        # A schedule leaves out what does not fit, whether or not its fleet may postpone.
        parsed.fleet = replace(fleet, postpone=True)
    # Every day would repeat the warnings about the fleet.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        plan = evaluate_stored(path, parsed, routes)
    return replace(plan, fleet=fleet) if fleet and plan.unserved else plan
