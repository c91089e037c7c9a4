"""The diode equation, fitted to one curve."""
