"""Deleting what has run out. Replicas can do it side by side."""

from gatelatch_identity.projects.stores import ProjectStore
from gatelatch_runtime.counters import delete_ended_counters


async def clean_up(store: ProjectStore) -> None:
    await store.db.delete_in_batches("sessions", "expires_at < now()")
    await delete_ended_counters(store.db)
