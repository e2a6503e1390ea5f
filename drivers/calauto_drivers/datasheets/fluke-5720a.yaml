# The rows that are not changed here keep the 5700A's figures, which are wider.
extends: fluke-5700a
model: 5720A
source: Fluke 5720A specifications where marked unverified, else the 5700A Service Manual (from a transcription)
functions:
  dcv:
    - {range: 220 mV, accuracy: 9 ppm + 0.5 uV, unverified: true}
    - {range: 2.2 V, accuracy: 6 ppm + 0.8 uV, unverified: true}
    - {range: 11 V, accuracy: 4 ppm + 3 uV, unverified: true}
    - {range: 22 V, accuracy: 4 ppm + 5 uV, unverified: true}
    - {range: 220 V, accuracy: 6 ppm + 50 uV, unverified: true}
    - {range: 1100 V, accuracy: 8 ppm + 500 uV, unverified: true}
  acv:
    - {range: 2.2 mV, frequency: [10 Hz, 20 Hz], accuracy: 240 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 mV, frequency: [20 Hz, 40 Hz], accuracy: 90 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 mV, frequency: [40 Hz, 20 kHz], accuracy: 80 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 mV, frequency: [20 kHz, 50 kHz], accuracy: 200 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 mV, frequency: [50 kHz, 100 kHz], accuracy: 500 ppm + 5 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 mV, frequency: [100 kHz, 300 kHz], accuracy: 1050 ppm + 10 uV, confidence: 95 %, unverified: true}
    - {range: 22 mV, frequency: [10 Hz, 20 Hz], accuracy: 240 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 22 mV, frequency: [20 Hz, 40 Hz], accuracy: 90 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 22 mV, frequency: [40 Hz, 20 kHz], accuracy: 80 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 22 mV, frequency: [20 kHz, 50 kHz], accuracy: 200 ppm + 4 uV, confidence: 95 %, unverified: true}
    - {range: 22 mV, frequency: [50 kHz, 100 kHz], accuracy: 500 ppm + 5 uV, confidence: 95 %, unverified: true}
    - {range: 22 mV, frequency: [100 kHz, 300 kHz], accuracy: 1050 ppm + 10 uV, confidence: 95 %, unverified: true}
    - {range: 220 mV, frequency: [10 Hz, 20 Hz], accuracy: 240 ppm + 12 uV, confidence: 95 %, unverified: true}
    - {range: 220 mV, frequency: [20 Hz, 40 Hz], accuracy: 90 ppm + 7 uV, confidence: 95 %, unverified: true}
    - {range: 220 mV, frequency: [40 Hz, 20 kHz], accuracy: 80 ppm + 7 uV, confidence: 95 %, unverified: true}
    - {range: 220 mV, frequency: [20 kHz, 50 kHz], accuracy: 200 ppm + 7 uV, confidence: 95 %, unverified: true}
    - {range: 220 mV, frequency: [50 kHz, 100 kHz], accuracy: 460 ppm + 17 uV, confidence: 95 %, unverified: true}
    - {range: 220 mV, frequency: [100 kHz, 300 kHz], accuracy: 900 ppm + 20 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 V, frequency: [10 Hz, 20 Hz], accuracy: 240 ppm + 40 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 V, frequency: [20 Hz, 40 Hz], accuracy: 90 ppm + 15 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 V, frequency: [40 Hz, 20 kHz], accuracy: 45 ppm + 8 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 V, frequency: [20 kHz, 50 kHz], accuracy: 75 ppm + 10 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 V, frequency: [50 kHz, 100 kHz], accuracy: 110 ppm + 30 uV, confidence: 95 %, unverified: true}
    - {range: 2.2 V, frequency: [100 kHz, 300 kHz], accuracy: 420 ppm + 80 uV, confidence: 95 %, unverified: true}
    - {range: 22 V, frequency: [10 Hz, 20 Hz], accuracy: 240 ppm + 400 uV, confidence: 95 %, unverified: true}
    - {range: 22 V, frequency: [20 Hz, 40 Hz], accuracy: 90 ppm + 150 uV, confidence: 95 %, unverified: true}
    - {range: 22 V, frequency: [40 Hz, 20 kHz], accuracy: 45 ppm + 50 uV, confidence: 95 %, unverified: true}
    - {range: 22 V, frequency: [20 kHz, 50 kHz], accuracy: 75 ppm + 100 uV, confidence: 95 %, unverified: true}
    - {range: 22 V, frequency: [50 kHz, 100 kHz], accuracy: 100 ppm + 200 uV, confidence: 95 %, unverified: true}
    - {range: 22 V, frequency: [100 kHz, 300 kHz], accuracy: 275 ppm + 600 uV, confidence: 95 %, unverified: true}
    - {range: 220 V, frequency: [10 Hz, 20 Hz], accuracy: 240 ppm + 4 mV, confidence: 95 %, unverified: true}
    - {range: 220 V, frequency: [20 Hz, 40 Hz], accuracy: 90 ppm + 1.5 mV, confidence: 95 %, unverified: true}
    - {range: 220 V, frequency: [40 Hz, 20 kHz], accuracy: 52 ppm + 0.6 mV, confidence: 95 %, unverified: true}
    - {range: 220 V, frequency: [20 kHz, 50 kHz], accuracy: 80 ppm + 1 mV, confidence: 95 %, unverified: true}
    - {range: 220 V, frequency: [50 kHz, 100 kHz], accuracy: 150 ppm + 2.5 mV, confidence: 95 %, unverified: true}
    - {range: 220 V, frequency: [100 kHz, 300 kHz], accuracy: 900 ppm + 16 mV, confidence: 95 %, unverified: true}
    - {range: 1100 V, accuracy: 70 ppm + 3.5 mV, confidence: 95 %, unverified: true}
  dci:
    - {range: 220 uA, accuracy: 40 ppm + 6 nA, confidence: 95 %, unverified: true}
    - {range: 2.2 mA, accuracy: 35 ppm + 7 nA, confidence: 95 %, unverified: true}
    - {range: 22 mA, accuracy: 35 ppm + 40 nA, confidence: 95 %, unverified: true}
    - {range: 220 mA, accuracy: 45 ppm + 700 nA, confidence: 95 %, unverified: true}
    - {range: 2.2 A, accuracy: 80 ppm + 12000 nA, confidence: 95 %, unverified: true}
  aci:
    - {range: 220 uA, frequency: [40 Hz, 1 kHz], accuracy: 120 ppm + 0.008 uA, confidence: 95 %, unverified: true}
    - {range: 2.2 mA, frequency: [40 Hz, 1 kHz], accuracy: 120 ppm + 0.035 uA, confidence: 95 %, unverified: true}
    - {range: 22 mA, frequency: [40 Hz, 1 kHz], accuracy: 120 ppm + 0.35 uA, confidence: 95 %, unverified: true}
    - {range: 220 mA, frequency: [40 Hz, 1 kHz], accuracy: 120 ppm + 2.5 uA, confidence: 95 %, unverified: true}
    - {range: 2.2 A, frequency: [40 Hz, 1 kHz], accuracy: 260 ppm + 35 uA, confidence: 95 %, unverified: true}
  ohm2:
    # The second term is the 5730A's for two-wire compensation with 1 ohm leads (its Operators Manual, page 1-21).
    - {range: 0 ohm, accuracy: 40 uohm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 1 ohm, accuracy: 95 ppm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 1.9 ohm, accuracy: 95 ppm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 10 ohm, accuracy: 23 ppm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 19 ohm, accuracy: 23 ppm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 100 ohm, accuracy: 10 ppm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 190 ohm, accuracy: 10 ppm + 4 mohm, confidence: 95 %, unverified: true}
    - {range: 1 kohm, accuracy: 8.5 ppm + 15 mohm, confidence: 95 %, unverified: true}
    - {range: 1.9 kohm, accuracy: 8.5 ppm + 15 mohm, confidence: 95 %, unverified: true}
    - {range: 10 kohm, accuracy: 8.5 ppm + 60 mohm, confidence: 95 %, unverified: true}
    - {range: 19 kohm, accuracy: 8.5 ppm + 120 mohm, confidence: 95 %, unverified: true}
    - {range: 100 kohm, accuracy: 11 ppm, confidence: 95 %, unverified: true}
    - {range: 190 kohm, accuracy: 11 ppm, confidence: 95 %, unverified: true}
    - {range: 1 Mohm, accuracy: 20 ppm, confidence: 95 %, unverified: true}
    - {range: 1.9 Mohm, accuracy: 21 ppm, confidence: 95 %, unverified: true}
    - {range: 10 Mohm, accuracy: 40 ppm, confidence: 95 %, unverified: true}
    - {range: 19 Mohm, accuracy: 47 ppm, confidence: 95 %, unverified: true}
    - {range: 100 Mohm, accuracy: 100 ppm, confidence: 95 %, unverified: true}
  ohm4:
    - {range: 0 ohm, accuracy: 40 uohm, confidence: 95 %, unverified: true}
    - {range: 1 ohm, accuracy: 95 ppm, confidence: 95 %, unverified: true}
    - {range: 1.9 ohm, accuracy: 95 ppm, confidence: 95 %, unverified: true}
    - {range: 10 ohm, accuracy: 23 ppm, confidence: 95 %, unverified: true}
    - {range: 19 ohm, accuracy: 23 ppm, confidence: 95 %, unverified: true}
    - {range: 100 ohm, accuracy: 10 ppm, confidence: 95 %, unverified: true}
    - {range: 190 ohm, accuracy: 10 ppm, confidence: 95 %, unverified: true}
    - {range: 1 kohm, accuracy: 8.5 ppm, confidence: 95 %, unverified: true}
    - {range: 1.9 kohm, accuracy: 8.5 ppm, confidence: 95 %, unverified: true}
    - {range: 10 kohm, accuracy: 8.5 ppm, confidence: 95 %, unverified: true}
    - {range: 19 kohm, accuracy: 8.5 ppm, confidence: 95 %, unverified: true}
    - {range: 100 kohm, accuracy: 11 ppm, confidence: 95 %, unverified: true}
    - {range: 190 kohm, accuracy: 11 ppm, confidence: 95 %, unverified: true}
    - {range: 1 Mohm, accuracy: 20 ppm, confidence: 95 %, unverified: true}
    - {range: 1.9 Mohm, accuracy: 21 ppm, confidence: 95 %, unverified: true}
    - {range: 10 Mohm, accuracy: 40 ppm, confidence: 95 %, unverified: true}
    - {range: 19 Mohm, accuracy: 47 ppm, confidence: 95 %, unverified: true}
    - {range: 100 Mohm, accuracy: 100 ppm, confidence: 95 %, unverified: true}
