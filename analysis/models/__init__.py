"""Physical models of a contact, one file each, and the one solver that fits them to many curves."""
