# One diode, measured as deposited and after each anneal. The run waits while you anneal it.
# If that takes days, make a run for each stage, and give the sample 'conditions: {anneal: 300 degC}'.
name: Annealing series
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V]}
steps:
  - vary: {anneal: [25 degC, 300 degC, 400 degC, 500 degC]}
    steps:
      - iv: {from: -1 V, to: 0.6 V, step: 10 mV}
