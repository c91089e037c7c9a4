# Curves in the dark and under light, and then the response to a light that is switched.
# The operator sets the light, unless an instrument in the bench file has 'sets: light'.
name: Dark and light
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V]}
steps:
  - vary: {light: [0 mW/cm2, 10 mW/cm2, 50 mW/cm2]}
    steps:
      - iv: {from: -1 V, to: 0.6 V, step: 10 mV}
  - vary: {light: [0 mW/cm2, 50 mW/cm2, 0 mW/cm2]}
    steps:
      - hold: {at: -1 V, for: 20 s, every: 0.2 s}
