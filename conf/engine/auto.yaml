# Ray for a named cluster or a large sweep, and otherwise threads in this process.
kind: auto
