manufacturer: Keithley
model: "2000"
digits: 6.5
adjustable: true
interval: 1 year
warm_up: 60 min
temperature: [18 degC, 28 degC]
source: Keithley Model 2000 Calibration Manual (from a transcription)
unverified: temperature_coefficient
notes: >-
  Stated for 1 NPLC with a 10-reading filter; the driver integrates for as long, with 10 NPLC. The 100 mV range is with
  the zero subtracted. No confidence level is stated.
terminals:
  voltage: [INPUT HI, INPUT LO]
  sense: [SENSE HI, SENSE LO]
  current: [AMPS, INPUT LO]
other_functions: [frequency, temperature, diode, continuity]
functions:
  dcv:
    - {range: 100 mV, accuracy: 50 ppm + 35 ppm of range, maximum: 120 mV, resolution: 100 nV,
       temperature_coefficient: 2 ppm + 6 ppm of range, impedance: 10 Gohm}
    - {range: 1 V, accuracy: 30 ppm + 7 ppm of range, maximum: 1.2 V, resolution: 1 uV,
       temperature_coefficient: 2 ppm + 1 ppm of range, impedance: 10 Gohm}
    - {range: 10 V, accuracy: 30 ppm + 5 ppm of range, maximum: 12 V, resolution: 10 uV,
       temperature_coefficient: 2 ppm + 1 ppm of range, impedance: 10 Gohm}
    - {range: 100 V, accuracy: 45 ppm + 6 ppm of range, maximum: 120 V, resolution: 100 uV,
       temperature_coefficient: 5 ppm + 1 ppm of range, impedance: 10 Mohm}
    - {range: 1000 V, accuracy: 45 ppm + 6 ppm of range, resolution: 1 mV,
       temperature_coefficient: 5 ppm + 1 ppm of range, impedance: 10 Mohm,
       additions: [{above: 500 V, coefficient: 2.0e-8, reading_power: 1}]}
  acv:
    - {range: 100 mV, frequency: [3 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, unverified: true}
    - {range: 100 mV, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, unverified: true}
    - {range: 100 mV, frequency: [100 kHz, 300 kHz], accuracy: 4 % + 0.5 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 100 nV, impedance: 1 Mohm, unverified: true}
    - {range: 1 V, frequency: [3 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm, unverified: true}
    - {range: 1 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm}
    - {range: 1 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm, unverified: true}
    - {range: 1 V, frequency: [100 kHz, 300 kHz], accuracy: 4 % + 0.5 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, impedance: 1 Mohm, unverified: true}
    - {range: 10 V, frequency: [3 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm, unverified: true}
    - {range: 10 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm}
    - {range: 10 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm, unverified: true}
    - {range: 10 V, frequency: [100 kHz, 300 kHz], accuracy: 4 % + 0.5 % of range, minimum: 500 mV, maximum: 12 V,
       resolution: 10 uV, impedance: 1 Mohm, unverified: true}
    - {range: 100 V, frequency: [3 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm, unverified: true}
    - {range: 100 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm}
    - {range: 100 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm, unverified: true}
    - {range: 100 V, frequency: [100 kHz, 300 kHz], accuracy: 4 % + 0.5 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, impedance: 1 Mohm, unverified: true}
    - {range: 750 V, frequency: [3 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 37.5 V, resolution: 1 mV,
       impedance: 1 Mohm, volt_hertz: 8.0e7, unverified: true}
    - {range: 750 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 37.5 V, resolution: 1 mV,
       impedance: 1 Mohm, volt_hertz: 8.0e7}
    - {range: 750 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 37.5 V,
       resolution: 1 mV, impedance: 1 Mohm, volt_hertz: 8.0e7}
    - {range: 750 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 37.5 V,
       resolution: 1 mV, impedance: 1 Mohm, volt_hertz: 8.0e7, unverified: true}
    - {range: 750 V, frequency: [100 kHz, 300 kHz], accuracy: 4 % + 0.5 % of range, minimum: 37.5 V, resolution: 1 mV,
       impedance: 1 Mohm, volt_hertz: 8.0e7, unverified: true}
  dci:
    - {range: 10 mA, accuracy: 500 ppm + 80 ppm of range, maximum: 12 mA, resolution: 10 nA,
       temperature_coefficient: 50 ppm + 5 ppm of range}
    - {range: 100 mA, accuracy: 500 ppm + 800 ppm of range, maximum: 120 mA, resolution: 100 nA,
       temperature_coefficient: 50 ppm + 50 ppm of range}
    - {range: 1 A, accuracy: 800 ppm + 80 ppm of range, maximum: 1.2 A, resolution: 1 uA,
       temperature_coefficient: 50 ppm + 5 ppm of range}
    - {range: 3 A, accuracy: 1200 ppm + 40 ppm of range, resolution: 10 uA,
       temperature_coefficient: 50 ppm + 5 ppm of range}
  aci:
    - {range: 1 A, frequency: [10 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 50 mA, maximum: 1.2 A,
       resolution: 1 uA}
    - {range: 3 A, frequency: [10 Hz, 5 kHz], accuracy: 0.15 % + 0.06 % of range, minimum: 150 mA, resolution: 10 uA}
  ohm2:
    - {range: 100 ohm, accuracy: 100 ppm + 40 ppm of range + 1 ohm, maximum: 120 ohm, resolution: 100 uohm,
       temperature_coefficient: 8 ppm + 6 ppm of range, test_current: 1 mA}
    - {range: 1 kohm, accuracy: 100 ppm + 10 ppm of range + 1 ohm, maximum: 1.2 kohm, resolution: 1 mohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 1 mA}
    - {range: 10 kohm, accuracy: 100 ppm + 10 ppm of range + 1 ohm, maximum: 12 kohm, resolution: 10 mohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 100 uA}
    - {range: 100 kohm, accuracy: 100 ppm + 10 ppm of range + 1 ohm, maximum: 120 kohm, resolution: 100 mohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 10 uA}
    - {range: 1 Mohm, accuracy: 100 ppm + 10 ppm of range + 1 ohm, maximum: 1.2 Mohm, resolution: 1 ohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 10 uA}
    - {range: 10 Mohm, accuracy: 400 ppm + 10 ppm of range + 1 ohm, maximum: 12 Mohm, resolution: 10 ohm,
       test_current: 700 nA}
    - {range: 100 Mohm, accuracy: 1500 ppm + 30 ppm of range + 1 ohm, maximum: 120 Mohm, resolution: 100 ohm,
       test_current: 700 nA}
  ohm4:
    - {range: 100 ohm, accuracy: 100 ppm + 40 ppm of range, maximum: 120 ohm, resolution: 100 uohm,
       temperature_coefficient: 8 ppm + 6 ppm of range, test_current: 1 mA}
    - {range: 1 kohm, accuracy: 100 ppm + 10 ppm of range, maximum: 1.2 kohm, resolution: 1 mohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 1 mA}
    - {range: 10 kohm, accuracy: 100 ppm + 10 ppm of range, maximum: 12 kohm, resolution: 10 mohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 100 uA}
    - {range: 100 kohm, accuracy: 100 ppm + 10 ppm of range, maximum: 120 kohm, resolution: 100 mohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 10 uA}
    - {range: 1 Mohm, accuracy: 100 ppm + 10 ppm of range, maximum: 1.2 Mohm, resolution: 1 ohm,
       temperature_coefficient: 8 ppm + 1 ppm of range, test_current: 10 uA}
    - {range: 10 Mohm, accuracy: 400 ppm + 10 ppm of range, maximum: 12 Mohm, resolution: 10 ohm, test_current: 700 nA}
    - {range: 100 Mohm, accuracy: 1500 ppm + 30 ppm of range, maximum: 120 Mohm, resolution: 100 ohm,
       test_current: 700 nA}
