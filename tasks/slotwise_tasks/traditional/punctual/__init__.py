"""The thesis's session: one queue of punctual patients. It is many times quicker to simulate."""
