"""One interface to the C++ core and to its NumPy twin."""
