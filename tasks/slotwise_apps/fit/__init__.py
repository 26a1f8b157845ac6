"""``slotwise fit``: puts a case together from a visit log's estimates, and back-tests it."""
