"""The session as clinics run it: lateness, nurses, rooms, own lists, walk-ins and priorities."""
