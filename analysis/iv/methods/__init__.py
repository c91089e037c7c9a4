"""One file for each way to extract parameters from a screened I-V curve."""
