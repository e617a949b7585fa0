"""What a record says about the software and the machine."""

import hashlib
import os
import platform
import re
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import psutil

import arcflow
import bnp
import pricing


@cache
def environment() -> dict[str, Any]:
    code = hashlib.sha256()
    for package in (bnp, pricing, arcflow):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            code.update(path.read_bytes())
    packages = {name: _version(name) for name in ("bnp", "pyscipopt", "numba", "numpy", "networkx")}
    description = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", description.read_text()) if description.exists() else None
    return {
        "versions": {**packages, "python": platform.python_version(), "source": code.hexdigest()[:12]},
        "hardware": {
            "processor": model[1] if model else platform.processor() or platform.machine(),
            "cores": os.cpu_count(),
            "megabytes": psutil.virtual_memory().total >> 20,
            "system": f"{platform.system()} {platform.machine()}",
        },
    }


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"
