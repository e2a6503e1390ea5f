manufacturer: Fluke
model: 5700A
interval: 1 year
warm_up: 30 min
temperature: [18 degC, 28 degC]
source: Fluke 5700A Service Manual (from a transcription)
notes: >-
  Absolute uncertainty within 5 degC of the calibration temperature, taken here as 23 degC, with a DC zero every 30
  days. A resistor's figure is of the value that the calibrator reports for it. Only the DC rows have a known confidence
  level. No temperature coefficient is given.
terminals:
  voltage: [OUTPUT HI, OUTPUT LO]
  sense: [SENSE HI, SENSE LO]
  current: [OUTPUT HI, OUTPUT LO]
other_functions: [frequency]
functions:
  dcv:
    - {range: 220 mV, maximum: 219.99978 mV, accuracy: 9 ppm + 0.8 uV, confidence: 99 %, impedance: 50 ohm}
    - {range: 2.2 V, maximum: 2.1999978 V, accuracy: 8 ppm + 1.2 uV, confidence: 99 %, load_current: 50 mA}
    - {range: 11 V, maximum: 10.999989 V, accuracy: 8 ppm + 4 uV, confidence: 99 %, load_current: 50 mA}
    - {range: 22 V, maximum: 21.999978 V, accuracy: 8 ppm + 8 uV, confidence: 99 %, load_current: 50 mA}
    - {range: 220 V, maximum: 219.99978 V, accuracy: 9 ppm + 100 uV, confidence: 99 %, load_current: 50 mA}
    - {range: 1100 V, accuracy: 11 ppm + 600 uV, confidence: 99 %, load_current: 20 mA}
  acv:
    - {range: 2.2 mV, frequency: [10 Hz, 20 Hz], accuracy: 600 ppm + 5 uV, minimum: 220 uV, maximum: 2.1999978 mV,
       impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [20 Hz, 40 Hz], accuracy: 240 ppm + 5 uV, minimum: 220 uV, maximum: 2.1999978 mV,
       impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [40 Hz, 20 kHz], accuracy: 120 ppm + 5 uV, minimum: 220 uV, maximum: 2.1999978 mV,
       impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [20 kHz, 50 kHz], accuracy: 410 ppm + 5 uV, minimum: 220 uV, maximum: 2.1999978 mV,
       impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [50 kHz, 100 kHz], accuracy: 950 ppm + 8 uV, minimum: 220 uV, maximum: 2.1999978 mV,
       impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [100 kHz, 300 kHz], accuracy: 1300 ppm + 15 uV, minimum: 220 uV,
       maximum: 2.1999978 mV, impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [300 kHz, 500 kHz], accuracy: 1800 ppm + 30 uV, minimum: 220 uV,
       maximum: 2.1999978 mV, impedance: 50 ohm}
    - {range: 2.2 mV, frequency: [500 kHz, 1 MHz], accuracy: 4800 ppm + 40 uV, minimum: 220 uV, maximum: 2.1999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [10 Hz, 20 Hz], accuracy: 600 ppm + 6 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [20 Hz, 40 Hz], accuracy: 240 ppm + 6 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [40 Hz, 20 kHz], accuracy: 120 ppm + 6 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [20 kHz, 50 kHz], accuracy: 410 ppm + 6 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [50 kHz, 100 kHz], accuracy: 950 ppm + 8 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [100 kHz, 300 kHz], accuracy: 1300 ppm + 15 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [300 kHz, 500 kHz], accuracy: 1800 ppm + 30 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 22 mV, frequency: [500 kHz, 1 MHz], accuracy: 4800 ppm + 40 uV, minimum: 2.2 mV, maximum: 21.999978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [10 Hz, 20 Hz], accuracy: 600 ppm + 16 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [20 Hz, 40 Hz], accuracy: 240 ppm + 10 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [40 Hz, 20 kHz], accuracy: 110 ppm + 10 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [20 kHz, 50 kHz], accuracy: 360 ppm + 10 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [50 kHz, 100 kHz], accuracy: 900 ppm + 30 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [100 kHz, 300 kHz], accuracy: 1100 ppm + 30 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [300 kHz, 500 kHz], accuracy: 1800 ppm + 40 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 220 mV, frequency: [500 kHz, 1 MHz], accuracy: 3600 ppm + 100 uV, minimum: 22 mV, maximum: 219.99978 mV,
       impedance: 50 ohm}
    - {range: 2.2 V, frequency: [10 Hz, 20 Hz], accuracy: 600 ppm + 100 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [20 Hz, 40 Hz], accuracy: 180 ppm + 30 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [40 Hz, 20 kHz], accuracy: 85 ppm + 7 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [20 kHz, 50 kHz], accuracy: 140 ppm + 20 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [50 kHz, 100 kHz], accuracy: 280 ppm + 80 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [100 kHz, 300 kHz], accuracy: 480 ppm + 150 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [300 kHz, 500 kHz], accuracy: 1200 ppm + 400 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 2.2 V, frequency: [500 kHz, 1 MHz], accuracy: 2400 ppm + 1000 uV, minimum: 220 mV, maximum: 2.1999978 V}
    - {range: 22 V, frequency: [10 Hz, 20 Hz], accuracy: 600 ppm + 1000 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [20 Hz, 40 Hz], accuracy: 180 ppm + 300 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [40 Hz, 20 kHz], accuracy: 85 ppm + 70 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [20 kHz, 50 kHz], accuracy: 140 ppm + 200 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [50 kHz, 100 kHz], accuracy: 280 ppm + 400 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [100 kHz, 300 kHz], accuracy: 600 ppm + 1700 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [300 kHz, 500 kHz], accuracy: 1400 ppm + 5000 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 22 V, frequency: [500 kHz, 1 MHz], accuracy: 3000 ppm + 9000 uV, minimum: 2.2 V, maximum: 21.999978 V}
    - {range: 220 V, frequency: [10 Hz, 20 Hz], accuracy: 600 ppm + 10 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [20 Hz, 40 Hz], accuracy: 180 ppm + 3 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [40 Hz, 20 kHz], accuracy: 90 ppm + 1 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [20 kHz, 50 kHz], accuracy: 250 ppm + 4 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [50 kHz, 100 kHz], accuracy: 600 ppm + 10 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [100 kHz, 300 kHz], accuracy: 1600 ppm + 110 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [300 kHz, 500 kHz], accuracy: 5400 ppm + 110 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 220 V, frequency: [500 kHz, 1 MHz], accuracy: 13000 ppm + 220 mV, minimum: 22 V, maximum: 219.99978 V,
       volt_hertz: 2.2e7}
    - {range: 1100 V, frequency: [50 Hz, 1 kHz], accuracy: 90 ppm + 4 mV, minimum: 220 V, load_current: 6 mA}
  dci:
    - {range: 220 uA, maximum: 219.99978 uA, accuracy: 60 ppm + 10 nA, confidence: 99 %}
    - {range: 2.2 mA, maximum: 2.1999978 mA, accuracy: 60 ppm + 10 nA, confidence: 99 %}
    - {range: 22 mA, maximum: 21.999978 mA, accuracy: 60 ppm + 100 nA, confidence: 99 %}
    - {range: 220 mA, maximum: 219.99978 mA, accuracy: 70 ppm + 1000 nA, confidence: 99 %,
       additions: [{above: 100 mA, coefficient: 2.0e-4, excess_power: 0, reading_power: 3}]}
    - {range: 2.2 A, accuracy: 95 ppm + 30000 nA, confidence: 99 %,
       additions: [{above: 1 A, coefficient: 1.0e-5, excess_power: 0, reading_power: 3}]}
  aci:
    - {range: 220 uA, frequency: [10 Hz, 20 Hz], accuracy: 800 ppm + 0.03 uA, minimum: 9 uA, maximum: 219.99978 uA}
    - {range: 220 uA, frequency: [20 Hz, 40 Hz], accuracy: 420 ppm + 0.025 uA, minimum: 9 uA, maximum: 219.99978 uA}
    - {range: 220 uA, frequency: [40 Hz, 1 kHz], accuracy: 160 ppm + 0.02 uA, minimum: 9 uA, maximum: 219.99978 uA}
    - {range: 220 uA, frequency: [1 kHz, 5 kHz], accuracy: 700 ppm + 0.05 uA, minimum: 9 uA, maximum: 219.99978 uA}
    - {range: 220 uA, frequency: [5 kHz, 10 kHz], accuracy: 1800 ppm + 0.1 uA, minimum: 9 uA, maximum: 219.99978 uA}
    - {range: 2.2 mA, frequency: [10 Hz, 20 Hz], accuracy: 800 ppm + 0.05 uA, minimum: 220 uA, maximum: 2.1999978 mA}
    - {range: 2.2 mA, frequency: [20 Hz, 40 Hz], accuracy: 420 ppm + 0.04 uA, minimum: 220 uA, maximum: 2.1999978 mA}
    - {range: 2.2 mA, frequency: [40 Hz, 1 kHz], accuracy: 160 ppm + 0.04 uA, minimum: 220 uA, maximum: 2.1999978 mA}
    - {range: 2.2 mA, frequency: [1 kHz, 5 kHz], accuracy: 700 ppm + 0.5 uA, minimum: 220 uA, maximum: 2.1999978 mA}
    - {range: 2.2 mA, frequency: [5 kHz, 10 kHz], accuracy: 1800 ppm + 1 uA, minimum: 220 uA, maximum: 2.1999978 mA}
    - {range: 22 mA, frequency: [10 Hz, 20 Hz], accuracy: 800 ppm + 0.5 uA, minimum: 2.2 mA, maximum: 21.999978 mA}
    - {range: 22 mA, frequency: [20 Hz, 40 Hz], accuracy: 420 ppm + 0.4 uA, minimum: 2.2 mA, maximum: 21.999978 mA}
    - {range: 22 mA, frequency: [40 Hz, 1 kHz], accuracy: 160 ppm + 0.4 uA, minimum: 2.2 mA, maximum: 21.999978 mA}
    - {range: 22 mA, frequency: [1 kHz, 5 kHz], accuracy: 700 ppm + 5 uA, minimum: 2.2 mA, maximum: 21.999978 mA}
    - {range: 22 mA, frequency: [5 kHz, 10 kHz], accuracy: 1800 ppm + 10 uA, minimum: 2.2 mA, maximum: 21.999978 mA}
    - {range: 220 mA, frequency: [10 Hz, 20 Hz], accuracy: 800 ppm + 5 uA, minimum: 22 mA, maximum: 219.99978 mA}
    - {range: 220 mA, frequency: [20 Hz, 40 Hz], accuracy: 420 ppm + 4 uA, minimum: 22 mA, maximum: 219.99978 mA}
    - {range: 220 mA, frequency: [40 Hz, 1 kHz], accuracy: 180 ppm + 4 uA, minimum: 22 mA, maximum: 219.99978 mA}
    - {range: 220 mA, frequency: [1 kHz, 5 kHz], accuracy: 700 ppm + 50 uA, minimum: 22 mA, maximum: 219.99978 mA}
    - {range: 220 mA, frequency: [5 kHz, 10 kHz], accuracy: 1800 ppm + 100 uA, minimum: 22 mA, maximum: 219.99978 mA}
    - {range: 2.2 A, frequency: [20 Hz, 40 Hz], accuracy: 750 ppm + 40 uA, minimum: 220 mA}
    - {range: 2.2 A, frequency: [40 Hz, 1 kHz], accuracy: 750 ppm + 40 uA, minimum: 220 mA}
    - {range: 2.2 A, frequency: [1 kHz, 5 kHz], accuracy: 850 ppm + 100 uA, minimum: 220 mA}
    - {range: 2.2 A, frequency: [5 kHz, 10 kHz], accuracy: 10000 ppm + 200 uA, minimum: 220 mA}
  ohm2:
    # The second term is the 5730A's for two-wire compensation with 1 ohm leads (its Operators Manual, page 1-21).
    # So is the 4 uV over the meter's test current. `test_current` is presumed where its datasheet gives none.
    - {range: 0 ohm, accuracy: 50 uohm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA}
    - {range: 1 ohm, accuracy: 110 ppm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA, least_current: 8 mA, low_current_voltage: 0.3 uV}
    - {range: 1.9 ohm, accuracy: 110 ppm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA, least_current: 8 mA, low_current_voltage: 0.304 uV}
    - {range: 10 ohm, accuracy: 33 ppm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA, least_current: 8 mA, low_current_voltage: 0.3 uV}
    - {range: 19 ohm, accuracy: 31 ppm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA, least_current: 8 mA, low_current_voltage: 0.304 uV}
    - {range: 100 ohm, accuracy: 20 ppm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA, least_current: 8 mA, low_current_voltage: 0.35 uV}
    - {range: 190 ohm, accuracy: 20 ppm + 4 mohm, fixed: true, compensation: [two-wire], unverified: true,
       offset_voltage: 4 uV, test_current: 1 mA, least_current: 8 mA, low_current_voltage: 0.475 uV}
    - {range: 1 kohm, accuracy: 15 ppm + 15 mohm, fixed: true, compensation: [two-wire], unverified: true,
       least_current: 1 mA, low_current_voltage: 0.4 uV}
    - {range: 1.9 kohm, accuracy: 15 ppm + 15 mohm, fixed: true, compensation: [two-wire], unverified: true,
       least_current: 1 mA, low_current_voltage: 0.76 uV}
    - {range: 10 kohm, accuracy: 14 ppm + 60 mohm, fixed: true, compensation: [two-wire], unverified: true,
       least_current: 100 uA, low_current_voltage: 0.5 uV}
    - {range: 19 kohm, accuracy: 14 ppm + 120 mohm, fixed: true, compensation: [two-wire], unverified: true,
       least_current: 50 uA, low_current_voltage: 0.95 uV}
    - {range: 100 kohm, accuracy: 16 ppm, fixed: true, least_current: 10 uA, low_current_voltage: 0.75 uV}
    - {range: 190 kohm, accuracy: 16 ppm, fixed: true, least_current: 5 uA, low_current_voltage: 0.76 uV}
    - {range: 1 Mohm, accuracy: 23 ppm, fixed: true, least_current: 5 uA, low_current_voltage: 1 uV}
    - {range: 1.9 Mohm, accuracy: 24 ppm, fixed: true, least_current: 2.5 uA, low_current_voltage: 1.007 uV}
    - {range: 10 Mohm, accuracy: 46 ppm, fixed: true, least_current: 500 nA, low_current_voltage: 2 uV}
    - {range: 19 Mohm, accuracy: 55 ppm, fixed: true, least_current: 250 nA, low_current_voltage: 10.07 uV}
    - {range: 100 Mohm, accuracy: 130 ppm, fixed: true, least_current: 50 nA, low_current_voltage: 10 uV}
  ohm4:
    # Below the least current L, a current I adds K (L - I) / (L I) ppm. `low_current_voltage` is that K times the
    # resistance (5700A/5720A manual, table 1-12). L is the 5730A's (its Operators Manual, page 1-21).
    - {range: 0 ohm, accuracy: 50 uohm, fixed: true, compensation: [four-wire]}
    - {range: 1 ohm, accuracy: 110 ppm, fixed: true, compensation: [four-wire], least_current: 8 mA,
       low_current_voltage: 0.3 uV}
    - {range: 1.9 ohm, accuracy: 110 ppm, fixed: true, compensation: [four-wire], least_current: 8 mA,
       low_current_voltage: 0.304 uV}
    - {range: 10 ohm, accuracy: 33 ppm, fixed: true, compensation: [four-wire], least_current: 8 mA,
       low_current_voltage: 0.3 uV}
    - {range: 19 ohm, accuracy: 31 ppm, fixed: true, compensation: [four-wire], least_current: 8 mA,
       low_current_voltage: 0.304 uV}
    - {range: 100 ohm, accuracy: 20 ppm, fixed: true, compensation: [four-wire], least_current: 8 mA,
       low_current_voltage: 0.35 uV}
    - {range: 190 ohm, accuracy: 20 ppm, fixed: true, compensation: [four-wire], least_current: 8 mA,
       low_current_voltage: 0.475 uV}
    - {range: 1 kohm, accuracy: 15 ppm, fixed: true, compensation: [four-wire], least_current: 1 mA,
       low_current_voltage: 0.4 uV}
    - {range: 1.9 kohm, accuracy: 15 ppm, fixed: true, compensation: [four-wire], least_current: 1 mA,
       low_current_voltage: 0.76 uV}
    - {range: 10 kohm, accuracy: 14 ppm, fixed: true, compensation: [four-wire], least_current: 100 uA,
       low_current_voltage: 0.5 uV}
    - {range: 19 kohm, accuracy: 14 ppm, fixed: true, compensation: [four-wire], least_current: 50 uA,
       low_current_voltage: 0.95 uV}
    - {range: 100 kohm, accuracy: 16 ppm, fixed: true, compensation: [four-wire], least_current: 10 uA,
       low_current_voltage: 0.75 uV}
    - {range: 190 kohm, accuracy: 16 ppm, fixed: true, compensation: [four-wire], least_current: 5 uA,
       low_current_voltage: 0.76 uV}
    - {range: 1 Mohm, accuracy: 23 ppm, fixed: true, compensation: [four-wire], least_current: 5 uA,
       low_current_voltage: 1 uV}
    - {range: 1.9 Mohm, accuracy: 24 ppm, fixed: true, compensation: [four-wire], least_current: 2.5 uA,
       low_current_voltage: 1.007 uV}
    - {range: 10 Mohm, accuracy: 46 ppm, fixed: true, compensation: [four-wire], least_current: 500 nA,
       low_current_voltage: 2 uV}
    - {range: 19 Mohm, accuracy: 55 ppm, fixed: true, compensation: [four-wire], least_current: 250 nA,
       low_current_voltage: 10.07 uV}
    - {range: 100 Mohm, accuracy: 130 ppm, fixed: true, least_current: 50 nA, low_current_voltage: 10 uV}
