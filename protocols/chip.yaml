# Twelve diodes in one warm-up. Rehearse it on the simulated sample ni-gan-chip.
# A device that is open, shorted or breaks down is marked and skipped.
name: Ni/n-GaN chip, 300 to 400 K
sample: {name: W7, material: n-GaN, diameter: 300 um}
devices:
  D1: {position: [0 mm, 0 mm]}
  D2: {position: [1 mm, 0 mm]}
  D3: {position: [2 mm, 0 mm]}
  D4: {position: [3 mm, 0 mm]}
  D5: {position: [0 mm, 1 mm]}
  D6: {position: [1 mm, 1 mm]}
  D7: {position: [2 mm, 1 mm]}
  D8: {position: [3 mm, 1 mm]}
  D9: {position: [0 mm, 2 mm]}
  D10: {position: [1 mm, 2 mm]}
  D11: {position: [2 mm, 2 mm]}
  D12: {position: [3 mm, 2 mm]}
limits: {current: 10 mA, voltage: [-5 V, 2 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [300 K, 350 K, 400 K]
    settle: {within: 0.2 K, for: 60 s}
    steps:
      - devices: all
        steps:
          - iv: {from: -1 V, to: 1 V, step: 20 mV}
end: 300 K
