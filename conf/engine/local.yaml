# In this process, on a thread for each core.
kind: local
