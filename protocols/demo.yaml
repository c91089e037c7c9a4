# What `diodelab demo` runs, on the simulated sample au-gaas.
name: Au/n-GaAs, 300 to 400 K
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 50 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: {from: 300 K, to: 400 K, step: 25 K}
    settle: {within: 0.2 K, for: 60 s, timeout: 45 min}
    steps:
      - iv: {from: 0 V, to: 0.35 V, step: 5 mV, compliance: 50 mA}
      - iv: {from: 0 V, to: -2 V, step: 50 mV, compliance: 1 mA}
      - cv: {from: 0 V, to: -2 V, step: 50 mV, frequency: 1 MHz, level: 30 mV}
