"""The papers' integer programs, solved by SCIP as they stand; see docs/models.md."""
