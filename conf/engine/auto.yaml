# In this process, until the work that is left would repay starting Ray.
kind: auto
