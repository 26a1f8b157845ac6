"""``slotwise fit``: estimates a case from a visit log."""
