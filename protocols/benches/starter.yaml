# What is plugged in. Edit the addresses, remove what you do not have, then try it with
#   diodelab doctor --bench bench.yaml
# Or let `diodelab doctor --scan` find the instruments and write such a file.

instruments:
  # The names on the left are yours to choose.

  # I-V: keithley2400, keithley2450, keithley2636b, keithley236, b2901 or one of their relatives;
  # keithley6517, keithley6487 or keithley617;
  # or a keithley220 with a voltmeter (diodelab init --bench keithley220 writes one).
  smu:
    model: keithley2400
    address: "GPIB0::24::INSTR"
    # address: COM3                                       # on Linux, ASRL/dev/ttyUSB0::INSTR
    # baud: 9600
    # adapter: "PRLGX-TCPIP0::192.0.2.30::1234::INTFC"    # if the GPIB goes through a Prologix

  # C-V: e4980a, hp4284a or hp4192a.
  lcr:
    model: e4980a
    address: "GPIB0::17::INSTR"

  # Temperature: lakeshore321, lakeshore331, lakeshore335, lakeshore336, itc503 or mercuryitc.
  # If you set the temperature by hand, write only "model: manual".
  thermostat:
    model: lakeshore321
    address: "ASRL1::INSTR"
    heater_range: high    # low is safer in a small cryostat
    # pid: [50, 20, 0]    # without it, the controller keeps its own

  # Without a switch, you are asked to move the leads between I-V and C-V.
  # switch: {model: switch, address: "GPIB0::7::INSTR", iv: [101, 102], cv: [103, 104]}

wiring:
  polarity: normal    # reversed, if the instruments' HI goes to the cathode
  terminals: front    # or rear, on a SourceMeter
  sense: 2-wire       # or 4-wire, on a SourceMeter
  mains: 50 Hz        # or 60 Hz; only for estimates of time
