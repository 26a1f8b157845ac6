# In this process, on one core.
kind: local
