format: jb-book
root: book/index
parts:
  - caption: The paper, rerun
    numbered: 1
    chapters:
      - file: book/motivation
      - file: book/model
      - file: book/algorithm
      - file: book/simulation
      - file: book/real-data
      - file: book/discussion
      - file: book/report
  - caption: Our additions
    numbered: 1
    chapters:
      - file: book/beyond
      - file: book/ecms-map
      - file: book/race
      - file: book/own-data
  - caption: Reference
    numbered: 1
    chapters:
      - file: book/api
      - file: book/citing
