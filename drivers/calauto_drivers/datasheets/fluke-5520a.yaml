manufacturer: Fluke
model: 5520A
interval: 1 year
confidence: 99 %
warm_up: 30 min
temperature: [18 degC, 28 degC]
temperature_coefficient: 10 % of specification
source: Fluke 5520A Service Manual, chapter 1 (from a transcription)
notes: >-
  Absolute uncertainty within 5 degC of the calibration temperature, taken here as 23 degC, with a DC zero every 7 days.
  The resistance floors need an ohms zero within 12 hours and 1 degC. AC current is with LCOMP OFF.
  The output resistance of the AC millivolt ranges is unverified, as are the AC load currents and the least test
  currents from 110 ohm to 330 Mohm.
terminals:
  voltage: [NORMAL HI, NORMAL LO]
  sense: [AUX HI, AUX LO]
  current: [AUX HI, AUX LO]
  high-current: [20A, AUX LO]
other_functions: [frequency, capacitance, temperature, power]
functions:
  dcv:
    - {range: 330 mV, maximum: 329.9999 mV, accuracy: 20 ppm + 1 uV, resolution: 0.1 uV, impedance: 50 ohm}
    - {range: 3.3 V, maximum: 3.299999 V, accuracy: 11 ppm + 2 uV, resolution: 1 uV, load_current: 10 mA}
    - {range: 33 V, maximum: 32.99999 V, accuracy: 12 ppm + 20 uV, resolution: 10 uV, load_current: 10 mA}
    - {range: 330 V, maximum: 329.9999 V, accuracy: 18 ppm + 150 uV, resolution: 100 uV, load_current: 5 mA}
    - {range: 1020 V, accuracy: 18 ppm + 1500 uV, resolution: 1 mV, load_current: 5 mA}
  acv:
    - {range: 33 mV, frequency: [10 Hz, 45 Hz], accuracy: 800 ppm + 6 uV, minimum: 1 mV, maximum: 32.999 mV,
       impedance: 50 ohm}
    - {range: 33 mV, frequency: [45 Hz, 10 kHz], accuracy: 150 ppm + 6 uV, minimum: 1 mV, maximum: 32.999 mV,
       impedance: 50 ohm}
    - {range: 33 mV, frequency: [10 kHz, 20 kHz], accuracy: 200 ppm + 6 uV, minimum: 1 mV, maximum: 32.999 mV,
       impedance: 50 ohm}
    - {range: 33 mV, frequency: [20 kHz, 50 kHz], accuracy: 1000 ppm + 6 uV, minimum: 1 mV, maximum: 32.999 mV,
       impedance: 50 ohm}
    - {range: 33 mV, frequency: [50 kHz, 100 kHz], accuracy: 3500 ppm + 12 uV, minimum: 1 mV, maximum: 32.999 mV,
       impedance: 50 ohm}
    - {range: 33 mV, frequency: [100 kHz, 500 kHz], accuracy: 8000 ppm + 50 uV, minimum: 1 mV, maximum: 32.999 mV,
       impedance: 50 ohm}
    - {range: 330 mV, frequency: [10 Hz, 45 Hz], accuracy: 300 ppm + 8 uV, minimum: 33 mV, maximum: 329.999 mV,
       impedance: 50 ohm}
    - {range: 330 mV, frequency: [45 Hz, 10 kHz], accuracy: 145 ppm + 8 uV, minimum: 33 mV, maximum: 329.999 mV,
       impedance: 50 ohm}
    - {range: 330 mV, frequency: [10 kHz, 20 kHz], accuracy: 160 ppm + 8 uV, minimum: 33 mV, maximum: 329.999 mV,
       impedance: 50 ohm}
    - {range: 330 mV, frequency: [20 kHz, 50 kHz], accuracy: 350 ppm + 8 uV, minimum: 33 mV, maximum: 329.999 mV,
       impedance: 50 ohm}
    - {range: 330 mV, frequency: [50 kHz, 100 kHz], accuracy: 800 ppm + 32 uV, minimum: 33 mV, maximum: 329.999 mV,
       impedance: 50 ohm}
    - {range: 330 mV, frequency: [100 kHz, 500 kHz], accuracy: 2000 ppm + 70 uV, minimum: 33 mV, maximum: 329.999 mV,
       impedance: 50 ohm}
    - {range: 3.3 V, frequency: [10 Hz, 45 Hz], accuracy: 300 ppm + 50 uV, minimum: 0.33 V, maximum: 3.29999 V,
       load_current: 10 mA}
    - {range: 3.3 V, frequency: [45 Hz, 10 kHz], accuracy: 150 ppm + 60 uV, minimum: 0.33 V, maximum: 3.29999 V,
       load_current: 10 mA}
    - {range: 3.3 V, frequency: [10 kHz, 20 kHz], accuracy: 190 ppm + 60 uV, minimum: 0.33 V, maximum: 3.29999 V,
       load_current: 10 mA}
    - {range: 3.3 V, frequency: [20 kHz, 50 kHz], accuracy: 300 ppm + 50 uV, minimum: 0.33 V, maximum: 3.29999 V,
       load_current: 10 mA}
    - {range: 3.3 V, frequency: [50 kHz, 100 kHz], accuracy: 700 ppm + 125 uV, minimum: 0.33 V, maximum: 3.29999 V,
       load_current: 10 mA}
    - {range: 3.3 V, frequency: [100 kHz, 500 kHz], accuracy: 2400 ppm + 600 uV, minimum: 0.33 V, maximum: 3.29999 V,
       load_current: 10 mA}
    - {range: 33 V, frequency: [10 Hz, 45 Hz], accuracy: 300 ppm + 650 uV, minimum: 3.3 V, maximum: 32.9999 V,
       load_current: 10 mA}
    - {range: 33 V, frequency: [45 Hz, 10 kHz], accuracy: 150 ppm + 600 uV, minimum: 3.3 V, maximum: 32.9999 V,
       load_current: 10 mA}
    - {range: 33 V, frequency: [10 kHz, 20 kHz], accuracy: 240 ppm + 600 uV, minimum: 3.3 V, maximum: 32.9999 V,
       load_current: 10 mA}
    - {range: 33 V, frequency: [20 kHz, 50 kHz], accuracy: 350 ppm + 600 uV, minimum: 3.3 V, maximum: 32.9999 V,
       load_current: 10 mA}
    - {range: 33 V, frequency: [50 kHz, 100 kHz], accuracy: 900 ppm + 1600 uV, minimum: 3.3 V, maximum: 32.9999 V,
       load_current: 10 mA}
    - {range: 330 V, frequency: [45 Hz, 1 kHz], accuracy: 190 ppm + 2000 uV, minimum: 33 V, maximum: 329.999 V,
       load_current: 5 mA}
    - {range: 330 V, frequency: [1 kHz, 10 kHz], accuracy: 200 ppm + 6000 uV, minimum: 33 V, maximum: 329.999 V,
       load_current: 5 mA}
    - {range: 330 V, frequency: [10 kHz, 20 kHz], accuracy: 250 ppm + 6000 uV, minimum: 33 V, maximum: 329.999 V,
       load_current: 5 mA}
    - {range: 330 V, frequency: [20 kHz, 50 kHz], accuracy: 300 ppm + 6000 uV, minimum: 33 V, maximum: 329.999 V,
       load_current: 5 mA}
    - {range: 330 V, frequency: [50 kHz, 100 kHz], accuracy: 2000 ppm + 50000 uV, minimum: 33 V, maximum: 329.999 V,
       load_current: 5 mA}
    - {range: 1020 V, frequency: [45 Hz, 1 kHz], accuracy: 300 ppm + 10000 uV, minimum: 330 V, load_current: 2 mA}
    - {range: 1020 V, frequency: [1 kHz, 5 kHz], accuracy: 250 ppm + 10000 uV, minimum: 330 V, load_current: 2 mA}
    - {range: 1020 V, frequency: [5 kHz, 10 kHz], accuracy: 300 ppm + 10000 uV, minimum: 330 V, load_current: 2 mA}
  dci:
    - {range: 330 uA, maximum: 329.999 uA, accuracy: 150 ppm + 0.02 uA}
    - {range: 3.3 mA, maximum: 3.29999 mA, accuracy: 100 ppm + 0.05 uA}
    - {range: 33 mA, maximum: 32.9999 mA, accuracy: 100 ppm + 0.25 uA}
    - {range: 330 mA, maximum: 329.999 mA, accuracy: 100 ppm + 2.5 uA}
    - {range: 1.1 A, maximum: 1.09999 A, accuracy: 200 ppm + 40 uA}
    - {range: 3 A, maximum: 2.99999 A, accuracy: 380 ppm + 40 uA}
    - {range: 11 A, maximum: 10.9999 A, accuracy: 500 ppm + 500 uA, terminals: high-current}
    # The floor falls to 750 uA after 30 s in operate. Readings are taken sooner than that.
    - {range: 20.5 A, accuracy: 1000 ppm + 1500 uA, terminals: high-current}
  aci:
    - {range: 330 uA, frequency: [10 Hz, 20 Hz], accuracy: 0.2 % + 0.1 uA, minimum: 29 uA, maximum: 329.99 uA}
    - {range: 330 uA, frequency: [20 Hz, 45 Hz], accuracy: 0.15 % + 0.1 uA, minimum: 29 uA, maximum: 329.99 uA}
    - {range: 330 uA, frequency: [45 Hz, 1 kHz], accuracy: 0.125 % + 0.1 uA, minimum: 29 uA, maximum: 329.99 uA}
    - {range: 330 uA, frequency: [1 kHz, 5 kHz], accuracy: 0.3 % + 0.15 uA, minimum: 29 uA, maximum: 329.99 uA}
    - {range: 330 uA, frequency: [5 kHz, 10 kHz], accuracy: 0.8 % + 0.2 uA, minimum: 29 uA, maximum: 329.99 uA}
    - {range: 330 uA, frequency: [10 kHz, 30 kHz], accuracy: 1.6 % + 0.4 uA, minimum: 29 uA, maximum: 329.99 uA}
    - {range: 3.3 mA, frequency: [10 Hz, 20 Hz], accuracy: 0.2 % + 0.15 uA, minimum: 0.33 mA, maximum: 3.29999 mA}
    - {range: 3.3 mA, frequency: [20 Hz, 45 Hz], accuracy: 0.125 % + 0.15 uA, minimum: 0.33 mA, maximum: 3.29999 mA}
    - {range: 3.3 mA, frequency: [45 Hz, 1 kHz], accuracy: 0.1 % + 0.15 uA, minimum: 0.33 mA, maximum: 3.29999 mA}
    - {range: 3.3 mA, frequency: [1 kHz, 5 kHz], accuracy: 0.2 % + 0.2 uA, minimum: 0.33 mA, maximum: 3.29999 mA}
    - {range: 3.3 mA, frequency: [5 kHz, 10 kHz], accuracy: 0.5 % + 0.3 uA, minimum: 0.33 mA, maximum: 3.29999 mA}
    - {range: 3.3 mA, frequency: [10 kHz, 30 kHz], accuracy: 1.0 % + 0.6 uA, minimum: 0.33 mA, maximum: 3.29999 mA}
    - {range: 33 mA, frequency: [10 Hz, 20 Hz], accuracy: 0.18 % + 2 uA, minimum: 3.3 mA, maximum: 32.9999 mA}
    - {range: 33 mA, frequency: [20 Hz, 45 Hz], accuracy: 0.09 % + 2 uA, minimum: 3.3 mA, maximum: 32.9999 mA}
    - {range: 33 mA, frequency: [45 Hz, 1 kHz], accuracy: 0.04 % + 2 uA, minimum: 3.3 mA, maximum: 32.9999 mA}
    - {range: 33 mA, frequency: [1 kHz, 5 kHz], accuracy: 0.08 % + 2 uA, minimum: 3.3 mA, maximum: 32.9999 mA}
    - {range: 33 mA, frequency: [5 kHz, 10 kHz], accuracy: 0.2 % + 3 uA, minimum: 3.3 mA, maximum: 32.9999 mA}
    - {range: 33 mA, frequency: [10 kHz, 30 kHz], accuracy: 0.4 % + 4 uA, minimum: 3.3 mA, maximum: 32.9999 mA}
    - {range: 330 mA, frequency: [10 Hz, 20 Hz], accuracy: 0.18 % + 20 uA, minimum: 33 mA, maximum: 329.999 mA}
    - {range: 330 mA, frequency: [20 Hz, 45 Hz], accuracy: 0.09 % + 20 uA, minimum: 33 mA, maximum: 329.999 mA}
    - {range: 330 mA, frequency: [45 Hz, 1 kHz], accuracy: 0.04 % + 20 uA, minimum: 33 mA, maximum: 329.999 mA}
    - {range: 330 mA, frequency: [1 kHz, 5 kHz], accuracy: 0.10 % + 50 uA, minimum: 33 mA, maximum: 329.999 mA}
    - {range: 330 mA, frequency: [5 kHz, 10 kHz], accuracy: 0.2 % + 100 uA, minimum: 33 mA, maximum: 329.999 mA}
    - {range: 330 mA, frequency: [10 kHz, 30 kHz], accuracy: 0.4 % + 200 uA, minimum: 33 mA, maximum: 329.999 mA}
    - {range: 1.1 A, frequency: [10 Hz, 20 Hz], accuracy: 0.18 % + 100 uA, minimum: 0.33 A, maximum: 1.09999 A}
    - {range: 1.1 A, frequency: [20 Hz, 45 Hz], accuracy: 0.18 % + 100 uA, minimum: 0.33 A, maximum: 1.09999 A}
    - {range: 1.1 A, frequency: [45 Hz, 1 kHz], accuracy: 0.05 % + 100 uA, minimum: 0.33 A, maximum: 1.09999 A}
    - {range: 1.1 A, frequency: [1 kHz, 5 kHz], accuracy: 0.6 % + 1000 uA, minimum: 0.33 A, maximum: 1.09999 A}
    - {range: 1.1 A, frequency: [5 kHz, 10 kHz], accuracy: 2.5 % + 5000 uA, minimum: 0.33 A, maximum: 1.09999 A}
    - {range: 3 A, frequency: [10 Hz, 20 Hz], accuracy: 0.18 % + 100 uA, minimum: 1.1 A, maximum: 2.99999 A}
    - {range: 3 A, frequency: [20 Hz, 45 Hz], accuracy: 0.18 % + 100 uA, minimum: 1.1 A, maximum: 2.99999 A}
    - {range: 3 A, frequency: [45 Hz, 1 kHz], accuracy: 0.06 % + 100 uA, minimum: 1.1 A, maximum: 2.99999 A}
    - {range: 3 A, frequency: [1 kHz, 5 kHz], accuracy: 0.6 % + 1000 uA, minimum: 1.1 A, maximum: 2.99999 A}
    - {range: 3 A, frequency: [5 kHz, 10 kHz], accuracy: 2.5 % + 5000 uA, minimum: 1.1 A, maximum: 2.99999 A}
    - {range: 11 A, frequency: [45 Hz, 100 Hz], accuracy: 0.06 % + 2000 uA, minimum: 3 A, maximum: 10.9999 A,
       terminals: high-current}
    - {range: 11 A, frequency: [100 Hz, 1 kHz], accuracy: 0.10 % + 2000 uA, minimum: 3 A, maximum: 10.9999 A,
       terminals: high-current}
    - {range: 11 A, frequency: [1 kHz, 5 kHz], accuracy: 3.0 % + 2000 uA, minimum: 3 A, maximum: 10.9999 A,
       terminals: high-current}
    - {range: 20.5 A, frequency: [45 Hz, 100 Hz], accuracy: 0.12 % + 5000 uA, minimum: 11 A, terminals: high-current}
    - {range: 20.5 A, frequency: [100 Hz, 1 kHz], accuracy: 0.15 % + 5000 uA, minimum: 11 A, terminals: high-current}
    - {range: 20.5 A, frequency: [1 kHz, 5 kHz], accuracy: 3.0 % + 5000 uA, minimum: 11 A, terminals: high-current}
  ohm2:
    # Two-wire adds 5 uV over the meter's test current. `test_current` is presumed where its datasheet gives none.
    # Below `least_current` the floor grows in proportion (5500A Service Manual, page 1-9).
    - {range: 11 ohm, maximum: 10.9999 ohm, accuracy: 40 ppm + 1 mohm, compensation: [two-wire], least_current: 1 mA,
       offset_voltage: 5 uV, test_current: 1 mA}
    - {range: 33 ohm, maximum: 32.9999 ohm, accuracy: 30 ppm + 1.5 mohm, compensation: [two-wire], least_current: 1 mA,
       offset_voltage: 5 uV, test_current: 1 mA}
    - {range: 110 ohm, maximum: 109.9999 ohm, accuracy: 28 ppm + 1.4 mohm, compensation: [two-wire],
       least_current: 1 mA, offset_voltage: 5 uV, test_current: 1 mA}
    - {range: 330 ohm, maximum: 329.9999 ohm, accuracy: 28 ppm + 2 mohm, compensation: [two-wire], least_current: 1 mA,
       offset_voltage: 5 uV, test_current: 100 uA}
    - {range: 1.1 kohm, maximum: 1.099999 kohm, accuracy: 28 ppm + 2 mohm, compensation: [two-wire],
       least_current: 1 mA, offset_voltage: 5 uV, test_current: 100 uA}
    - {range: 3.3 kohm, maximum: 3.299999 kohm, accuracy: 28 ppm + 20 mohm, compensation: [two-wire],
       least_current: 100 uA, offset_voltage: 5 uV, test_current: 10 uA}
    - {range: 11 kohm, maximum: 10.99999 kohm, accuracy: 28 ppm + 20 mohm, compensation: [two-wire],
       least_current: 100 uA, offset_voltage: 5 uV, test_current: 10 uA}
    - {range: 33 kohm, maximum: 32.99999 kohm, accuracy: 28 ppm + 200 mohm, compensation: [two-wire],
       least_current: 10 uA, offset_voltage: 5 uV, test_current: 5 uA}
    - {range: 110 kohm, maximum: 109.9999 kohm, accuracy: 28 ppm + 200 mohm, compensation: [two-wire],
       least_current: 10 uA, offset_voltage: 5 uV, test_current: 5 uA}
    - {range: 330 kohm, maximum: 329.9999 kohm, accuracy: 32 ppm + 2 ohm, least_current: 1 uA, offset_voltage: 5 uV,
       test_current: 500 nA}
    - {range: 1.1 Mohm, maximum: 1.099999 Mohm, accuracy: 32 ppm + 2 ohm, least_current: 1 uA, offset_voltage: 5 uV,
       test_current: 500 nA}
    - {range: 3.3 Mohm, maximum: 3.299999 Mohm, accuracy: 60 ppm + 30 ohm, least_current: 250 nA, offset_voltage: 5 uV,
       test_current: 500 nA}
    - {range: 11 Mohm, maximum: 10.99999 Mohm, accuracy: 130 ppm + 50 ohm, least_current: 250 nA, offset_voltage: 5 uV,
       test_current: 500 nA}
    - {range: 33 Mohm, maximum: 32.99999 Mohm, accuracy: 250 ppm + 2.5 kohm, least_current: 25 nA,
       offset_voltage: 5 uV, test_current: 25 nA}
    - {range: 110 Mohm, maximum: 109.9999 Mohm, accuracy: 500 ppm + 3 kohm, least_current: 25 nA, offset_voltage: 5 uV,
       test_current: 25 nA}
    - {range: 330 Mohm, maximum: 329.9999 Mohm, accuracy: 3000 ppm + 100 kohm, least_current: 2.5 nA,
       offset_voltage: 5 uV, test_current: 1 nA}
    - {range: 1100 Mohm, accuracy: 15000 ppm + 500 kohm, least_current: 1 nA, offset_voltage: 5 uV, test_current: 1 nA}
  ohm4:
    - {range: 11 ohm, maximum: 10.9999 ohm, accuracy: 40 ppm + 1 mohm, compensation: [four-wire], least_current: 1 mA}
    - {range: 33 ohm, maximum: 32.9999 ohm, accuracy: 30 ppm + 1.5 mohm, compensation: [four-wire],
       least_current: 1 mA}
    - {range: 110 ohm, maximum: 109.9999 ohm, accuracy: 28 ppm + 1.4 mohm, compensation: [four-wire],
       least_current: 1 mA}
    - {range: 330 ohm, maximum: 329.9999 ohm, accuracy: 28 ppm + 2 mohm, compensation: [four-wire],
       least_current: 1 mA}
    - {range: 1.1 kohm, maximum: 1.099999 kohm, accuracy: 28 ppm + 2 mohm, compensation: [four-wire],
       least_current: 1 mA}
    - {range: 3.3 kohm, maximum: 3.299999 kohm, accuracy: 28 ppm + 20 mohm, compensation: [four-wire],
       least_current: 100 uA}
    - {range: 11 kohm, maximum: 10.99999 kohm, accuracy: 28 ppm + 20 mohm, compensation: [four-wire],
       least_current: 100 uA}
    - {range: 33 kohm, maximum: 32.99999 kohm, accuracy: 28 ppm + 200 mohm, compensation: [four-wire],
       least_current: 10 uA}
    - {range: 110 kohm, maximum: 109.9999 kohm, accuracy: 28 ppm + 200 mohm, compensation: [four-wire],
       least_current: 10 uA}
    # No compensation from here up: the meter's sense leads go to the output terminals.
    - {range: 330 kohm, maximum: 329.9999 kohm, accuracy: 32 ppm + 2 ohm, least_current: 1 uA}
    - {range: 1.1 Mohm, maximum: 1.099999 Mohm, accuracy: 32 ppm + 2 ohm, least_current: 1 uA}
    - {range: 3.3 Mohm, maximum: 3.299999 Mohm, accuracy: 60 ppm + 30 ohm, least_current: 250 nA}
    - {range: 11 Mohm, maximum: 10.99999 Mohm, accuracy: 130 ppm + 50 ohm, least_current: 250 nA}
    - {range: 33 Mohm, maximum: 32.99999 Mohm, accuracy: 250 ppm + 2.5 kohm, least_current: 25 nA}
    - {range: 110 Mohm, maximum: 109.9999 Mohm, accuracy: 500 ppm + 3 kohm, least_current: 25 nA}
    - {range: 330 Mohm, maximum: 329.9999 Mohm, accuracy: 3000 ppm + 100 kohm, least_current: 2.5 nA}
    - {range: 1100 Mohm, accuracy: 15000 ppm + 500 kohm, least_current: 1 nA}
