# yaml-language-server: $schema=schemas/bench.json
# Which instrument plays each role. `calauto check bench.yaml` tries the connections and energises nothing.
instruments:
  calibrator:
    driver: fluke-5522a
    address: GPIB0::4::INSTR             # or COM3, or TCPIP0::host::port::SOCKET
    # link: {visa_library: "@ivi"}       # on each instrument, to use a vendor's VISA such as NI's
    # serial: "1234567"                  # checked against the instrument's own
    certificate: calibrator-certificate.yaml
  meter:
    driver: keysight-34401a              # `manual`, with a `datasheet`, for a meter that you read by eye
    address: GPIB0::22::INSTR
    # serial: MY12345678                 # or give --serial with each run
limits: {voltage: 1000 V, current: 3 A}  # no source here is ever set beyond these. For a first real run, try 30 V and 0.1 A
