# The demo lab. Everything in it is simulated, and every document says so.
name: Example calibration laboratory
address: |-
  1 Example Street
  Exampletown
email: lab@example.com
