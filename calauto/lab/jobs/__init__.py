"""Scheduled runs, and the workers that carry them out."""

from calauto.lab.jobs.control import add_job
from calauto.lab.jobs.request import JobRequest

__all__ = ["JobRequest", "add_job"]
