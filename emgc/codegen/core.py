"""The portable core: a Model as C99."""

from emgc.codegen.plan import TABLES, Plan, emit
from emgc.codegen.render import render
from emgc.model import Model


def core_files(model: Model) -> dict[str, str]:
    """The files of lib/emgc/, by name. Only emgc.c is compiled."""
    context = {"model": model, "graph": model.graph, "plan": Plan(model), "emit": emit, "tables": TABLES}
    return {name: render(f"core/{name}.j2", **context) for name in ("emgc.h", "emgc.c", "emgc_kernels.h")}
