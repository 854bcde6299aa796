# Merge this into your repository's .golangci.yml.
version: "2"
linters:
  enable:
    - casvet
  settings:
    custom:
      casvet:
        type: module
        description: Finds faults in code that uses compare-and-swap.
        settings:
          strict: false
