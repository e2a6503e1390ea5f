manufacturer: LabJack
model: T7
source: LabJack T-series datasheet, appendix A-3
unverified: true
notes: >-
  No row was compared with the maker's table. The maker's share of full scale is taken over the whole span, which is
  twice the range. `resolution` is the effective one at resolution index 8.
channels: 14
functions:
  dcv:
    - {range: 10 mV, resolution: 0.3 uV, accuracy: 0.2 % of range}
    - {range: 100 mV, resolution: 1 uV, accuracy: 0.02 % of range}
    - {range: 1 V, resolution: 5 uV, accuracy: 0.02 % of range}
    - {range: 10 V, resolution: 40 uV, accuracy: 0.02 % of range}
