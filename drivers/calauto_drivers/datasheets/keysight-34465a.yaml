manufacturer: Keysight
model: 34465A
digits: 6.5
adjustable: true
interval: 1 year
k: 2
warm_up: 90 min
temperature: [18 degC, 28 degC]
source: Keysight data sheet 5991-1983EN (from a transcription)
notes: >-
  At 10 or 100 NPLC with autozero, and with an AC filter that adds no error at the frequency. Two-wire resistance is
  with the zero subtracted; without that, add 0.2 ohm.
  DC voltage and resistance need an autocalibration (ACAL) within 2 days and 2 degC.
  No temperature coefficient is given.
terminals:
  voltage: [Input HI, Input LO]
  sense: [Sense HI, Sense LO]
  current: [3A, Input LO]
  high-current: [10A, Input LO]
other_functions: [frequency, capacitance, temperature, diode, continuity]
functions:
  dcv:
    - {range: 100 mV, accuracy: 0.0050 % + 0.0035 % of range, maximum: 120 mV, resolution: 100 nV, impedance: 10 Mohm}
    - {range: 1 V, accuracy: 0.0035 % + 0.0004 % of range, maximum: 1.2 V, resolution: 1 uV, impedance: 10 Mohm}
    - {range: 10 V, accuracy: 0.0030 % + 0.0004 % of range, maximum: 12 V, resolution: 10 uV, impedance: 10 Mohm}
    - {range: 100 V, accuracy: 0.0040 % + 0.0006 % of range, maximum: 120 V, resolution: 100 uV, impedance: 10 Mohm}
    - {range: 1000 V, accuracy: 0.0040 % + 0.0006 % of range, resolution: 1 mV, impedance: 10 Mohm,
       additions: [{above: 500 V, coefficient: 2.0e-5}]}
  acv:
    - {range: 100 mV, frequency: [3 Hz, 5 Hz], accuracy: 0.50 % + 0.02 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [5 Hz, 10 Hz], accuracy: 0.10 % + 0.02 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [10 Hz, 20 kHz], accuracy: 0.05 % + 0.02 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [20 kHz, 50 kHz], accuracy: 0.07 % + 0.03 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [50 kHz, 100 kHz], accuracy: 0.15 % + 0.05 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [100 kHz, 300 kHz], accuracy: 1.00 % + 0.10 % of range, minimum: 5 mV,
       maximum: 120 mV, resolution: 100 nV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [3 Hz, 5 Hz], accuracy: 0.50 % + 0.02 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [5 Hz, 10 Hz], accuracy: 0.10 % + 0.02 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [10 Hz, 20 kHz], accuracy: 0.05 % + 0.02 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [20 kHz, 50 kHz], accuracy: 0.07 % + 0.03 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [50 kHz, 100 kHz], accuracy: 0.15 % + 0.05 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [100 kHz, 300 kHz], accuracy: 1.00 % + 0.10 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [3 Hz, 5 Hz], accuracy: 0.50 % + 0.02 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [5 Hz, 10 Hz], accuracy: 0.10 % + 0.02 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [10 Hz, 20 kHz], accuracy: 0.05 % + 0.02 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [20 kHz, 50 kHz], accuracy: 0.07 % + 0.03 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [50 kHz, 100 kHz], accuracy: 0.15 % + 0.05 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [100 kHz, 300 kHz], accuracy: 1.00 % + 0.10 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [3 Hz, 5 Hz], accuracy: 0.50 % + 0.02 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [5 Hz, 10 Hz], accuracy: 0.10 % + 0.02 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [10 Hz, 20 kHz], accuracy: 0.05 % + 0.02 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [20 kHz, 50 kHz], accuracy: 0.07 % + 0.03 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [50 kHz, 100 kHz], accuracy: 0.15 % + 0.05 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [100 kHz, 300 kHz], accuracy: 1.00 % + 0.10 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 750 V, frequency: [3 Hz, 5 Hz], accuracy: 0.50 % + 0.02 % of range, minimum: 37.5 V, resolution: 1 mV,
       impedance: 1 Mohm, volt_hertz: 8.0e7, additions: [{above: 300 V, coefficient: 0.001}]}
    - {range: 750 V, frequency: [5 Hz, 10 Hz], accuracy: 0.10 % + 0.02 % of range, minimum: 37.5 V, resolution: 1 mV,
       impedance: 1 Mohm, volt_hertz: 8.0e7, additions: [{above: 300 V, coefficient: 0.001}]}
    - {range: 750 V, frequency: [10 Hz, 20 kHz], accuracy: 0.05 % + 0.02 % of range, minimum: 37.5 V, resolution: 1 mV,
       impedance: 1 Mohm, volt_hertz: 8.0e7, additions: [{above: 300 V, coefficient: 0.001}]}
    - {range: 750 V, frequency: [20 kHz, 50 kHz], accuracy: 0.07 % + 0.03 % of range, minimum: 37.5 V,
       resolution: 1 mV, impedance: 1 Mohm, volt_hertz: 8.0e7, additions: [{above: 300 V, coefficient: 0.001}]}
    - {range: 750 V, frequency: [50 kHz, 100 kHz], accuracy: 0.15 % + 0.05 % of range, minimum: 37.5 V,
       resolution: 1 mV, impedance: 1 Mohm, volt_hertz: 8.0e7, additions: [{above: 300 V, coefficient: 0.001}]}
    - {range: 750 V, frequency: [100 kHz, 300 kHz], accuracy: 1.00 % + 0.10 % of range, minimum: 37.5 V,
       resolution: 1 mV, impedance: 1 Mohm, volt_hertz: 8.0e7, additions: [{above: 300 V, coefficient: 0.001}]}
  dci:
    - {range: 100 uA, accuracy: 0.050 % + 0.001 % of range, maximum: 120 uA, resolution: 100 pA, unverified: true,
       source: "a typical figure, not a specification"}
    - {range: 1 mA, accuracy: 0.050 % + 0.005 % of range, maximum: 1.2 mA, resolution: 1 nA}
    - {range: 10 mA, accuracy: 0.050 % + 0.020 % of range, maximum: 12 mA, resolution: 10 nA}
    - {range: 100 mA, accuracy: 0.050 % + 0.005 % of range, maximum: 120 mA, resolution: 100 nA}
    - {range: 1 A, accuracy: 0.080 % + 0.010 % of range, maximum: 1.2 A, resolution: 1 uA}
    - {range: 3 A, accuracy: 0.200 % + 0.020 % of range, resolution: 10 uA}
    - {range: 10 A, accuracy: 0.120 % + 0.010 % of range, resolution: 10 uA, terminals: high-current,
       additions: [{above: 5 A, coefficient: 0.002}]}
  aci:
    - {range: 100 uA, frequency: [3 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 5 uA, maximum: 120 uA,
       resolution: 100 pA}
    - {range: 1 mA, frequency: [3 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 50 uA, maximum: 1.2 mA,
       resolution: 1 nA}
    - {range: 10 mA, frequency: [3 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 500 uA, maximum: 12 mA,
       resolution: 10 nA}
    - {range: 100 mA, frequency: [3 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 5 mA, maximum: 120 mA,
       resolution: 100 nA}
    - {range: 1 A, frequency: [3 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 50 mA, maximum: 1.2 A,
       resolution: 1 uA}
    - {range: 3 A, frequency: [3 Hz, 5 kHz], accuracy: 0.23 % + 0.04 % of range, minimum: 150 mA, resolution: 10 uA}
    - {range: 10 A, frequency: [3 Hz, 5 kHz], accuracy: 0.15 % + 0.04 % of range, minimum: 500 mA, resolution: 10 uA,
       terminals: high-current, additions: [{above: 5 A, coefficient: 0.002}]}
  ohm2:
    - {range: 100 ohm, accuracy: 0.0060 % + 0.0040 % of range, maximum: 120 ohm, resolution: 100 uohm,
       test_current: 1 mA}
    - {range: 1 kohm, accuracy: 0.0040 % + 0.0005 % of range, maximum: 1.2 kohm, resolution: 1 mohm,
       test_current: 1 mA}
    - {range: 10 kohm, accuracy: 0.0040 % + 0.0005 % of range, maximum: 12 kohm, resolution: 10 mohm,
       test_current: 100 uA}
    - {range: 100 kohm, accuracy: 0.0040 % + 0.0005 % of range, maximum: 120 kohm, resolution: 100 mohm,
       test_current: 10 uA}
    - {range: 1 Mohm, accuracy: 0.0070 % + 0.0005 % of range, maximum: 1.2 Mohm, resolution: 1 ohm, test_current: 5 uA}
    - {range: 10 Mohm, accuracy: 0.025 % + 0.001 % of range, maximum: 12 Mohm, resolution: 10 ohm,
       test_current: 500 nA}
    - {range: 100 Mohm, accuracy: 0.300 % + 0.001 % of range, maximum: 120 Mohm, resolution: 100 ohm,
       test_current: 500 nA}
    - {range: 1 Gohm, accuracy: 3.000 % + 0.001 % of range, maximum: 1.2 Gohm, resolution: 1 kohm,
       test_current: 500 nA}
  ohm4:
    - {range: 100 ohm, accuracy: 0.0060 % + 0.0040 % of range, maximum: 120 ohm, resolution: 100 uohm,
       test_current: 1 mA}
    - {range: 1 kohm, accuracy: 0.0040 % + 0.0005 % of range, maximum: 1.2 kohm, resolution: 1 mohm,
       test_current: 1 mA}
    - {range: 10 kohm, accuracy: 0.0040 % + 0.0005 % of range, maximum: 12 kohm, resolution: 10 mohm,
       test_current: 100 uA}
    - {range: 100 kohm, accuracy: 0.0040 % + 0.0005 % of range, maximum: 120 kohm, resolution: 100 mohm,
       test_current: 10 uA}
    - {range: 1 Mohm, accuracy: 0.0070 % + 0.0005 % of range, maximum: 1.2 Mohm, resolution: 1 ohm, test_current: 5 uA}
    - {range: 10 Mohm, accuracy: 0.025 % + 0.001 % of range, maximum: 12 Mohm, resolution: 10 ohm,
       test_current: 500 nA}
