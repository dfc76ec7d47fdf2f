"""What one member, one job or one guesser of passwords may take of the service."""

from dataclasses import dataclass

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Limits:
    upload_mb: int = 2000
    queued_jobs: int = 20
    """Waiting or running, for each member."""
    workers: int = 2
    """Analyses at a time. One more process checks uploads, so that a long analysis never holds them up."""
    job_minutes: float = 60
    job_mb: int = 8000
