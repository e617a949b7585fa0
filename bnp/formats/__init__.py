"""Readers and writers of instances, results and plans. Nothing here imports a solver."""

from bnp.formats.atomic import require_writable, write_atomically
from bnp.formats.draft import Draft
from bnp.formats.instance_json import instance_to_json
from bnp.formats.limits import LIMITS, Limits, limits_of
from bnp.formats.reading import read, read_all, read_drafts
from bnp.formats.result_json import SavedResult, read_results, result_to_json
from bnp.formats.table import plan_table

__all__ = [
    "LIMITS",
    "Draft",
    "Limits",
    "SavedResult",
    "instance_to_json",
    "limits_of",
    "plan_table",
    "read",
    "read_all",
    "read_drafts",
    "read_results",
    "require_writable",
    "result_to_json",
    "write_atomically",
]
