# For `driver: manual`: this meter has no interface.
manufacturer: Fluke
model: 87V
digits: 3.5
adjustable: true
interval: 1 year
temperature: [18 degC, 28 degC]
temperature_coefficient: 5 % of specification
unverified: true
source: formulas that reproduce the limits in table 3 of the Fluke 80 Series V Calibration Manual (from a transcription)
notes: In the 6000-count mode, with the low-pass filter off.
terminals:
  voltage: [V/ohm, COM]
  current: [mA/uA, COM]
  high-current: [A, COM]
other_functions: [frequency, capacitance, temperature, diode, continuity]
functions:
  dcv:
    - {range: 600 mV, resolution: 0.1 mV, accuracy: 0.1 % + 1 digit, impedance: 10 Mohm}
    - {range: 6 V, resolution: 1 mV, accuracy: 0.05 % + 1 digit, impedance: 10 Mohm}
    - {range: 60 V, resolution: 10 mV, accuracy: 0.05 % + 1 digit, impedance: 10 Mohm}
    - {range: 600 V, resolution: 0.1 V, accuracy: 0.05 % + 1 digit, impedance: 10 Mohm}
    - {range: 1000 V, resolution: 1 V, accuracy: 0.05 % + 1 digit, impedance: 10 Mohm}
  acv:
    - {range: 600 mV, frequency: [30 Hz, 45 Hz], resolution: 0.1 mV, accuracy: 1.0 % + 4 digits, minimum: 18 mV,
       impedance: 10 Mohm}
    - {range: 600 mV, frequency: [45 Hz, 65 Hz], resolution: 0.1 mV, accuracy: 0.7 % + 4 digits, minimum: 18 mV,
       impedance: 10 Mohm}
    - {range: 600 mV, frequency: [65 Hz, 1 kHz], resolution: 0.1 mV, accuracy: 1.0 % + 4 digits, minimum: 18 mV,
       impedance: 10 Mohm}
    - {range: 600 mV, frequency: [1 kHz, 5 kHz], resolution: 0.1 mV, accuracy: 2.0 % + 4 digits, minimum: 18 mV,
       impedance: 10 Mohm}
    - {range: 600 mV, frequency: [5 kHz, 20 kHz], resolution: 0.1 mV, accuracy: 2.0 % + 20 digits, minimum: 18 mV,
       impedance: 10 Mohm}
    - {range: 6 V, frequency: [30 Hz, 45 Hz], resolution: 1 mV, accuracy: 1.0 % + 4 digits, minimum: 180 mV,
       impedance: 10 Mohm}
    - {range: 6 V, frequency: [45 Hz, 65 Hz], resolution: 1 mV, accuracy: 0.7 % + 2 digits, minimum: 180 mV,
       impedance: 10 Mohm}
    - {range: 6 V, frequency: [65 Hz, 1 kHz], resolution: 1 mV, accuracy: 1.0 % + 4 digits, minimum: 180 mV,
       impedance: 10 Mohm}
    - {range: 6 V, frequency: [1 kHz, 5 kHz], resolution: 1 mV, accuracy: 2.0 % + 4 digits, minimum: 180 mV,
       impedance: 10 Mohm}
    - {range: 6 V, frequency: [5 kHz, 20 kHz], resolution: 1 mV, accuracy: 2.0 % + 20 digits, minimum: 180 mV,
       impedance: 10 Mohm}
    - {range: 60 V, frequency: [30 Hz, 45 Hz], resolution: 10 mV, accuracy: 1.0 % + 4 digits, minimum: 1.8 V,
       impedance: 10 Mohm}
    - {range: 60 V, frequency: [45 Hz, 65 Hz], resolution: 10 mV, accuracy: 0.7 % + 2 digits, minimum: 1.8 V,
       impedance: 10 Mohm}
    - {range: 60 V, frequency: [65 Hz, 1 kHz], resolution: 10 mV, accuracy: 1.0 % + 4 digits, minimum: 1.8 V,
       impedance: 10 Mohm}
    - {range: 60 V, frequency: [1 kHz, 5 kHz], resolution: 10 mV, accuracy: 2.0 % + 4 digits, minimum: 1.8 V,
       impedance: 10 Mohm}
    - {range: 60 V, frequency: [5 kHz, 20 kHz], resolution: 10 mV, accuracy: 2.0 % + 20 digits, minimum: 1.8 V,
       impedance: 10 Mohm}
    - {range: 600 V, frequency: [30 Hz, 45 Hz], resolution: 0.1 V, accuracy: 1.0 % + 4 digits, minimum: 18 V,
       impedance: 10 Mohm}
    - {range: 600 V, frequency: [45 Hz, 65 Hz], resolution: 0.1 V, accuracy: 0.7 % + 2 digits, minimum: 18 V,
       impedance: 10 Mohm}
    - {range: 600 V, frequency: [65 Hz, 1 kHz], resolution: 0.1 V, accuracy: 1.0 % + 4 digits, minimum: 18 V,
       impedance: 10 Mohm}
    - {range: 600 V, frequency: [1 kHz, 2.5 kHz], resolution: 0.1 V, accuracy: 2.0 % + 4 digits, minimum: 18 V,
       impedance: 10 Mohm}
    - {range: 1000 V, frequency: [30 Hz, 45 Hz], resolution: 1 V, accuracy: 1.0 % + 4 digits, minimum: 30 V,
       impedance: 10 Mohm}
    - {range: 1000 V, frequency: [45 Hz, 65 Hz], resolution: 1 V, accuracy: 0.7 % + 2 digits, minimum: 30 V,
       impedance: 10 Mohm}
    - {range: 1000 V, frequency: [65 Hz, 1 kHz], resolution: 1 V, accuracy: 1.0 % + 4 digits, minimum: 30 V,
       impedance: 10 Mohm}
  dci:
    - {range: 600 uA, resolution: 0.1 uA, accuracy: 0.2 % + 4 digits}
    - {range: 6000 uA, resolution: 1 uA, accuracy: 0.2 % + 2 digits}
    - {range: 60 mA, resolution: 10 uA, accuracy: 0.2 % + 4 digits}
    - {range: 400 mA, resolution: 0.1 mA, accuracy: 0.2 % + 2 digits}
    - {range: 6 A, resolution: 1 mA, accuracy: 0.2 % + 4 digits, terminals: high-current}
    - {range: 10 A, resolution: 10 mA, accuracy: 0.2 % + 2 digits, terminals: high-current}
  aci:
    - {range: 600 uA, frequency: [45 Hz, 2 kHz], resolution: 0.1 uA, accuracy: 1.0 % + 2 digits, minimum: 18 uA}
    - {range: 6000 uA, frequency: [45 Hz, 2 kHz], resolution: 1 uA, accuracy: 1.0 % + 2 digits, minimum: 180 uA}
    - {range: 60 mA, frequency: [45 Hz, 2 kHz], resolution: 10 uA, accuracy: 1.0 % + 2 digits, minimum: 1.8 mA}
    - {range: 400 mA, frequency: [45 Hz, 2 kHz], resolution: 0.1 mA, accuracy: 1.0 % + 2 digits, minimum: 12 mA}
    - {range: 6 A, frequency: [45 Hz, 2 kHz], resolution: 1 mA, accuracy: 1.0 % + 2 digits, minimum: 180 mA,
       terminals: high-current}
    - {range: 10 A, frequency: [45 Hz, 2 kHz], resolution: 10 mA, accuracy: 1.0 % + 2 digits, minimum: 300 mA,
       terminals: high-current}
  ohm2:
    - {range: 600 ohm, resolution: 0.1 ohm, accuracy: 0.2 % + 2 digits}
    - {range: 6 kohm, resolution: 1 ohm, accuracy: 0.2 % + 1 digit}
    - {range: 60 kohm, resolution: 10 ohm, accuracy: 0.2 % + 1 digit}
    - {range: 600 kohm, resolution: 100 ohm, accuracy: 0.6 % + 1 digit}
    - {range: 6 Mohm, resolution: 1 kohm, accuracy: 0.6 % + 1 digit}
    - {range: 50 Mohm, resolution: 10 kohm, accuracy: 1.0 % + 3 digits}
