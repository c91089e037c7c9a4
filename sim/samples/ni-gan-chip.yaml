# Twelve Ni contacts on n-GaN. As on real chips, a higher ideality goes with a lower barrier.
# D4 is open, D9 is shorted, and D7 leaks through a low patch.
material: n-GaN
diameter: 300 um
doping: 1e17 cm-3
barrier_height: 0.90 eV
capacitance_barrier: 1.02 eV
ideality: 1.12
series_resistance: 25 ohm
devices:
  D1: {barrier_height: 0.912 eV, ideality: 1.09, series_resistance: 23.1 ohm, doping: 1.03e17 cm-3}
  D2: {barrier_height: 0.887 eV, ideality: 1.15, series_resistance: 26.4 ohm, doping: 0.98e17 cm-3}
  D3: {barrier_height: 0.921 eV, ideality: 1.06, series_resistance: 24.8 ohm, doping: 1.01e17 cm-3}
  D4: {defect: open}
  D5: {barrier_height: 0.896 eV, ideality: 1.12, series_resistance: 27.9 ohm, doping: 0.95e17 cm-3}
  D6: {barrier_height: 0.874 eV, ideality: 1.18, series_resistance: 22.5 ohm, doping: 1.06e17 cm-3}
  D7:
    barrier_height: 0.89 eV
    ideality: 1.14
    shunt_resistance: 2 Mohm
    second_diode: {barrier_height: 0.52 eV, ideality: 1.9, area_share: 1e-3, series_resistance: 2 kohm}
  D8: {barrier_height: 0.908 eV, ideality: 1.10, series_resistance: 25.6 ohm, doping: 0.99e17 cm-3}
  D9: {defect: short}
  D10: {barrier_height: 0.916 eV, ideality: 1.08, series_resistance: 28.7 ohm, doping: 0.97e17 cm-3}
  D11: {barrier_height: 0.881 eV, ideality: 1.16, series_resistance: 24.0 ohm, doping: 1.04e17 cm-3}
  D12: {barrier_height: 0.902 eV, ideality: 1.11, series_resistance: 21.8 ohm, doping: 1.02e17 cm-3}
