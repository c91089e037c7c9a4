# Pt on a β-Ga2O3 drift layer. Its low mobility limits the forward current, and traps leak in reverse.
material: n-Ga2O3
diameter: 0.5 mm
doping: 2e16 cm-3
barrier_height: 1.15 eV
image_force: true
mobility: 100
series_resistance: 8 ohm
resistance_exponent: 1.5
poole_frenkel: {trap_depth: 0.75 eV, conductivity: 1e-7}
breakdown: {voltage: 450 V, width: 6 V}
