"""Import a finished run of GMACS, the assessment model for Alaska's crab, as an ordinary stock."""

from crabmse.gmacs.importer import import_run

__all__ = ["import_run"]
