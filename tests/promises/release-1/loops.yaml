name: Every kind of step
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
contact_check: true
steps:
  - correct: [open, short]
  - prompt: Close the lid
  - temperatures: [300 K, 330 K, 360 K]
    settle: {within: 0.5 K, for: 10 s}
    steps:
      - iv: {from: 0 V, to: 0.35 V, points: 24}
      - cv: {from: 0 V, to: -2 V, points: 11, frequency: [100 kHz, 1 MHz]}
      - iv: {from: 0 V, to: -2 V, points: 11, label: reverse}
      - wait: 2 s
  - repeat: 2
    steps:
      - cf: {from: 10 kHz, to: 1 MHz, points: 5, bias: -1 V}
      - iv: {from: 1 uA, to: 5 mA, points: 12, spacing: log, compliance: 1 V}
  - ramp: {from: 360 K, to: 364 K, rate: 2 K/min, every: 4 K}
    steps:
      - iv: {from: 0 V, to: 0.3 V, points: 12, spacing: adaptive}
