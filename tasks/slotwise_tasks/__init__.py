"""The clinics of Peng (2013), with what is particular to them: visit logs and its tables."""
