# Ni on a 4H-SiC drift layer: nearly ideal in forward bias, and tunnelling in reverse.
material: n-4H-SiC
diameter: 0.5 mm
doping: 1e16 cm-3
barrier_height: 1.6 eV
image_force: true
tunnelling: true
series_resistance: 3 ohm
resistance_exponent: 2.2
breakdown: {voltage: 900 V, width: 10 V}
