"""What a worker does for each kind of job: it calls the pipeline, and returns the files."""

from collections.abc import Callable

from cpuestd.service.work.tasks.analysis import make_cells, make_indices
from cpuestd.service.work.tasks.checks import check_area, check_logbook
from cpuestd.service.work.tasks.commission import assess, compare
from cpuestd.service.work.tasks.workbench import Workbench

__all__ = ["TASKS", "Workbench"]

TASKS: dict[str, Callable[[Workbench], dict[str, bytes]]] = {
    "logbook-check": check_logbook,
    "area-check": check_area,
    "run": make_indices,
    "cells": make_cells,
    "comparison": compare,
    "joint-index": make_indices,
    "assessment": assess,
}
