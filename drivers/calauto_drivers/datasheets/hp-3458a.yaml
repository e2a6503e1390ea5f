manufacturer: Keysight
model: 3458A
digits: 8.5
adjustable: true
interval: 1 year
warm_up: 4 h
temperature: [18 degC, 28 degC]
source: Keysight data sheet 5965-4971E (from a transcription)
notes: >-
  Without option 002. At 100 NPLC, within 24 hours and 1 degC of an ACAL, which the driver does not run, and within
  5 degC of the calibration temperature, taken here as 23 degC. The figures are relative to the standards that it was
  calibrated against: its certificate adds those. No confidence level is stated.
terminals:
  voltage: [Input HI, Input LO]
  sense: [Sense HI, Sense LO]
  current: [I, Input LO]
other_functions: [frequency]
functions:
  dcv:
    # The range terms include the addition for no MATH NULL and under 4 minutes on the range: 17, 1.7 and 0.25 ppm.
    - {range: 100 mV, accuracy: 9 ppm + 20 ppm of range, maximum: 120 mV, resolution: 10 nV,
       temperature_coefficient: 0.15 ppm + 1 ppm of range, impedance: 10 Gohm}
    - {range: 1 V, accuracy: 8 ppm + 2 ppm of range, maximum: 1.2 V, resolution: 10 nV,
       temperature_coefficient: 0.15 ppm + 0.1 ppm of range, impedance: 10 Gohm}
    - {range: 10 V, accuracy: 8 ppm + 0.3 ppm of range, maximum: 12 V, resolution: 100 nV,
       temperature_coefficient: 0.15 ppm + 0.01 ppm of range, impedance: 10 Gohm}
    - {range: 100 V, accuracy: 10 ppm + 0.3 ppm of range, maximum: 120 V, resolution: 1 uV,
       temperature_coefficient: 0.15 ppm + 0.1 ppm of range, impedance: 10 Mohm}
    - {range: 1000 V, accuracy: 10 ppm + 0.1 ppm of range, resolution: 10 uV,
       temperature_coefficient: 0.15 ppm + 0.01 ppm of range, impedance: 10 Mohm,
       additions: [{above: 100 V, coefficient: 1.2e-11, excess_power: 0, reading_power: 3}]}
  acv:
    # Analog conversion below the 1 V range, and synchronous sampling from there up, as the driver sets it.
    # There the second term is the driver's `RES 0.001`, which adds to the accuracy (User's Guide, page 289).
    - {range: 10 mV, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.32 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 mV, frequency: [20 Hz, 40 Hz], accuracy: 0.15 % + 0.25 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 mV, frequency: [40 Hz, 100 Hz], accuracy: 0.06 % + 0.25 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 mV, frequency: [100 Hz, 20 kHz], accuracy: 0.02 % + 0.25 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 mV, frequency: [20 kHz, 50 kHz], accuracy: 0.15 % + 0.25 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 mV, frequency: [50 kHz, 100 kHz], accuracy: 0.7 % + 0.35 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 mV, frequency: [100 kHz, 250 kHz], accuracy: 4 % + 0.7 % of range, minimum: 0.6 mV, maximum: 12 mV,
       resolution: 10 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.02 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [20 Hz, 40 Hz], accuracy: 0.15 % + 0.02 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [40 Hz, 100 Hz], accuracy: 0.06 % + 0.01 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [100 Hz, 20 kHz], accuracy: 0.02 % + 0.01 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [20 kHz, 50 kHz], accuracy: 0.15 % + 0.04 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [50 kHz, 100 kHz], accuracy: 0.6 % + 0.08 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [100 kHz, 250 kHz], accuracy: 2 % + 0.5 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [250 kHz, 500 kHz], accuracy: 3 % + 0.6 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 mV, frequency: [500 kHz, 1 MHz], accuracy: 5 % + 2 % of range, minimum: 6 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [1 Hz, 40 Hz], accuracy: 0.007 % + 0.001 % + 0.004 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [40 Hz, 1 kHz], accuracy: 0.007 % + 0.001 % + 0.002 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [1 kHz, 20 kHz], accuracy: 0.014 % + 0.001 % + 0.002 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [20 kHz, 50 kHz], accuracy: 0.03 % + 0.001 % + 0.002 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [50 kHz, 100 kHz], accuracy: 0.08 % + 0.001 % + 0.002 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [100 kHz, 300 kHz], accuracy: 0.3 % + 0.001 % + 0.01 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1 V, frequency: [300 kHz, 1 MHz], accuracy: 1 % + 0.001 % + 0.01 % of range, minimum: 0.1 V,
       maximum: 1.2 V, resolution: 100 nV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [1 Hz, 40 Hz], accuracy: 0.007 % + 0.001 % + 0.004 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [40 Hz, 1 kHz], accuracy: 0.007 % + 0.001 % + 0.002 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [1 kHz, 20 kHz], accuracy: 0.014 % + 0.001 % + 0.002 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [20 kHz, 50 kHz], accuracy: 0.03 % + 0.001 % + 0.002 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [50 kHz, 100 kHz], accuracy: 0.08 % + 0.001 % + 0.002 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [100 kHz, 300 kHz], accuracy: 0.3 % + 0.001 % + 0.01 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 10 V, frequency: [300 kHz, 1 MHz], accuracy: 1 % + 0.001 % + 0.01 % of range, minimum: 1 V,
       maximum: 12 V, resolution: 1 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 100 V, frequency: [1 Hz, 40 Hz], accuracy: 0.02 % + 0.001 % + 0.004 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 100 V, frequency: [40 Hz, 1 kHz], accuracy: 0.02 % + 0.001 % + 0.002 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 100 V, frequency: [1 kHz, 20 kHz], accuracy: 0.02 % + 0.001 % + 0.002 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 100 V, frequency: [20 kHz, 50 kHz], accuracy: 0.035 % + 0.001 % + 0.002 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 100 V, frequency: [50 kHz, 100 kHz], accuracy: 0.12 % + 0.001 % + 0.002 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 100 V, frequency: [100 kHz, 300 kHz], accuracy: 0.4 % + 0.001 % + 0.01 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 100 V, frequency: [300 kHz, 1 MHz], accuracy: 1.5 % + 0.001 % + 0.01 % of range, minimum: 10 V,
       maximum: 120 V, resolution: 10 uV, impedance: 1 Mohm, volt_hertz: 1.0e8, capacitance: 140 pF}
    - {range: 1000 V, frequency: [1 Hz, 40 Hz], accuracy: 0.04 % + 0.001 % + 0.004 % of range, minimum: 70 V,
       maximum: 700 V, resolution: 100 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1000 V, frequency: [40 Hz, 1 kHz], accuracy: 0.04 % + 0.001 % + 0.002 % of range, minimum: 70 V,
       maximum: 700 V, resolution: 100 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1000 V, frequency: [1 kHz, 20 kHz], accuracy: 0.06 % + 0.001 % + 0.002 % of range, minimum: 70 V,
       maximum: 700 V, resolution: 100 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1000 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.001 % + 0.002 % of range, minimum: 70 V,
       maximum: 700 V, resolution: 100 uV, impedance: 1 Mohm, capacitance: 140 pF}
    - {range: 1000 V, frequency: [50 kHz, 100 kHz], accuracy: 0.3 % + 0.001 % + 0.002 % of range, minimum: 70 V,
       maximum: 700 V, resolution: 100 uV, impedance: 1 Mohm, capacitance: 140 pF}
  dci:
    - {range: 100 nA, accuracy: 30 ppm + 400 ppm of range, maximum: 120 nA, resolution: 1 pA,
       temperature_coefficient: 2 ppm + 50 ppm of range, unverified: true,
       source: "a typical figure, not a specification"}
    - {range: 1 uA, accuracy: 20 ppm + 40 ppm of range, maximum: 1.2 uA, resolution: 1 pA,
       temperature_coefficient: 2 ppm + 5 ppm of range, unverified: true,
       source: "a typical figure, not a specification"}
    - {range: 10 uA, accuracy: 20 ppm + 10 ppm of range, maximum: 12 uA, resolution: 1 pA,
       temperature_coefficient: 2 ppm + 1 ppm of range, unverified: true,
       source: "a typical figure, not a specification"}
    - {range: 100 uA, accuracy: 20 ppm + 8 ppm of range, maximum: 120 uA, resolution: 10 pA,
       temperature_coefficient: 2 ppm + 1 ppm of range}
    - {range: 1 mA, accuracy: 20 ppm + 5 ppm of range, maximum: 1.2 mA, resolution: 100 pA,
       temperature_coefficient: 2 ppm + 1 ppm of range}
    - {range: 10 mA, accuracy: 20 ppm + 5 ppm of range, maximum: 12 mA, resolution: 1 nA,
       temperature_coefficient: 2 ppm + 1 ppm of range}
    - {range: 100 mA, accuracy: 35 ppm + 5 ppm of range, maximum: 120 mA, resolution: 10 nA,
       temperature_coefficient: 2 ppm + 1 ppm of range}
    - {range: 1 A, accuracy: 110 ppm + 10 ppm of range, maximum: 1.05 A, resolution: 100 nA,
       temperature_coefficient: 2 ppm + 2 ppm of range}
  aci:
    - {range: 100 uA, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.03 % of range, minimum: 6 uA, maximum: 120 uA,
       resolution: 100 pA}
    - {range: 100 uA, frequency: [20 Hz, 45 Hz], accuracy: 0.15 % + 0.03 % of range, minimum: 6 uA, maximum: 120 uA,
       resolution: 100 pA}
    - {range: 100 uA, frequency: [45 Hz, 100 Hz], accuracy: 0.06 % + 0.03 % of range, minimum: 6 uA, maximum: 120 uA,
       resolution: 100 pA}
    - {range: 100 uA, frequency: [100 Hz, 1 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 6 uA, maximum: 120 uA,
       resolution: 100 pA}
    - {range: 1 mA, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.02 % of range, minimum: 60 uA, maximum: 1.2 mA,
       resolution: 1 nA}
    - {range: 1 mA, frequency: [20 Hz, 45 Hz], accuracy: 0.15 % + 0.02 % of range, minimum: 60 uA, maximum: 1.2 mA,
       resolution: 1 nA}
    - {range: 1 mA, frequency: [45 Hz, 100 Hz], accuracy: 0.06 % + 0.02 % of range, minimum: 60 uA, maximum: 1.2 mA,
       resolution: 1 nA}
    - {range: 1 mA, frequency: [100 Hz, 5 kHz], accuracy: 0.03 % + 0.02 % of range, minimum: 60 uA, maximum: 1.2 mA,
       resolution: 1 nA}
    - {range: 10 mA, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.02 % of range, minimum: 600 uA, maximum: 12 mA,
       resolution: 10 nA}
    - {range: 10 mA, frequency: [20 Hz, 45 Hz], accuracy: 0.15 % + 0.02 % of range, minimum: 600 uA, maximum: 12 mA,
       resolution: 10 nA}
    - {range: 10 mA, frequency: [45 Hz, 100 Hz], accuracy: 0.06 % + 0.02 % of range, minimum: 600 uA, maximum: 12 mA,
       resolution: 10 nA}
    - {range: 10 mA, frequency: [100 Hz, 5 kHz], accuracy: 0.03 % + 0.02 % of range, minimum: 600 uA, maximum: 12 mA,
       resolution: 10 nA}
    - {range: 100 mA, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.02 % of range, minimum: 6 mA, maximum: 120 mA,
       resolution: 100 nA}
    - {range: 100 mA, frequency: [20 Hz, 45 Hz], accuracy: 0.15 % + 0.02 % of range, minimum: 6 mA, maximum: 120 mA,
       resolution: 100 nA}
    - {range: 100 mA, frequency: [45 Hz, 100 Hz], accuracy: 0.06 % + 0.02 % of range, minimum: 6 mA, maximum: 120 mA,
       resolution: 100 nA}
    - {range: 100 mA, frequency: [100 Hz, 5 kHz], accuracy: 0.03 % + 0.02 % of range, minimum: 6 mA, maximum: 120 mA,
       resolution: 100 nA}
    - {range: 1 A, frequency: [10 Hz, 20 Hz], accuracy: 0.4 % + 0.02 % of range, minimum: 60 mA, maximum: 1.05 A,
       resolution: 1 uA}
    - {range: 1 A, frequency: [20 Hz, 45 Hz], accuracy: 0.16 % + 0.02 % of range, minimum: 60 mA, maximum: 1.05 A,
       resolution: 1 uA}
    - {range: 1 A, frequency: [45 Hz, 100 Hz], accuracy: 0.08 % + 0.02 % of range, minimum: 60 mA, maximum: 1.05 A,
       resolution: 1 uA}
    - {range: 1 A, frequency: [100 Hz, 5 kHz], accuracy: 0.1 % + 0.02 % of range, minimum: 60 mA, maximum: 1.05 A,
       resolution: 1 uA}
  ohm2:
    - {range: 10 ohm, accuracy: 15 ppm + 5 ppm of range + 0.25 ohm, maximum: 12 ohm, resolution: 10 uohm,
       temperature_coefficient: 1 ppm + 1 ppm of range, test_current: 10 mA}
    - {range: 100 ohm, accuracy: 12 ppm + 5 ppm of range + 0.25 ohm, maximum: 120 ohm, resolution: 10 uohm,
       temperature_coefficient: 1 ppm + 1 ppm of range, test_current: 1 mA}
    - {range: 1 kohm, accuracy: 10 ppm + 0.5 ppm of range + 0.25 ohm, maximum: 1.2 kohm, resolution: 100 uohm,
       temperature_coefficient: 1 ppm + 0.1 ppm of range, test_current: 1 mA}
    - {range: 10 kohm, accuracy: 10 ppm + 0.5 ppm of range + 0.25 ohm, maximum: 12 kohm, resolution: 1 mohm,
       temperature_coefficient: 1 ppm + 0.1 ppm of range, test_current: 100 uA}
    - {range: 100 kohm, accuracy: 10 ppm + 0.5 ppm of range + 0.25 ohm, maximum: 120 kohm, resolution: 10 mohm,
       temperature_coefficient: 1 ppm + 0.1 ppm of range, test_current: 50 uA}
    - {range: 1 Mohm, accuracy: 15 ppm + 2 ppm of range + 0.25 ohm, maximum: 1.2 Mohm, resolution: 100 mohm,
       temperature_coefficient: 1 ppm + 1 ppm of range, test_current: 5 uA}
    - {range: 10 Mohm, accuracy: 50 ppm + 10 ppm of range + 0.25 ohm, maximum: 12 Mohm, resolution: 1 ohm,
       temperature_coefficient: 5 ppm + 2 ppm of range, test_current: 500 nA}
    - {range: 100 Mohm, accuracy: 500 ppm + 10 ppm of range + 0.25 ohm, maximum: 120 Mohm, resolution: 10 ohm,
       temperature_coefficient: 25 ppm + 2 ppm of range, test_current: 500 nA}
    - {range: 1 Gohm, accuracy: 5000 ppm + 10 ppm of range + 0.25 ohm, maximum: 1.2 Gohm, resolution: 100 ohm,
       temperature_coefficient: 250 ppm + 2 ppm of range, test_current: 500 nA}
  ohm4:
    - {range: 10 ohm, accuracy: 15 ppm + 5 ppm of range, maximum: 12 ohm, resolution: 10 uohm,
       temperature_coefficient: 1 ppm + 1 ppm of range, test_current: 10 mA}
    - {range: 100 ohm, accuracy: 12 ppm + 5 ppm of range, maximum: 120 ohm, resolution: 10 uohm,
       temperature_coefficient: 1 ppm + 1 ppm of range, test_current: 1 mA}
    - {range: 1 kohm, accuracy: 10 ppm + 0.5 ppm of range, maximum: 1.2 kohm, resolution: 100 uohm,
       temperature_coefficient: 1 ppm + 0.1 ppm of range, test_current: 1 mA}
    - {range: 10 kohm, accuracy: 10 ppm + 0.5 ppm of range, maximum: 12 kohm, resolution: 1 mohm,
       temperature_coefficient: 1 ppm + 0.1 ppm of range, test_current: 100 uA}
    - {range: 100 kohm, accuracy: 10 ppm + 0.5 ppm of range, maximum: 120 kohm, resolution: 10 mohm,
       temperature_coefficient: 1 ppm + 0.1 ppm of range, test_current: 50 uA}
    - {range: 1 Mohm, accuracy: 15 ppm + 2 ppm of range, maximum: 1.2 Mohm, resolution: 100 mohm,
       temperature_coefficient: 1 ppm + 1 ppm of range, test_current: 5 uA}
    - {range: 10 Mohm, accuracy: 50 ppm + 10 ppm of range, maximum: 12 Mohm, resolution: 1 ohm,
       temperature_coefficient: 5 ppm + 2 ppm of range, test_current: 500 nA}
    - {range: 100 Mohm, accuracy: 500 ppm + 10 ppm of range, maximum: 120 Mohm, resolution: 10 ohm,
       temperature_coefficient: 25 ppm + 2 ppm of range, test_current: 500 nA}
    - {range: 1 Gohm, accuracy: 5000 ppm + 10 ppm of range, maximum: 1.2 Gohm, resolution: 100 ohm,
       temperature_coefficient: 250 ppm + 2 ppm of range, test_current: 500 nA}
