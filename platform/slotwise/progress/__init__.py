"""How a caller follows a command, and cancels it."""
