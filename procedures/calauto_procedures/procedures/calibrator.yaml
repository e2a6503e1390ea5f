title: Multifunction calibrator against a reference meter
revision: "2"
method: calibrator             # with no `points`: 90 % of every range that the meter can read
thorough: true                 # and the bottom, the middle and the highest frequency of each
corrections: apply
decision: {rule: guard-band}
