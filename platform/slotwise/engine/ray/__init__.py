"""All that knows Ray: starting or joining a cluster, and the pool of actors on it."""
