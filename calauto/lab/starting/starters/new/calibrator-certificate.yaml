# yaml-language-server: $schema=schemas/certificate.json
# Replace all of this with your calibrator's certificate, or name its DCC or spreadsheet in bench.yaml.
number: PLACEHOLDER
issued: 2026-01-01
due: 2099-01-01
simulated: true                # so these figures serve dry runs only. Delete this line once they are real
points:                        # true output = nominal + correction
  - {function: dcv, nominal: 1 V, correction: 0 uV, expanded: 4 uV, k: 2}
  - {function: dcv, nominal: 10 V, correction: 0 uV, expanded: 30 uV, k: 2}
  - {function: acv, nominal: 1 V, frequency: 1 kHz, correction: 0 uV, expanded: 50 uV, k: 2}
