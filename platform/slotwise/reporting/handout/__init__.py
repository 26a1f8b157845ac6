"""The handout for the doctors' meeting: one page in a manager's words, and then the timetables."""
