manufacturer: Fluke
model: "287"
digits: 4.5
adjustable: true
interval: 1 year
temperature: [18 degC, 28 degC]
temperature_coefficient: 5 % of specification
unverified: temperature_coefficient
source: >-
  Fluke 287/289 Calibration Manual: its AC voltage table; the other rows reproduce the limits of its table 4 (from a
  transcription)
notes: The 50 mV DC and 500 ohm ranges are with the zero subtracted. AC current is given from 45 Hz to 1 kHz only.
terminals:
  voltage: [V/ohm, COM]
  current: [mA/uA, COM]
  high-current: [A, COM]
other_functions: [frequency, capacitance, temperature, diode, continuity]
functions:
  dcv:
    - {range: 50 mV, resolution: 1 uV, accuracy: 0.05 % + 20 digits, impedance: 10 Mohm}
    - {range: 500 mV, resolution: 10 uV, accuracy: 0.025 % + 2 digits, impedance: 10 Mohm}
    - {range: 5 V, resolution: 0.1 mV, accuracy: 0.025 % + 2 digits, impedance: 10 Mohm}
    - {range: 50 V, resolution: 1 mV, accuracy: 0.025 % + 2 digits, impedance: 10 Mohm}
    - {range: 500 V, resolution: 10 mV, accuracy: 0.03 % + 2 digits, impedance: 10 Mohm}
    - {range: 1000 V, resolution: 0.1 V, accuracy: 0.03 % + 2 digits, impedance: 10 Mohm}
  acv:
    - {range: 50 mV, frequency: [20 Hz, 45 Hz], resolution: 1 uV, accuracy: 1.5 % + 60 digits, minimum: 2.5 mV,
       impedance: 10 Mohm}
    - {range: 50 mV, frequency: [45 Hz, 65 Hz], resolution: 1 uV, accuracy: 0.3 % + 25 digits, minimum: 2.5 mV,
       impedance: 10 Mohm}
    - {range: 50 mV, frequency: [65 Hz, 10 kHz], resolution: 1 uV, accuracy: 0.4 % + 25 digits, minimum: 2.5 mV,
       impedance: 10 Mohm}
    - {range: 50 mV, frequency: [10 kHz, 20 kHz], resolution: 1 uV, accuracy: 0.7 % + 40 digits, minimum: 2.5 mV,
       impedance: 10 Mohm}
    - {range: 50 mV, frequency: [20 kHz, 65 kHz], resolution: 1 uV, accuracy: 3.5 % + 40 digits, minimum: 2.5 mV,
       impedance: 10 Mohm}
    - {range: 50 mV, frequency: [65 kHz, 100 kHz], resolution: 1 uV, accuracy: 6 % + 40 digits, minimum: 2.5 mV,
       impedance: 10 Mohm}
    - {range: 500 mV, frequency: [20 Hz, 45 Hz], resolution: 10 uV, accuracy: 1.5 % + 60 digits, minimum: 25 mV,
       impedance: 10 Mohm}
    - {range: 500 mV, frequency: [45 Hz, 65 Hz], resolution: 10 uV, accuracy: 0.3 % + 25 digits, minimum: 25 mV,
       impedance: 10 Mohm}
    - {range: 500 mV, frequency: [65 Hz, 10 kHz], resolution: 10 uV, accuracy: 0.4 % + 25 digits, minimum: 25 mV,
       impedance: 10 Mohm}
    - {range: 500 mV, frequency: [10 kHz, 20 kHz], resolution: 10 uV, accuracy: 0.7 % + 40 digits, minimum: 25 mV,
       impedance: 10 Mohm}
    - {range: 500 mV, frequency: [20 kHz, 65 kHz], resolution: 10 uV, accuracy: 3.5 % + 40 digits, minimum: 25 mV,
       impedance: 10 Mohm}
    - {range: 500 mV, frequency: [65 kHz, 100 kHz], resolution: 10 uV, accuracy: 3.5 % + 40 digits, minimum: 25 mV,
       impedance: 10 Mohm}
    - {range: 5 V, frequency: [20 Hz, 45 Hz], resolution: 0.1 mV, accuracy: 1.5 % + 60 digits, minimum: 250 mV,
       impedance: 10 Mohm}
    - {range: 5 V, frequency: [45 Hz, 65 Hz], resolution: 0.1 mV, accuracy: 0.3 % + 25 digits, minimum: 250 mV,
       impedance: 10 Mohm}
    - {range: 5 V, frequency: [65 Hz, 10 kHz], resolution: 0.1 mV, accuracy: 0.6 % + 25 digits, minimum: 250 mV,
       impedance: 10 Mohm}
    - {range: 5 V, frequency: [10 kHz, 20 kHz], resolution: 0.1 mV, accuracy: 1.5 % + 40 digits, minimum: 250 mV,
       impedance: 10 Mohm}
    - {range: 5 V, frequency: [20 kHz, 65 kHz], resolution: 0.1 mV, accuracy: 3.5 % + 40 digits, minimum: 250 mV,
       impedance: 10 Mohm}
    - {range: 5 V, frequency: [65 kHz, 100 kHz], resolution: 0.1 mV, accuracy: 6 % + 40 digits, minimum: 250 mV,
       impedance: 10 Mohm}
    - {range: 50 V, frequency: [20 Hz, 45 Hz], resolution: 1 mV, accuracy: 1.5 % + 60 digits, minimum: 2.5 V,
       impedance: 10 Mohm}
    - {range: 50 V, frequency: [45 Hz, 65 Hz], resolution: 1 mV, accuracy: 0.3 % + 25 digits, minimum: 2.5 V,
       impedance: 10 Mohm}
    - {range: 50 V, frequency: [65 Hz, 10 kHz], resolution: 1 mV, accuracy: 0.4 % + 25 digits, minimum: 2.5 V,
       impedance: 10 Mohm}
    - {range: 50 V, frequency: [10 kHz, 20 kHz], resolution: 1 mV, accuracy: 0.7 % + 40 digits, minimum: 2.5 V,
       impedance: 10 Mohm}
    - {range: 50 V, frequency: [20 kHz, 65 kHz], resolution: 1 mV, accuracy: 3.5 % + 40 digits, minimum: 2.5 V,
       impedance: 10 Mohm}
    - {range: 50 V, frequency: [65 kHz, 100 kHz], resolution: 1 mV, accuracy: 3.5 % + 40 digits, minimum: 2.5 V,
       impedance: 10 Mohm}
    - {range: 500 V, frequency: [20 Hz, 45 Hz], resolution: 10 mV, accuracy: 1.5 % + 60 digits, minimum: 25 V,
       impedance: 10 Mohm}
    - {range: 500 V, frequency: [45 Hz, 65 Hz], resolution: 10 mV, accuracy: 0.3 % + 25 digits, minimum: 25 V,
       impedance: 10 Mohm}
    - {range: 500 V, frequency: [65 Hz, 10 kHz], resolution: 10 mV, accuracy: 0.4 % + 25 digits, minimum: 25 V,
       impedance: 10 Mohm}
    - {range: 1000 V, frequency: [20 Hz, 45 Hz], resolution: 0.1 V, accuracy: 1.5 % + 60 digits, minimum: 50 V,
       impedance: 10 Mohm}
    - {range: 1000 V, frequency: [45 Hz, 65 Hz], resolution: 0.1 V, accuracy: 0.3 % + 25 digits, minimum: 50 V,
       impedance: 10 Mohm}
    - {range: 1000 V, frequency: [65 Hz, 10 kHz], resolution: 0.1 V, accuracy: 0.4 % + 25 digits, minimum: 50 V,
       impedance: 10 Mohm}
  dci:
    - {range: 500 uA, resolution: 0.01 uA, accuracy: 0.075 % + 20 digits}
    - {range: 5000 uA, resolution: 0.1 uA, accuracy: 0.075 % + 2 digits}
    - {range: 50 mA, resolution: 1 uA, accuracy: 0.05 % + 10 digits}
    - {range: 400 mA, resolution: 10 uA, accuracy: 0.15 % + 2 digits}
    - {range: 5 A, resolution: 0.1 mA, accuracy: 0.3 % + 10 digits, terminals: high-current}
    - {range: 10 A, resolution: 1 mA, accuracy: 0.3 % + 2 digits, terminals: high-current}
  aci:
    - {range: 500 uA, frequency: [45 Hz, 1 kHz], resolution: 0.01 uA, accuracy: 0.6 % + 20 digits, minimum: 25 uA}
    - {range: 5000 uA, frequency: [45 Hz, 1 kHz], resolution: 0.1 uA, accuracy: 0.6 % + 5 digits, minimum: 250 uA}
    - {range: 50 mA, frequency: [45 Hz, 1 kHz], resolution: 1 uA, accuracy: 0.6 % + 20 digits, minimum: 2.5 mA,
       unverified: true}
    - {range: 400 mA, frequency: [45 Hz, 1 kHz], resolution: 10 uA, accuracy: 0.6 % + 5 digits, minimum: 20 mA}
    - {range: 5 A, frequency: [45 Hz, 1 kHz], resolution: 0.1 mA, accuracy: 0.8 % + 20 digits, minimum: 250 mA,
       terminals: high-current}
    - {range: 10 A, frequency: [45 Hz, 1 kHz], resolution: 1 mA, accuracy: 0.8 % + 5 digits, minimum: 500 mA,
       terminals: high-current}
  ohm2:
    - {range: 500 ohm, resolution: 0.01 ohm, accuracy: 0.05 % + 10 digits}
    - {range: 5 kohm, resolution: 0.1 ohm, accuracy: 0.05 % + 2 digits}
    - {range: 50 kohm, resolution: 1 ohm, accuracy: 0.05 % + 2 digits}
    - {range: 500 kohm, resolution: 10 ohm, accuracy: 0.05 % + 2 digits}
    - {range: 5 Mohm, resolution: 100 ohm, accuracy: 0.15 % + 4 digits}
    - {range: 30 Mohm, resolution: 1 kohm, accuracy: 1.5 % + 4 digits}
    - {range: 500 Mohm, resolution: 100 kohm, accuracy: 8 % + 2 digits, minimum: 100 Mohm}
