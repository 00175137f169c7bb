version: "2"
linters:
  default: standard
  enable: [copyloopvar, errorlint, misspell, nolintlint, unconvert]
  exclusions:
    presets: [std-error-handling]
    paths:
      - testprograms/cases # racy on purpose
      - testprograms/probes # has fields only to place others
      - testprograms/rareraces
