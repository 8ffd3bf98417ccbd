"""What the kernel is asked to do for one case: a model, and the things to record."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.builder import Variant
from crabmse.building.stock_model import StockModel
from crabmse.building.varying import varies, yearly_number
from crabmse.errors import InputError, unknown, within
from crabmse.inputs.classes import areas_of
from crabmse.inputs.formulas import Call
from crabmse.inputs.rebuilding import STATUS, Rebuilding
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Metric, Simulation
from crabmse.lanes import ARITHMETICS, DOUBLE, Arithmetic, Lanes, Shape, in_bands
from crabmse.model.equilibrium import edited, without_fishing
from crabmse.model.keys import Fitted
from crabmse.model.parts import Array, Fish, Model, Molt, Move, Process, Remove, Step, Tree, Value, error_names
from crabmse.model.stages import area_streams
from crabmse.parameters.varying import VaryingInputs
from crabmse.plan.varying import VaryingRows, with_holes

BELOW = "below_the_limit"  # a yearly quantity that the runs of a dated stock keep


BY_AREA, IN_AREA = ("spawning_biomass", "yield"), " in area "  # before its place, from 1


class Program(NamedTuple):
    model: Model
    streams: dict[str, Shape]
    collapse_below: Value
    until_collapse: bool
    means: tuple[str, ...]
    events: dict[str, Tree]
    milestones: dict[str, Tree]
    yearly: tuple[str, ...]
    mishaps: tuple[str, ...] = ()  # those whose years are counted
    parameters: dict[str, Value] = {}  # those that are kept by year
    # Only where parameters change by year or by run:
    random: dict[str, Value] = {}  # in place of a stream
    own: dict[str, Value] = {}  # each run's own limit and rule arguments, for the cells whose setting is RUNS_OWN
    guards: tuple[Value, ...] = ()  # whether a value that depends on the stock's state has left its range
    varying: VaryingRows | None = None
    constants: Array | None = None  # of the kernel's part of the changes
    history_years: float | None = None
    fitted: tuple[str, ...] = ()  # the data that an assessment in the loop sees
    arithmetic: Arithmetic = DOUBLE

    @property
    def loops(self) -> bool:
        return self.model.loops

    @property
    def yearly_totals(self) -> tuple[str, ...]:
        """Those of `yearly` that are of the whole stock. They come first."""
        return tuple(name for name in self.yearly if IN_AREA not in name)

    @property
    def pauses(self) -> bool:
        return self.history_years is not None or bool(self.fitted)


def _shapes(processes: Mapping[str, Process]) -> dict[str, Shape]:
    return {name: Shape(process.normals) for name, process in processes.items()}


def mishaps_of(study: Resolved[Simulation]) -> tuple[str, ...]:
    """The things that should not happen, and could in this study's stocks."""
    stocks = study.stocks.values()
    steps = [step for stock in stocks for step in stock.calendar if not isinstance(step, str)]
    has_ofl = any(stock.observation.overfishing for stock in stocks)
    solves = has_ofl or any(step.fish and step.fish.method == "instantaneous" for step in steps)
    solves |= any(_directed_steps(stock) > 1 for stock in stocks)
    possible = {"quota_not_caught": True, "not_converged": solves, "overfishing": has_ofl}
    return tuple(name for name, could in possible.items() if could)


def _directed_steps(stock: Stock) -> int:
    directed = {name for name, fleet in stock.fleets.items() if fleet.share is not None}
    return sum(
        bool(directed & set(step.fish.fleets)) for step in stock.calendar if not isinstance(step, str) and step.fish
    )


def areas_in_study(study: Resolved[Any]) -> list[str]:
    first, *others = (list(areas_of(stock)) for stock in study.stocks.values())
    if any(each != first for each in others):
        raise InputError(f"{study.origin}: its stocks have different areas. Give each a study of its own.")
    return first


def build_program(study: Resolved[Simulation], variant: Variant, own: Collection[str] = ()) -> Program:
    """`own` names the settings that some cell takes from the stock."""
    if variant.sketched is None:
        return sketched_program(study, variant, None)
    variant, inputs = variant.sketched()
    program = sketched_program(study, variant, inputs, own)
    program, varying = with_holes(program, variant.start, inputs, study.spec.years)
    return program._replace(varying=varying, constants=varying.in_kernel.constants)


def sketched_program(
    study: Resolved[Simulation], variant: Variant, inputs: VaryingInputs | None, own: Collection[str] = ()
) -> Program:
    """What changes by year or by run is still a value of the sketch."""
    program = _program(study, variant)
    if inputs is None:
        return program
    varying = {name: process for name, process in variant.processes.items() if varies(process)}
    own = [name for name in own if Fitted(name, "argument") not in variant.model.fitted]
    of_stock = {name: variant.limit_biomass.value if name == "limit" else from_managers(variant, name) for name in own}
    return program._replace(
        streams={name: shape for name, shape in program.streams.items() if name not in varying},
        random={name: yearly_number(name, process, inputs) for name, process in varying.items()},
        own={name: value for name, value in of_stock.items() if value is not None},
        guards=tuple(guard for guard, _ in inputs.ranges.guards),
    )


def from_managers(variant: Variant, name: str) -> Any:
    """The stock's parameter or reference point of that name, as managers have it. None if there is none."""
    managers = variant.managers
    if name in ("f_msy", "b_msy") and name not in managers.scope.known:
        return getattr(managers.reference, name)
    known = managers.scope.known.get(name)
    return known if _is_number(known) else None


def _is_number(value: object) -> bool:
    return isinstance(value, float) or (isinstance(value, Lanes) and not value.ndim)


def _program(study: Resolved[Simulation], variant: Variant) -> Program:
    spec, known, yearly, assessment = study.spec, variant.scope.known, kept_yearly(study), variant.assessment

    def conditions(key: str, written: dict[str, Metric]) -> dict[str, Tree]:
        trees = {}
        for name, each in written.items():
            trees[name] = variant.scope.tree(f"{key}.{name}", each.formula, variant.at_years_end)
            if not isinstance(trees[name], Call) or trees[name].name in variant.sums:
                raise InputError(f"{key}.{name}: must be a condition, such as 'spawning_biomass < 5000'.")
        return trees

    totals = [name for name in yearly if IN_AREA not in name]
    with within("yearly"):
        for name in totals:
            if name not in (*variant.quantities, BELOW) and not _is_number(known.get(name)):
                raise unknown("quantity", name, variant.quantities)
    return Program(
        _for_loops(variant.model),
        _shapes(variant.processes),
        variant.nature.collapse_below,
        spec.until_collapse,
        tuple(variant.model.reported),
        conditions("events", spec.events),
        conditions("milestones", spec.milestones),
        yearly,
        mishaps_of(study),
        {name: known[name] for name in totals if name not in (*variant.quantities, BELOW)},
        history_years=float(spec.history.years) if spec.history else None,
        fitted=(*assessment.fitted, assessment.catch) if assessment else (),
        arithmetic=DOUBLE if assessment else ARITHMETICS[spec.arithmetic],  # the fits take nearly all the time
    )


def _for_loops(model: Model) -> Model:
    """The same model, with less to do in each loop."""

    def edit(step: Step) -> Step:
        if isinstance(step, Fish) and step.method == "rate" and not varies((step.room, model.max_effort)):
            is_ample = model.max_effort <= 1 <= np.min(step.room)
            return step._replace(room=np.ones(len(step.room))) if is_ample else step
        return Molt(tuple(map(in_bands, step.factors))) if isinstance(step, Molt) else step

    return edited(model, edit) if model.loops else model


def unfished(stock_model: StockModel) -> tuple[object, Program]:
    """The program of a stock without fishing, and a key that is the same wherever its runs would be."""
    natural = {name: process for name, process in stock_model.processes.items() if name in ("recruitment", "mortality")}
    model = _for_loops(without_fishing(stock_model.model))
    program = Program(model, _shapes(natural | area_streams(model)), stock_model.collapse_below, True, (), {}, {}, ())
    return (contents(program), *natural.values(), contents(stock_model.start._replace(quota=0.0, effort=0.0))), program


def contents(part: object) -> object:
    """Nested tuples, dictionaries and arrays as one value that can be compared and hashed."""
    if isinstance(part, dict):
        return contents(tuple(part.items()))
    if isinstance(part, tuple):
        return tuple(map(contents, part))
    return part.tobytes() if isinstance(part, np.ndarray) else part


def kept_yearly(study: Resolved[Simulation]) -> tuple[str, ...]:
    spec = study.spec
    own = [STATUS] * isinstance(spec, Rebuilding) + (spec.yearly if isinstance(spec.yearly, list) else [])
    if not (spec.yearly or spec.economics or own):
        return ()
    places = range(1, len(areas_in_study(study)) + 1) if spec.yearly else ()
    by_area = [f"{name}{IN_AREA}{place}" for name in BY_AREA for place in places]
    own += [BELOW] * all(each.first_year for each in study.stocks.values())
    return tuple(dict.fromkeys(["yield", "spawning_biomass", "effort", *own, *error_names(study.judged_on), *by_area]))


def entries(matrix: Any) -> int:
    return matrix.entries if hasattr(matrix, "entries") else int(np.count_nonzero(matrix))


def nanoseconds_per_year(program: Program) -> float:
    """A machine-independent estimate of one run's year on a core with AVX-512. It only sizes the jobs."""
    model = program.model
    classes = len(model.weight)

    operations = 120 + 4 * classes + 4 * (len(program.events) + len(program.means)) + 8 * len(program.yearly)
    passes = 1 + (5 if model.instantaneous else 0) + (0 if not model.overfishing else 1)
    passes += 5 * bool(model.overfishing and model.overfishing.forecast_with == "f_ofl")
    for step in model.steps:
        if isinstance(step, Molt | Move):
            operations += sum(map(entries, step.factors))
        elif isinstance(step, Remove):
            operations += 2 * entries(step.pools) + 10 * len(step.deaths)
        elif isinstance(step, Fish):
            distinct = len(set(zip(step.killed, step.bycatch, step.natural, strict=True)))
            distinct = classes if model.loops else distinct
            operations += passes * distinct * (25 if step.method == "instantaneous" else 4)
    if varying := program.varying:
        costs = {"exp": 17, "expm1": 17, "log": 25, "power": 42, "/": 4, "gammainc": 3000, "ndtr": 400}
        operations += varying.by_year + sum(costs.get(node.operation, 1) for node in varying.in_kernel.order)
    operations += sum(entries(each.weights) + 25 * len(each.groups) for each in model.sources.values())
    return (0.08 if model.loops else 0.045) * operations * program.arithmetic.bytes / DOUBLE.bytes
