manufacturer: Fluke
model: 1620A
interval: 1 year
temperature: [15 degC, 35 degC]
unverified: true
source: Fluke 1620A specifications for the standard sensor, 2626-S
notes: The 2626-H sensor is better, over 16 degC to 24 degC.
channels: 2
functions:
  temperature:
    - {range: 35 degC, minimum: 15 degC, accuracy: 0.25 degC, resolution: 0.001 degC}
  humidity:
    - {range: 70 %, minimum: 20 %, accuracy: 2 %, resolution: 0.01 %}
