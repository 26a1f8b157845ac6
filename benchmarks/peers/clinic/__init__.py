"""The general clinic in SimPy and as a plain compiled event loop.

Both cover what the four built-in clinics use: own or shared lists, providers' hours, breaks and
pace, rooms, resources, visits of several steps, and the default policies. They know nothing of
handovers, or of a shared list whose providers see different services.
"""
