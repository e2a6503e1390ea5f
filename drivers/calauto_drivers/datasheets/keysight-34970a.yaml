manufacturer: Keysight
model: 34970A
digits: 6.5
interval: 1 year
warm_up: 60 min
temperature: [18 degC, 28 degC]
source: Keysight 34970A/34972A Service Guide, chapter 4 (from a transcription), and 34970A specifications
unverified: temperature_coefficient
notes: >-
  DC volts only, at 6 1/2 digits, with switching errors included. The rows reproduce the one-year limits of the zero and
  gain verification tests. `impedance` is the power-on 10 Mohm: the driver selects over 10 Gohm up to the 10 V range.
other_functions: [acv, ohm2, ohm4, dci, aci, frequency, temperature]
channels: 20                   # of one 34901A card, less its two for current. Change it for other cards
functions:
  dcv:
    - {range: 100 mV, maximum: 120 mV, resolution: 0.1 uV, accuracy: 0.0050 % + 0.0040 % of range,
       temperature_coefficient: 0.0005 % + 0.0005 % of range, impedance: 10 Mohm}
    - {range: 1 V, maximum: 1.2 V, resolution: 1 uV, accuracy: 0.0040 % + 0.0007 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 10 V, maximum: 12 V, resolution: 10 uV, accuracy: 0.0035 % + 0.0005 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm, unverified: false}
    - {range: 100 V, maximum: 120 V, resolution: 100 uV, accuracy: 0.0045 % + 0.0006 % of range,
       temperature_coefficient: 0.0005 % + 0.0001 % of range, impedance: 10 Mohm}
    - {range: 300 V, resolution: 1 mV, accuracy: 0.0045 % + 0.0030 % of range,
       temperature_coefficient: 0.0005 % + 0.0003 % of range, impedance: 10 Mohm}
