"""``slotwise check``: a case beside what really happened in the clinic."""
