# `mkdocs serve` shows the manual, and `mkdocs build` writes it to site/.
site_name: calauto
theme: {name: readthedocs, highlightjs: false}
use_directory_urls: false  # so that site/ can be read from a disk, with no server
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - Tutorials:
      - tutorials/dry-run.md
      - tutorials/real-meter.md
  - At the bench:
      - how-to/run-a-calibration.md
      - how-to/set-up-a-bench.md
      - how-to/standard-certificates.md
      - how-to/console.md
  - Procedures and instruments:
      - how-to/write-a-procedure.md
      - how-to/adc-channels.md
      - how-to/lengths.md
      - how-to/own-method.md
      - how-to/add-an-instrument.md
      - how-to/simulate.md
      - how-to/rehearse.md
  - Running a lab:
      - how-to/certificates.md
      - how-to/assets.md
      - how-to/jobs.md
      - how-to/records.md
      - upgrading.md
  - Calculating and programming:
      - how-to/budgets.md
      - how-to/analysis.md
      - how-to/python.md
      - how-to/development.md
  - Explanation:
      - explanation/multimeters.md
      - explanation/decisions.md
      - explanation/safety.md
      - explanation/architecture.md
  - Reference:
      - reference/commands.md
      - reference/procedure-file.md
      - reference/bench-file.md
      - reference/datasheet-file.md
      - reference/certificate-file.md
      - reference/budget-file.md
      - reference/settings-file.md
      - reference/driver-options.md
      - reference/simulation-keys.md
      - reference/python.md
      - reference/instruments.md
      - reference/doubts.md
      - reference/faults.md
      - reference/files.md
      - reference/records.md
      - reference/performance.md
      - glossary.md
