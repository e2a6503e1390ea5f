title: Multimeter against a multifunction calibrator
revision: "2"
method: dmm                    # with no `points`: the standard plan for the meter's datasheet
thorough: true                 # and on every range what shows an offset, a bow, a bad polarity or a droop
corrections: apply
decision: {rule: guard-band}
