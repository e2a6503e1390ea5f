manufacturer: Keysight
model: 34401A
digits: 6.5
adjustable: true
interval: 1 year
warm_up: 60 min
temperature: [18 degC, 28 degC]
source: HP 34401A User's Guide, chapter 8, and Service Guide, chapter 4
notes: >-
  At 6 1/2 digits, sine wave, with an AC filter that adds no error at the frequency. No confidence level is stated.
  Two-wire resistance is with the zero subtracted; without that, add 0.2 ohm. `impedance` is the power-on 10 Mohm:
  the driver selects over 10 Gohm up to the 10 V range.
terminals:
  voltage: [Input HI, Input LO]
  sense: [Sense HI, Sense LO]
  current: [I, Input LO]
other_functions: [frequency, diode, continuity]
functions:
  dcv:
    - {range: 100 mV, maximum: 120 mV, resolution: 0.1 uV, accuracy: 0.0050 % + 0.0035 % of range,
       temperature_coefficient: 0.0005 % + 0.0005 % of range, impedance: 10 Mohm}
    - {range: 1 V, maximum: 1.2 V, resolution: 1 uV, accuracy: 0.0040 % + 0.0007 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 10 V, maximum: 12 V, resolution: 10 uV, accuracy: 0.0035 % + 0.0005 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 100 V, maximum: 120 V, resolution: 100 uV, accuracy: 0.0045 % + 0.0006 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 1000 V, resolution: 1 mV, accuracy: 0.0045 % + 0.0010 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
  acv:
    - {range: 100 mV, frequency: [3 Hz, 5 Hz], accuracy: 1.00 % + 0.04 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 0.1 uV, temperature_coefficient: 0.100 % + 0.004 % of range, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [5 Hz, 10 Hz], accuracy: 0.35 % + 0.04 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 0.1 uV, temperature_coefficient: 0.035 % + 0.004 % of range, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.04 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 0.1 uV, temperature_coefficient: 0.005 % + 0.004 % of range, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 0.1 uV, temperature_coefficient: 0.011 % + 0.005 % of range, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 5 mV, maximum: 120 mV,
       resolution: 0.1 uV, temperature_coefficient: 0.060 % + 0.008 % of range, impedance: 1 Mohm}
    - {range: 100 mV, frequency: [100 kHz, 300 kHz], accuracy: 4.00 % + 0.50 % of range, minimum: 5 mV,
       maximum: 120 mV, resolution: 0.1 uV, temperature_coefficient: 0.20 % + 0.02 % of range, impedance: 1 Mohm}
    - {range: 1 V, frequency: [3 Hz, 5 Hz], accuracy: 1.00 % + 0.03 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, temperature_coefficient: 0.100 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 1 V, frequency: [5 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, temperature_coefficient: 0.035 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 1 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, temperature_coefficient: 0.005 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 1 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, temperature_coefficient: 0.011 % + 0.005 % of range, impedance: 1 Mohm}
    - {range: 1 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, temperature_coefficient: 0.060 % + 0.008 % of range, impedance: 1 Mohm}
    - {range: 1 V, frequency: [100 kHz, 300 kHz], accuracy: 4.00 % + 0.50 % of range, minimum: 50 mV, maximum: 1.2 V,
       resolution: 1 uV, temperature_coefficient: 0.20 % + 0.02 % of range, impedance: 1 Mohm}
    - {range: 10 V, frequency: [3 Hz, 5 Hz], accuracy: 1.00 % + 0.03 % of range, minimum: 0.5 V, maximum: 12 V,
       resolution: 10 uV, temperature_coefficient: 0.100 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 10 V, frequency: [5 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 0.5 V, maximum: 12 V,
       resolution: 10 uV, temperature_coefficient: 0.035 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 10 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 0.5 V, maximum: 12 V,
       resolution: 10 uV, temperature_coefficient: 0.005 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 10 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 0.5 V, maximum: 12 V,
       resolution: 10 uV, temperature_coefficient: 0.011 % + 0.005 % of range, impedance: 1 Mohm}
    - {range: 10 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 0.5 V, maximum: 12 V,
       resolution: 10 uV, temperature_coefficient: 0.060 % + 0.008 % of range, impedance: 1 Mohm}
    - {range: 10 V, frequency: [100 kHz, 300 kHz], accuracy: 4.00 % + 0.50 % of range, minimum: 0.5 V, maximum: 12 V,
       resolution: 10 uV, temperature_coefficient: 0.20 % + 0.02 % of range, impedance: 1 Mohm}
    - {range: 100 V, frequency: [3 Hz, 5 Hz], accuracy: 1.00 % + 0.03 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, temperature_coefficient: 0.100 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 100 V, frequency: [5 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, temperature_coefficient: 0.035 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 100 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, temperature_coefficient: 0.005 % + 0.003 % of range, impedance: 1 Mohm}
    - {range: 100 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, temperature_coefficient: 0.011 % + 0.005 % of range, impedance: 1 Mohm}
    - {range: 100 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, temperature_coefficient: 0.060 % + 0.008 % of range, impedance: 1 Mohm}
    - {range: 100 V, frequency: [100 kHz, 300 kHz], accuracy: 4.00 % + 0.50 % of range, minimum: 5 V, maximum: 120 V,
       resolution: 100 uV, temperature_coefficient: 0.20 % + 0.02 % of range, impedance: 1 Mohm}
    - {range: 750 V, frequency: [3 Hz, 5 Hz], accuracy: 1.00 % + 0.03 % of range, minimum: 37.5 V, resolution: 1 mV,
       temperature_coefficient: 0.100 % + 0.003 % of range, impedance: 1 Mohm, volt_hertz: 8.0e7}
    - {range: 750 V, frequency: [5 Hz, 10 Hz], accuracy: 0.35 % + 0.03 % of range, minimum: 37.5 V, resolution: 1 mV,
       temperature_coefficient: 0.035 % + 0.003 % of range, impedance: 1 Mohm, volt_hertz: 8.0e7}
    - {range: 750 V, frequency: [10 Hz, 20 kHz], accuracy: 0.06 % + 0.03 % of range, minimum: 37.5 V, resolution: 1 mV,
       temperature_coefficient: 0.005 % + 0.003 % of range, impedance: 1 Mohm, volt_hertz: 8.0e7}
    - {range: 750 V, frequency: [20 kHz, 50 kHz], accuracy: 0.12 % + 0.05 % of range, minimum: 37.5 V,
       resolution: 1 mV, temperature_coefficient: 0.011 % + 0.005 % of range, impedance: 1 Mohm, volt_hertz: 8.0e7}
    - {range: 750 V, frequency: [50 kHz, 100 kHz], accuracy: 0.60 % + 0.08 % of range, minimum: 37.5 V,
       resolution: 1 mV, temperature_coefficient: 0.060 % + 0.008 % of range, impedance: 1 Mohm, volt_hertz: 8.0e7}
  dci:
    - {range: 10 mA, maximum: 12 mA, resolution: 10 nA, accuracy: 0.050 % + 0.020 % of range,
       temperature_coefficient: 0.002 % + 0.0020 % of range}
    - {range: 100 mA, maximum: 120 mA, resolution: 100 nA, accuracy: 0.050 % + 0.005 % of range,
       temperature_coefficient: 0.002 % + 0.0005 % of range}
    - {range: 1 A, maximum: 1.2 A, resolution: 1 uA, accuracy: 0.100 % + 0.010 % of range,
       temperature_coefficient: 0.005 % + 0.0010 % of range}
    - {range: 3 A, resolution: 10 uA, accuracy: 0.120 % + 0.020 % of range,
       temperature_coefficient: 0.005 % + 0.0020 % of range}
  aci:
    - {range: 1 A, frequency: [3 Hz, 5 Hz], accuracy: 1.00 % + 0.04 % of range, minimum: 50 mA, maximum: 1.2 A,
       resolution: 1 uA, temperature_coefficient: 0.100 % + 0.006 % of range}
    - {range: 1 A, frequency: [5 Hz, 10 Hz], accuracy: 0.30 % + 0.04 % of range, minimum: 50 mA, maximum: 1.2 A,
       resolution: 1 uA, temperature_coefficient: 0.035 % + 0.006 % of range}
    - {range: 1 A, frequency: [10 Hz, 5 kHz], accuracy: 0.10 % + 0.04 % of range, minimum: 50 mA, maximum: 1.2 A,
       resolution: 1 uA, temperature_coefficient: 0.015 % + 0.006 % of range}
    - {range: 3 A, frequency: [3 Hz, 5 Hz], accuracy: 1.10 % + 0.06 % of range, minimum: 150 mA, resolution: 10 uA,
       temperature_coefficient: 0.100 % + 0.006 % of range}
    - {range: 3 A, frequency: [5 Hz, 10 Hz], accuracy: 0.35 % + 0.06 % of range, minimum: 150 mA, resolution: 10 uA,
       temperature_coefficient: 0.035 % + 0.006 % of range}
    - {range: 3 A, frequency: [10 Hz, 5 kHz], accuracy: 0.15 % + 0.06 % of range, minimum: 150 mA, resolution: 10 uA,
       temperature_coefficient: 0.015 % + 0.006 % of range}
  ohm2:
    - {range: 100 ohm, maximum: 120 ohm, resolution: 0.1 mohm, test_current: 1 mA,
       accuracy: 0.010 % + 0.004 % of range, temperature_coefficient: 0.0006 % + 0.0005 % of range}
    - {range: 1 kohm, maximum: 1.2 kohm, resolution: 1 mohm, test_current: 1 mA, accuracy: 0.010 % + 0.001 % of range,
       temperature_coefficient: 0.0006 % + 0.0001 % of range}
    - {range: 10 kohm, maximum: 12 kohm, resolution: 10 mohm, test_current: 100 uA,
       accuracy: 0.010 % + 0.001 % of range, temperature_coefficient: 0.0006 % + 0.0001 % of range}
    - {range: 100 kohm, maximum: 120 kohm, resolution: 100 mohm, test_current: 10 uA,
       accuracy: 0.010 % + 0.001 % of range, temperature_coefficient: 0.0006 % + 0.0001 % of range}
    - {range: 1 Mohm, maximum: 1.2 Mohm, resolution: 1 ohm, test_current: 5 uA, accuracy: 0.010 % + 0.001 % of range,
       temperature_coefficient: 0.0010 % + 0.0002 % of range}
    - {range: 10 Mohm, maximum: 12 Mohm, resolution: 10 ohm, test_current: 500 nA,
       accuracy: 0.040 % + 0.001 % of range, temperature_coefficient: 0.0030 % + 0.0004 % of range}
    - {range: 100 Mohm, maximum: 120 Mohm, resolution: 100 ohm, test_current: 500 nA,
       accuracy: 0.800 % + 0.010 % of range, temperature_coefficient: 0.1500 % + 0.0002 % of range}
  ohm4:
    - {range: 100 ohm, maximum: 120 ohm, resolution: 0.1 mohm, test_current: 1 mA,
       accuracy: 0.010 % + 0.004 % of range, temperature_coefficient: 0.0006 % + 0.0005 % of range}
    - {range: 1 kohm, maximum: 1.2 kohm, resolution: 1 mohm, test_current: 1 mA, accuracy: 0.010 % + 0.001 % of range,
       temperature_coefficient: 0.0006 % + 0.0001 % of range}
    - {range: 10 kohm, maximum: 12 kohm, resolution: 10 mohm, test_current: 100 uA,
       accuracy: 0.010 % + 0.001 % of range, temperature_coefficient: 0.0006 % + 0.0001 % of range}
    - {range: 100 kohm, maximum: 120 kohm, resolution: 100 mohm, test_current: 10 uA,
       accuracy: 0.010 % + 0.001 % of range, temperature_coefficient: 0.0006 % + 0.0001 % of range}
    - {range: 1 Mohm, maximum: 1.2 Mohm, resolution: 1 ohm, test_current: 5 uA, accuracy: 0.010 % + 0.001 % of range,
       temperature_coefficient: 0.0010 % + 0.0002 % of range}
    - {range: 10 Mohm, maximum: 12 Mohm, resolution: 10 ohm, test_current: 500 nA,
       accuracy: 0.040 % + 0.001 % of range, temperature_coefficient: 0.0030 % + 0.0004 % of range}
    - {range: 100 Mohm, maximum: 120 Mohm, resolution: 100 ohm, test_current: 500 nA,
       accuracy: 0.800 % + 0.010 % of range, temperature_coefficient: 0.1500 % + 0.0002 % of range}
