"""`gatelatch import`: files become rows, a format makes users of them, and the users go up in batches."""
