"""Every interval in Slotwise is a 95% one: the mean, plus and minus this many standard errors."""

Z95 = 1.959963984540054
