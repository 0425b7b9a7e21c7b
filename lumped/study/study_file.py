"""All that is known about one cell's curves, read from I–V files and study files."""

import dataclasses
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt, create_model

from lrrs.core.errors import Fault, InputError
from lrrs.core.files.toml_files import Section, read_toml, validate
from lrrs.core.uncertainty import StatedTolerances, Tolerances
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.shape import is_no_diode
from lrrs.lumped.curves.sweep import prepare
from lrrs.lumped.methods import METHODS, Method
from lrrs.lumped.reading import read_curves

STUDY_FORMAT = 1
# What lrrs itself keeps beside I–V files. Its table of slopes would pass for a curve.
_OWN_FILES = re.compile(
    r"measurement\.toml|lumped-(methods|cells|curves|slopes|summary|report)\.\w+"
)
_NO_DATA = re.compile(
    rf"{_OWN_FILES.pattern}|(?i:(readme|licen[cs]e)(\.txt)?|.*\.(md|pdf|docx?|pptx?|png|jpe?g|tiff?))"
)


@dataclass(frozen=True)
class Trial:
    """A curve, with the resistor added in series and the chuck's offset in temperature."""

    curve: Curve
    added_ohm: float = 0.0
    sensor_offset_k: float = 0.0

    @property
    def is_plain(self) -> bool:
        return not (self.added_ohm or self.sensor_offset_k)


@dataclass(frozen=True)
class Study:
    """The input of `analyse_curves`.

    Attributes:
        trials: The curves, each with how it was taken.
        values: By method name, the arguments of methods that take stated values.
        area_cm2: The area of one cell.
        ideality: For the methods that must be told one.
        correct_heating: Whether to extrapolate the results to no light.
        grade_limits_ohm: The deviations up to which a test is satisfactory, and questionable.
        skipped: The files that could not be read.
        cells: How many cells are in series, in place of what the files state.
        tolerances: The bench's standard uncertainties.
    """

    trials: tuple[Trial, ...] = ()
    values: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    area_cm2: float | None = None
    ideality: float = 1.0
    correct_heating: bool = False
    grade_limits_ohm: tuple[float, float] | None = None
    skipped: tuple[Fault, ...] = ()
    cells: int | None = None
    tolerances: Tolerances = field(default_factory=StatedTolerances().completed)


def as_study(curves: Study | Sequence[Curve]) -> Study:
    """A study of these curves, or the study itself once its numbers are checked."""
    study = curves if isinstance(curves, Study) else Study(tuple(map(Trial, curves)))
    require_positive("--ideality", study.ideality)
    require_positive("--area-cm2", study.area_cm2)
    require_positive("--cells", study.cells)
    return study


def require_positive(option: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(option, f"{value:g} is not a positive number", "Give a positive value")


class _Cell(Section):
    area_cm2: PositiveFloat | None = None
    temperature_c: float | None = None


class _Module(Section):
    in_series: PositiveInt | None = None


class _Entry(Section):
    file: str
    current_unit: str | None = None
    added_ohm: NonNegativeFloat = 0.0
    sensor_offset_k: float = 0.0


class _StudyFile(Section):
    format: Literal[1] = 1
    ideality: PositiveFloat = 1.0
    correct_heating: bool = False
    grade_limits_ohm: tuple[PositiveFloat, PositiveFloat] | None = None
    cell: _Cell = _Cell()
    module: _Module = _Module()
    uncertainty: StatedTolerances = StatedTolerances()
    curves: tuple[_Entry, ...] = ()


def read_study(
    paths: Iterable[str | os.PathLike[str]], *, cells: int | None = None, **options: Any
) -> Study:
    """Read I–V files, the files in folders, and at most one study file (`.toml`).

    Args:
        paths: The files and folders.
        cells: How many cells are in series.
        **options: Those of `read_curves`. Like `cells`, they replace what a study file states.

    Returns:
        The study. A file that cannot be read, or holds no solar cell, is listed in `skipped`.

    Raises:
        InputError: The study file is faulty, or no file is left.
    """
    files = list(dict.fromkeys(_files_in(paths)))
    stated, values = _read_study_file([file for file in files if file.suffix.lower() == ".toml"])
    options = stated.cell.model_dump() | {
        name: value for name, value in options.items() if value is not None
    }
    entries = {os.path.realpath(entry.file): entry for entry in stated.curves}
    for file in files:
        if file.suffix.lower() != ".toml":
            entries.setdefault(os.path.realpath(file), _Entry(file=str(file)))

    trials, skipped = list[Trial](), list[Fault]()
    for entry in entries.values():
        unit: dict[str, Any] = {"current_unit": entry.current_unit} if entry.current_unit else {}
        try:
            curves = _read_measured(Path(entry.file), options | unit)
        except InputError as error:
            skipped += error.faults
        else:
            trials += (Trial(curve, entry.added_ohm, entry.sensor_offset_k) for curve in curves)
    if not trials and not values:
        nothing = Fault(str(files[0]) if files else "input", "it holds no curve", "Name I–V files")
        raise InputError.from_faults(skipped or [nothing])
    return Study(
        tuple(_with_distinct_names(trials)),
        values,
        options["area_cm2"],
        stated.ideality,
        stated.correct_heating,
        stated.grade_limits_ohm,
        tuple(skipped),
        stated.module.in_series if cells is None else cells,
        stated.uncertainty.completed(),
    )


def _read_measured(path: Path, options: dict[str, Any]) -> list[Curve]:
    if _OWN_FILES.fullmatch(path.name):
        raise InputError(path, "lrrs names its own results so", "If it is a curve, rename it")
    curves = read_curves(path, **options)
    sweeps = [prepare(curve) for curve in curves]
    if all(sweep.isc_a is None and sweep.current_a.max() < 0 for sweep in sweeps):
        raise InputError(
            path,
            "the points reach neither short nor open circuit, as in a log of maximum power",
            "Give a sweep from short circuit to open circuit",
        )
    if all(map(is_no_diode, sweeps)):
        raise InputError(
            path,
            "the current does not bend with the voltage as a solar cell's does",
            "Check the cell for a short circuit or a bad contact, and that the columns are right",
        )
    return curves


def _files_in(paths: Iterable[str | os.PathLike[str]]) -> Iterator[Path]:
    for path in map(Path, paths):
        if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
            yield path
        elif inside := sorted(file for file in path.glob("[!.]*") if file.is_file()):
            yield from (file for file in inside if not _NO_DATA.fullmatch(file.name))
        else:
            raise InputError(path, "the folder holds no file", "Name I–V files")


def _read_study_file(paths: list[Path]) -> tuple[_StudyFile, dict[str, dict[str, Any]]]:
    if not paths:
        return _StudyFile(), {}
    path = paths[-1]
    if len(paths) > 1:
        raise InputError(path, f"{paths[0]} is a study file too", "Give one study file at a time")
    content = read_toml(path, STUDY_FORMAT, path_keys=("file",))
    if "kind" in content or "frames" in content:
        raise InputError(path, "this is a measurement for lrrs map", "Name its I–V files instead")
    stated = validate(_study_model(), content, path)
    beside = tuple(
        entry.model_copy(update={"file": str(path.parent / entry.file)}) for entry in stated.curves
    )
    values = stated.model_dump(exclude_unset=True).get("methods", {})
    return stated.model_copy(update={"curves": beside}), values


def _study_model() -> type[_StudyFile]:
    """The study file, with a table for each method whose keys are that method's arguments."""
    tables: dict[str, Any] = {
        name: (_arguments_model(method) | None, None)
        for name, method in METHODS.items()
        if method.from_values
    }
    methods: Any = create_model("Methods", __base__=Section, **tables)
    return create_model("Study", __base__=_StudyFile, methods=(methods | None, None))


def _arguments_model(method: Method) -> type[Section]:
    fields: dict[str, Any] = {
        name: (
            # The closed forms are plain functions, and all their sizes are positive.
            PositiveFloat if method.per_area and each.annotation is float else each.annotation,
            ... if each.default is each.empty else each.default,
        )
        for name, each in method.values.items()
    }
    return create_model("Arguments", __base__=Section, **fields)


def _with_distinct_names(trials: list[Trial]) -> Iterator[Trial]:
    """Files of one name in different folders are named with their folders."""
    counts = Counter(trial.curve.name for trial in trials)
    for trial in trials:
        curve = trial.curve
        if counts[curve.name] > 1:
            curve = dataclasses.replace(curve, name=str(Path(curve.file).parent / curve.name))
        yield dataclasses.replace(trial, curve=curve)
