"""From a Model to a build folder: generate, compile, measure, check the budget, and only then replace."""

import json
import logging
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from emgc import __version__, device
from emgc.arrays import Ints
from emgc.codegen.core import core_files
from emgc.codegen.firmware import firmware_files, plan_for
from emgc.codegen.project import CORE_FOLDER, project_files
from emgc.errors import EmgcError, ToolMissingError, warn
from emgc.model import Model
from emgc.model.file import FILE_NAME as MODEL_FILE
from emgc.model.file import model_json
from emgc.targets import Target, load_target
from emgc.toolchain import budget, signals
from emgc.toolchain.budget import Need, OverBudgetError
from emgc.toolchain.elf import read_elf
from emgc.toolchain.engines import Cycles, measure_cycles
from emgc.toolchain.folder import check_room, recover, replace_files, written_files
from emgc.toolchain.platformio import IMAGES, SOURCE_FOLDERS, compile_project
from emgc.toolchain.process import ToolFailedError
from emgc.toolchain.stack import worst_stack

log = logging.getLogger(__name__)

DEFAULT_PARENT = Path("firmware_out")
REPORT_FILE = "report.json"
WRITE_ONCE = ("src/user.c",)  # generated as a starting point, and the user's from then on
_REPORT_FORMAT = {"format": "emgc report", "version": 1}
_UNCOMPILED = "uncompiled"
_OVERFLOW = re.compile(r"is too large|overflowed by|not within region|will not fit|relocation truncated")
_TIMED_CYCLES = 20_000_000  # of recorded signal: about half a second in the simulator

ExtraFiles = Callable[[dict[str, Any]], Mapping[str, str | bytes]]


@dataclass(frozen=True)
class Build:
    folder: Path
    model: Model
    target: Target
    flash_bytes: int
    sram_bytes: int  # static data and the worst-case stack
    cycles_per_hop: int | None  # the core's worst simulated hop; None without a simulator
    cpu_load: float  # 0..1; an estimate without a simulator
    report: dict[str, Any]  # what report.json holds


def build_model(
    model: Model,
    out: str | Path | None = None,
    summary: Mapping[str, Any] | None = None,
    samples: Sequence[Ints] | None = None,
    extra_files: ExtraFiles | None = None,
) -> Build:
    """Builds for the model's target into `out`, by default firmware_out/<target>.

    `summary` goes into report.json. A little of `samples`, recordings in ADC counts, is kept for `verify`
    and `sim`. `extra_files` makes more files from the report.
    """
    try:
        return _build(model, out, summary, samples, extra_files)
    except OverBudgetError:
        if not model.calibrator or model.calibrator.button is not None:
            raise
    build = _build(
        model.without_calibrator("the board has no room for it"), out, summary, samples, extra_files
    )
    warn(
        "there is no room for calibration on the chip, so it is left out; `emgc calibrate --from` still works"
    )
    return build


def _build(
    model: Model,
    out: str | Path | None,
    summary: Mapping[str, Any] | None,
    samples: Sequence[Ints] | None,
    extra_files: ExtraFiles | None,
) -> Build:
    target = load_target(model.board.target)
    folder = DEFAULT_PARENT / target.name if out is None else Path(out)
    pieces = signals.short_pieces(model, [] if samples is None else samples)
    files = _source_files(model, target, pieces)
    recover(folder)
    check_room(folder, [name for name in (*files, *IMAGES, REPORT_FILE) if name not in WRITE_ONCE])

    with tempfile.TemporaryDirectory(prefix="emgc-", ignore_cleanup_errors=True) as scratch:
        stage = Path(scratch)
        _stage(stage, folder, files)
        try:
            _compile(stage, model, target)
        except ToolMissingError as error:
            kept = _keep_sources(folder, files)
            raise ToolMissingError(f"{error.message}\nthe sources are in {kept}", error.hint) from None
        figures = _measure(stage, model, target, pieces)
        images = {name: (stage / name).read_bytes() for name in IMAGES}

    identity = {"emgc_version": __version__, "model_hash": f"{model.hash:08x}", "target": target.name}
    # The format comes first, and nothing in the summary displaces it.
    report = _REPORT_FORMAT | {"accuracy": None, **(summary or {})} | _REPORT_FORMAT | identity | figures
    written = {REPORT_FILE: json.dumps(report, indent=1, ensure_ascii=False) + "\n"}
    extra = extra_files(report) if extra_files else {}
    replace_files(folder, files | images | _encoded(written) | _encoded(extra), WRITE_ONCE)
    headline = {key: figures[key] for key in ("flash_bytes", "sram_bytes", "cycles_per_hop", "cpu_load")}
    return Build(folder, model, target, report=report, **headline)


def find_build(path: str | Path | None = None) -> Path:
    """The build folder that `path` names; without one, the working directory or else the latest build."""
    if path is None:
        folder = Path() if Path(MODEL_FILE).is_file() else _latest_build(DEFAULT_PARENT)
        if folder is None:
            raise EmgcError(
                f"there is no build in {DEFAULT_PARENT}", "run `emgc build`, or name a build folder"
            )
        log.info("using the build in %s", folder if folder.parts else "this folder")
    else:
        folder = Path(path).parent if Path(path).name in (MODEL_FILE, *IMAGES) else Path(path)
    recover(folder)
    if not (folder / MODEL_FILE).is_file():
        cause = f"it has no {MODEL_FILE}" if folder.exists() else "it does not exist"
        near = (
            DEFAULT_PARENT / folder
            if (DEFAULT_PARENT / folder / MODEL_FILE).is_file()
            else _latest_build(folder)
        )
        hint = f"did you mean {near}?" if near else "`emgc build` writes one"
        raise EmgcError(f"{folder} is not a build folder: {cause}", hint)
    return folder


def _latest_build(parent: Path) -> Path | None:
    models = sorted(parent.glob(f"*/{MODEL_FILE}"))
    return max(models, key=lambda path: path.stat().st_mtime_ns).parent if models else None


def _source_files(model: Model, target: Target, pieces: list[Ints]) -> dict[str, bytes]:
    return _encoded(
        firmware_files(model, target)
        | project_files(target, plan_for(model, target).baud, rescore=bool(model.calibrator))
        | {f"{CORE_FOLDER}/{name}": text for name, text in core_files(model).items()}
        | {MODEL_FILE: model_json(model), signals.FILE_NAME: signals.samples_json(pieces)}
    )


def _encoded(files: Mapping[str, str | bytes]) -> dict[str, bytes]:
    return {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}


def _stage(stage: Path, folder: Path, files: Mapping[str, bytes]) -> None:
    """The user's own sources from the build folder, and the generated files."""
    for name in SOURCE_FOLDERS:
        if (folder / name).is_dir():
            shutil.copytree(
                folder / name, stage / name, ignore_dangling_symlinks=True, copy_function=shutil.copyfile
            )
    for name in written_files(folder):
        (stage / name).unlink(missing_ok=True)
    for name, content in files.items():
        if not (stage / name).exists():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(content)


def _compile(stage: Path, model: Model, target: Target) -> None:
    log.info("compiling for the %s", target.title)
    try:
        compile_project(stage)
    except ToolFailedError as error:
        if _OVERFLOW.search(error.output):
            # Too large even for the compiler to count, so the estimates have to do.
            budget.check_memory(model, target, *budget.estimated_memory(model, target))
        raise


def _keep_sources(folder: Path, files: Mapping[str, bytes]) -> Path:
    """Where they went: beside the last good build if there is one, which stays whole."""
    if "firmware.hex" not in written_files(folder):
        replace_files(folder, files, WRITE_ONCE)
        return folder
    replace_files(folder, {f"{_UNCOMPILED}/{name}": data for name, data in files.items()}, keep_others=True)
    return folder / _UNCOMPILED


def _measure(stage: Path, model: Model, target: Target, pieces: list[Ints]) -> dict[str, Any]:
    """The report's figures. Refuses a firmware that does not fit."""
    program = read_elf(stage / "firmware.elf")
    stack = worst_stack(program)
    for doubt in stack.doubts:
        warn(f"the stack may grow beyond the figure given: it leaves out {doubt}")
    flash = budget.flash_need(model, target, program)
    sram = budget.sram_need(model, target, program, stack.total_bytes)
    budget.check_memory(model, target, flash, sram)

    cycles = _time_core(stage, model, pieces)
    cpu = budget.cpu_need(model, target, _sustained_cycles(model, cycles) if cycles else None)
    budget.check_cpu(target, budget.once_calibrated(model, cpu))
    high_water = _rehearse(stage, model, pieces) if cycles else None
    if high_water and high_water > stack.total_bytes:
        warn(f"the simulated stack reached {high_water} bytes, above the {stack.total_bytes} worked out")
        sram = budget.sram_need(model, target, program, high_water)
        budget.check_memory(model, target, flash, sram)

    needs: dict[str, Need] = {"flash_bytes": flash, "sram_bytes": sram, "cycles_per_second": cpu}
    return {
        "flash_bytes": flash.total,
        "sram_bytes": sram.total,
        "static_bytes": program.static_bytes,
        "stack_bytes": sram.total - program.static_bytes,
        "simulated_stack_bytes": high_water,
        "cycles_per_hop": cycles and cycles.worst_hop,
        "mean_cycles_per_hop": cycles and round(cycles.mean_hop),
        "longest_push_cycles": cycles and cycles.longest_push,
        "cpu_load": round(cpu.total / target.f_cpu, 4),
        "limits": {name: need.limit for name, need in needs.items()},
        "parts": {name: need.parts for name, need in needs.items()},
    }


def _time_core(stage: Path, model: Model, pieces: list[Ints]) -> Cycles | None:
    """On the recordings and on the stress signals, since some paths depend on the data."""
    length = model.hop * _TIMED_CYCLES // model.estimate().cycles_per_hop // max(1, len(pieces))
    adc = np.concatenate(
        [*(piece[:length] for piece in pieces), *signals.stress_signals(model, hops=2).values()]
    )
    try:
        return measure_cycles(stage / CORE_FOLDER, model, adc)
    except ToolMissingError as error:
        log.info("the CPU load is an estimate, as %s", error.message)
        return None


def _sustained_cycles(model: Model, cycles: Cycles) -> float:
    """A triggered model has its worst hop once per contraction; any other may have it every time."""
    return cycles.mean_hop if model.graph.trigger else cycles.worst_hop


def _rehearse(stage: Path, model: Model, pieces: list[Ints]) -> int:
    """Runs the whole firmware on simulated ADC pins. Gives the stack's high-water mark."""
    bursts = signals.stress_signals(model, hops=4)["bursts"]
    run = device.measure_firmware(stage, model, np.concatenate([*pieces[:1], bursts])[-2 * len(bursts) :])
    if run.lost_samples:
        raise OverBudgetError(
            f"in the simulator, this firmware falls behind and loses {run.lost_samples} samples",
            "try a longer --hop, a lower --rate or fewer --features",
        )
    return run.stack_bytes
