# Stress and measure: each sweep carries the stress so far, as the condition stress_time.
# Rehearse it on the simulated sample ni-sic.
name: Reverse bias stress
sample: {name: D1, material: n-4H-SiC, diameter: 0.5 mm}
limits: {current: 20 mA, voltage: [-200 V, 2.5 V], slew: 20 V/s}
steps:
  - iv: &forward {from: 0.5 V, to: 1.5 V, step: 10 mV}
  - repeat: 5
    steps:
      - hold: {at: -150 V, for: 10 min, spacing: log, compliance: 100 uA, until: {above: 10 uA}}
      - iv: *forward
