"""The built-in tasks: the traditional clinic and the open-access clinic."""

import slotwise  # noqa: F401 (it keeps this package's old import paths working)
