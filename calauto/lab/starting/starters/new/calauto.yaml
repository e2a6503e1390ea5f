# yaml-language-server: $schema=schemas/settings.json
# The lab's settings. Every key is optional.
#
# name: Your laboratory
# address: |-
#   Street
#   Town
# email: lab@example.com
# accreditation: {body: Your accreditation body, number: "0000"}   # only if you are accredited
# cmc:                                                             # no U is reported below these
#   - {function: dcv, span: [330 mV, 3.3 V], expanded: 9 ppm + 2 uV}
# certificates: {prefix: C-, logo: logo.png}
# scheduling: {time_zone: Europe/Berlin}
# database: postgresql://calauto@dbserver/calauto                  # for several benches; else calauto.db here
