"""The clinics of Peng (2013), and what is particular to them: visit logs and the thesis's tables."""
