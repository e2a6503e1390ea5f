# The 5520A's rows. They equal the 5522A's one-year figures in the maker's MET/CAL accuracy file (specification rev. O),
# but for the floor at 20.5 A, which is the wider one that holds in the first 30 s.
extends: fluke-5520a
model: 5522A
source: Fluke 5520A Service Manual, chapter 1, compared with the 5522A's specifications (both from transcriptions)
functions:
  dcv:
    - {range: 330 mV, impedance: 65 ohm}
  acv:
    - {range: 33 mV, impedance: 65 ohm}
    - {range: 330 mV, impedance: 65 ohm}
