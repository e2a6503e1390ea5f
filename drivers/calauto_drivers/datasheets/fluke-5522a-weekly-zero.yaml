# For a lab that does not zero the ohms function on the day: the floors for 7 days and 5 degC.
# They are the 5520A's. That the 5522A's are the same has not been confirmed.
extends: fluke-5522a
source: Fluke 5520A Service Manual, chapter 1 (from a transcription)
notes: >-
  Absolute uncertainty within 5 degC of the calibration temperature, taken here as 23 degC, with a zero every 7 days.
  AC current is with LCOMP OFF.
functions:
  ohm2:
    - {range: 11 ohm, accuracy: 40 ppm + 10 mohm, unverified: true}
    - {range: 33 ohm, accuracy: 30 ppm + 15 mohm, unverified: true}
    - {range: 110 ohm, accuracy: 28 ppm + 15 mohm, unverified: true}
    - {range: 330 ohm, accuracy: 28 ppm + 20 mohm, unverified: true}
    - {range: 1.1 kohm, accuracy: 28 ppm + 20 mohm, unverified: true}
    - {range: 3.3 kohm, accuracy: 28 ppm + 200 mohm, unverified: true}
    - {range: 11 kohm, accuracy: 28 ppm + 100 mohm, unverified: true}
    - {range: 33 kohm, accuracy: 28 ppm + 1 ohm, unverified: true}
    - {range: 110 kohm, accuracy: 28 ppm + 1 ohm, unverified: true}
    - {range: 330 kohm, accuracy: 32 ppm + 10 ohm, unverified: true}
    - {range: 1.1 Mohm, accuracy: 32 ppm + 10 ohm, unverified: true}
    - {range: 3.3 Mohm, accuracy: 60 ppm + 150 ohm, unverified: true}
    - {range: 11 Mohm, accuracy: 130 ppm + 250 ohm, unverified: true}
  ohm4:
    - {range: 11 ohm, accuracy: 40 ppm + 10 mohm, unverified: true}
    - {range: 33 ohm, accuracy: 30 ppm + 15 mohm, unverified: true}
    - {range: 110 ohm, accuracy: 28 ppm + 15 mohm, unverified: true}
    - {range: 330 ohm, accuracy: 28 ppm + 20 mohm, unverified: true}
    - {range: 1.1 kohm, accuracy: 28 ppm + 20 mohm, unverified: true}
    - {range: 3.3 kohm, accuracy: 28 ppm + 200 mohm, unverified: true}
    - {range: 11 kohm, accuracy: 28 ppm + 100 mohm, unverified: true}
    - {range: 33 kohm, accuracy: 28 ppm + 1 ohm, unverified: true}
    - {range: 110 kohm, accuracy: 28 ppm + 1 ohm, unverified: true}
    - {range: 330 kohm, accuracy: 32 ppm + 10 ohm, unverified: true}
    - {range: 1.1 Mohm, accuracy: 32 ppm + 10 ohm, unverified: true}
    - {range: 3.3 Mohm, accuracy: 60 ppm + 150 ohm, unverified: true}
    - {range: 11 Mohm, accuracy: 130 ppm + 250 ohm, unverified: true}
