# yaml-language-server: $schema=schemas/procedure.json
title: Quick check of a multimeter
revision: "1"
method: dmm
points:                        # leave these out for the standard plan of the meter's datasheet
  - {function: dcv, range: 1 V, nominal: 1 V}
  - {function: dcv, range: 10 V, nominal: 10 V}
  - {function: acv, range: 1 V, nominal: 1 V, frequency: 1 kHz}
readings: 5
corrections: apply             # or add-to-uncertainty, or ignore
decision: {rule: guard-band}   # or simple, rss, managed, z540.3, ...; `none` for no verdict
