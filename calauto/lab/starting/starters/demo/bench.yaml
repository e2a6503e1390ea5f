# A Fluke 5522A, a 34401A that has drifted, and a thermo-hygrometer.
name: Demo bench
location: Example calibration laboratory, room 1
instruments:
  calibrator:
    driver: fluke-5522a
    serial: "5522001"
    certificate: calibrator-certificate.yaml
  meter:
    driver: keysight-34401a
    serial: DEMO34401
    simulation:                # the truth, which the run must find out
      drift:
        - {function: dcv, range: 10 V, gain: 60 ppm}
        - {function: dcv, range: 100 V, gain: -35 ppm}
        - {function: dci, range: 100 mA, gain: 700 ppm}
  environment:
    driver: fluke-1620a
