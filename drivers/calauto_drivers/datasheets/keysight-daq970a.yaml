manufacturer: Keysight
model: DAQ970A
digits: 6.5
interval: 1 year
warm_up: 60 min
temperature: [18 degC, 28 degC]
source: Keysight DAQ970A data sheet, accuracy specifications
notes: >-
  DC volts only, within 5 degC of the last ACAL, which is taken to have been at 23 degC. The temperature coefficients
  are those without a new ACAL. The warm-up, resolution and impedance are the 34970A's, and unverified.
other_functions: [acv, ohm2, ohm4, dci, aci, frequency, capacitance, temperature, diode]
channels: 20                   # of one 20-channel card. Change it for other cards
functions:
  dcv:
    - {range: 100 mV, maximum: 120 mV, resolution: 0.1 uV, accuracy: 0.0050 % + 0.0060 % of range,
       temperature_coefficient: 0.0005 % + 0.0005 % of range, impedance: 10 Mohm}
    - {range: 1 V, maximum: 1.2 V, resolution: 1 uV, accuracy: 0.0035 % + 0.0006 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 10 V, maximum: 12 V, resolution: 10 uV, accuracy: 0.0030 % + 0.0004 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 100 V, maximum: 120 V, resolution: 100 uV, accuracy: 0.0040 % + 0.0006 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 300 V, resolution: 1 mV, accuracy: 0.0040 % + 0.0020 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
